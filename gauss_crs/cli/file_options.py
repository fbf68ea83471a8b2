"""The options for reading stations and for writing angles."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import DomainWarning, GaussError, only_first, unknown
from ..tables.angles import ANGLE_FORMATS, ANGLE_UNITS
from ..tables.crs_files import find_crs_file
from ..tables.options import TableOptions
from .console import note
from .values import option

if TYPE_CHECKING:
    import geopandas as gpd
    import pyproj

    from ..files.safe_io import PathLike
    from ..files.sources import Source


@dataclass(frozen=True)
class ReadOptions:
    """What a file of stations does not say for itself."""

    crs: Annotated[
        str | None,
        option("CRS", "The input's CRS: a code such as EPSG:4314, or a WKT file.", "--crs"),
    ] = None
    layer: Annotated[
        str | None, option("NAME", "The input's layer or sheet, if it has several.")
    ] = None
    encoding: Annotated[
        str | None, option("NAME", "The input's encoding; by default UTF-8, or else cp1252.")
    ] = None
    lon_column: Annotated[
        str | None,
        option(
            "COLUMN",
            "The longitudes or eastings, by header or number; D,M,S for three columns.",
            "--lon-column",
            "--x-column",
        ),
    ] = None
    lat_column: Annotated[
        str | None, option("COLUMN", "The latitudes or northings.", "--lat-column", "--y-column")
    ] = None
    angle_unit: Annotated[
        str | None, option("|".join(ANGLE_UNITS), "What a bare number is. Packed is DD.MMSS.")
    ] = None
    prime_meridian: Annotated[
        str | None, option("ferro|paris|ANGLE", "Where the table's longitudes are counted from.")
    ] = None
    header_row: Annotated[
        int | None, option("NUMBER", "The row of a table's header, counted from 1.")
    ] = None
    no_header: Annotated[
        bool, typer.Option("--no-header", help="The table has no header: give columns by number.")
    ] = False
    skip_rows: Annotated[
        int | None, option("NUMBER", "So many rows at the top of a table hold no data.")
    ] = None
    delimiter: Annotated[
        str | None, option("SIGN|tab|space", "What parts the cells of a text file.")
    ] = None
    decimal: Annotated[
        str | None, option("point|comma", "The decimal mark, which settles numbers like 412,345.")
    ] = None
    bad_rows: Annotated[
        str | None, option("FILE", "Go on without the bad rows, and write them to this table.")
    ] = None

    @property
    def table(self) -> TableOptions:
        """The options that the reader of tables takes."""
        return TableOptions(**{k: v for k, v in vars(self).items() if k not in ("crs", "bad_rows")})

    def files(self, path: PathLike) -> list[PathLike | None]:
        """The files that belong to the input at ``path``, which no result may overwrite."""
        return [path, find_crs_file(path), self.crs]

    @contextmanager
    def open(
        self, path: PathLike, *, assume: pyproj.CRS | None = None, converted: bool = False
    ) -> Iterator[Source]:
        """Open a file. A table with no CRS is taken to be in ``assume``, and the user is told."""
        from ..files.reading import Reading
        from ..files.stations import open_stations
        from ..proj.route import crs_label

        with open_stations(
            path, self.table, crs=self.crs, assume=assume, converted=converted
        ) as source:
            if assume and source.crs_is_assumed:
                note(
                    f"{source.label} names no CRS, so it is taken to be in {crs_label(assume)}."
                    + ("" if converted else " If it is not, give --crs.")
                )
            if source.crs_file and source.crs and not converted:
                note(f"{source.label} is in {crs_label(source.crs)}, as {source.crs_file} says.")
            reading = Reading(source)
            # Points outside their own CRS's area are outside all others too.
            with only_first(DomainWarning):
                yield source
        note(str(reading))

    def read(self, path: PathLike, *, assume: pyproj.CRS | None = None) -> gpd.GeoDataFrame:
        """Read a whole file of stations. ``assume`` is as for :meth:`open`."""
        from ..files.stations import read_whole

        with self.open(path, assume=assume) as source:
            require_crs(source)
            names = self.table.name_column
            return read_whole(source, self.bad_rows, self.files(path), name_column=names)


@dataclass(frozen=True)
class StationOptions(ReadOptions):
    """The same with the column of names."""

    name_column: Annotated[
        str | None, option("COLUMN", "The stations' names, by header or number.")
    ] = None


def require_crs(source: Source) -> None:
    if source.crs is None:
        advice = ", or name a --sphere to take its base CRS" if source.is_table else ""
        raise GaussError(f"{source.label} has no CRS. Give it, as in --crs EPSG:4314{advice}.")


@dataclass(frozen=True)
class WriteOptions:
    """How a table shows its angles."""

    angle_format: Annotated[
        str, option("|".join(ANGLE_FORMATS), "How a table shows angles; no digit is lost.")
    ] = "degrees"

    def __post_init__(self) -> None:
        if self.angle_format not in ANGLE_FORMATS:
            raise unknown("angle format", self.angle_format, ANGLE_FORMATS)
