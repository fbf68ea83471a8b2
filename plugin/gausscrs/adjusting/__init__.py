"""The parts of "Adjust a triangulation". All but ``parameters`` and ``html_report`` need SciPy."""
