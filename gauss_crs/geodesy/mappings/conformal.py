"""Conformal spheres (Gauss 1843, art. 2–5; Frischauf 1909b, art. 3–5).

All of them satisfy asinh tan b = α ψ(φ) − ln k, with ψ the isometric latitude. The formulas work
on the small difference between the two Mercator ordinates asinh tan b and asinh tan φ, which
keeps every digit up to the poles.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import GaussError
from ..arrays import Values, finite_number
from ..ellipsoid import Ellipsoid, normal_radius
from .base import SphereMapping, checked_parallel, proj_ellipsoid


def mercator_ordinate(lat: Values) -> Values:
    """asinh tan φ for degrees. At a pole it is about ±38, and not infinite."""
    return np.arcsinh(np.tan(np.radians(lat)))


def isometric_deficit(eccentricity: float, sin_lat: Values) -> Values:
    """asinh tan φ − ψ(φ)."""
    return eccentricity * np.arctanh(eccentricity * sin_lat)


def _latitude_step(ordinate: Values, step: Values) -> Values:
    """The degrees of latitude between two Mercator ordinates, without cancellation."""
    return 2 * np.degrees(np.arctan(np.sinh(step / 2) / np.cosh(ordinate + step / 2)))


class ConformalLaw(NamedTuple):
    """The constants and formulas of one conformal sphere, or of an array of them.

    The methods bear the names that they have on a ``SphereMapping``.
    """

    ellipsoid: Ellipsoid
    alpha_minus_one: Values
    log_k: Values
    radius: Values

    @property
    def alpha(self) -> Values:
        return 1 + self.alpha_minus_one

    def _step(self, ordinate: Values) -> Values:
        """asinh tan b − asinh tan φ, at asinh tan φ."""
        deficit = isometric_deficit(self.ellipsoid.eccentricity, np.tanh(ordinate))
        return self.alpha_minus_one * ordinate - self.alpha * deficit - self.log_k

    def _shift(self, lat: Values) -> Values:
        ordinate = mercator_ordinate(lat)
        return np.where(np.abs(lat) == 90, 0.0, _latitude_step(ordinate, self._step(ordinate)))

    def _shift_back(self, sphere_lat: Values) -> Values:
        # Newton's method. ψ is convex in the ordinate on either side of the equator, so it
        # converges for any eccentricity; for the Earth it takes two steps and a check.
        e2 = self.ellipsoid.eccentricity_squared
        start = mercator_ordinate(sphere_lat)
        step = (self.log_k - self.alpha_minus_one * start) / self.alpha
        for _ in range(50):
            ordinate = start + step
            slope = self.alpha * (1 - e2) / (1 - e2 * np.tanh(ordinate) ** 2)
            correction = (step + self._step(ordinate)) / slope
            step = step - correction
            if not np.any(np.abs(correction) > 1e-9):
                break
        return np.where(np.abs(sphere_lat) == 90, 0.0, _latitude_step(start, step))

    def _principal_scales(self, lat: Values) -> tuple[Values, Values]:
        ordinate = mercator_ordinate(lat)
        cosines = np.cosh(ordinate) / np.cosh(ordinate + self._step(ordinate))  # cos b / cos φ
        scale = (
            self.alpha * self.radius * cosines / normal_radius(self.ellipsoid, np.tanh(ordinate))
        )
        # Near a pole m goes as (cos φ)^(α − 1).
        limit = np.where(self.alpha == 1, scale, np.where(self.alpha > 1, 0.0, np.inf))
        scale = np.where(np.abs(lat) == 90, limit, scale)
        return scale, scale


def touching_law(ellipsoid: Ellipsoid, latitude: Values, stretch: Values) -> ConformalLaw:
    """The sphere on which m = 1 and dm/dφ = 0 at P. ``stretch`` is (N₀/A)² − 1.

    This is tan Q = (A/N₀) tan P and α = sin P / sin Q, rearranged to hold at the equator and
    the poles too.
    """
    sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    ratio = np.sqrt(1 + stretch)
    alpha = np.sqrt(1 + stretch * cosine**2)
    alpha_minus_one = stretch * cosine**2 / (alpha + 1)
    log_k = (
        alpha_minus_one * mercator_ordinate(latitude)
        - alpha * isometric_deficit(ellipsoid.eccentricity, sine)
        + np.arcsinh(sine * stretch / (ratio * (alpha + 1)))
    )
    return ConformalLaw(ellipsoid, alpha_minus_one, log_k, normal_radius(ellipsoid, sine) / ratio)


def gauss_law(ellipsoid: Ellipsoid, latitude: Values) -> ConformalLaw:
    """Gauss's choice A = √(M₀N₀), which makes d²m/dφ² vanish as well."""
    e2 = ellipsoid.eccentricity_squared
    return touching_law(ellipsoid, latitude, e2 / (1 - e2) * np.cos(np.radians(latitude)) ** 2)


