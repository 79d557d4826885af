"""Excel workbooks, through openpyxl. Each sheet is a variable, and is read as a table of text."""

import functools
import io
import itertools
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.interpretation.layouts import read_table
from catalog.formats.readers.interpretation.units import ON_UNITS
from catalog.formats.readers.records import Options, Table, library, no_variable
from catalog.formats.readers.text import read_text

# It stands where a formula's value should, and the reader of text takes it for a missing number.
_NO_VALUE = "#FORMULA!"
_NOTE_ROWS = 30


def read_workbook(data: bytes, options: Options) -> Iterator[Table]:
    """The sets on all sheets, or on the one that the option variable names."""
    load = functools.partial(library("openpyxl", "Excel").load_workbook, read_only=True)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.FOREIGN_BYTES.check(sum(member.file_size for member in archive.infolist()))
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet program to compute them.
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        computed = any(re.search(rb"[<:]f[ >/]", archive.read(name)) for name in archive.namelist())
    book = load(io.BytesIO(data), data_only=True)
    formulas = load(io.BytesIO(data)) if computed else None
    if options.variable not in (None, *book.sheetnames):
        raise no_variable(options, book.sheetnames)
    cells, notes = 0, "".join(map(_notes, book.worksheets))[: limits.HEAD]
    for sheet in book.worksheets:
        if options.variable not in (None, sheet.title):
            continue
        lines, unknown = [], []
        sources = _rows(formulas[sheet.title]) if formulas else itertools.repeat(())
        for row, source in zip(_rows(sheet), sources, strict=False):
            limits.LINES.check(cells := cells + 1 + len(row))
            values = ["" if cell.value is None else str(cell.value) for cell in row]
            for column, (cell, written) in enumerate(zip(row, source, strict=False)):
                empty = cell.value is None or (stale and not cell.value)
                if written.data_type == "f" and cell.data_type == "n" and empty:
                    values[column] = _NO_VALUE
                    unknown.append(written.coordinate)
            lines.append([re.sub(r'[;"\s]+', " ", value) for value in values])
        try:
            tables = _tables(lines, unknown, options)
        except InputError as error:  # a sheet of notes does not spoil the others
            tables = [Table(np.full((1, 1), np.nan), fault=str(error))]
        for table in tables:
            remarks = (*table.remarks, notes)
            yield replace(
                table, variable=sheet.title, label=f"sheet {sheet.title}", remarks=remarks
            )


def _notes(sheet: Any) -> str:
    """The first rows that speak of units, and hold no number. They may mean any sheet."""
    rows = ([cell.value for cell in row] for row in itertools.islice(_rows(sheet), _NOTE_ROWS))
    worded = (row for row in rows if all(isinstance(value, str | None) for value in row))
    lines = (" ".join(filter(None, row)) + "\n" for row in worded)
    return "".join(filter(ON_UNITS.search, lines))


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # a sheet's own word on its size can hide rows
    return sheet.iter_rows()


def _tables(lines: list[list[str]], unknown: list[str], options: Options) -> list[Table]:
    """The sets of a sheet. Where some cells are `unknown`, each row must still give its point."""
    # The empty cells at the end keep rows apart from a list that wraps.
    width = max(map(len, lines), default=0)
    text = "".join(
        ";".join(row + [""] * (width - len(row))) + "\n" for row in lines if row or width < 100
    )
    tables = read_text(text.encode(), Options(columns=options.columns, decimal=options.decimal))
    tables = map(functools.partial(replace, remarks=(text[: limits.HEAD],)), tables)
    if not unknown:
        return list(tables)
    with suppress(InputError):
        sets = list(tables)
        if sets and all(len(read_table(each, options).points) == len(each.values) for each in sets):
            return sets
    raise InputError(
        f"the formula in cell {unknown[0]} has no stored value: "
        "open the workbook in a spreadsheet program, and save it again"
    )
