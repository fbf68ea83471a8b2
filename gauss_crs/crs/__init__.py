"""CRSs as plain records and WKT, and the rules about them that pyproj and QGIS both need."""
