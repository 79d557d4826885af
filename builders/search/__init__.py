"""Plan, run, count and save a build."""
