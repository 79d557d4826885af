"""Add a finished build to a packed catalog: `python -m catalog.builders.release FILE FOLDER`."""

import sys

from catalog.builders.census.command import main

if __name__ == "__main__":
    main(["pack", *sys.argv[1:]])
