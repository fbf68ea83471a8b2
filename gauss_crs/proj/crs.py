"""Our CRSs as pyproj objects, and the base CRS under any other."""

from __future__ import annotations

import functools
from typing import Any

import pyproj
from pyproj.enums import WktVersion
from pyproj.exceptions import CRSError

from ..crs.base_crs import GREENWICH_TWINS, BaseCrs
from ..errors import GaussError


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


def geographic_base(crs: Any) -> pyproj.CRS:
    """The datum of any CRS as a two-dimensional CRS in degrees from Greenwich."""
    return _geographic_base(as_crs(crs).to_wkt())


@functools.lru_cache(maxsize=128)
def _geographic_base(wkt: str) -> pyproj.CRS:
    base = BaseCrs.from_wkt(wkt)
    own = pyproj.CRS(wkt).to_2d().geodetic_crs
    while own and (own.is_derived or own.is_bound):
        own = own.source_crs
    # Inside another CRS, the base has lost its area of use, and perhaps its code.
    for crs in filter(None, [own, pyproj.CRS(base.as_crs())]):
        for match in crs.list_authority(min_confidence=70):
            code = int(match.code) if match.auth_name == "EPSG" else 0
            if code in GREENWICH_TWINS:
                return pyproj.CRS.from_epsg(GREENWICH_TWINS[code])
            known = pyproj.CRS.from_authority(match.auth_name, match.code)
            plain = known.equals(BaseCrs.from_wkt(known.to_wkt()).as_crs(), ignore_axis_order=True)
            if code and plain and same_datum(known, crs):
                return known
    return pyproj.CRS(base.as_crs())


def same_datum(one: pyproj.CRS, other: pyproj.CRS) -> bool:
    """Whether two geographic CRSs are one. An unknown datum equals no known one."""
    nameless = [crs.datum is None or "unknown" in crs.datum.name.lower() for crs in (one, other)]
    return nameless[0] == nameless[1] and one.equals(other, ignore_axis_order=True)
