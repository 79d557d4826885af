"""Connections to a catalog file, held for one query or one commit."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from catalog.errors import StorageError
from catalog.storage.schema import SCHEMA_VERSION, TABLES, literal

Connection = duckdb.DuckDBPyConnection

LOCK_WAIT_SECONDS = 10.0
# The storage version opens in every client since DuckDB 1.2. Small row groups keep a commit from
# rewriting all coordinates.
_WRITE_OPTIONS = "STORAGE_VERSION 'v1.2.0', ROW_GROUP_SIZE 2048"
_LOCKED = ("lock", "already attached", "used by another process")


def in_memory() -> Connection:
    """An empty database that draws no progress bar and downloads no extension."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
    return connection


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C during a query arrive as it does elsewhere; DuckDB makes other errors of it."""
    try:
        yield
    except (RuntimeError, duckdb.InterruptException) as error:
        if "interrupted" in str(error).lower():
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        # The base class wraps a Python exception. Errors that quote a user's text are subclasses.
        if type(error) is duckdb.Error and "KeyboardInterrupt" in str(error):
            raise KeyboardInterrupt from None
        raise


@contextmanager
def attached(path: Path, *, write: bool = False) -> Iterator[Connection]:
    """A connection to a DuckDB file, waiting briefly if another program is writing to it."""
    options = _WRITE_OPTIONS if write else "READ_ONLY"
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    with interruptible(), in_memory() as connection:
        while True:
            try:
                connection.execute(f"ATTACH {literal(path)} AS file (TYPE duckdb, {options})")
                break
            except duckdb.Error as error:
                reason = str(error).replace(str(path), "").lower().replace("block", "")
                if not any(sign in reason for sign in _LOCKED):
                    verb = "write" if write else "open"
                    raise StorageError(f"cannot {verb} {path}: {first_line(error)}") from error
                if time.monotonic() > deadline:
                    raise StorageError(
                        f"{path} is open for writing in another DuckDB connection: close that "
                        "one, or open it with read_only=True"
                    ) from error
                time.sleep(0.05)
        connection.execute("USE file")
        yield connection


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    """A read-only connection to a file that is a catalog of a schema that this release knows."""
    if not is_duckdb_file(path):
        if not os.path.exists(path):
            raise StorageError(f"there is no catalog at {path}: the file does not exist")
        raise StorageError(f"{path} is not a catalog: it is no DuckDB file")
    with attached(path) as connection:
        _check_schema(connection, path)
        yield connection


def is_duckdb_file(path: Path) -> bool:
    """Whether the file starts as a DuckDB database does."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(12)[8:] == b"DUCK"
    except OSError as error:
        raise StorageError(f"cannot read {path}: {error.strerror}") from error


def first_line(error: Exception) -> str:
    """DuckDB's message without the statement that it quotes."""
    return str(error).strip().partition("\n")[0]


def _check_schema(connection: Connection, path: Path) -> None:
    try:
        version = connection.execute("SELECT max(schema_version) FROM catalog_info").fetchall()[0][
            0
        ]
    except (duckdb.CatalogException, duckdb.BinderException):
        version = None
    if not isinstance(version, int):
        raise StorageError(f"{path} is not a catalog: it is a DuckDB file with no schema version")
    if version > SCHEMA_VERSION:
        raise StorageError(
            f"{path} has schema version {version}, newer than version {SCHEMA_VERSION} that this "
            "release reads: upgrade sphere-minima"
        )
    present = {name for (name,) in connection.execute("SHOW TABLES").fetchall()}
    if missing := sorted({*TABLES, "coverage"} - present):
        raise StorageError(f"{path} is not a whole catalog: it lacks {', '.join(missing)}")
