"""A file of ``gama-local`` as tables of stations and observations, and the options to adjust them.

The command reads these without pandas, which takes longer to load than a network to adjust.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypedDict, TypeVar

import numpy as np

from ....errors import in_words, warn
from ....tables.table import Table
from ...safe_io import PathLike, label_of, readable_file
from .elements import Element, read_xml
from .grammar import network_of
from .observations import Block, Row, read_cluster
from .points import Points

if TYPE_CHECKING:
    import pandas as pd

_Tabular = TypeVar("_Tabular")
_STDEV_UNITS = {"m": "m", "gon": "cc", "degrees": "arcsec"}


class GamaOptions(TypedDict):
    """What a file says of its adjustment, in the keywords of :func:`gauss_crs.adjust`."""

    axes: str
    clockwise: bool
    a_priori: bool
    confidence: float
    significance: float
    correlations: list[tuple[list[int], np.ndarray]]
    drop_undetermined: bool
    misclosure_limit: tuple[float, float]
    reduce_to_marks: bool


@dataclass
class GamaNetwork(Generic[_Tabular]):
    """What a file of ``gama-local`` holds. The tables' rows are numbered by the file's lines."""

    #: ``name``, ``x``, ``y`` and ``fixed``. With heights, also ``z`` and ``fixed_height``.
    stations: _Tabular
    #: One row for each observation, and for each coordinate of a vector or an observed point.
    observations: _Tabular
    #: Keywords for :func:`gauss_crs.adjust`.
    options: GamaOptions
    description: str
    #: Gama's reference standard deviation. The σ0 that Gama prints is ours times this.
    sigma_apriori: float


def read_gama(path: PathLike, *, encoding: str | None = None) -> GamaNetwork[pd.DataFrame]:
    """Read a network in the XML format of GNU Gama's ``gama-local``.

    Parameters
    ----------
    path
        The file, usually a ``.gkf``.
    encoding
        Its encoding, where the one that it declares is wrong.

    Returns
    -------
    GamaNetwork
        ``stations`` and ``observations`` as DataFrames indexed by the file's lines, and
        ``options``, ready for :func:`gauss_crs.adjust`. Lengths and their standard deviations
        are in metres. Angles keep their unit, which the column ``unit`` names.

    Examples
    --------
    >>> import gauss_crs
    >>> network = read_gama("sample_data/hanover_network/local.gkf")
    >>> result = gauss_crs.adjust(network.stations, network.observations, **network.options)
    >>> result.degrees_of_freedom
    5
    """
    import pandas as pd

    network = read_gama_tables(path, encoding=encoding)
    stations, observations = (
        pd.DataFrame(table.columns, index=table.rows)
        for table in (network.stations, network.observations)
    )
    return GamaNetwork(
        stations, observations, network.options, network.description, network.sigma_apriori
    )


def read_gama_tables(path: PathLike, *, encoding: str | None = None) -> GamaNetwork[Table]:
    """As :func:`read_gama`, with plain tables."""
    label = label_of(path)
    with readable_file(path) as file:
        network = network_of(read_xml(file, label, encoding))
    parameters = Element("parameters", {}, label, network.line)
    for section in network.children:
        if section.tag == "parameters":
            parameters.attributes |= section.attributes
            parameters.line = section.line
    sigma, confidence = parameters.number("sigma-apr", "10"), parameters.number("conf-pr", "0.95")
    tolerance = parameters.number("tol-abs", "1000")
    if min(sigma, tolerance) <= 0 or not 0 < confidence < 1:
        raise parameters.error("sigma-apr and tol-abs must be positive, and conf-pr from 0 to 1.")

    points, rows, blocks = _content(network, sigma)
    rows = _without_lone_targets(points.usable(rows), label)
    if not rows:
        raise network.error("the network has no observation that can be used.")
    _warn_of_unused(network, parameters, rows)
    options = GamaOptions(
        axes=network.choice("axes-xy", "ne sw es wn en nw se ws"),
        clockwise=network.choice("angles", "left-handed right-handed") == "left-handed",
        a_priori=parameters.choice("sigma-act", "aposteriori apriori") == "apriori",
        confidence=confidence,
        significance=round(1 - confidence, 12),
        correlations=_correlations(blocks, rows),
        drop_undetermined=True,
        misclosure_limit=_limits(tolerance / 1000, sigma, rows),
        reduce_to_marks=True,
    )
    stations, lines = points.columns(rows)
    return GamaNetwork(
        Table(stations, label, lines, "line"),
        Table(_columns(rows), label, [row.line for row in rows], "line"),
        options,
        "\n".join(section.text for section in network.children if section.tag == "description"),
        sigma,
    )


def _content(network: Element, sigma: float) -> tuple[Points, list[Row], list[Block]]:
    points, sets = Points(network.label), Counter[str]()
    rows: list[Row] = []
    blocks: list[Block] = []
    for section in network.children:
        for element in section.children:
            if element.tag == "point":
                points.add(element)
                continue
            for child in element.children:
                if child.tag == "point":
                    points.add(child, observed=True)
            cluster, correlated = read_cluster(element, section, sigma)
            directions = [row for row in cluster if row.kind == "direction"]
            sets.update({row.station for row in directions})
            for row in directions:
                row.direction_set = str(sets[row.station])
            rows += cluster
            blocks += correlated
    return points, rows, blocks


def _without_lone_targets(rows: list[Row], label: str) -> list[Row]:
    """Directions to one target fix nothing. Gama does not count their repetition towards σ0."""
    sets = defaultdict(list)
    for row in rows:
        if row.direction_set:
            sets[row.station, row.direction_set].append(row)
    lone = [
        row
        for directions in sets.values()
        if len(directions) > 1 and len({row.target for row in directions}) == 1
        for row in directions
    ]
    if lone:
        lines = in_words(str(row.line) for row in lone)
        warn(f"{label}: left out the directions in line {lines}, whose set has only one target.")
    gone = set(lone)
    return [row for row in rows if row not in gone]


def _warn_of_unused(network: Element, parameters: Element, rows: list[Row]) -> None:
    """Name what the file asks for that could change the result, and is not done."""
    if parameters.attributes.keys() & {"latitude", "ellipsoid"} and any(
        row.kind == "zenith" for row in rows
    ):
        cause = (
            "latitude and ellipsoid were not used. The verticals are taken as parallel, though "
            "on the Earth they differ by 10 cc in 100 m."
        )
        warn(str(parameters.error(cause)))
    clusters = (c for section in network.children for c in section.children if c.tag == "vectors")
    for vector in (vector for cluster in clusters for vector in cluster.children):
        if vector.number("from_dh", "0") != vector.number("to_dh", "0"):
            cause = "from_dh and to_dh of vectors were not used. A vector runs from mark to mark."
            return warn(str(vector.error(cause)))


def _limits(metres: float, sigma: float, rows: list[Row]) -> tuple[float, float]:
    """For lengths and for angles. Gama allows more to an angle of less than unit weight."""
    in_cc = [row.stdev / (1 if row.unit == "gon" else 0.324) for row in rows if row.unit != "m"]
    return metres, metres * max(1.0, float(np.median(in_cc or [0])) / sigma)


def _correlations(blocks: list[Block], rows: list[Row]) -> list[tuple[list[int], np.ndarray]]:
    """The blocks among the rows that are left, by the rows' positions."""
    position = {row: index for index, row in enumerate(rows)} if blocks else {}
    correlations = []
    for members, matrix in blocks:
        kept = [index for index, row in enumerate(members) if row in position]
        if len(kept) > 1:
            correlations.append(([position[members[i]] for i in kept], matrix[np.ix_(kept, kept)]))
    return correlations


def _columns(rows: list[Row]) -> dict[str, np.ndarray]:
    def column(name: str, dtype: type = object) -> np.ndarray:
        return np.array([getattr(row, name) for row in rows], dtype=dtype)

    columns = {
        "kind": column("kind"),
        "from": column("station"),
        "backsight": column("backsight"),
        "to": column("target"),
        "value": column("value", float),
        "unit": column("unit"),
        "stdev": column("stdev", float),
        "stdev_unit": np.array([_STDEV_UNITS[row.unit] for row in rows], dtype=object),
        "set": column("direction_set"),
    }
    heights = {name: column(name, float) for name in ("instrument_height", "target_height")}
    if np.nan_to_num(list(heights.values())).any():
        columns |= heights
    if any(row.extern for row in rows):
        columns["extern"] = column("extern")
    return columns
