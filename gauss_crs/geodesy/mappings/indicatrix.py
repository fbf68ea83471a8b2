"""Tissot's indicatrix (Frischauf 1909b, art. 1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Values, as_floats, unwrap


@dataclass(frozen=True, eq=False)
class Indicatrix:
    """The image of a small unit circle. Its axes follow the meridian and the parallel."""

    #: m₁, image over ellipsoid.
    meridian_scale: Values
    #: m₂, image over ellipsoid.
    parallel_scale: Values

    @property
    def area_scale(self) -> Values:
        """m₁m₂."""
        with np.errstate(invalid="ignore"):
            return self.meridian_scale * self.parallel_scale

    @property
    def angular_distortion(self) -> Values:
        """2ω, the largest change of an angle, in degrees."""
        small = np.minimum(self.meridian_scale, self.parallel_scale)
        large = np.maximum(self.meridian_scale, self.parallel_scale)
        with np.errstate(invalid="ignore"):  # At a pole the scales may be 0 or infinite.
            ratio = np.where(small == large, 1.0, small / large)
        return unwrap(2 * np.degrees(np.arcsin((1 - ratio) / (1 + ratio))))

    def scale(self, azimuth: Values) -> Values:
        """The scale in the direction of an azimuth on the ellipsoid."""
        return unwrap(np.hypot(*self._image(azimuth)))

    def image_azimuth(self, azimuth: Values) -> Values:
        """z′, the azimuth on the image, for an azimuth z on the ellipsoid."""
        return unwrap(np.degrees(np.arctan2(*self._image(azimuth))))

    def _image(self, azimuth: Values) -> tuple[Values, Values]:
        angle = np.radians(as_floats(azimuth)[0])
        with np.errstate(invalid="ignore"):
            return self.parallel_scale * np.sin(angle), self.meridian_scale * np.cos(angle)
