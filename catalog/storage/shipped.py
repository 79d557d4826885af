"""The shipped catalog: Parquet files, seen through views under the usual table names.

Coordinates lie apart from the small columns, as two fixed-point angles a point.
"""

import functools
import math
import os
import threading
from pathlib import Path

from catalog.errors import StorageError
from catalog.storage.connection import Connection, in_memory
from catalog.storage.migrations import ADDED_TABLES, no_rows
from catalog.storage.published import DATA, file_literal, published_query
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, TABLES

SHIPPED = DATA / "shipped"
# The tables that have a file. The published rows are CSV, and nothing unverified ships.
PACKED_TABLES = [name for name in TABLES if name not in ("published", "search_candidates")]
# A lookup decodes whole files of coordinates, so each holds one potential and so many sizes.
_SIZES_IN_FILE = 100
# Two threads that made the same views at once would be in conflict.
_MAKING_VIEWS = threading.Lock()

# `angle_step`, and the angles' sines and cosines, in SQL.
_STEP = "(pi() / (1::BIGINT << bits))"
_COORDINATES = (
    "list_transform(list_zip(theta, phi), lambda a: "
    "[sin({0}) * cos({1}), sin({0}) * sin({1}), cos({0})])"
).format(f"a[1] * {_STEP}", f"a[2] * {_STEP}")


def angle_step(bits: int) -> float:
    """Radians per unit of the angles of an entry that is stored with this many bits."""
    return math.pi / (1 << bits)


def file_stem(table: str, potential: str, N: int) -> str:
    """How the names of the files that can hold a size's coordinates begin."""
    first = (N - 1) // _SIZES_IN_FILE * _SIZES_IN_FILE + 1
    return f"{table}-{potential}-{first:04}"


def connect(folder: Path, *, views: bool = True) -> Connection:
    """A new connection to the packed catalog in a folder. The next two need no views."""
    return (_with_views if views else _database)(folder).cursor()


def facts(folder: Path, table: str) -> str:
    """What to select a table from, where the coordinates are not needed."""
    return _read([folder / f"{table}.parquet"])


def level_query(folder: Path, table: str, potential: str, N: int) -> str:
    """A query for part of `minima` or `saddles` that includes one size, and opens few files."""
    # The oldest files have no range of sizes in their names.
    names = (f"{file_stem(table, potential, N)}-", f"{table}-{potential}.parquet")
    return _entry_query(folder, table, names)


@functools.cache
def _database(folder: Path) -> Connection:
    if not (folder / "catalog_info.parquet").is_file():
        raise StorageError(f"the shipped catalog is missing from {folder}: reinstall the package")
    connection = in_memory()
    connection.execute("SET GLOBAL parquet_metadata_cache = true")
    return connection


@functools.cache
def _with_views(folder: Path) -> Connection:
    queries = {name: _table_query(folder, name) for name in TABLES} | {"coverage": COVERAGE}
    views = "; ".join(f"CREATE OR REPLACE VIEW {name} AS {sql}" for name, sql in queries.items())
    with _MAKING_VIEWS:
        return _database(folder).cursor().execute(views)


def forget() -> None:
    """Drop the views, so that the next connection sees the folder as it is then."""
    _with_views.cache_clear()
    _database.cache_clear()


if hasattr(os, "register_at_fork"):
    # A child would inherit the database without its threads, and die on closing it.
    os.register_at_fork(before=forget)


def _table_query(folder: Path, name: str) -> str:
    if name == "published":
        return published_query()
    if name in ADDED_TABLES and not (folder / f"{name}.parquet").exists():
        return no_rows(name)
    if name in ENTRY_TABLES:
        return _entry_query(folder, name, (f"{name}-",))
    return f"SELECT * FROM {facts(folder, name)}"


def _entry_query(folder: Path, name: str, beginnings: tuple[str, ...]) -> str:
    """The entries whose coordinates are in a file with one of these beginnings."""
    files = [path for path in folder.glob("points/*.parquet") if path.name.startswith(beginnings)]
    if not files:
        return no_rows(name)
    columns = ", ".join(
        f"{_COORDINATES} AS coordinates" if column == "coordinates" else f'facts."{column}"'
        for column in TABLES[name]
    )
    joined = f"{facts(folder, name)} AS facts JOIN {_read(sorted(files))} USING (potential, N, id)"
    return f"SELECT {columns} FROM {joined}"


def _read(paths: list[Path]) -> str:
    return f"read_parquet([{', '.join(map(file_literal, paths))}], hive_partitioning = false)"
