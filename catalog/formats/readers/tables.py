"""What the columns of a table hold, and the other ways to cut its numbers into points."""

from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.cells import stands_for_number
from catalog.formats.readers.records import Table, Unsettled, quoted
from catalog.support.arrays import Floats


def numeric_columns(table: Table) -> list[int]:
    """The columns that hold numbers, and not labels."""
    # The rows of a gradient table that have no direction are empty in every column.
    filled = np.isfinite(table.values)
    filled = filled[filled.any(axis=1)] if filled.any() else filled
    return [c for c, share in enumerate(filled.mean(axis=0)) if share >= 0.5 or not table.lines]


def counts_rows(column: Floats) -> bool:
    """Whether a column runs 0, 1, 2, … or 1, 2, 3, …"""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())


def without_ids(table: Table, columns: list[int]) -> list[int]:
    """The columns, less a first one that numbers the rows."""
    values = table.values
    if not columns or (len(values) <= 3 and len(columns) <= 3):
        return columns
    first, rest = values[:, columns[0]], values[:, columns[1:]]
    # Any other distinct whole numbers are ids only beside coordinates that have decimals.
    ids = (first % 1 == 0).all() and first.min() >= 0 and len(np.unique(first)) == len(first)
    return (
        columns[1:]
        if counts_rows(first) or (ids and len(values) > 3 and (rest % 1 > 0).any())
        else columns
    )


def varying(table: Table) -> list[int]:
    """The numeric columns that are neither ids nor one weight for all points."""
    values, columns = table.values, without_ids(table, numeric_columns(table))
    return [c for c in columns if values[0, c] == 0 or (values[:, c] != values[0, c]).any()]


def transposed(table: Table) -> Table:
    """The table with a row for each column, but for a first column of labels or row numbers."""
    first = table.values[:, 0]
    labels = (0, 0) in table.texts and not stands_for_number(table.texts[0, 0])
    numbers = counts_rows(first) and (table.values % 1 > 0).any()
    values = table.values[:, int(labels or numbers) :].T
    return replace(
        table, values=values, names=(), lines=(), texts={}, widths=(), cut="", from_rows=True
    )


def rows_of(table: Table) -> list[Floats]:
    """The cells of each row, without the padding of the shorter ones."""
    widths = table.widths or [table.values.shape[1]] * len(table.values)
    return [row[:width] for row, width in zip(table.values, widths, strict=True)]


def in_groups(table: Table, size: int, skip: int = 0) -> Table:
    """The numbers as one list, however its lines wrap, with `size` of them in each row."""
    if table.values.shape[1] == 2 and len(numeric := numeric_columns(table)) == 1:
        table = replace(table, values=table.values[:, numeric], texts={}, widths=())
    rows = rows_of(table)
    flat = np.concatenate(rows)[skip:]
    lines = np.repeat(table.lines, list(map(len, rows)))[skip:].tolist() if table.lines else []
    for (row, _), text in sorted(table.texts.items())[:1] if not np.isfinite(flat).all() else ():
        fault = f"line {table.lines[row]} has {quoted(text)} where a finite number belongs"
        raise InputError(table.fault or fault)
    if len(flat) % size or not len(flat):
        end = f" at line {lines[-1]}" if lines else ""
        fault = f"{len(flat)} numbers are not {size} for each point: the list is cut off{end}"
        raise Unsettled(table.fault or fault)
    values, lines = flat.reshape(-1, size), lines[::size] if len(rows) > 1 else []
    return replace(table, values=values, names=(), lines=lines, texts={}, widths=(), fault="")
