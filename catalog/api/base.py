"""What the methods of `Catalog` share.

They are grouped by job, in one class for each module of this folder. `Catalog` inherits them all.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self, TypeVar

from catalog.files.atomic import FilePath, file_path
from catalog.formats.reading import OPTIONS, spell_out
from catalog.storage.store import Store

_Call = TypeVar("_Call", bound=Callable[..., Any])


class Doors:
    """The base of each group of public methods. It knows which catalog they work on."""

    def __init__(self, path: FilePath | None = None, *, missing_ok: bool = False) -> None:
        self._store = Store(file_path(path)) if path and missing_ok else Store.open(path)

    def __repr__(self) -> str:
        return f"<Catalog: {self._store}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        """A `with` block is allowed but not needed: each call closes the file before it returns."""

    @property
    def path(self) -> Path | None:
        """The catalog's file; None for the shipped catalog."""
        return self._store.path


def reads_points(call: _Call) -> _Call:
    """Make `help` name what `**reading` takes: the options for a file, such as `frame`."""
    spell_out(call, {name: kind for name, (kind, _) in OPTIONS.items()})
    entries = "".join(f"\n{name} : optional\n    {text}" for name, (_, text) in OPTIONS.items())
    call.__doc__ = (inspect.getdoc(call) or "").replace("\n\nReturns\n", f"{entries}\n\nReturns\n")
    return call
