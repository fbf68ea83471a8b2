"""Geodesics computed as great circles on a sphere, with their reductions."""
