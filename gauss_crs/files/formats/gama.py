"""Plane networks in the XML format of GNU Gama's ``gama-local``.

Its manual gives the units. Distances are metres, and their standard deviations millimetres.
Angles are gon with standard deviations in cc, unless written as D-M-S, and then the standard
deviation is in arcseconds. Covariances are in the squares and products of those units.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...errors import GaussError
from ...tables.angles import parse_angle
from ...tables.numbers import quoted
from ..safe_io import PathLike, label_of, readable_file
from .gama_xml import Element, read_xml

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SEXAGESIMAL = re.compile(r"[+-]?[0-9]+-[0-9]+-[0-9]+(?:\.[0-9]*)?")
_SPATIAL = {
    "s-distance": "slope distances",
    "z-angle": "zenith angles",
    "dh": "height differences",
    "height-differences": "height differences",
    "vectors": "3D vectors",
    "vec": "3D vectors",
}
_SIGHT = "from to val stdev from_dh to_dh extern"
#: The attributes of each element, then its children. Those that are not read below change only
#: Gama's output or its way of computing, or have no bearing on horizontal observations.
_GRAMMAR = {
    "gama-local": ("version", "network"),
    "network": ("axes-xy angles epoch", "description parameters points-observations"),
    "description": ("", ""),
    "parameters": (
        "sigma-apr conf-pr sigma-act tol-abs algorithm cov-band language encoding angular angles "
        "update-constrained-coordinates",
        "",
    ),
    "points-observations": (
        "distance-stdev direction-stdev angle-stdev azimuth-stdev zenith-angle-stdev",
        "point obs coordinates",
    ),
    "point": ("id x y z fix adj", ""),
    "obs": ("from orientation from_dh", "direction distance angle azimuth cov-mat"),
    "coordinates": ("extern", "point cov-mat"),
    "direction": (_SIGHT, ""),
    "distance": (_SIGHT, ""),
    "azimuth": (_SIGHT, ""),
    "angle": ("from bs fs val stdev from_dh bs_dh fs_dh extern", ""),
    "cov-mat": ("dim band", ""),
}
_COLUMNS = "kind", "from", "backsight", "to", "value", "unit", "stdev", "stdev_unit", "set"


@dataclass
class GamaNetwork:
    """The tables, indexed by line, and the file's options in the words of ``adjust``."""

    stations: pd.DataFrame
    observations: pd.DataFrame
    options: dict[str, Any]
    description: str
    #: Gama's reference standard deviation. It only scales the σ0 that Gama prints.
    sigma_apriori: float


@dataclass
class _Point:
    line: int
    coordinates: tuple[float, float] | None = None
    #: "yes", "no" or "datum" as in the column ``fixed``, or nothing for a point not in use.
    role: str = ""


