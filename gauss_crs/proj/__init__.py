"""The mappings beside pyproj: their CRS, their transformer and their names."""
