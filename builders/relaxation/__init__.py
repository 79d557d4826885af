"""From a start to a verified entry."""
