"""The shipped catalog: Parquet files, seen through views under the usual table names.

Coordinates lie apart from the small columns, as two fixed-point angles a point. Those of most
transition states count from the angles of one of their ends.
"""

import functools
import math
import os
import threading
from collections.abc import Iterable
from pathlib import Path

from catalog.storage.connection import Connection, in_memory
from catalog.storage.manifest import checked_path, records
from catalog.storage.published import file_literal, published_query
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, TABLES, no_rows

# A potential, and the first and last of a range of sizes.
Span = tuple[str, int, int]

# Two threads that made the same views at once would be in conflict.
_MAKING_VIEWS = threading.Lock()

# What an offset of 0 is stored as. Offsets then differ in the last bytes of a double alone, and
# Parquet compresses doubles byte by byte.
NO_OFFSET = 2**52 + 2**39 + 2**31

# `angle_step`, and the angles' sines and cosines, in SQL.
_POINTS = (
    "list_transform(list_zip({0}), lambda a: [sin({1}) * cos({2}), sin({1}) * sin({2}), cos({1})])"
)
_ANGLE = "a[{}] * (pi() / (1::BIGINT << {}))"
_OFFSET = f" + (a[{{}}] - {NO_OFFSET}) * (pi() / 2 ** own.bits)"
_FROM_ANGLES = _POINTS.format("theta, phi", *(_ANGLE.format(k, "bits") for k in (1, 2)))
_FROM_OFFSETS = _POINTS.format(
    "base.theta, base.phi, own.theta, own.phi",
    *(_ANGLE.format(k, "base.bits") + _OFFSET.format(k + 2) for k in (1, 2)),
)


def angle_step(bits: float) -> float:
    """Radians per unit of the angles of an entry that is stored with this many bits."""
    return math.pi / math.pow(2, bits)


def connect(folder: Path, *, views: bool = True) -> Connection:
    """A new connection to the packed catalog in a folder. The next two need no views."""
    return (_with_views if views else _database)(folder).cursor()


def facts(folder: Path, table: str) -> str:
    """What to select a table from, where the coordinates are not needed."""
    name = f"{table}.parquet"
    return _read(folder, [name]) if name in records(folder) else f"({no_rows(table)})"


def leave_points_out(connection: Connection, folder: Path, tables: Iterable[str]) -> None:
    """Show a connection these tables without coordinates, whose many files slow every query."""
    for table in tables:
        connection.execute(f"CREATE TEMP VIEW {table} AS {_facts_query(folder, table)}")


def entry_query(folder: Path, table: str, span: Span | None = None) -> str:
    """A query for `minima` or `saddles`, or for a part that includes a span."""
    held = {name: r for name, r in records(folder).items() if span is None or r.covers(*span)}
    own = [name for name, r in held.items() if r.table == table]
    sources = {}
    if plain := [name for name in own if not held[name].offsets]:
        sources[_FROM_ANGLES] = f"{_read(folder, plain)} USING (potential, N, id)"
    if offsets := [name for name in own if held[name].offsets]:
        last = max(held[name].last_N for name in offsets)
        bases = [name for name, r in held.items() if r.table == "minima" and r.first_N <= last]
        sources[_FROM_OFFSETS] = (
            f"{_read(folder, offsets)} AS own USING (potential, N, id) JOIN {_read(folder, bases)} "
            "AS base ON (base.potential, base.N, base.id) = (own.potential, own.N, own.base)"
        )
    queries = []
    for points, source in sources.items():
        columns = (
            f"{points} AS {c}" if c == "coordinates" else f'facts."{c}"' for c in TABLES[table]
        )
        queries.append(
            f"SELECT {', '.join(columns)} FROM {facts(folder, table)} AS facts JOIN {source}"
        )
    return " UNION ALL ".join(queries) or no_rows(table)


def read(paths: Iterable[Path]) -> str:
    """What to select from, for the rows of some Parquet files."""
    return f"read_parquet([{', '.join(map(file_literal, paths))}], hive_partitioning = false)"


@functools.cache
def _database(folder: Path) -> Connection:
    connection = in_memory()
    connection.execute("SET GLOBAL parquet_metadata_cache = true")
    return connection


@functools.cache
def _with_views(folder: Path) -> Connection:
    queries = {name: _table_query(folder, name) for name in TABLES}
    queries["coverage"] = f"WITH minima AS ({_facts_query(folder, 'minima')}) FROM ({COVERAGE})"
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


def _facts_query(folder: Path, table: str) -> str:
    columns = ", ".join(f'"{name}"' for name in TABLES[table] if name != "coordinates")
    return f"SELECT {columns} FROM {facts(folder, table)}"


def _read(folder: Path, names: list[str]) -> str:
    return read(checked_path(name, folder) for name in names)
