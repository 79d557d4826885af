"""Writing a file whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from catalog.errors import StorageError
from catalog.storage.access import copy_access
from catalog.storage.connection import is_duckdb_file
from catalog.storage.manifest import DATA
from catalog.storage.store import FilePath, file_path


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary path, with the same name in another folder, that becomes `path` on success.

    On any failure an earlier file stays whole. A DuckDB file is never replaced.
    """
    target = file_path(path)
    try:
        check_replaceable(target)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=target.parent) as folder:
            draft = Path(folder, Path(path).name)
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            # A build may have made a catalog here in the meantime.
            check_replaceable(target)
            if target.exists():
                copy_access(target, draft)
            draft.replace(target)
    except OSError as error:
        raise StorageError(f"cannot write {target}: {error.strerror or error}") from error


def refuse_package_data(path: Path) -> None:
    """Raise if a resolved path lies among the shipped catalog and the published tables."""
    if path.is_relative_to(DATA):
        raise StorageError(f"cannot write {path}: that folder holds the shipped catalog")


def check_replaceable(path: Path) -> None:
    """Raise unless a resolved path is free, or an ordinary file that may be written over."""
    refuse_package_data(path)
    if not path.parent.is_dir():
        raise StorageError(f"cannot write {path}: the folder {path.parent} does not exist")
    if not path.exists():
        return
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise StorageError(f"cannot write {path}: it is {kind}")
    if is_duckdb_file(path):
        raise StorageError(
            f"{path} is a DuckDB file, and a catalog is never overwritten: choose another name"
        )
    if not os.access(path, os.W_OK):
        raise StorageError(f"cannot write {path}: the file is read-only")
