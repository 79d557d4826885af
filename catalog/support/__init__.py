"""What knows nothing of spheres: arguments, arrays, colours, progress, workers, tolerances."""
