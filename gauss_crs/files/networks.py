"""Reading a network from its files. Only what the input needs is loaded for that."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..crs.placement import StationCrs
from ..errors import GaussError, as_option, counted, renaming_option
from ..geodesy.ellipsoid import Ellipsoid
from ..network.adjustment import adjust_survey
from ..network.options import Options
from ..network.result import Adjustment
from ..network.rows import Survey, names_observations, read_survey
from ..tables.coordinates import station_header
from ..tables.crs_files import find_crs_file
from ..tables.headers import find_name_column
from ..tables.options import TableOptions
from ..tables.table import Table
from .adjustment_results import write_bad_rows
from .formats.opening import open_layer, unzipped
from .safe_io import PathLike, check_output, is_stream, label_of, readable_file
from .table_files import TABLE_SUFFIXES, is_table_file, is_table_path, open_table

if TYPE_CHECKING:
    import pyproj

    from ..proj.transformer import GaussTransformer
    from .sources import Source

_ANALYSIS = frozenset(part.name for part in fields(Options))


@dataclass
class Network:
    """A survey as its files give it, and how it is to be adjusted."""

    survey: Survey
    options: Options
    #: The lines that show how the files were read.
    reading: list[str]
    #: The WKT of the results' CRS.
    wkt: str | None = None
    #: What a file of Gama says of itself.
    description: str | None = None
    sigma_apriori: float = 1.0

    def adjust(self, progress: Callable[[float, str], object] | None = None) -> Adjustment:
        result = adjust_survey(self.survey, self.options, progress)
        if self.description is not None:
            summary: Any = result.summary
            summary.update(
                description=self.description,
                gama_apriori=self.sigma_apriori,
                gama_aposteriori=result.sigma0 and result.sigma0 * self.sigma_apriori,
            )
        return result


def _parted(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], Options]:
    """The keywords of ``adjust`` that concern the reading, and the options made of the others."""
    reading = {name: value for name, value in keywords.items() if name not in _ANALYSIS}
    options = Options(**{name: keywords[name] for name in _ANALYSIS & set(keywords)})
    return reading | {"plan": options.plan}, options


def read_gama_network(path: PathLike, encoding: str | None, keywords: Mapping[str, Any]) -> Network:
    """A file of GNU Gama. The ``keywords`` of ``adjust`` go before what it says."""
    from .formats.gama import read_gama_tables

    if not is_stream(path) and (is_table_file(path) or str(path).lower().endswith(".gpkg")):
        raise GaussError(f"Give the file of observations after {path}. Only a .gkf holds both.")
    gama = read_gama_tables(path, encoding=encoding)
    reading, options = _parted({**gama.options, **keywords})
    survey = read_survey(gama.stations, gama.observations, **reading)
    held = f"{counted(len(survey.stations), 'point')} and "
    held += counted(len(survey.observations), "observation")
    line = f"Read {held} of {label_of(path)}."
    return Network(survey, options, [line], None, gama.description, gama.sigma_apriori)


def read_network(
    stations: PathLike,
    observations: PathLike,
    options: TableOptions,
    keywords: Mapping[str, Any],
    *,
    crs: str | None = None,
    ellipsoid: Ellipsoid | None = None,
    sphere: GaussTransformer | None = None,
    observation_sheet: str | None = None,
    bad_rows: PathLike | None = None,
) -> Network:
    """A table or a layer of stations, which the ``options`` describe, and one of observations.

    Stations without a CRS are taken to be in that of the ``sphere``, or on the ``ellipsoid``.
    """
    if is_stream(stations) and is_stream(observations):
        raise GaussError("Only one of the two files can be standard input.")
    inputs = [stations, find_crs_file(stations), crs, observations]
    if bad_rows is not None:
        check_output(bad_rows, inputs)
        if not is_table_path(bad_rows):
            raise GaussError(f"Bad rows go into a table: {', '.join(TABLE_SUFFIXES)}.")
    reading, analysis = _parted(keywords)
    opened = _open_stations(stations, options, crs)
    assumed = not opened.crs and opened.points is None and not reading.get("plane")
    own_crs = sphere.source_crs if assumed and sphere else opened.crs
    record, wkt = _described(own_crs, ellipsoid if assumed else None)
    if assumed and record:
        opened.lines.append(
            f"{opened.table.label} names no CRS, so it is taken to be in {record.label}. If it is "
            f"not, give {as_option('crs')}."
        )

    chosen = list(map(str, reading.get("observation_columns", {}).values()))
    own = TableOptions(encoding=options.encoding, layer=observation_sheet, decimal=options.decimal)
    rows = _open_observations(observations, own, options.delimiter, chosen)
    survey = read_survey(
        opened.table,
        rows,
        points=opened.points,
        crs=record,
        crs_is_assumed=assumed and bool(record),
        ellipsoid=ellipsoid,
        sphere=sphere,
        station_options=options,
        skip_bad_rows=bad_rows is not None,
        advice=f"To go on without such rows, name a file for them with {as_option('bad_rows')}.",
        **reading,
    )
    if bad_rows is not None:
        write_bad_rows(survey, bad_rows, inputs)
        if count := sum(map(len, survey.faults)):
            survey.notes.append(f"{counted(count, 'bad row')} left out, and written to {bad_rows}.")
    lines = opened.lines + survey.reading
    both = (
        survey.placement.in_degrees
        and opened.points is None
        and not reading.get("observation_unit")
    )
    if both and options.angle_unit not in (None, "degrees"):
        lines.append(
            f"Bare angles were read as {options.angle_unit} in both files. If the stations are in "
            f"degrees, give {as_option('observation_unit')} in place of {as_option('angle_unit')}."
        )
    return Network(survey, analysis, lines, wkt)


def _open_observations(
    path: PathLike, options: TableOptions, delimiter: str | None, chosen: list[str]
) -> Table:
    """The user's delimiter is the stations', and serves here too where the header is not found."""
    is_header = functools.partial(names_observations, chosen=chosen)
    with readable_file(path) as file, renaming_option("layer", "observation_sheet"):
        table = open_table(file, label_of(path), options, is_header).whole()
        if delimiter and not is_header(list(table.columns)):
            options = replace(options, delimiter=delimiter)
            table = open_table(file, table.label, options, is_header).whole()
    return table


def _described(
    crs: pyproj.CRS | None, ellipsoid: Ellipsoid | None
) -> tuple[StationCrs | None, str | None]:
    """The stations' CRS as a plain record, and the WKT of the results'."""
    if crs is None:
        record = StationCrs.of_ellipsoid(ellipsoid) if ellipsoid else None
        return record, record.wkt if record else None
    from ..proj.placement import result_crs, station_crs

    return station_crs(crs), result_crs(crs).to_wkt("WKT2_2019", pretty=True)


@dataclass
class _Opened:
    table: Table
    points: np.ndarray | None
    crs: pyproj.CRS | None
    #: What the user should be told.
    lines: list[str] = field(default_factory=list)


def _open_stations(path: PathLike, options: TableOptions, crs: str | None) -> _Opened:
    from .crs_files import read_crs

    label, given = label_of(path), None if crs is None else read_crs(crs)
    names_coordinates = station_header(options)

    def is_header(cells: Any) -> bool:
        """A list of new stations or of benchmarks has no coordinates."""
        named = find_name_column(cells) and not any(options.chosen)
        return names_coordinates(cells) or bool(named and not names_observations(cells))

    with ExitStack() as stack:
        file, source = stack.enter_context(readable_file(path)), None
        file, layer = stack.enter_context(unzipped(file, label, options.layer))
        options = replace(options, layer=layer)
        if not is_table_file(file):
            source = stack.enter_context(open_layer(file, label, layer, options.encoding))
        if source is None:
            opened = _Opened(open_table(file, label, options, is_header).whole(), None, given)
        else:
            opened = _from_layer(source, options, given)
    beside = find_crs_file(path)
    if beside and opened.points is None and not given:
        from ..proj.registry import transformer_of
        from ..proj.route import crs_label

        saved = read_crs(beside)
        # A converted table has two pairs of coordinates, and its CRS file speaks of the new one.
        if not (transformer_of(saved) and any(options.chosen)):
            opened.crs = saved
            opened.lines.append(f"{label} is in {crs_label(saved)}, as {beside} says.")
    return opened


def _from_layer(source: Source, options: TableOptions, given: pyproj.CRS | None) -> _Opened:
    from ..frames.adjustment import points_of
    from .formats.csv_arrow import as_text

    batches = list(source.batches())
    columns = {
        name: [
            text for b in batches for text in as_text(b.columns[name].combine_chunks()).to_pylist()
        ]
        for name in source.schema.names
        if name not in source.counters
    }
    numbers = np.concatenate([np.zeros(0, dtype=int), *(batch.numbers for batch in batches)])
    table = Table(columns, source.label, numbers, decimal=options.decimal)
    if not source.has_geometry:
        return _Opened(table, None, given)
    # The unit of angles is then meant for the observations.
    replace(options, angle_unit=None, decimal=None).refuse_for_layer(source.label)
    source.take_crs(given)
    for batch in batches:
        for fault in batch.faults:
            table.fault(np.searchsorted(numbers, fault.row), fault.column, fault.cause)
    shapes = np.concatenate([np.zeros(0, dtype=object), *(b.shapes.geometries() for b in batches)])
    return _Opened(table, points_of(shapes, table), source.crs)
