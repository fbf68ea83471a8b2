"""What the user says about the numbers of a field book."""

from __future__ import annotations

from typing import NamedTuple


class Conventions(NamedTuple):
    """How bare numbers are meant. ``axes`` names the stations' two coordinates."""

    angle_unit: str
    #: None if the user has named none, so that a bare length is in metres.
    length_unit: str | None
    #: +1 if angles run clockwise, and −1 otherwise.
    sense: int
    #: The azimuth from which the user's azimuths count, in degrees.
    azimuth_origin: float
    horizon: float
    axes: tuple[str, str]
    flat: bool
    #: Nothing has been measured yet, so that values may be missing.
    plan: bool = False
