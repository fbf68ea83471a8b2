"""The geometries of a batch. Points stay arrays of numbers, which is many times faster."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import shapely

from ..errors import GaussError
from ..frames.coordinates import map_coordinates

_TYPE_NAMES = (
    "Point",
    "LineString",
    "LineString",  # A ring is saved as a line.
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
)
_DIMENSIONS = ("", " Z", " M", " ZM")
# For the type code of a point in ISO and in extended WKB: whether it has Z and M.
_POINT_CODES = {
    1: (False, False),
    1001: (True, False),
    2001: (False, True),
    3001: (True, True),
    0x80000001: (True, False),
    0x40000001: (False, True),
    0xC0000001: (True, True),
}


def _record(names: str) -> np.dtype:
    """One point in little-endian WKB."""
    return np.dtype([("order", "u1"), ("code", "<u4"), *((name, "<f8") for name in names)])


@dataclass(frozen=True)
class Points:
    """Points that all have the same dimensions. A missing or empty one has NaN."""

    x: np.ndarray
    y: np.ndarray
    #: False for a missing point, as against an empty one.
    present: np.ndarray
    z: np.ndarray | None = None
    m: np.ndarray | None = None

    @classmethod
    def missing(cls, count: int) -> Points:
        return cls(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, dtype=bool))

    def _ordinates(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in "xyzm" if getattr(self, name) is not None}

    def types(self) -> set[str]:
        """The geometry types, as GeoParquet names them."""
        dimensions = _DIMENSIONS[(self.z is not None) + 2 * (self.m is not None)]
        return {"Point" + dimensions} if self.present.any() else set()

    def vertices(self) -> tuple[np.ndarray, np.ndarray]:
        return self.x, self.y

    def owners(self) -> np.ndarray:
        """For each vertex, the position of its geometry."""
        return np.arange(len(self.x))

    def count_blank(self) -> int:
        return int(np.isnan(self.x).sum())

    def moved(self, x: np.ndarray, y: np.ndarray) -> Points:
        return replace(self, x=x, y=y)

    def only(self, keep: np.ndarray) -> Points:
        kept = {name: values[keep] for name, values in self._ordinates().items()}
        return Points(present=self.present[keep], **kept)

    def points(self) -> Points:
        return self

    def wkb(self) -> pa.Array:
        """ISO WKB, with null for a missing point."""
        ordinates = self._ordinates()
        records = np.empty(len(self.x), _record("".join(ordinates)))
        records["order"], records["code"] = (
            1,
            1 + 1000 * ("z" in ordinates) + 2000 * ("m" in ordinates),
        )
        for name, values in ordinates.items():
            records[name] = values
        offsets = np.arange(len(records) + 1, dtype=np.int32) * records.itemsize
        validity = None if self.present.all() else pa.array(self.present).buffers()[1]
        buffers = [validity, pa.py_buffer(offsets), pa.py_buffer(records.view(np.uint8))]
        return pa.Array.from_buffers(pa.binary(), len(records), buffers)

    def geometries(self) -> np.ndarray:
        return shapely.from_wkb(self.wkb().to_numpy(zero_copy_only=False))


@dataclass(frozen=True)
class Geometries:
    """Shapely geometries of any types, with None for a missing one."""

    values: np.ndarray

    def types(self) -> set[str]:
        values = self.values[~shapely.is_missing(self.values)]
        kinds = shapely.get_type_id(values) * 4 + shapely.has_z(values) + 2 * shapely.has_m(values)
        # An empty geometry has no dimensions worth keeping.
        empty = shapely.is_empty(values)
        kinds = np.unique(
            np.append(kinds[~empty], kinds[empty & ~np.isin(kinds // 4, kinds[~empty] // 4)])
        )
        return {_TYPE_NAMES[kind // 4] + _DIMENSIONS[kind % 4] for kind in kinds}

    def vertices(self) -> tuple[np.ndarray, np.ndarray]:
        x, y = shapely.get_coordinates(self.values).T
        return x, y

    def owners(self) -> np.ndarray:
        return shapely.get_coordinates(self.values, return_index=True)[1]

    def count_blank(self) -> int:
        return int((shapely.is_missing(self.values) | shapely.is_empty(self.values)).sum())

    def moved(self, x: np.ndarray, y: np.ndarray) -> Geometries:
        return Geometries(map_coordinates(self.values, lambda *_: (x, y)))

    def only(self, keep: np.ndarray) -> Geometries:
        return Geometries(self.values[keep])

    def points(self) -> Points:
        """The geometries, which must all be points, with NaN where Z or M is lacking."""
        ordinates = np.full((4, len(self.values)), np.nan)
        found, places = shapely.get_coordinates(
            self.values, include_z=True, include_m=True, return_index=True
        )
        ordinates[:, places] = found.T
        x, y, z, m = ordinates
        return Points(x, y, ~shapely.is_missing(self.values), z, m)

    def wkb(self) -> pa.Array:
        return pa.array(shapely.to_wkb(self.values, flavor="iso", output_dimension=4), pa.binary())

    def geometries(self) -> np.ndarray:
        return self.values


Shapes = Points | Geometries


def from_wkb(wkb: pa.Array, label: str) -> Shapes:
    """Read a column of WKB, as plain numbers if it holds only points."""
    wkb = wkb.storage if isinstance(wkb, pa.ExtensionArray) else wkb
    wkb = wkb.cast(pa.binary())
    points = _as_points(wkb)
    if points:
        return points
    try:
        return Geometries(shapely.from_wkb(wkb.to_numpy(zero_copy_only=False)))
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise GaussError(
            f"{label} has a geometry that cannot be read: {str(error).strip()}. "
            "Repair it, and turn curves into straight segments."
        ) from None


def _as_points(wkb: pa.Array) -> Points | None:
    present = wkb.is_valid().to_numpy(zero_copy_only=False)
    filled = wkb.drop_null() if wkb.null_count else wkb
    if not len(filled):
        return Points.missing(len(wkb))
    _, offset_buffer, data = filled.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(filled) + 1, 4 * filled.offset)
    code = int.from_bytes(filled[0].as_py()[1:5], "little")
    if code not in _POINT_CODES:
        return None
    has_z, has_m = _POINT_CODES[code]
    names = "xy" + "z" * has_z + "m" * has_m
    if (np.diff(offsets) != _record(names).itemsize).any():
        return None
    records = np.frombuffer(data, _record(names), len(filled), offsets[0])
    if (records["order"] != 1).any() or (records["code"] != code).any():
        return None
    ordinates = {name: np.full(len(wkb), np.nan) for name in names}
    for name, values in ordinates.items():
        values[present if wkb.null_count else slice(None)] = records[name]
    return Points(present=present, **ordinates)
