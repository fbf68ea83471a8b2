"""Conformal grids: the second half of the double projection, with factors and reductions."""
