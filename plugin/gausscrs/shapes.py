"""The geometries of results: points, sides and ellipses. They take Z and M from their stations."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from typing import Any, Callable

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from .geodesy.arrays import longitude_near
from .geodesy.ellipsoid import Ellipsoid
from .layers import Vertices
from .qgis_crs import Definition
from .run import Run

#: From a position among the centres, and metres east and north of it, to coordinates.
Offset = Callable[[int, np.ndarray, np.ndarray], Any]

_POINT, _LINE, _POLYGON = 1, 2, 3
_TURN = np.append(np.linspace(0, math.tau, 72, endpoint=False), 0.0)


class Shapes:
    """Makes geometries that have Z and M where those of a layer's type do."""

    def __init__(self, like: Any) -> None:
        self._z, self._m = QgsWkbTypes.hasZ(like), QgsWkbTypes.hasM(like)

    def wkb_type(self, flat: Any) -> Any:
        raised = QgsWkbTypes.addZ(flat) if self._z else flat
        return QgsWkbTypes.addM(raised) if self._m else raised

    def points(self, places: Vertices) -> Iterator[QgsGeometry]:
        return (self._geometry(_POINT, row[np.newaxis]) for row in self._rows(places))

    def sides(
        self, places: Vertices, first: np.ndarray, second: np.ndarray, *, in_degrees: bool
    ) -> Iterator[QgsGeometry]:
        """A side across the antimeridian ends beyond ±180°, so that it is drawn the short way."""
        ends = self._rows(places)[np.column_stack([first, second])]
        if in_degrees:
            ends[:, 1, 0] = longitude_near(ends[:, 1, 0], ends[:, 0, 0])
        return (self._geometry(_LINE, pair) for pair in ends)

    def ellipses(
        self,
        centres: Vertices,
        along: np.ndarray,
        across: np.ndarray,
        azimuth: np.ndarray,
        offset: Offset,
    ) -> Iterator[QgsGeometry]:
        """The semi-axes are metres, and the first one points to ``azimuth``, in degrees."""
        for index, centre in enumerate(self._rows(centres)):
            if not (0 < along[index] < math.inf and 0 <= across[index] < math.inf):
                yield QgsGeometry()
                continue
            # North is the real axis and east the imaginary one, so that angles are azimuths.
            outline = along[index] * np.cos(_TURN) - 1j * across[index] * np.sin(_TURN)
            outline *= np.exp(1j * np.radians(azimuth[index]))
            ring = np.tile(centre, (len(_TURN), 1))
            ring[:, 0], ring[:, 1] = offset(index, outline.imag, outline.real)
            yield self._geometry(_POLYGON, ring)

    def _rows(self, places: Vertices) -> np.ndarray:
        return np.column_stack(places[:4])[:, [True, True, self._z, self._m]]

    def _geometry(self, kind: int, vertices: np.ndarray) -> QgsGeometry:
        """By way of ISO WKB, in which all types take Z and M alike."""
        geometry = QgsGeometry()
        if np.isfinite(vertices[:, :2]).all():
            counts = {_POINT: (), _LINE: (len(vertices),), _POLYGON: (1, len(vertices))}[kind]
            code = kind + 1000 * self._z + 2000 * self._m
            head = struct.pack(f"<BI{len(counts)}I", 1, code, *counts)
            geometry.fromWkb(head + vertices.astype("<f8").tobytes())
        return geometry


def offset_on(ellipsoid: Ellipsoid, lon: np.ndarray, lat: np.ndarray) -> Offset:
    """Offsets at the scale of each centre, as befits a tiny figure that is drawn enlarged."""
    parallel = np.radians(ellipsoid.normal_radius(lat) * np.cos(np.radians(lat)))
    meridian = np.radians(ellipsoid.meridian_radius(lat))

    def offset(index: int, east: np.ndarray, north: np.ndarray) -> Any:
        return (
            lon[index] + np.clip(east / parallel[index], -180, 180),
            np.clip(lat[index] + north / meridian[index], -90, 90),
        )

    return offset


def mind_the_map(run: Run) -> None:
    """Say so if the project will show ellipses out of shape. A new one takes their CRS."""

    def in_degrees() -> bool:
        project = run.context.project()
        return bool(
            project and (not project.crs().isValid() or Definition(project.crs()).geographic)
        )

    if run.in_main_thread(in_degrees):
        run.tell(
            "A map in degrees stretches the ellipses from west to east. To see their shapes, give "
            "the project a conformal CRS such as UTM."
        )


def round_factor(largest: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is no larger, or 1."""
    if not 1 <= largest < math.inf:
        return 1.0
    power = 10.0 ** math.floor(math.log10(largest))
    return max(step * power for step in (0.5, 1, 2, 5) if step * power <= largest)
