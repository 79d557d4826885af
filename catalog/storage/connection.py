"""Connections to a catalog file, held for one query or one commit."""

import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb

from catalog.errors import StorageError
from catalog.files.atomic import is_duckdb_file
from catalog.storage.migrations import added_since, schema_version, show_as_current
from catalog.storage.schema import TABLES, literal
from catalog.support import system

Connection = duckdb.DuckDBPyConnection

LOCK_WAIT_SECONDS = system.WAIT_SECONDS
# Small row groups keep a commit from rewriting all coordinates.
_WRITE_OPTIONS = "ROW_GROUP_SIZE 2048"
# It opens in every client since DuckDB 1.2. A file that exists keeps the version that it has.
_NEW_FILE_OPTIONS = "STORAGE_VERSION 'v1.2.0'"
# As SHOW TABLES, which takes eight times as long.
_NAMES = " UNION ALL ".join(
    f"SELECT {kind}_name FROM duckdb_{kind}s() "
    "WHERE database_name = 'file' AND schema_name = 'main'"
    for kind in ("table", "view")
)
# Before its blocks, a file has three headers.
_HEADER_BYTES = 3 * 4096
_IMPORTED_IN = os.getpid()
# The inode, size and time at which a file was found whole: that costs as much as five queries.
_found_whole: dict[Path, tuple[int, int, int]] = {}
# Databases that have no file attached. Making a new one costs more than most queries do.
_idle: list[Connection] = []
_SETTINGS = "SET enable_progress_bar = false; SET python_enable_replacements = false"

if hasattr(os, "register_at_fork"):
    # A child would inherit them without their threads, and die on closing them.
    os.register_at_fork(before=_idle.clear)


def in_memory() -> Connection:
    """An empty database that draws no progress bar and downloads no extension."""
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "temp_directory": _spill_folder(),
    }
    if os.getpid() != _IMPORTED_IN and duckdb.__version__.startswith("1."):
        # DuckDB 1 starts threads on import. A forked child that starts more dies when it ends.
        config["threads"] = 1
    return duckdb.connect(config=config).execute(_SETTINGS)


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
    """A connection to a DuckDB file, waiting briefly if another one is in the way."""
    verb, deadline = "write" if write else "open", time.monotonic() + LOCK_WAIT_SECONDS
    options = _WRITE_OPTIONS if write else "READ_ONLY"
    if write and not path.exists():
        options += f", {_NEW_FILE_OPTIONS}"
    statement = f"ATTACH {path_literal(path)} AS file (TYPE duckdb, {options})"
    while True:
        # Not every DuckDB notices a connection of its own process.
        if not any(write or lock.for_writing for lock in system.held_locks(path)):
            with system.keeping_locks(path), interruptible(), _borrowed() as connection:
                try:
                    connection.execute(statement)
                except duckdb.Error as error:
                    if not system.says_in_use(str(error).replace(str(path), "")):
                        raise StorageError(f"cannot {verb} {path}: {first_line(error)}") from error
                    if cause := system.why_unlockable(path):
                        message = f"cannot {verb} {path}: DuckDB cannot lock files there ({cause})"
                        raise StorageError(message) from error
                else:
                    connection.execute("USE file")
                    yield connection
                    return
        if time.monotonic() > deadline:
            raise StorageError(
                f"{path} is open in another DuckDB connection: close that one"
                if write
                else f"{path} is open for writing in another DuckDB connection: close that one, "
                "or open it with read_only=True"
            )
        time.sleep(0.05)


@contextmanager
def reading(path: Path) -> Iterator[Connection]:
    """A read-only connection to a file that is a catalog of a schema that this release knows."""
    if not is_duckdb_file(path):
        if not os.path.exists(path):
            raise StorageError(f"there is no catalog at {path}: the file does not exist")
        raise StorageError(f"{path} is not a catalog: it is no DuckDB file")
    before = path.stat()
    with attached(path) as connection:
        if os.path.samestat(before, now := path.stat()):  # or else a commit has just replaced it
            _check_length(connection, path, now)
        _check_schema(connection, path)
        yield connection


