"""The points of a ``gama-local`` file, and which observations they can take part in."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ....errors import counted, in_words, warn
from ....tables.numbers import quoted
from .elements import Element
from .observations import Row

_ROLES = "xy XY z Z xyz XYZ XYz xyZ"
#: The values of the attributes ``xy`` and ``height``, which older files have for fix and adj.
_OLDER_ROLES = {"fixed": "yes", "free": "no", "constrained": "datum", "unused": ""}
#: Which parts of its points a kind needs. All others need the position alone.
_NEEDS = {
    **dict.fromkeys(("slope", "zenith"), ("xy", "z")),
    **dict.fromkeys(("height-difference", "dz", "height"), ("z",)),
}


@dataclass(slots=True)
class _Part:
    """The position or the height of a point. Each has a role of its own."""

    values: tuple[float, ...] = ()
    #: "yes", "no" or "datum" as in the column ``fixed``, or nothing where it is not in use.
    role: str = ""

    @property
    def usable(self) -> bool:
        return bool(self.values if self.role == "yes" else self.role)


@dataclass
class Points:
    label: str
    #: The line where each point first stands.
    lines: dict[str, int] = field(default_factory=dict)
    parts: defaultdict[tuple[str, str], _Part] = field(default_factory=lambda: defaultdict(_Part))

    def add(self, element: Element, *, observed: bool = False) -> None:
        """Take in a ``<point>``. It may be repeated, and then what is said last holds."""
        name, given = element.word("id"), element.attributes
        first = self.lines.setdefault(name, element.line)
        adjusted, fixed = (element.choice(a, _ROLES) if a in given else "" for a in ("adj", "fix"))
        for axes, older in (("xy", "xy"), ("z", "height")):
            part, role = self.parts[name, axes], None
            if older in given:
                role = _OLDER_ROLES[element.choice(older, " ".join(_OLDER_ROLES))]
            elif axes in fixed.lower():
                role = "yes"
            elif axes in adjusted.lower():
                role = "no" if axes in adjusted else "datum"
            values = tuple(map(element.number, axes)) if given.keys() & axes else part.values
            if observed:
                values = part.values or values
            if part.role == "yes" and part.values and (values != part.values or role == "no"):
                cause = f"the fixed point {quoted(name)} of line {first} is given anew. This line"
                warn(str(element.error(f"{cause} holds for its {' and '.join(axes)}.")))
            part.values, part.role = values, part.role if role is None else role

    def usable(self, rows: list[Row]) -> list[Row]:
        """The rows whose points are fixed or adjusted in all that the row depends on."""
        kept, lines = [], []
        lacking: dict[tuple[str, str], None] = {}
        for row in rows:
            faults = {
                (name, axes): None
                for name in row.names
                for axes in _NEEDS.get(row.kind, ("xy",))
                if not (part := self.parts[name, axes]).usable
                # Trigonometric levelling takes positions as they are given.
                and not (row.kind == "zenith" and axes == "xy" and part.values)
            }
            if faults:
                lacking.update(faults)
                lines.append(str(row.line))
            else:
                kept.append(row)
        if lines:
            warn(
                f"{self.label}: left out {counted(len(lines), 'observation')}, in line "
                f"{in_words(dict.fromkeys(lines))}, since "
                f"{in_words(dict.fromkeys(self._lack(*key) for key in lacking))}."
            )
        return kept

    def _lack(self, name: str, axes: str) -> str:
        if name not in self.lines:
            return f"there is no <point> {quoted(name)}"
        if self.parts[name, axes].role:
            return f"{quoted(name)} is fixed in {axes} without a value"
        return f'{quoted(name)} has neither fix="{axes}" nor adj="{axes}"'

    def columns(self, rows: list[Row]) -> tuple[dict[str, np.ndarray], list[int]]:
        """The table of stations, and their lines. Heights are in it only if rows need them."""
        used = {
            (name, a) for row in rows for a in _NEEDS.get(row.kind, ("xy",)) for name in row.names
        }
        in_play = {axes for _, axes in used}
        names = [n for n in self.lines if any(self.parts[n, axes].usable for axes in in_play)]
        columns = {"name": np.array(names, dtype=object)}
        roles = {}
        for axes, header in (("xy", "fixed"), ("z", "fixed_height"))[: 1 + ("z" in in_play)]:
            parts = []
            for name in names:
                part = self.parts[name, axes]
                if (name, axes) in used:
                    parts.append(_Part(part.values, part.role or "yes"))
                else:
                    parts.append(part if part.usable and axes in in_play else _Part(role="no"))
            for index, axis in enumerate(axes):
                columns[axis] = np.array([p.values[index] if p.values else math.nan for p in parts])
            roles[header] = np.array([part.role for part in parts], dtype=object)
        return columns | roles, [self.lines[name] for name in names]
