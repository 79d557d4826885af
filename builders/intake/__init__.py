"""Users' own points: what they are, and adding them to a catalog."""
