"""`python -m catalog.builders.census`."""

from catalog.builders.census.command import main

main()
