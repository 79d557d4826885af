"""What all the doors of a Catalog share."""

from pathlib import Path
from typing import Self

from catalog.storage.store import FilePath, Store


class Doors:
    """The store that a group of doors leads to."""

    def __init__(self, path: FilePath | None = None) -> None:
        self._store = Store.open(path)

    def __repr__(self) -> str:
        return f"<Catalog: {self._store}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to close."""

    @property
    def path(self) -> Path | None:
        """The catalog's file; None for the shipped catalog."""
        return self._store.path
