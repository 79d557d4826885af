"""The package's version, which runs and exports record."""

__version__ = "0.2.0"
