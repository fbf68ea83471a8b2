"""Reading and writing layers, station lists and networks."""
