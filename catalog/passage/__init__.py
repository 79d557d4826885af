"""Escape and capture: mean first passage times for an arrangement of windows."""
