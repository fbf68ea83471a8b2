"""Mappings of the ellipsoid onto spheres and cones, one family a file."""