def path_literal(path: Path) -> str:
    """A path as SQL text, for ATTACH. Raises for one that DuckDB would get wrong."""
    if os.sep == "/" and "\\" in str(path):
        raise StorageError(f"cannot use {path}: DuckDB takes its backslash for a slash")
    return utf8_literal(path)


def utf8_literal(path: Path) -> str:
    """A path as SQL text, for COPY. Raises for one that SQL cannot hold."""
    if (shown := str(path).encode(errors="replace").decode()) != str(path):
        raise StorageError(f"cannot use {shown}: DuckDB needs a path that is valid UTF-8")
    return literal(path)


def log_of(path: Path) -> Path:
    """Where DuckDB keeps a file's write-ahead log. It takes a "?" to start a URL's query."""
    before, mark, after = str(path).partition("?")
    return Path(f"{before}.wal{mark}{after}")


def first_line(error: Exception) -> str:
    """DuckDB's message without the statement that it quotes."""
    return str(error).strip().partition("\n")[0]


@contextmanager
def _borrowed() -> Iterator[Connection]:
    """A new connection to an empty database, which serves again unless something went wrong."""
    try:
        database = _idle.pop()
    except IndexError:
        database = in_memory()
    try:
        with database.cursor() as connection:
            yield connection.execute(_SETTINGS)
        database.execute("DETACH DATABASE IF EXISTS file")
    except BaseException:
        database.close()
        raise
    _idle.append(database)


def _spill_folder() -> str:
    """A name of its own, where the default would be shared. DuckDB makes the folder on demand."""
    try:
        folder = os.path.join(tempfile.gettempdir(), f"sphere-minima-{uuid.uuid4().hex}")
        return folder.encode().decode()
    except (OSError, UnicodeError):
        return ""  # with no writable folder that DuckDB can name, a query has to fit in memory


def _check_length(connection: Connection, path: Path, status: os.stat_result) -> None:
    """DuckDB notices that a file is cut short only when it needs a block that is gone."""
    query = "SELECT block_size, total_blocks FROM pragma_database_size() WHERE database_name='file'"
    [(block, total)] = connection.execute(query).fetchall()
    held = (status.st_size - _HEADER_BYTES) // block
    state = (status.st_ino, status.st_size, status.st_mtime_ns)
    if held >= total or _found_whole.get(path) == state:
        return
    # DuckDB itself cuts unused blocks off the end.
    query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'file'"
    used = ["SELECT block_id FROM pragma_metadata_info()"]
    for names in connection.execute(query).fetchall():
        table = literal(".".join('"' + name.replace('"', '""') + '"' for name in names))
        used.append(
            f"SELECT unnest([block_id] || additional_block_ids) FROM pragma_storage_info({table})"
        )
    query = f"FROM ({' UNION '.join(used)}) WHERE block_id >= {held}"
    with suppress(duckdb.IOException):  # DuckDB 1 reads the blocks that it lists
        if not connection.execute(query).fetchall():
            _found_whole[path] = state
            return
    raise StorageError(f"{path} is cut short, as by a copy that broke off: copy it again")


def _check_schema(connection: Connection, path: Path) -> None:
    try:
        [(version,)] = connection.execute("SELECT max(schema_version) FROM catalog_info").fetchall()
    except (duckdb.CatalogException, duckdb.BinderException):
        version = None
    if not isinstance(version, int):
        raise StorageError(f"{path} is not a catalog: it is a DuckDB file with no schema version")
    if version > (newest := schema_version()):
        raise StorageError(
            f"{path} has schema version {version}, newer than version {newest} that this "
            "release reads: upgrade sphere-minima"
        )
    present = {name for (name,) in connection.execute(_NAMES).fetchall()}
    if missing := sorted({*TABLES, "coverage"} - present - set(added_since(version))):
        raise StorageError(f"{path} is not a whole catalog: it lacks {', '.join(missing)}")
    if version < newest:
        show_as_current(connection, version)
