"""Changing a catalog file.

A commit changes a copy, then renames it over the catalog. Readers therefore never block a writer
or wait for one, and neither a kill nor a full disk can leave half a change.
"""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import duckdb
import filelock
import numpy as np

from catalog.entry import Entry
from catalog.errors import StorageError
from catalog.storage.connection import Connection, attached, first_line, reading
from catalog.storage.published import published_query
from catalog.storage.rows import table_of, to_row
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, SCHEMA_VERSION, TABLES, create_table
from catalog.version import __version__

_NESTED = "list_transform(range(len(flat) // 3), lambda i: flat[3 * i + 1 : 3 * i + 3])"


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Be the one writer of a catalog, which need not exist yet. Hold this around `commit`."""
    if os.path.exists(path):
        with reading(path):
            pass
        if not os.access(path, os.W_OK):
            raise StorageError(f"cannot write {path}: the file is read-only")
    elif not os.path.isdir(path.parent):
        raise StorageError(f"cannot write {path}: the folder {path.parent} does not exist")
    lock = filelock.FileLock(_beside(path, ".lock"), blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout as error:
        raise StorageError(
            f"another build or import is writing to {path}: wait for it to end, or use another file"
        ) from error
    except OSError as error:
        raise StorageError(f"cannot write beside {path}: {error.strerror}") from error
    try:
        yield
    finally:
        with suppress(OSError):
            _beside(path, ".lock").unlink()
        lock.release()


def commit(path: Path, change: Callable[[Connection], object]) -> None:
    """Apply a change whole or not at all, creating the catalog if there is none."""
    draft = _beside(path, ".draft")
    try:
        _discard(draft)
        before = _copy(path, draft) if path.exists() else None
        with attached(draft, write=True) as connection:
            connection.begin()
            if before is None:
                _create(connection)
            change(connection)
            connection.commit()
            connection.execute("CHECKPOINT file")
        # A read lock keeps other DuckDB clients from writing while the file is replaced.
        with attached(path) if before and os.name == "posix" else nullcontext():
            if before != _stamp(path):
                raise StorageError(f"another program changed {path} during a commit: run again")
            if before is None:
                _beside(path, ".wal").unlink(missing_ok=True)
            draft.replace(path)
    except (OSError, duckdb.Error, StorageError) as error:
        cause = first_line(error)
        if any(os.strerror(number) in cause for number in (errno.ENOSPC, errno.EDQUOT)):
            cause = "the disk or quota is full, and a change needs room for a second copy"
        elif isinstance(error, StorageError):
            raise
        raise StorageError(f"cannot write {path}, which stays as it was: {cause}") from error
    finally:
        with suppress(OSError):
            _discard(draft)


def insert_entries(connection: Connection, entries: Iterable[Entry]) -> None:
    """Add validated entries, and rank each potential and size anew."""
    entries = list(entries)
    for table in ENTRY_TABLES:
        if rows := [to_row(entry) for entry in entries if table_of(entry) == table]:
            for row in rows:
                row["flat"] = np.ravel(row.pop("coordinates"))
            with incoming(connection, rows):
                connection.execute(
                    f"INSERT INTO {table} BY NAME "
                    f"SELECT * EXCLUDE (flat), {_NESTED} AS coordinates FROM incoming"
                )
            connection.execute(
                f"UPDATE {table} SET rank = place FROM (SELECT id, row_number() OVER "
                f"(PARTITION BY potential, N ORDER BY energy, id) AS place FROM {table}) AS ranked "
                f"WHERE {table}.id = ranked.id AND rank IS DISTINCT FROM place"
            )


def insert_rows(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add rows to one of the tables without coordinates."""
    if rows:
        with incoming(connection, rows):
            connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")


def update_entries(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Set columns of the entries that the rows' `id` names."""
    if rows:
        assignments = ", ".join(f"{name} = incoming.{name}" for name in rows[0] if name != "id")
        with incoming(connection, rows):
            connection.execute(
                f"UPDATE {table} SET {assignments} FROM incoming WHERE {table}.id = incoming.id"
            )


def drop_dangling(connection: Connection) -> None:
    """Remove the references to entries that a partial copy has left out."""
    kept = "(SELECT id FROM minima UNION ALL SELECT id FROM saddles)"
    for table in ENTRY_TABLES:
        connection.execute(f"UPDATE {table} SET parent_id = NULL WHERE parent_id NOT IN {kept}")
    connection.execute(f"DELETE FROM strategy_hits WHERE id NOT IN {kept}")
    connection.execute(f"DELETE FROM expansions WHERE source_id NOT IN {kept}")


def store_proofs(path: Path, proofs: Mapping[str, tuple[float, float, float]]) -> None:
    """Record the radius, lower and upper energy of each id. Each call copies the file once."""
    rows = [
        {"id": key, "proof_radius": radius, "energy_lower": lower, "energy_upper": upper}
        for key, (radius, lower, upper) in proofs.items()
    ]
    with exclusive(path):
        commit(path, lambda connection: update_entries(connection, "minima", rows))


@contextmanager
def incoming(connection: Connection, rows: Sequence[Mapping[str, Any]]) -> Iterator[None]:
    """Make rows visible to SQL as the table `incoming`."""
    import pandas as pd

    connection.execute(f"SET pandas_analyze_sample = {len(rows)}")
    connection.register("incoming", pd.DataFrame(list(rows), dtype=object))
    yield
    connection.unregister("incoming")


def _create(connection: Connection) -> None:
    for name in TABLES:
        connection.execute(create_table(name))
    connection.execute(f"CREATE VIEW coverage AS {COVERAGE}")
    connection.execute("INSERT INTO catalog_info VALUES (?, ?)", [SCHEMA_VERSION, __version__])
    connection.execute(f"INSERT INTO published {published_query()}")


def _copy(path: Path, draft: Path) -> tuple[int, int, bool] | None:
    if _beside(path, ".wal").exists():
        # Another DuckDB client has left changes in its log.
        with attached(path, write=True) as connection:
            connection.execute("CHECKPOINT file")
    stamp = _stamp(path)
    shutil.copy(path, draft)
    return stamp


def _stamp(path: Path) -> tuple[int, int, bool] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_mtime_ns, status.st_size, _beside(path, ".wal").exists()


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    _beside(draft, ".wal").unlink(missing_ok=True)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
