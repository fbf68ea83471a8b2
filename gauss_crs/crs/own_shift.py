"""A layer's own shift to WGS 84, as in ``+towgs84``, and what becomes of its place on Earth.

A cone's CRS can hold such a shift. A sphere's cannot, as PROJ finds no way out of a derived
geographic CRS that is bound. And PROJ may choose another shift for a result than for its source.
"""

from __future__ import annotations

import numpy as np

from ..geodesy.arrays import wrap_longitude
from ..geodesy.ellipsoid import Ellipsoid
from .wkt_text import Node, parse

#: Metres by which a result may lie off its source, once both are taken to WGS 84.
_TOLERANCE = 0.01
_WGS84 = Ellipsoid.named("wgs84")


def own_shift(wkt: str) -> str | None:
    """The part of a bound CRS that follows its source, also from inside a compound CRS."""
    for bound in parse(wkt).walk("BOUNDCRS"):
        source, *shift = bound.children("SOURCECRS", "TARGETCRS", "ABRIDGEDTRANSFORMATION")
        if next(source.walk("ELLIPSOID"), None):  # The heights may be bound to a geoid.
            return ",".join(map(str, shift))
    return None


def with_shift(wkt: str, shift: str | None) -> str:
    return f"BOUNDCRS[SOURCECRS[{wkt}],{shift}]" if shift else wkt


def horizontal(node: Node) -> Node:
    """The CRS of the positions, without heights and without a shift of its own."""
    while node.keyword in ("BOUNDCRS", "SOURCECRS", "COMPOUNDCRS"):
        node = next(item for item in node.items if isinstance(item, Node))
    return node


def drift_message(
    source: np.ndarray, result: np.ndarray, has_own_shift: bool, by_series: bool = False
) -> str | None:
    """A warning if the same points differ on WGS 84, given as longitudes and latitudes.

    ``by_series`` says that one of the two is in Laborde's grid.
    """
    known = np.isfinite([*source, *result]).all(axis=0) & (np.abs(source[1]) <= 90)
    source, result = source[:, known], result[:, known]
    lat, (east, north) = source[1], np.radians(wrap_longitude(result - source))
    east *= _WGS84.normal_radius(lat) * np.cos(np.radians(lat))
    metres = np.hypot(east, north * _WGS84.meridian_radius(lat)).max(initial=0)
    if metres < _TOLERANCE:
        return None
    if by_series and metres < 0.2:
        return (
            f"PROJ will put the result up to {metres:.2f} m from the layer itself, since it sums a "
            "series for Laborde's projection. This package takes the closed formulas."
        )
    cause = (
        "the layer's CRS has its own shift to WGS 84, which the result's cannot hold"
        if has_own_shift
        else "PROJ chooses another datum shift for the result's CRS than for the layer's"
    )
    return (
        f"On WGS 84, the result will lie up to {metres:,.2f} m from the layer itself, since "
        f"{cause}. Its coordinates on its own datum are right. To map it among other layers, "
        "bring it back and convert it to the layer's CRS first."
    )
