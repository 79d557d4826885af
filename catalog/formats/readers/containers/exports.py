"""Our exports and catalogs, whose records are entries; and other Parquet files."""

import csv
import itertools
import json
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import array_tables, entry_table
from catalog.formats.readers.content import DAMAGE, uncompressed
from catalog.formats.readers.headers import system_of
from catalog.formats.readers.records import CLAIMED, Claims, Options, Table
from catalog.formats.readers.text import labelled_values
from catalog.storage.connection import Connection, in_memory
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store
from catalog.support.arguments import MAX_POINTS


class NotAnExport(Exception):
    """A file is not laid out as we write it."""


def read_text_export(path: Path, options: Options) -> Iterator[Table]:
    """The entries of a CSV, XYZ or JSON export as we write it, with one in memory at a time."""
    if replace(options, frame=None) != Options() or not path.is_file():
        raise NotAnExport
    try:
        with path.open("rb") as file:
            lines = _lines(uncompressed(file).readline)
            start = list(itertools.islice(lines, 2))
            read = next((r for sign, r in _EXPORTS.items() if re.match(sign, "".join(start))), None)
            if read is None:
                raise NotAnExport
            yield from read(itertools.chain(start, lines))
    except (*DAMAGE, ValueError, LookupError, TypeError, RecursionError, csv.Error) as error:
        if isinstance(error, InputError):
            raise
        raise NotAnExport from error


def _lines(readline: Callable[[int], bytes]) -> Iterator[str]:
    size = 0
    while line := readline(limits.LINE.most):
        limits.EXPORT_BYTES.check(size := size + len(line))
        if not line.endswith(b"\n"):
            raise NotAnExport
        yield line.decode()


def _csv_entries(lines: Iterator[str]) -> Iterator[Table]:
    rows, line = csv.reader(lines), 2
    names = next(rows)
    for _, group in itertools.groupby(rows, lambda row: row[:3]):
        entry = list(itertools.islice(group, MAX_POINTS + 1))
        record = dict(zip(names, entry[0], strict=True))
        yield _text_entry([row[6:9] for row in entry], int(record["N"]), record, line)
        line += len(entry)


def _xyz_entries(lines: Iterator[str]) -> Iterator[Table]:
    line = 3
    for count in map(int, lines):
        record = labelled_values(next(lines, ""))
        if record["properties"] != "species:S:1:pos:R:3":
            raise NotAnExport
        rows = [row.split()[1:] for row in itertools.islice(lines, min(count, MAX_POINTS))]
        yield _text_entry(rows, count, record, line)
        line += count + 2


def _text_entry(rows: list[list[str]], count: int, record: dict[str, str], line: int) -> Table:
    if (values := np.array(rows, float)).shape != (count, 3) or not np.isfinite(values).all():
        raise NotAnExport
    label, lines = f"lines {line}-{line + count - 1}", range(line, line + count)
    return Table(values, label, names="xyz", lines=lines, claims=Claims.of(record))


def _json_entries(lines: Iterator[str]) -> Iterator[Table]:
    around = next(lines)
    for line in lines:
        if line.startswith("{"):
            record = json.loads(line.rstrip(",\n"))
            yield entry_table(record["coordinates"], record)
        elif len(around := around + line) > 1000:
            raise NotAnExport
    if any(json.loads(around)[table] for table in ENTRY_TABLES):
        raise NotAnExport


_EXPORTS = {
    "id,potential,N,rank,energy,point,x,y,z,version": _csv_entries,
    r"[0-9]+\nProperties=species:S:1:pos:R:3 potential=": _xyz_entries,
    r'\{"format": "sphere-minima".*,\n"minima": \[\n': _json_entries,
}


def read_parquet(data: bytes, options: Options) -> Iterator[Table]:
    """Rows of the table `minima`, or one set with a row for each point."""
    with tempfile.TemporaryDirectory() as folder, in_memory() as connection:
        # A copy, because DuckDB takes a user's file name for a pattern.
        (path := Path(folder, "points.parquet")).write_bytes(data)
        connection.execute(
            f"SET memory_limit = '{2 * limits.BYTES.most}B'; SET temp_directory = ''"
        )
        size, longest = connection.execute(
            "SELECT sum(bytes), max(count) FROM (SELECT sum(total_uncompressed_size) AS bytes, "
            "sum(num_values) AS count FROM parquet_metadata(?) GROUP BY path_in_schema)",
            [str(path)],
        ).fetchall()[0]
        limits.BYTES.check(size or 0)
        limits.POINTS.check((longest or 0) / 3)
        rows = connection.read_parquet(str(path))
        if "coordinates" in rows.columns:
            rows.create_view("entries")
            yield from _entries(connection, "entries")
        else:
            limits.SET_NUMBERS.check((longest or 0) * len(rows.columns))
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
    limits.SET_NUMBERS.check(largest or 0)
    limits.SETS.check(sets)
    limits.POINTS.check(points or 0)
    fields = [name for name in CLAIMED if name in connection.table(table).columns]
    texts = "".join(f"left({name}::VARCHAR, 200) AS {name}_text, " for name in fields)
    result = connection.execute(f"SELECT {texts}coordinates FROM {table} {order}")
    while rows := result.fetchmany(64):
        for *claims, coordinates in rows:
            yield entry_table(coordinates, dict(zip(fields, claims, strict=True)))
