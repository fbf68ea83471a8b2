"""The mathematics. Needs NumPy alone, and runs on Python 3.9, because QGIS bundles it."""
