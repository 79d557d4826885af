"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from catalog.data import DATA
from catalog.errors import InputError, StorageError
from catalog.support import system

FilePath = str | os.PathLike[str]


def file_path(path: FilePath) -> Path:
    """A user's path, made absolute so that it survives a change of directory."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path) or not os.fspath(path):
        raise InputError(f"expected the path of a file, not {path!r}")
    return Path(os.path.realpath(os.path.expanduser(path)))


def is_duckdb_file(path: Path) -> bool:
    """Whether the file starts as a DuckDB database does."""
    try:
        return path.is_file() and system.first_bytes(path, 12)[8:] == b"DUCK"
    except OSError as error:
        raise StorageError(f"cannot read {path}: {error.strerror}") from error


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary path, with the same name in another folder, that becomes `path` on success.

    On any failure an earlier file stays whole. A DuckDB file is never replaced.
    """
    target = file_path(path)
    try:
        check_replaceable(target)
        with system.draft_folder(target.parent) as folder:
            draft = folder / Path(path).name
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            # A build may have made a catalog here in the meantime.
            check_replaceable(target)
            if target.exists():
                system.copy_access(target, draft)
            system.replace(draft, target)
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
