"""JSON, Parquet and catalogs: the formats whose records are entries."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.arrays import array_tables, entry_table, variable_tables
from catalog.formats.readers.content import decode
from catalog.formats.readers.headers import system_of
from catalog.formats.readers.records import (
    CLAIMED,
    MAX_BYTES,
    MAX_NUMBERS,
    MAX_POINTS,
    MAX_SETS,
    Options,
    Table,
    too_large,
    too_many_points,
)
from catalog.formats.readers.text import read_text
from catalog.storage.connection import Connection, in_memory
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store


def read_json(data: bytes, options: Options) -> Iterator[Table]:
    """Entries as we print and export them, lists of points, or an object of such lists."""
    text = decode(data, options.encoding).strip()
    # Parsed, a bracket or a number takes many times the room of its text.
    if text.count("[") + 2 * text.count("{") > MAX_POINTS or text.count(",") > 4 * MAX_POINTS:
        raise too_large(f"{MAX_POINTS:,} points")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        # NumPy and Mathematica print arrays with brackets too.
        if '"' not in text and text.count("[") == text.count("]") and text[-1] in "]}":
            return read_text(data, options)
        raise InputError(
            f"the JSON is cut off or damaged at line {error.lineno}: {error.msg}"
        ) from error
    return _json_tables(document, options)


def _json_tables(document: Any, options: Options) -> Iterator[Table]:
    if isinstance(document, dict) and options.variable is None:
        if "coordinates" in document:
            document = [document]
        elif document.keys() & set(ENTRY_TABLES):
            document = [entry for table in ENTRY_TABLES for entry in document.get(table, [])]
    if isinstance(document, dict):
        arrays = {name: _json_array(value) for name, value in document.items()}
        yield from variable_tables(arrays, options)
    elif document and all(isinstance(record, dict) for record in document):
        if "coordinates" in document[0]:
            yield from (entry_table(record.get("coordinates"), record) for record in document)
        else:
            yield from array_tables(_json_array(document))
    elif document:
        yield from array_tables(document)


def _json_array(value: Any) -> Any:
    if isinstance(value, list) and value and all(isinstance(point, dict) for point in value):
        names = [name for name in value[0] if name]
        rows = [tuple(point.get(name) for name in names) for point in value]
        return np.array(rows, dtype=[(name, object) for name in names])
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        return value


def read_parquet(data: bytes, options: Options) -> Iterator[Table]:
    """Rows of the table `minima`, or one set with a row for each point."""
    with tempfile.TemporaryDirectory() as folder, in_memory() as connection:
        # A copy, because DuckDB takes a user's file name for a pattern.
        (path := Path(folder, "points.parquet")).write_bytes(data)
        connection.execute(f"SET memory_limit = '{2 * MAX_BYTES}B'; SET temp_directory = ''")
        size, longest = connection.execute(
            "SELECT sum(bytes), max(count) FROM (SELECT sum(total_uncompressed_size) AS bytes, "
            "sum(num_values) AS count FROM parquet_metadata(?) GROUP BY path_in_schema)",
            [str(path)],
        ).fetchall()[0]
        if (size or 0) > MAX_BYTES:
            raise too_large()
        if (longest or 0) > 3 * MAX_POINTS:
            raise too_large(f"{MAX_POINTS:,} points")
        rows = connection.read_parquet(str(path))
        if "coordinates" in rows.columns:
            rows.create_view("entries")
            yield from _entries(connection, "entries")
        elif (longest or 0) > MAX_NUMBERS // len(rows.columns):
            raise too_many_points()
        else:
            named = system_of(rows.columns)
            frame = rows.df() if named else rows.select_types(["DOUBLE", "FLOAT"]).df()
            yield from array_tables(frame)


def read_catalog(path: Path) -> Iterator[Table]:
    """The minima and saddles of a catalog."""
    with Store.open(path).connect() as connection:
        for table in ENTRY_TABLES:
            yield from _entries(connection, table, "ORDER BY potential, N, rank")


def _entries(connection: Connection, table: str, order: str = "") -> Iterator[Table]:
    sets, points, largest = connection.execute(
        f"SELECT count(*), sum(len(coordinates)), max(len(flatten(coordinates))) FROM {table}"
    ).fetchall()[0]
    if (largest or 0) > MAX_NUMBERS:
        raise too_many_points()
    if sets > MAX_SETS or (points or 0) > MAX_POINTS:
        raise too_large(f"{MAX_SETS:,} sets or {MAX_POINTS:,} points")
    fields = [name for name in CLAIMED if name in connection.table(table).columns]
    texts = "".join(f"left({name}::VARCHAR, 200) AS {name}_text, " for name in fields)
    result = connection.execute(f"SELECT {texts}coordinates FROM {table} {order}")
    while rows := result.fetchmany(64):
        for *claims, coordinates in rows:
            yield entry_table(coordinates, dict(zip(fields, claims, strict=True)))
