"""The shipped catalog: Parquet files, seen through views under the usual table names.

Coordinates lie apart from the small columns, as two fixed-point angles a point.
"""

import functools
import math
import os
from pathlib import Path

from catalog.errors import StorageError
from catalog.storage.connection import Connection, in_memory
from catalog.storage.migrations import ADDED_TABLES, no_rows
from catalog.storage.published import DATA, file_literal, published_query
from catalog.storage.schema import COVERAGE, ENTRY_TABLES, TABLES

SHIPPED = DATA / "shipped"
# The tables that have a file. The published rows are CSV, and nothing unverified ships.
PACKED_TABLES = [name for name in TABLES if name not in ("published", "search_candidates")]

# `angle_step`, and the angles' sines and cosines, in SQL.
_STEP = "(pi() / (1::BIGINT << bits))"
_COORDINATES = (
    "list_transform(list_zip(theta, phi), lambda a: "
    "[sin({0}) * cos({1}), sin({0}) * sin({1}), cos({0})])"
).format(f"a[1] * {_STEP}", f"a[2] * {_STEP}")


def angle_step(bits: int) -> float:
    """Radians per unit of the angles of an entry that is stored with this many bits."""
    return math.pi / (1 << bits)


def connect(folder: Path) -> Connection:
    """A new connection to the packed catalog in a folder."""
    return _database(folder).cursor()


@functools.cache
def _database(folder: Path) -> Connection:
    """The views, made once for each process."""
    if not (folder / "catalog_info.parquet").is_file():
        raise StorageError(f"the shipped catalog is missing from {folder}: reinstall the package")
    connection = in_memory()
    connection.execute("SET GLOBAL parquet_metadata_cache = true")
    queries = {name: _table_query(folder, name) for name in TABLES} | {"coverage": COVERAGE}
    connection.execute("; ".join(f"CREATE VIEW {name} AS {sql}" for name, sql in queries.items()))
    return connection


def forget() -> None:
    """Drop the views, so that the next connection sees the folder as it is then."""
    _database.cache_clear()


if hasattr(os, "register_at_fork"):
    # A child would inherit the database without its threads, and die on closing it.
    os.register_at_fork(before=forget)


def _table_query(folder: Path, name: str) -> str:
    if name == "published":
        return published_query()
    if name in ADDED_TABLES and not (folder / f"{name}.parquet").exists():
        return no_rows(name)
    facts = _read([folder / f"{name}.parquet"])
    if name not in ENTRY_TABLES:
        return f"SELECT * FROM {facts}"
    if not (files := sorted((folder / "points").glob(f"{name}-*.parquet"))):
        return no_rows(name)
    points = _read(files)
    columns = ", ".join(
        f"{_COORDINATES} AS coordinates" if column == "coordinates" else f'facts."{column}"'
        for column in TABLES[name]
    )
    return f"SELECT {columns} FROM {facts} AS facts JOIN {points} USING (potential, N, id)"


def _read(paths: list[Path]) -> str:
    return f"read_parquet([{', '.join(map(file_literal, paths))}], hive_partitioning = false)"
