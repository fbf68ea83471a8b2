"""Layers and tables in memory: the ``.gauss`` accessor and what it calls."""
