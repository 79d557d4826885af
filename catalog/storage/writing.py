"""Changing a catalog file.

A commit changes a copy, then renames it over the catalog. Readers therefore never block a writer
or wait for one, and neither a kill nor a full disk can leave half a change. A file with hard
links would lose them, so it is changed in place, in one DuckDB transaction.
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import duckdb
import filelock
import numpy as np

from catalog.entry import Entry
from catalog.errors import StorageError
from catalog.storage.connection import (
    Connection,
    attached,
    first_line,
    log_of,
    path_literal,
    reading,
)
from catalog.storage.migrations import migrate, schema_version
from catalog.storage.published import published_query
from catalog.storage.rows import table_of, to_row
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, TABLES, create_table
from catalog.support import system
from catalog.support.version import __version__

Change = Callable[[Connection], object]
Stamp = tuple[int, int, bool] | None

# Time for filelock to try again, if the last writer removed the lock file under its first attempt.
_RACE_SECONDS = 0.2
_NESTED = "list_transform(range(len(flat) // 3), lambda i: flat[3 * i + 1 : 3 * i + 3])"


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Be the one writer of a catalog, which need not exist yet. Hold this around `commit`."""
    path_literal(path)  # a path that DuckDB cannot use is refused before any work
    if os.path.exists(path):
        with reading(path):
            pass
        if not os.access(path, os.W_OK):
            raise StorageError(f"cannot write {path}: the file is read-only")
    elif not os.path.isdir(path.parent):
        raise StorageError(f"cannot write {path}: the folder {path.parent} does not exist")
    lock = filelock.FileLock(_beside(path, ".lock"), timeout=_RACE_SECONDS, poll_interval=0.01)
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
        # A writer that had opened the file by now finds it unlinked, and filelock tries again.
        with suppress(OSError):
            _beside(path, ".lock").unlink()
        lock.release()


def commit(path: Path, change: Change, *, start: Path | None = None) -> None:
    """Apply a change whole or not at all. A new catalog starts empty, or as a copy of `start`."""
    draft = _beside(path, ".draft")
    try:
        _discard(draft)
        if path.exists() and path.stat().st_nlink > 1 and "?" not in str(path):
            _apply(path, change)
            return
        if path.exists() and log_of(path).exists():
            _apply(path, lambda _: None)  # takes in what another DuckDB client left in its log
        before = _stamp(path)
        with _workplace(draft) as work:
            if source := path if before else start:
                _copy(source, work)
            _apply(work, change)
        system.patiently(lambda: _put_in_place(draft, path, before), draft)
    except (OSError, duckdb.Error, StorageError) as error:
        cause = first_line(error)
        if system.says_disk_full(error):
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
            rank_anew(connection, table)


def rank_anew(connection: Connection, table: str) -> None:
    """Number the entries of each potential and size from 1, by energy."""
    connection.execute(
        f"UPDATE {table} SET rank = ranked.place FROM (SELECT id, row_number() OVER "
        f"(PARTITION BY potential, N ORDER BY energy, id) AS place FROM {table}) AS ranked "
        f"WHERE {table}.id = ranked.id AND rank IS DISTINCT FROM ranked.place"
    )


def insert_rows(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add rows to one of the tables without coordinates."""
    if rows:
        with incoming(connection, rows):
            connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")


def update_entries(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Set columns of the entries that the rows' `id` names."""
    if rows:
        with incoming(connection, rows):
            _update(connection, table, rows[0], ["id"])


def put_rows(
    connection: Connection, table: str, rows: Sequence[Mapping[str, Any]], *key: str
) -> None:
    """Update the rows that have the same `key`, and add the rest. A user's columns stay."""
    if rows:
        with incoming(connection, rows):
            _update(connection, table, rows[0], key)
            connection.execute(
                f"INSERT INTO {table} BY NAME SELECT * FROM incoming "
                f"WHERE NOT EXISTS (FROM {table} WHERE {_same(table, key)})"
            )


def drop_dangling(connection: Connection) -> None:
    """Remove the references to entries that a partial copy has left out."""
    kept = "(SELECT id FROM minima UNION ALL SELECT id FROM saddles)"
    for table in ENTRY_TABLES:
        connection.execute(f"UPDATE {table} SET parent_id = NULL WHERE parent_id NOT IN {kept}")
    connection.execute(f"DELETE FROM strategy_hits WHERE id NOT IN {kept}")
    connection.execute(f"DELETE FROM expansions WHERE source_id NOT IN {kept}")
    connection.execute(f"DELETE FROM transition_searches WHERE minimum_id NOT IN {kept}")
    for column in ("saddle_id", "minimum_a", "minimum_b"):
        connection.execute(f"DELETE FROM connections WHERE {column} NOT IN {kept}")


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


def _update(connection: Connection, table: str, columns: Iterable[str], key: Sequence[str]) -> None:
    values = ", ".join(f"{name} = incoming.{name}" for name in columns if name not in key)
    connection.execute(f"UPDATE {table} SET {values} FROM incoming WHERE {_same(table, key)}")


def _same(table: str, key: Sequence[str]) -> str:
    return " AND ".join(f"{table}.{name} = incoming.{name}" for name in key)


def _apply(path: Path, change: Change) -> None:
    """Change a file in place, in one transaction. It is made a catalog if it does not exist."""
    new = not path.exists()
    with attached(path, write=True) as connection:
        connection.begin()
        if new:
            _create(connection)
        else:
            migrate(connection)
        change(connection)
        connection.commit()
        connection.execute("CHECKPOINT file")


def _put_in_place(draft: Path, path: Path, before: Stamp) -> None:
    # A read lock keeps other DuckDB clients from writing while the file is replaced. On Windows it
    # would stop the rename, as their own connections do.
    with attached(path) if before and not system.is_windows() else nullcontext():
        if before != _stamp(path):
            raise StorageError(f"another program changed {path} during a commit: run again")
        if before is None:
            log_of(path).unlink(missing_ok=True)
        else:
            system.copy_access(path, draft)
        draft.replace(path)


def _create(connection: Connection) -> None:
    for name in TABLES:
        connection.execute(create_table(name))
    connection.execute(f"CREATE VIEW coverage AS {COVERAGE}")
    connection.execute("INSERT INTO catalog_info VALUES (?, ?)", [schema_version(), __version__])
    connection.execute(f"INSERT INTO published {published_query()}")


@contextmanager
def _workplace(draft: Path) -> Iterator[Path]:
    """Where a draft is made. With a "?" in its path, DuckDB would look for its log elsewhere."""
    if "?" not in str(draft):
        yield draft
        return
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder, "draft")
        yield work
        shutil.move(work, draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())


def _copy(source: Path, draft: Path) -> None:
    """Copy a database with its log. The draft is no easier to read than the source."""
    draft.touch(source.stat().st_mode & 0o666 | 0o600)
    with system.keeping_locks(source):
        system.patiently(lambda: shutil.copyfile(source, draft), source)
    if log_of(source).exists():
        shutil.copyfile(log_of(source), log_of(draft))


def _stamp(path: Path) -> Stamp:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_mtime_ns, status.st_size, log_of(path).exists()


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    _beside(draft, ".wal").unlink(missing_ok=True)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)
