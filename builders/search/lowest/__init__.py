"""The search for the lowest minimum of a size."""
