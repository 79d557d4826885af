"""Published tables, the shipped catalog, and its plan."""

from pathlib import Path

DATA = Path(__file__).resolve().parent
