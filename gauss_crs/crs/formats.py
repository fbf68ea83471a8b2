"""Which of GDAL's formats can hold the CRS of a sphere or a cone."""

from __future__ import annotations

#: By the names of GDAL's drivers.
KEEP_ANY_CRS = ("GPKG", "SQLite", "FlatGeobuf", "Parquet")
_LOSSES = {
    "ESRI Shapefile": "A Shapefile would lose the CRS",
    "GeoJSON": "GeoJSON would be read back as WGS 84, and so be misplaced",
}


def crs_loss(driver: str) -> str | None:
    """A sentence on what a format would do to the CRS, or None if it keeps it."""
    if driver in KEEP_ANY_CRS:
        return None
    return _LOSSES.get(driver, f"The {driver} format cannot hold the CRS")
