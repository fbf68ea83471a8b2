"""From the rows of an observation table to the observations of the model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...crs.placement import Placement
from ...errors import GaussError, as_option, counted
from ...tables.coordinates import describe
from ...tables.headers import listed
from ...tables.numbers import quoted
from ...tables.table import Table
from ...tables.units import FEET, SIZES, column_unit, metres, sizes_of, unit_of_size
from ..model import Observations, Stations
from ..observations import DIRECTION, DISTANCE, HORIZONTAL, ZENITH
from .columns import Layout
from .conventions import Conventions
from .correlations import Correlations, read_correlations
from .precision import Formula, Stdevs
from .rounds import count_setups, find_rounds, in_one_face, number_sets
from .values import Entries, read_ends, read_faces, read_values

#: A survey horizon lies on the Earth. Anything beyond is a slip of the unit or the column.
_HIGHEST_HORIZON = 10_000.0


@dataclass
class FieldBook:
    """The observations of a table, with the columns that repeat them in a result."""

    observations: Observations
    columns: dict[str, np.ndarray]
    relative_weights: bool


class FieldBookReader:
    """Reads the cells when it is made, so that the table then knows all its faults."""

    def __init__(
        self,
        table: Table,
        layout: Layout,
        entries: Entries,
        stations: Stations,
        placement: Placement,
        conventions: Conventions,
        defaults: Mapping[int, Formula],
    ) -> None:
        self._table, self._layout, self._entries = table, layout, entries
        self._stations, self._placement, self._conventions = stations, placement, conventions
        self._words = entries.words(conventions.axes)
        index_of = {name: index for index, name in enumerate(stations.names)}
        self._ends = read_ends(table, layout, entries, index_of, self._words)
        self._observed, self._units = read_values(table, layout, entries, conventions)
        self._book_unit = self._settle_units()
        self._value = self._observed * sizes_of(self._units)
        self._stdevs = Stdevs(table, layout, entries, self._units, self._lengths)
        self._stdevs.read(defaults, self._words)
        self._faces = read_faces(table, layout, entries)
        self._heights = [self._heights_above_marks(r) for r in ("instrument", "target")]
        self._horizon = self._horizons()

    def _settle_units(self) -> str:
        """Give the bare lengths their unit, and return the one in which the book is kept."""
        units, entries, placement = self._units, self._entries, self._placement
        label, own = self._table.label, self._conventions.length_unit
        size, name = (
            placement.unit,
            "The stations' CRS" if placement.crs else "The list of stations",
        )
        if size == 1 and entries.are("uses_height").any():
            size, name = placement.height_unit, "The stations' height"
        foot = unit_of_size(size) if unit_of_size(size) in FEET else None
        self._like_stations = entries.are("is_coordinate") & (units == "")
        bare = units == ""
        units[bare] = own or "m"
        named = set(units[~entries.are("angular") & ~entries.are("is_coordinate")])
        notes = self._layout.notes
        if size != 1 and (bare & ~self._like_stations).any() and not own:
            notes.append(
                f"{name} counts in {'feet' if foot else f'units of {size:g} m'}, but the "
                f"lengths in {label} name no unit, and were read as metres. Say which they are "
                f"with {as_option('length_unit', foot or 'm')}"
                + (f" or {as_option('length_unit', 'm')}." if foot else ".")
            )
        elif foot == "us-ft" and "ft" in named:
            notes.append(
                f"{name} counts in US survey feet, but “ft” is the international foot, which is "
                "2 ppm shorter. The other is called us-ft."
            )
        elif named & set(FEET) and not (placement.crs or placement.ellipsoid or foot or own):
            cure = as_option("length_unit", min(named & set(FEET)))
            notes.append(
                f"{label} has lengths in feet, but the stations' coordinates and heights were "
                f"taken as metres. If they are feet too, give {cure}."
            )
        return own or (named.pop() if len(named) == 1 and named <= set(FEET) else "m")

    def _metres(self, role: str, at: np.ndarray, unit: str) -> np.ndarray:
        """The lengths in a role's column for some entries, with NaN where there are none."""
        header = self._layout.headers.get(role)
        if header is None:
            return np.full(len(at), np.nan)
        unit = "km" if header.lower() == "km" else column_unit(self._table, header, unit)
        return metres(self._table, header, self._entries.row[at], SIZES[unit])

    def _lengths(self, at: np.ndarray) -> np.ndarray:
        """The length of each line: as measured, as its column gives it, or from coordinates."""
        length = np.where(self._entries.are("is_distance")[at], self._value[at], np.nan)
        length = np.where(np.isnan(length), self._metres("length", at, self._book_unit), length)
        # The last row answers for −1, which stands for no station.
        places = np.vstack([self._stations.coordinates, [np.nan, np.nan]])
        rough = self._placement.rough_lengths(places[self._ends[0][at]], places[self._ends[2][at]])
        return np.where(np.isnan(length), rough, length)

    def _heights_above_marks(self, what: str) -> np.ndarray:
        entries, role = self._entries, f"{what}_height"
        heights = np.zeros(len(entries))
        at = np.flatnonzero(entries.are("uses_height").any() | (entries.kind == HORIZONTAL))
        if role not in self._layout.headers:
            return heights
        heights[at] = self._metres(role, at, self._book_unit)
        gaps = np.isnan(heights) & entries.are("spatial")
        if gaps.any() and (heights[entries.are("spatial")] > 0).any():
            self._layout.notes.append(
                f"{self._table.label}: {counted(len(set(entries.row[gaps])), 'row')} without a "
                f"height of the {what}, the first {self._table.place(entries.row[gaps][0])}, "
                "were taken as measured at the mark. Write 0 where that is so."
            )
        return np.nan_to_num(heights)

    def _horizons(self) -> np.ndarray:
        table, entries, default = self._table, self._entries, self._conventions.horizon
        header, horizon = self._layout.headers.get("horizon"), np.zeros(len(entries))
        at = np.flatnonzero((entries.kind == DISTANCE) | (entries.kind == HORIZONTAL))
        horizon[at] = self._metres("horizon", at, "m")
        if self._conventions.flat:
            own = ~np.isnan(horizon) & (horizon != 0)
            entries.refuse(table, own, header, "a survey horizon needs an ellipsoid or a CRS.")
            if default:
                raise GaussError(
                    "A survey horizon needs an ellipsoid or a CRS. The plane has none.",
                    option="horizon",
                )
        cause = "{:g} m is no height of a survey horizon."
        entries.refuse(table, np.abs(horizon) > _HIGHEST_HORIZON, header, cause, horizon)
        if abs(default) > _HIGHEST_HORIZON:
            raise GaussError(cause.format(default), option="horizon")
        return np.where(np.isnan(horizon), default, horizon)

    def field_book(self, bad_rows: list[int], correlations: Correlations) -> FieldBook:
        """The observations of all other rows."""
        table, layout, conventions = self._table, self._layout, self._conventions
        keep = ~np.isin(self._entries.row, bad_rows)
        entries, words = self._entries.only(keep), self._words[keep]
        if not len(entries):
            raise GaussError(f"{table.label}: there are no observations.")
        ends = [indices[keep] for indices in self._ends]
        names = [np.append(self._stations.names, "")[indices] for indices in ends]

        def describe(index: int) -> str:
            at, back, to = (column[index] for column in names)
            where = f"at {at} from {back} to {to}" if back else f"from {at} to {to}"
            place = table.place(entries.row[index])
            return f"the {words[index]} {where if to else f'of {at}'} ({place})"

        sense = np.where(entries.are("clockwise"), conventions.sense, 1)
        value = sense * self._value[keep]
        value[entries.are("from_north")] += math.radians(conventions.azimuth_origin)
        coordinates = entries.are("is_coordinate")
        observed, units, size = self._observed[keep], self._units[keep], self._placement.unit
        if self._placement.in_degrees:
            value[coordinates] = np.degrees(value[coordinates])
        else:
            value[coordinates] /= size
            # A bare x or y is given as the stations' are. The result names that unit, if it can.
            bare, unit = self._like_stations[keep], unit_of_size(size)
            value[bare], units[bare] = observed[bare], unit or "m"
            observed[bare] *= 1 if unit else size
        stdev, stdev_units = self._stdevs.values[keep], self._stdevs.units[keep]
        sets = self._set_names(entries, ends[0])
        observations = Observations(
            entries.kind,
            ends[0],
            ends[1],
            ends[2],
            value,
            stdev * sizes_of(stdev_units),
            number_sets(entries.kind, ends[0], sets),
            self._horizon[keep],
            read_correlations(table, correlations, entries.row, sense),
            describe,
            self._heights[0][keep],
            self._heights[1][keep],
            table.texts(layout.headers.get("group"), entries.row),
            sense,
        )
        if not conventions.plan:
            observations = self._in_one_face(observations, entries, self._faces[keep], sets)
            observations, sets = self._in_rounds(observations, entries, sets)
        columns = {"position": entries.row, "row": table.rows[entries.row], "kind": words}
        columns |= dict(zip(("from", "backsight", "to"), names))
        columns |= {"set": np.where(entries.kind == DIRECTION, sets, "")}
        columns |= {"observed": observed, "value_unit": units}
        columns |= {"stdev": stdev, "residual_unit": stdev_units}
        return FieldBook(observations, columns, self._stdevs.relative)

    def _set_names(self, entries: Entries, station: np.ndarray) -> np.ndarray:
        headers = self._layout.headers
        if self._layout.by_setup and "set" not in headers and "round" not in headers:
            return count_setups(station)
        sets, rounds = (self._table.texts(headers.get(r), entries.row) for r in ("set", "round"))
        return _joined(sets, rounds) if "round" in headers else sets

    def _in_one_face(
        self, observations: Observations, entries: Entries, faces: np.ndarray, sets: np.ndarray
    ) -> Observations:
        if self._layout.is_field_book:
            # A zenith angle beyond 180° shows the face of its whole row.
            beyond = (entries.kind == ZENITH) & (observations.value > math.pi) & (faces == 0)
            faces = np.where((faces == 0) & np.isin(entries.row, entries.row[beyond]), 2, faces)
        if (faces == 2).any():
            observations, found = in_one_face(observations, faces, sets)
            self._layout.remarks += ["two faces", *found]
        return observations

    def _in_rounds(
        self, observations: Observations, entries: Entries, sets: np.ndarray
    ) -> tuple[Observations, np.ndarray]:
        table, layout = self._table, self._layout
        if table.row_word == "line":  # A file of Gama has no unused columns, and marks its sets.
            return observations, sets
        unused = {h: table.texts(h, entries.row) for h in table.columns if h not in layout.used}
        rounds, parted, served = find_rounds(observations, unused, self._stdevs.relative)
        if not parted:
            return observations, sets
        sets = _joined(sets, rounds)
        stations = self._stations.listed(np.unique(observations.station[parted]))
        by = [f"the column {quoted(h)}" if h else "the order of the rows" for h in sorted(served)]
        layout.explained |= served
        cure = as_option("observation_columns", {"set": max(served) or "HEADER"})
        layout.notes.append(
            f"{table.label}: at {stations} the same targets are read again with the circle "
            f"shifted, so the directions were parted into sets by {' and '.join(by)}. A column "
            f"“set” says which belong together, as does {cure}."
        )
        numbers = number_sets(entries.kind, observations.station, sets)
        return replace(observations, direction_set=numbers), sets

    def reading(self, book: FieldBook) -> str:
        """The line that shows which columns were taken, and what they hold."""
        table, layout = self._table, self._layout
        kinds, first, counts = np.unique(book.observations.kind, True, False, True)
        parts = []
        for kind, row, count in zip(kinds.tolist(), first.tolist(), counts.tolist()):
            own = [h for r in layout.readings if r.kind == kind for h in (r.header, r.less) if h]
            units = " and ".join(
                sorted(set(book.columns["value_unit"][book.observations.kind == kind]))
            )
            source = f" from {listed(own)}" if own else ""
            word = book.columns["kind"][row]
            parts.append(
                f"{count:,} {word}{source}" + ("" if self._conventions.plan else f" in {units}")
            )
        roles = ("set", "round", "weight", "group", "length", "instrument_height", "target_height")
        parts += [
            f"{role.replace('_', ' ')} from {quoted(layout.headers[role])}"
            for role in roles
            if role in layout.headers
        ]
        used = layout.used | layout.explained
        others = [header for header in table.columns if header not in used]
        if others and layout.is_field_book:
            parts.append(f"nothing from {listed(others)}")
        return describe(
            table.label, table.size, table.passed_over, ", ".join(parts + layout.remarks), ""
        )


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    both = [
        f"{one}/{other}" if one and other else one or other for one, other in zip(first, second)
    ]
    return np.array(both, dtype=object)
