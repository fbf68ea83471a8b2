"""Running one formula on a float, on NumPy blocks or as compiled code."""
