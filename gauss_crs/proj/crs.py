"""Our CRSs as pyproj objects, and the base CRS under any other."""

from __future__ import annotations

import contextlib
import functools
import warnings
from collections.abc import Iterator
from typing import Any

import pyproj
from pyproj.enums import WktVersion
from pyproj.exceptions import CRSError, ProjError
from pyproj.transformer import TransformerGroup

from ..crs.base_crs import GREENWICH_TWINS, BaseCrs
from ..crs.own_shift import own_shift, with_shift
from ..errors import GaussError

#: Whatever pyproj takes as a CRS.
CrsLike = pyproj.CRS | str | int
#: EPSG's code for the method.
_LONGITUDE_ROTATION = "9601"


class WritableCRS(pyproj.CRS):
    """A CRS that answers with WKT2 when asked for WKT1, which cannot hold a derived CRS.

    pyogrio asks for WKT1 in ``to_file``, and GDAL is content with either.
    """

    def to_wkt(
        self,
        version: WktVersion | str = WktVersion.WKT2_2019,
        pretty: bool = False,
        output_axis_rule: bool | None = None,
    ) -> str:
        if WktVersion.create(version).name.startswith("WKT1"):
            return super().to_wkt(WktVersion.WKT2_2019, pretty)
        return super().to_wkt(version, pretty, output_axis_rule)

    # pyproj makes related CRSs with the class of the one that was asked.
    @property
    def source_crs(self) -> pyproj.CRS | None:
        return pyproj.CRS(self.srs).source_crs


def as_crs(value: Any) -> pyproj.CRS:
    """Whatever pyproj takes as a CRS, with our error if it is none."""
    try:
        return pyproj.CRS.from_user_input(value)
    except CRSError:
        text = str(value)
        raise GaussError(
            f"{text[:60] + '…' * (len(text) > 60)!r} is no CRS that PROJ knows. "
            "Give a code such as EPSG:4314, or WKT."
        ) from None


def writable(crs: Any) -> pyproj.CRS:
    """The same CRS, in a class that ``to_file`` can write."""
    crs = as_crs(crs)
    return WritableCRS(crs.to_wkt()) if crs.is_geographic and crs.is_derived else crs


def counts_from_elsewhere(crs: pyproj.CRS) -> bool:
    """Whether its longitudes count from another meridian than Greenwich."""
    return bool(crs.prime_meridian and crs.prime_meridian.longitude)


def geographic_base(crs: Any, near: tuple[float, float] | None = None) -> pyproj.CRS:
    """The datum of any CRS as a two-dimensional CRS in degrees from Greenwich.

    Where there are several, ``near`` chooses the one by which PROJ leaves that longitude and
    latitude, counted from Greenwich.
    """
    bases = geographic_bases(crs)
    if near and len(bases) > 1:
        own = _own_geodetic(as_crs(crs).to_wkt())
        place = pyproj.Transformer.from_crs(bases[0], own, always_xy=True).transform(*near)
        to_wgs84 = pyproj.Transformer.from_crs(own, 4326, always_xy=True)
        to_wgs84.transform(*place)
        with contextlib.suppress(ProjError):
            return next(_twins_in(to_wgs84.get_last_used_operation()), bases[0])
    return bases[0]


def datum_of(crs: Any, near: tuple[float, float] | None = None) -> pyproj.CRS:
    """The base CRS for a mapping on a layer's own datum, with any shift that the layer brings."""
    crs = as_crs(crs)
    base, shift = geographic_base(crs, near), own_shift(crs.to_wkt())
    return as_crs(with_shift(base.to_wkt(), shift)) if shift else base


def geographic_bases(crs: Any) -> tuple[pyproj.CRS, ...]:
    """All CRSs that count the same datum from Greenwich. MGI (Ferro) has MGI and MGI 1901."""
    return _geographic_bases(as_crs(crs).to_wkt())


@functools.lru_cache(maxsize=128)
def _geographic_bases(wkt: str) -> tuple[pyproj.CRS, ...]:
    base, own = BaseCrs.from_wkt(wkt), _own_geodetic(wkt)
    found = [_in_epsg(own, base)]
    if own and counts_from_elsewhere(own):
        with warnings.catch_warnings(), contextlib.suppress(ProjError, IndexError):
            warnings.simplefilter("ignore")  # That the best shift lacks its grid is no matter.
            found += [
                twin for way in TransformerGroup(own, 4326).transformers for twin in _twins_in(way)
            ]
    distinct = {crs.to_wkt(): crs for crs in found if crs}
    return tuple(distinct.values()) or (pyproj.CRS(base.as_crs()),)


def _own_geodetic(wkt: str) -> pyproj.CRS | None:
    own = pyproj.CRS(wkt).to_2d().geodetic_crs
    while own and (own.is_derived or own.is_bound):
        own = own.source_crs
    return own


def _in_epsg(own: pyproj.CRS | None, base: BaseCrs) -> pyproj.CRS | None:
    """Inside another CRS, the base has lost its area of use, and perhaps its code."""
    # PROJ finds an EPSG code only with EPSG's order of the axes.
    for crs in filter(None, [own, pyproj.CRS(base.as_crs(latitude_first=True))]):
        for match in crs.list_authority("EPSG", min_confidence=70):
            if int(match.code) in GREENWICH_TWINS:
                return pyproj.CRS.from_epsg(GREENWICH_TWINS[int(match.code)])
            known = pyproj.CRS.from_epsg(match.code)
            plain = known.equals(BaseCrs.from_wkt(known.to_wkt()).as_crs(), ignore_axis_order=True)
            if plain and same_datum(known, crs):
                return known
    return None


def _twins_in(way: pyproj.Transformer) -> Iterator[pyproj.CRS]:
    """The CRS from Greenwich that a way to WGS 84 reaches by turning the longitudes alone."""
    shifts = [step for step in way.operations or () if step.type_name != "Conversion"]
    if shifts and shifts[0].method_code == _LONGITUDE_ROTATION:
        twin = shifts[0].to_json_dict()["target_crs"]
        # PROJ makes up a twin without a code for a ballpark shift.
        if "id" in twin and not counts_from_elsewhere(pyproj.CRS(twin)):
            yield geographic_base(twin)


def same_datum(one: pyproj.CRS, other: pyproj.CRS) -> bool:
    """Whether two geographic CRSs are one, whatever shifts of their own they bring."""
    one, other = ((crs.source_crs if crs.is_bound else None) or crs for crs in (one, other))
    # PROJ takes a datum that is marked as unknown for any other on the same ellipsoid.
    nameless = [crs.datum is None or "unknown" in crs.datum.name.lower() for crs in (one, other)]
    return nameless[0] == nameless[1] and one.equals(other, ignore_axis_order=True)
