"""The computations of the old survey volumes, each as its author did it."""