@dataclass(frozen=True)
class ConformalSphere(SphereMapping):
    """What the four conformal spheres share."""

    conformal = True
    _reduces_lines = True

    #: Gauss's k. National documents often print 1/k or ln(1/k).
    k: float = field(init=False, repr=False, compare=False)
    _law: ConformalLaw = field(init=False, repr=False, compare=False)

    def _adopt(self, law: ConformalLaw) -> None:
        self._set(_law=law, alpha=float(law.alpha), radius=float(law.radius), k=math.exp(law.log_k))

    def _shift(self, lat: np.ndarray) -> np.ndarray:
        return self._law._shift(lat)

    def _shift_back(self, sphere_lat: np.ndarray) -> np.ndarray:
        return self._law._shift_back(sphere_lat)

    def _principal_scales(self, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._law._principal_scales(lat)

    def _pipeline(self) -> str:
        factor = self.alpha * self.radius / self.ellipsoid.a
        offset = 0.0 - self.radius * float(self._law.log_k)
        return (
            "+proj=pipeline"
            f" +step +proj=merc +lon_0={self.central_meridian!r} {proj_ellipsoid(self.ellipsoid)}"
            f" +step +proj=affine +s11={factor!r} +s22={factor!r} +yoff={offset!r}"
            f" +step +inv +proj=merc +over +R={self.radius!r}"
        )


@dataclass(frozen=True)
class GaussSphere(ConformalSphere):
    """Gauss's sphere of 1843, whose scale error is of third order in φ − P.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.

    Examples
    --------
    >>> from gauss_crs import GaussSphere
    >>> mapping = GaussSphere("bessel", 49.5)
    >>> round(mapping.alpha, 9), round(mapping.radius, 2)
    (1.000597498, 6380703.61)
    """

    kind = "gauss"
    title = "Gauss sphere"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._adopt(gauss_law(self.ellipsoid, self.normal_latitude))

    @classmethod
    def from_sphere_latitude(
        cls, ellipsoid: Ellipsoid, latitude: float, *, central_meridian: float = 0.0
    ) -> GaussSphere:
        """The sphere whose normal parallel is given on the sphere, as Gauss gives his.

        Parameters
        ----------
        ellipsoid
            An :class:`Ellipsoid`, or its name.
        latitude
            Q, in degrees on the sphere.
        central_meridian
            λ₀, in degrees east of Greenwich.

        Returns
        -------
        GaussSphere
            Its ``normal_latitude`` is P.

        Examples
        --------
        >>> from gauss_crs import GaussSphere
        >>> round(GaussSphere.from_sphere_latitude("bessel", 52 + 40 / 60).normal_latitude, 8)
        52.70070348
        """
        e2 = cls(ellipsoid, 0.0).ellipsoid.eccentricity_squared
        angle = math.radians(checked_parallel(latitude))
        sine, cosine = math.sin(angle), math.cos(angle)
        # (tan P / tan Q)² − 1 solves a quadratic equation. Gauss solves it by auxiliary angles,
        # which fail at the poles.
        term = e2 / (1 - e2) * cosine**2
        stretch = 2 * term / (1 + math.sqrt(1 + 4 * term * sine**2))
        growth = stretch / (1 + math.sqrt(1 + stretch))
        difference = math.atan2(growth * sine * cosine, 1 + growth * sine**2)
        return cls(ellipsoid, float(latitude) + math.degrees(difference), central_meridian)


@dataclass(frozen=True)
class TangentSphere(ConformalSphere):
    """The conformal sphere that touches the ellipsoid along P: α = 1, Q = P and A = N₀.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.

    Examples
    --------
    >>> from gauss_crs import TangentSphere
    >>> mapping = TangentSphere("bessel", 52.5, 10)
    >>> [round(value, 6) for value in mapping.forward(11, 52)]
    [1.0, 52.001263]
    """

    kind = "tangent"
    title = "Tangent conformal sphere"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._adopt(touching_law(self.ellipsoid, self.normal_latitude, 0.0))


def _checked_radius(radius: float, ellipsoid: Ellipsoid) -> float:
    number = finite_number(radius, "sphere's radius")
    if not 0.5 <= number / ellipsoid.a <= 2:
        raise GaussError(
            f"The sphere's radius {number:g} must lie between half and twice the ellipsoid's, "
            f"which is {ellipsoid.a:.0f}. Give it in metres."
        )
    return number


@dataclass(frozen=True)
class RadiusSphere(ConformalSphere):
    """The conformal sphere of a given ``radius`` in metres that is true to scale along P.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.
    radius
        A, in metres.

    Examples
    --------
    >>> from gauss_crs import RadiusSphere
    >>> mapping = RadiusSphere("bessel", 52.5, 10, radius=6_380_000)
    >>> [round(value, 6) for value in mapping.forward(11, 52)]
    [1.00063, 51.953452]
    """

    kind = "radius"
    title = "Conformal sphere of a given radius"

    radius: float = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.radius is None:
            raise GaussError("A sphere of a given radius needs its radius in metres.")
        radius = _checked_radius(self.radius, self.ellipsoid)
        stretch = (self.ellipsoid.normal_radius(self.normal_latitude) / radius) ** 2 - 1
        law = touching_law(self.ellipsoid, self.normal_latitude, stretch)
        self._adopt(law._replace(radius=radius))


@dataclass(frozen=True)
class WholeEarthSphere(ConformalSphere):
    """The sphere of the conformal latitude: α = 1 and k = 1.

    ``radius`` is free, and by default the ellipsoid's equatorial one. There is no normal
    parallel, so ``normal_latitude`` changes no coordinate; it is the middle of the band in which
    tables, series and the fast polynomials are made.

    Parameters
    ----------
    ellipsoid
        An :class:`Ellipsoid`, or its name.
    normal_latitude
        P, the latitude of the normal parallel on the ellipsoid, in degrees.
    central_meridian
        λ₀, in degrees east of Greenwich.
    radius
        A, in metres.

    Examples
    --------
    >>> from gauss_crs import WholeEarthSphere
    >>> mapping = WholeEarthSphere("bessel")
    >>> [round(value, 6) for value in mapping.forward(11, 52)]
    [11.0, 51.81383]
    """

    kind = "whole-earth"
    title = "Whole-Earth conformal sphere"
    _zonal = False

    normal_latitude: float = 0.0
    radius: float = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        radius = self.ellipsoid.a if self.radius is None else self.radius
        self._adopt(ConformalLaw(self.ellipsoid, 0.0, 0.0, _checked_radius(radius, self.ellipsoid)))
