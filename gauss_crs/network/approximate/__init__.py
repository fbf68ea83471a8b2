"""First coordinates, found from the observations."""