@dataclass
class _Reader:
    label: str
    points: dict[str, _Point] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    correlations: list[tuple[list[int], np.ndarray]] = field(default_factory=list)
    sets: Counter[str] = field(default_factory=Counter)

    def error(self, element: Element, cause: str) -> GaussError:
        return GaussError(f"{self.label}, line {element.line}: {cause}")

    def check(self, element: Element) -> None:
        """Refuse whatever would otherwise be passed over."""
        attributes, children = (words.split() for words in _GRAMMAR[element.tag])
        for name in element.attributes:
            if element.tag == "parameters" and name in ("latitude", "ellipsoid"):
                raise self.error(
                    element, f"{name} asks for a reduction that a plane network lacks."
                )
            if name not in attributes and not name.startswith(("xmlns", "xsi:")):
                raise self.error(element, f"<{element.tag}> has no attribute {quoted(name)}.")
        if element.text and element.tag not in ("description", "cov-mat"):
            raise self.error(element, f"<{element.tag}> holds stray text: {quoted(element.text)}.")
        for child in element.children:
            if child.tag in _SPATIAL:
                raise self.error(
                    child,
                    f"{_SPATIAL[child.tag]} (<{child.tag}>) cannot be adjusted. Only horizontal "
                    "networks can, without heights and 3D observations.",
                )
            if child.tag not in children:
                raise self.error(child, f"{quoted(child.tag)} is no element of <{element.tag}>.")
            self.check(child)

    def text(self, element: Element, name: str, default: str = "") -> str:
        value = element.attributes.get(name) or default
        if not value:
            raise self.error(element, f"<{element.tag}> lacks its attribute {name}.")
        return value

    def number(self, element: Element, name: str, text: str | None = None) -> float:
        text = self.text(element, name) if text is None else text
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise self.error(element, f"{quoted(text)} in {name} is not a number.")
        return float(text)

    def choice(self, element: Element, name: str, choices: str) -> str:
        """One of the words, of which the first is the default."""
        words = choices.split()
        value = self.text(element, name, words[0])
        if value not in words:
            raise self.error(element, f"{name} is {quoted(value)}, not one of {', '.join(words)}.")
        return value

    def point(self, element: Element, *, observed: bool = False) -> tuple[str, Any]:
        """Take in a point. Gama lets its coordinates and its role stand in different places."""
        name, given = self.text(element, "id"), element.attributes
        if given.get("z") or "z" in (given.get("fix", "") + given.get("adj", "")).lower():
            raise self.error(
                element,
                f"the point {quoted(name)} has a height (z), and heights cannot be adjusted. "
                "Take z out of its coordinates and out of fix and adj.",
            )
        point = self.points.setdefault(name, _Point(element.line))
        role, coordinates = "", None
        if given.get("adj"):
            role = "no" if self.choice(element, "adj", "xy XY") == "xy" else "datum"
        if given.get("fix") and self.choice(element, "fix", "xy XY"):
            role = "yes"
        if observed or given.get("x") or given.get("y"):
            coordinates = self.number(element, "x"), self.number(element, "y")
        if coordinates and not observed:
            if point.coordinates not in (None, coordinates):
                raise self.error(
                    element,
                    f"the name {quoted(name)} is doubled: line {point.line} has it too, with other "
                    "coordinates.",
                )
            point.coordinates = coordinates
        if point.role != "yes":
            point.role = role or point.role
        return name, coordinates

    def cluster(self, cluster: Element, defaults: Element) -> None:
        """An ``<obs>`` or a ``<coordinates>``, with its covariances."""
        first = len(self.rows)
        matrices = [child for child in cluster.children if child.tag == "cov-mat"]
        for element in cluster.children:
            if element.tag == "point":
                name, coordinates = self.point(element, observed=True)
                for kind, value in zip("xy", coordinates, strict=True):
                    row = {"kind": kind, "from": name, "value": value, "unit": "m"}
                    self.rows.append(row | {"stdev_unit": "m", "line": element.line})
            elif element.tag != "cov-mat":
                self.rows.append(self.observation(element, cluster, defaults, bool(matrices)))
        rows = self.rows[first:]
        directions = [row for row in rows if row["kind"] == "direction"]
        self.sets.update({row["from"] for row in directions})
        for row in directions:
            row["set"] = str(self.sets[row["from"]])

        if len(matrices) > 1 or (cluster.tag == "coordinates" and not matrices):
            raise self.error(cluster, f"<{cluster.tag}> must have one <cov-mat>.")
        if matrices:
            for row, stdev in zip(rows, self.covariances(matrices[0], first), strict=True):
                row["stdev"] = stdev
        for row in rows:
            row["stdev"] /= 1000 if row["unit"] == "m" else 1

    def observation(
        self, element: Element, cluster: Element, defaults: Element, has_matrix: bool
    ) -> dict[str, Any]:
        kind, text = element.tag, self.text(element, "val")
        row: dict[str, Any] = {"kind": kind, "line": element.line}
        row["from"] = self.text(element, "from", cluster.attributes.get("from", ""))
        row["to"] = self.text(element, "fs" if kind == "angle" else "to")
        if kind == "angle":
            row["backsight"] = self.text(element, "bs")
        if kind == "distance":
            row |= {"value": self.number(element, "val"), "unit": "m", "stdev_unit": "m"}
        elif _SEXAGESIMAL.fullmatch(text):
            try:
                degrees = parse_angle(text.rstrip("."))
            except GaussError as error:
                raise self.error(element, str(error)) from None
            row |= {"value": degrees, "unit": "degrees", "stdev_unit": "arcsec"}
        else:
            gon = math.fmod(self.number(element, "val"), 400)
            row |= {"value": gon, "unit": "gon", "stdev_unit": "cc"}
        if element.attributes.get("stdev"):
            row["stdev"] = self.number(element, "stdev")
        elif not has_matrix:
            row["stdev"] = self.default_stdev(element, defaults, row["value"])
        return row

    def default_stdev(self, element: Element, defaults: Element, value: float) -> float:
        """For a distance of D km it is a + b Dᶜ, where b is 0 and c is 1 unless given."""
        name = f"{element.tag}-stdev"
        terms = [self.number(defaults, name, t) for t in defaults.attributes.get(name, "").split()]
        if not terms:
            raise self.error(
                element,
                f"the standard deviation is missing. Give stdev, a <cov-mat>, or {name} in "
                "<points-observations>.",
            )
        if len(terms) > (3 if element.tag == "distance" else 1):
            raise self.error(defaults, f"{name} has too many numbers.")
        constant, factor, power = terms + [0.0, 1.0][len(terms) - 1 :]
        with np.errstate(all="ignore"):
            return float(constant + factor * np.abs(value / 1000) ** power)

    def covariances(self, element: Element, first: int) -> list[float]:
        """Keep the correlations of the rows from ``first`` on, and give their deviations."""
        size = len(self.rows) - first
        band = self.number(element, "band")
        if self.number(element, "dim") != size:
            raise self.error(element, f"dim must be {size}, the number of observations.")
        if band != int(band) or not 0 <= band < size:
            raise self.error(element, f"band must be a whole number from 0 to {size - 1}.")
        widths = np.minimum(int(band) + 1, size - np.arange(size))
        values = np.array([self.number(element, "<cov-mat>", t) for t in element.text.split()])
        if len(values) != widths.sum():
            raise self.error(
                element, f"<cov-mat> has {len(values)} numbers, but its band has {widths.sum()}."
            )
        starts = np.cumsum(widths) - widths
        if (values[starts] <= 0).any():
            line = self.rows[first + int(np.argmax(values[starts] <= 0))]["line"]
            raise self.error(element, f"the variance for line {line} must be positive.")
        stdevs = np.sqrt(values[starts])
        rows = np.repeat(np.arange(size), widths)
        columns = rows + np.arange(len(values)) - starts[rows]
        # Independent blocks are kept apart, since each block is dense in the normal equations.
        reach = np.maximum.reduceat(np.where(values != 0, columns, 0), starts)
        stops = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(size)) + 1
        ratios = values / stdevs[rows] / stdevs[columns]
        for start, stop in zip([0, *stops], stops, strict=False):
            if stop - start > 1:
                span = np.arange(starts[start], starts[stop - 1] + 1)
                span = span[columns[span] < stop]
                block = np.zeros((stop - start,) * 2)
                block[rows[span] - start, columns[span] - start] = ratios[span]
                block[columns[span] - start, rows[span] - start] = ratios[span]
                self.correlations.append((list(range(first + start, first + stop)), block))
        return stdevs.tolist()

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        for row in self.rows:
            for name in (row["from"], row.get("backsight"), row.get("to")):
                if name in self.points and not self.points[name].role:
                    raise GaussError(
                        f"{self.label}, line {self.points[name].line}: the point {quoted(name)} is "
                        f'observed in line {row["line"]}, but has neither fix="xy" nor adj="xy".'
                    )
        used = {name: point for name, point in self.points.items() if point.role}
        stations = pd.DataFrame(
            [(n, *(p.coordinates or (math.nan, math.nan)), p.role) for n, p in used.items()],
            columns=["name", "x", "y", "fixed"],
            index=[point.line for point in used.values()],
        )
        lines = [row["line"] for row in self.rows]
        return stations, pd.DataFrame(self.rows, columns=list(_COLUMNS), index=lines)


