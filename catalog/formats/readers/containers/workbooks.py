"""Excel workbooks, through openpyxl. Each sheet is a variable, and is read as a table of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.records import Options, Table, library, no_variable
from catalog.formats.readers.text import read_text


def read_workbook(data: bytes, options: Options) -> Iterator[Table]:
    """The sets on all sheets, or on the one that the option variable names."""
    openpyxl = library("openpyxl", "Excel")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.FOREIGN_BYTES.check(sum(member.file_size for member in archive.infolist()))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if options.variable not in (None, *book.sheetnames):
        raise no_variable(options, book.sheetnames)
    cells = 0
    for sheet in book.worksheets:
        if options.variable not in (None, sheet.title):
            continue
        sheet.reset_dimensions()  # a sheet's own word on its size can hide rows
        lines = []
        for row in sheet.iter_rows(values_only=True):
            limits.LINES.check(cells := cells + 1 + len(row))
            lines.append(list(map(_cell, row)))
        # The empty cells at the end keep rows apart from a list that wraps.
        width = max(map(len, lines), default=0)
        text = "".join(
            ";".join(row + [""] * (width - len(row))) + "\n" for row in lines if row or width < 100
        )
        try:
            tables = list(
                read_text(text.encode(), Options(columns=options.columns, decimal=options.decimal))
            )
        except InputError as error:  # a sheet of notes does not spoil the others
            tables = [Table(np.full((1, 1), np.nan), fault=str(error))]
        for table in tables:
            yield replace(table, variable=sheet.title, label=f"sheet {sheet.title}")


def _cell(value: Any) -> str:
    return "" if value is None else re.sub(r'[;"\s]+', " ", str(value))
