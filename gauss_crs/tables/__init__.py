"""The one reader: all code that turns text into values, for files, DataFrames and QGIS."""
