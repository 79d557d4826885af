"""The shipped catalog: Parquet files, seen through views under the usual table names.

Coordinates lie apart from the small columns, as two fixed-point angles a point.
"""

import functools
import math
import os
import threading
from pathlib import Path

from catalog.storage.connection import Connection, in_memory
from catalog.storage.manifest import checked_path, records
from catalog.storage.published import file_literal, published_query
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, TABLES, no_rows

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


def connect(folder: Path, *, views: bool = True) -> Connection:
    """A new connection to the packed catalog in a folder. The next two need no views."""
    return (_with_views if views else _database)(folder).cursor()


def facts(folder: Path, table: str) -> str:
    """What to select a table from, where the coordinates are not needed."""
    name = f"{table}.parquet"
    return _read(folder, [name]) if name in records(folder) else f"({no_rows(table)})"


def entry_query(folder: Path, table: str, level: tuple[str, int] | None = None) -> str:
    """A query for `minima` or `saddles`, or for a part that includes one potential and size."""
    files = [
        name
        for name, held in records(folder).items()
        if held.table == table and (level is None or held.covers(*level))
    ]
    if not files:
        return no_rows(table)
    columns = ", ".join(
        f"{_COORDINATES} AS coordinates" if column == "coordinates" else f'facts."{column}"'
        for column in TABLES[table]
    )
    joined = f"{facts(folder, table)} AS facts JOIN {_read(folder, files)} USING (potential, N, id)"
    return f"SELECT {columns} FROM {joined}"


@functools.cache
def _database(folder: Path) -> Connection:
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
    records.cache_clear()


if hasattr(os, "register_at_fork"):
    # A child would inherit the database without its threads, and die on closing it.
    os.register_at_fork(before=forget)


def _table_query(folder: Path, name: str) -> str:
    if name == "published":
        return published_query()
    if name in ENTRY_TABLES:
        return entry_query(folder, name)
    return f"SELECT * FROM {facts(folder, name)}"


def _read(folder: Path, names: list[str]) -> str:
    paths = ", ".join(file_literal(checked_path(name, folder)) for name in names)
    return f"read_parquet([{paths}], hive_partitioning = false)"
