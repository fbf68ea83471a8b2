"""What a user can say about a table, where the reader would otherwise guess."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import GaussError, as_option, unknown
from .angles import ANGLE_UNITS

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_ALSO_FOR_LAYERS = ("name_column", "height_column", "encoding", "layer")
_MARK_NAMES = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True)
class TableOptions:
    """Columns are given by header or by number. Columns and rows are counted from 1."""

    lon_column: str | int | None = None
    lat_column: str | int | None = None
    angle_unit: str | None = None
    prime_meridian: str | float | None = None
    name_column: str | int | None = None
    height_column: str | int | None = None
    encoding: str | None = None
    #: A layer of a file, or a sheet of a workbook.
    layer: str | None = None
    header_row: int | None = None
    no_header: bool = False
    #: So many rows at the top hold no data. A ``header_row`` may lie among them.
    skip_rows: int | None = None
    #: One character. A space stands for any run of blanks.
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        if self.angle_unit is not None and self.angle_unit not in ANGLE_UNITS:
            raise unknown("angle unit", self.angle_unit, ANGLE_UNITS)
        for name, least in (("header_row", 1), ("skip_rows", 0)):
            value = getattr(self, name)
            if value is not None and (not str(value).isdecimal() or int(value) < least):
                raise GaussError(
                    f"{as_option(name)} takes a whole number from {least}, not {value!r}.",
                    option=name,
                )
            object.__setattr__(self, name, None if value is None else int(value))
        if self.header_row and self.no_header:
            both = f"{as_option('header_row')} or {as_option('no_header', True)}"
            raise GaussError(f"Give {both}, and not both.", option="no_header")
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(str(self.delimiter).lower(), str(self.delimiter))
            if len(mark) != 1 or mark in '"\r\n' or mark.isalnum():
                raise GaussError(
                    f"{as_option('delimiter')} takes one sign, or tab or space, not {mark!r}.",
                    option="delimiter",
                )
            object.__setattr__(self, "delimiter", mark)
        object.__setattr__(self, "decimal", decimal_mark(self.decimal))

    def refuse_for_layer(self, label: str) -> None:
        """Refuse the options that say how coordinates are typed, which geometries are not."""
        for name, value in vars(self).items():
            if value is not None and value is not False and name not in _ALSO_FOR_LAYERS:
                raise GaussError(
                    f"{label} is a layer with geometries, so a table's options such as "
                    f"{as_option(name)} do not apply. If its CRS is wrong, give "
                    f"{as_option('crs')}.",
                    option=name,
                )

    @property
    def chosen(self) -> tuple[str | None, str | None]:
        """The user's names for the column that runs east and the one that runs north."""
        east, north = self.lon_column, self.lat_column
        return None if east is None else str(east), None if north is None else str(north)


def decimal_mark(name: str | None) -> str | None:
    """The point or the comma, given as itself or as a word."""
    if name is not None and name not in _MARK_NAMES:
        raise GaussError(
            f"{as_option('decimal')} takes point or comma, not {name!r}.", option="decimal"
        )
    return name and _MARK_NAMES[name]
