"""Why a network cannot be adjusted, or fails its tests."""