def read_gama(path: PathLike, *, encoding: str | None = None) -> GamaNetwork:
    """Read a ``.gkf`` file."""
    reader = _Reader(label_of(path))
    with readable_file(path) as file:
        root = read_xml(file, reader.label, encoding)
    if root.tag != "gama-local":
        raise reader.error(root, f"the file begins with <{root.tag}>, and not with <gama-local>.")
    reader.check(root)
    if len(root.children) != 1:
        raise reader.error(root, "<gama-local> must hold one <network>.")
    network = root.children[0]

    parameters, descriptions = Element("parameters", {}, network.line), []
    for section in network.children:
        if section.tag == "description":
            descriptions.append(section.text)
        elif section.tag == "parameters":
            parameters = Element(
                section.tag, parameters.attributes | section.attributes, section.line
            )
        for element in section.children:
            if element.tag == "point":
                reader.point(element)
            else:
                reader.cluster(element, section)

    sigma, confidence = (
        reader.number(parameters, name, reader.text(parameters, name, default))
        for name, default in (("sigma-apr", "10"), ("conf-pr", "0.95"))
    )
    if sigma <= 0 or not 0 < confidence < 1:
        raise reader.error(parameters, "sigma-apr must be positive, and conf-pr between 0 and 1.")
    options = {
        "axes": reader.choice(network, "axes-xy", "ne sw es wn en nw se ws"),
        "clockwise": reader.choice(network, "angles", "left-handed right-handed") == "left-handed",
        "a_priori": reader.choice(parameters, "sigma-act", "aposteriori apriori") == "apriori",
        "confidence": confidence,
        "significance": round(1 - confidence, 12),
        "correlations": reader.correlations,
    }
    return GamaNetwork(*reader.tables(), options, "\n".join(descriptions), sigma)
