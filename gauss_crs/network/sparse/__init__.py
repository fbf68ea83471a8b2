"""Cholesky's method and the sparse inverse, for unknowns that have a place on a map."""
