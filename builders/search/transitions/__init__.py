"""The search for the transition states between the minima of a size."""
