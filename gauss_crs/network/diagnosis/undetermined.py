"""The error for stations that cannot be found, without which the rest might be adjusted."""

from __future__ import annotations

import numpy as np

from ...errors import GaussError, as_option


class Undetermined(GaussError):
    """``positions`` and ``heights`` number the stations for which either cannot be found."""

    def __init__(
        self, text: str, positions: np.ndarray | None = None, heights: np.ndarray | None = None
    ) -> None:
        """``positions`` and ``heights`` are given as marks, one for each station."""
        if positions is not None or heights is not None:  # An unpickled error has its text.
            cure = as_option("drop_undetermined", True)
            text = f"{text} With {cure} the rest is adjusted without what cannot be found."
        super().__init__(text, option="drop_undetermined")
        self.positions, self.heights = (
            np.flatnonzero([] if marks is None else marks) for marks in (positions, heights)
        )
