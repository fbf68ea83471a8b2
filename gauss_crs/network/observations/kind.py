"""What the engine must know of a kind of observation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from .sights import Sights


class Terms(NamedTuple):
    """The values that rows should have, and their derivatives. None stands for zeros.

    ``steps`` has the derivatives by steps east and north of the station, then of the target and
    of the backsight, as far as the kind has them. ``heights`` has those by the height of the
    station and of the target.
    """

    value: np.ndarray
    steps: np.ndarray | None = None
    heights: np.ndarray | None = None


@dataclass(frozen=True)
class Kind:
    """One kind of observation. ``evaluate`` computes its rows from the stations' coordinates."""

    name: str
    #: What users call it, in lower case and without spaces or hyphens.
    words: str
    #: "angle" (radians), "length" (metres), or "coordinate" (in the unit of the stations').
    unit: str
    evaluate: Callable[[Sights], Terms]

    has_target: bool = True
    has_backsight: bool = False
    uses_position: bool = True
    uses_height: bool = False
    #: A horizontal angle, which changes its sign where angles run counter-clockwise.
    clockwise: bool = False
    #: It counts from north, unless the user's azimuths count from south.
    from_north: bool = False
    #: It counts from the unknown zero of its set.
    in_set: bool = False
    #: It is positive, and shares the scale of all measured distances.
    is_distance: bool = False
    #: It is linear in the coordinates, so that its two ends may coincide.
    linear: bool = False
    needs_grid: bool = False
    plane_only: bool = False

    @property
    def angular(self) -> bool:
        return self.unit == "angle"

    @property
    def is_coordinate(self) -> bool:
        return self.unit == "coordinate"

    @property
    def spatial(self) -> bool:
        """It ties positions to heights, and may be taken along the plumb line."""
        return self.uses_position and self.uses_height

    @property
    def level(self) -> bool:
        """It is measured in the horizon, so that its two ends must lie apart on the map."""
        return not (self.linear or self.spatial)
