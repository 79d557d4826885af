"""The search for all minima of a size."""
