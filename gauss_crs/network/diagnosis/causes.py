"""What is wrong with a network, as records and in words."""

from __future__ import annotations

from typing import TypedDict


class Cause(TypedDict):
    """One fault."""

    cause: str
    stations: list[str]
    rows: list[int]
    size: float | None
    unit: str
    text: str
