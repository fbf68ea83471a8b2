"""The direct and the inverse problem on the sphere by Gauss's methods, in our conventions."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from ...errors import DomainWarning, GaussError, counted, unknown, warn
from ..arrays import (
    Floats,
    Values,
    as_floats,
    check_finite,
    check_latitude,
    first_bad,
    unwrap,
    wrap_longitude,
)
from ..azimuths import check_origin, from_north, to_north
from ..lines.great_circle import join
from . import direct_methods, mid_latitude

_EXACT, _SERIES = "mid-latitude", "mid-latitude-series"
DIRECT_METHODS: dict[str, Callable[[Values, Values, Values], direct_methods.End]] = {
    "1": direct_methods.first,
    "2": direct_methods.second,
    "3": direct_methods.third,
    "4": direct_methods.fourth,
    "5": direct_methods.fifth,
    _EXACT: mid_latitude.exact_direct,
    _SERIES: mid_latitude.series_direct,
}
#: Degrees of arc, and of longitude, up to which the series are good to 0.003″.
SERIES_REACH = 2.0


def direct_on_sphere(
    lon: ArrayLike,
    lat: ArrayLike,
    azimuth: ArrayLike,
    arc: ArrayLike,
    *,
    method: int | str = 4,
    azimuths_from: str = "north",
) -> tuple[Floats, Floats, Floats]:
    """The end of an arc of a great circle (Gauss 1843, art. 16 and 17).

    Parameters
    ----------
    lon, lat
        The start, in degrees. Longitudes grow eastward.
    azimuth
        That at the start, in degrees.
    arc
        In degrees, below 180°.
    method
        One of Gauss's five, by its number, or ``"mid-latitude"`` or ``"mid-latitude-series"``. The
        two series give a ``DomainWarning`` where the arc, or the difference of longitude, exceeds
        about 2°.
    azimuths_from
        ``"north"``, or ``"south"`` to count azimuths as Gauss does.

    Returns
    -------
    tuple
        Longitude, latitude and back azimuth, in degrees. Gauss's forward azimuth T′ is the back
        azimuth ± 180°.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> [round(value, 6) for value in classical.direct_on_sphere(10, 52, 45, 1, method=5)]
    [11.166924, 52.701414, -134.076042]
    """
    name = _method_name(method, DIRECT_METHODS)
    check_origin(azimuths_from)
    lon, lat, azimuth, arc = as_floats(lon, lat, azimuth, arc)
    check_finite(lon, "longitude")
    check_latitude(lat)
    check_finite(azimuth, "azimuth")
    bad = (arc < 0) | (arc >= 180)
    if bad.any():
        raise GaussError(
            f"The arc must be at least 0° and below 180°, not {first_bad(arc, bad)}. "
            "Give degrees, not metres."
        )
    from_south = wrap_longitude(to_north(azimuth, azimuths_from) - 180)
    with np.errstate(all="ignore"):
        west, lat2, heading = np.degrees(
            np.broadcast_arrays(*DIRECT_METHODS[name](*np.radians([lat, from_south, arc])))
        )
        lat2 = np.where(np.abs(lat2) > 90 + 1e-13, np.nan, np.clip(lat2, -90, 90))
        # The forward azimuth from south is the back azimuth from north.
        results = wrap_longitude(lon - west), lat2, from_north(heading, azimuths_from)
    # Near a pole a series can give any L at all, so the line is judged by what is given.
    span = arc * np.abs(np.sin(np.radians(azimuth)))
    highest = np.minimum(np.abs(lat) + arc * np.abs(np.cos(np.radians(azimuth))), 90)
    reach = np.maximum(arc, span / np.cos(np.radians(highest)))
    return _finish(name, results, np.isnan(lon + lat + azimuth + arc), reach)


def inverse_on_sphere(
    lon1: ArrayLike,
    lat1: ArrayLike,
    lon2: ArrayLike,
    lat2: ArrayLike,
    *,
    method: str = _EXACT,
    azimuths_from: str = "north",
) -> tuple[Floats, Floats, Floats]:
    """The great circle between two points (Gauss 1843, art. 17).

    Parameters
    ----------
    lon1, lat1, lon2, lat2
        The points, in degrees on the sphere.
    method
        ``"mid-latitude"``, which is exact, or ``"mid-latitude-series"``.
    azimuths_from
        ``"north"``, or ``"south"`` to count azimuths as Gauss does.

    Returns
    -------
    tuple
        The azimuth at the first point, the back azimuth at the second, and the arc, in degrees.

    Examples
    --------
    >>> from gauss_crs import classical
    >>> [round(value, 6) for value in classical.inverse_on_sphere(10, 52, 11, 52)]
    [89.605991, -89.605991, 0.615657]
    """
    name = _method_name(method, (_EXACT, _SERIES))
    check_origin(azimuths_from)
    lon1, lat1, lon2, lat2 = checked_ends(lon1, lat1, lon2, lat2)
    mean, north, east = np.radians([(lat1 + lat2) / 2, lat2 - lat1, wrap_longitude(lon2 - lon1)])
    with np.errstate(all="ignore"):
        if name == _EXACT:
            circle, start, end = join(mean, north, east)
            azimuth, back, arc = np.degrees([start, end + np.pi, 2 * circle.half])
        else:
            azimuth, back, arc = np.degrees(mid_latitude.series_inverse(mean, -north, -east))
            azimuth = to_north(azimuth, "south")
    results = from_north(azimuth, azimuths_from), from_north(back, azimuths_from), arc
    reach = np.maximum(arc, np.degrees(np.abs(east)))
    return _finish(name, results, np.isnan(north + east), reach)


def checked_ends(lon1: Values, lat1: Values, lon2: Values, lat2: Values) -> list[np.ndarray]:
    """The ends of lines as checked arrays of one shape."""
    ends = as_floats(lon1, lat1, lon2, lat2)
    for lon, lat in (ends[:2], ends[2:]):
        check_finite(lon, "longitude")
        check_latitude(lat)
    return ends


def _method_name(method: Any, known: Any) -> str:
    if str(method) not in known:
        raise unknown("method", method, known)
    return str(method)


def _finish(
    method: str, results: tuple[Values, Values, Values], missing: Values, reach: Values
) -> tuple[Values, Values, Values]:
    """Refuse what a method failed on, and warn of what a series is not made for."""
    failed = ~np.isfinite(sum(results)) & ~missing
    if np.any(failed):
        place = f" at position {np.flatnonzero(failed)[0]}" if np.size(failed) > 1 else ""
        raise GaussError(
            f"The method {method} fails on the line{place}, which is too long or too near a pole "
            "for it. Methods 1 to 4 and the exact inverse take any line."
        )
    beyond = np.count_nonzero((reach > SERIES_REACH) & ~missing)
    if beyond and method in ("5", _SERIES):
        warn(
            f"The method {method} is a series, and loses its accuracy on {counted(beyond, 'line')} "
            f"of more than {SERIES_REACH:g}° in arc or in longitude.",
            DomainWarning,
        )
    first, second, third = (unwrap(np.where(missing, np.nan, result)) for result in results)
    return first, second, third
