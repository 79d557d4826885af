"""What the columns of a table hold, and the points in those that a user or a header names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.headers import (
    ROLES,
    SKY,
    bare,
    check_lengths,
    role_of,
    system_of,
    words_in,
)
from catalog.formats.readers.interpretation.angles import from_angles
from catalog.formats.readers.interpretation.checks import Located, is_unit
from catalog.formats.readers.interpretation.omissions import omitted
from catalog.formats.readers.records import Options, Table, Unsettled, quoted
from catalog.formats.readers.text.cells import header_splits, stands_for_number
from catalog.formats.readers.text.preamble import MAX_PREAMBLE
from catalog.support.arrays import Floats

_NUMBERED = re.compile(r"((v|var|x|col|column|field|unnamed:)[ _]?)?[-+.,0-9]*", re.I)


def by_option(table: Table, options: Options) -> Located:
    """The option columns names each column, or each row, or the numbers of each point in turn."""
    given, width = options.columns or (), table.values.shape[1]
    if all(re.fullmatch("[0-9]{1,9}", part) for part in given):
        places = [int(part) - 1 for part in given]
        if len(places) != 3 or len(set(places) & set(range(width))) != 3:
            raise InputError(f"columns must be three places from 1 to {width}, for x, y and z")
        return cartesian(whole(table), places, options)
    if not (system := system_of(given)):
        raise InputError(
            f"the columns {','.join(given)} fix no point: name x, y and z, or an azimuth "
            "(or lon) with a polar angle or a latitude"
        )
    for turned in () if table.fault else (table, transposed(table)):
        if names := _spread(given, turned):
            return _named(turned, names, options)
    # A column of weights or ids shows that the lines are rows, and no list that runs on.
    runs_on = table.fault or min(table.values.shape) == 1 or len(varying(table)) == width
    if len(given) != len(system) or not runs_on:
        raise Unsettled(f"{len(given)} columns are named, but the table has {width}")
    return _named(in_groups(table, len(given)), list(given), options)


def by_header(table: Table, options: Options) -> Located | None:
    """The points, if the table has a header that names their columns."""
    if not (system := system_of(table.names)):
        if re.search(r"\bdirgen\b", table.title) and table.values.shape[1] == 2:
            # MRtrix writes its command, and no header.
            unit = options.angles or "radians"
            return _named(whole(table), ["azimuth", "polar"], replace(options, angles=unit))
        return None
    numeric = numeric_columns(table)
    data = without_ids(table, numeric)
    if len(system) == 2 and len(data) == 3 and is_unit(table.values[:, data]):
        return None  # a title that speaks of angles
    names = _spread(table.names, table)
    # A title such as "Latitude longitude pairs" has words that name no column.
    indexed = len(data) < len(numeric) and counts_rows(table.values[:, numeric[0]])
    if not names or (indexed and role_of(names[numeric[0]])):
        names = _spread([name for name in table.names if role_of(name)], table) or names
    if not names and len(system) == 2:
        raise Unsettled(
            f"the header has {len(table.names)} names for {table.values.shape[1]} columns"
        )
    return _named(whole(table), names, options) if names else None


def heading(table: Table) -> list[str]:
    """The file's name for each column, be it one that is not understood; or none."""
    if table.names:
        roles = [name for name in table.names if role_of(name)]
        headers = [table.names, roles] if system_of(roles) else [table.names]
    else:  # A comment is taken for a header only if it names a coordinate.
        lines = table.title.split("\n")[::-1][:MAX_PREAMBLE]
        named = [line for line in lines if ROLES.keys() & words_in(line)]
        plain = [line for line in lines if not line.startswith(tuple("#%!/"))]
        headers = [
            cells for line in named + plain for cells in header_splits(line) if len(cells) > 1
        ]
    # Programs number the columns that nobody named.
    worded = (each for each in headers if not all(map(_NUMBERED.fullmatch, each)))
    return next(filter(None, (_spread(each, table) for each in worded)), [])


def without_extra(table: Table, options: Options) -> Table:
    """The table with the column `extra` set aside. Its place stays, and holds no numbers."""
    width, wanted = whole(table).values.shape[1], str(options.extra).strip()
    given = options.columns if system_of(options.columns or ()) else None
    names = _spread(given or table.names, table) or [""] * width
    if wanted.isdecimal() and not table.lines:
        raise InputError("only a text table or a workbook has columns to pick by their place")
    found = (
        [c for c in range(width) if wanted in (str(c + 1), names[c])]
        or [c for c, name in enumerate(names) if name and bare(name) == bare(wanted)]
        or [c for c, name in enumerate(names) if role_of(name) == (role_of(wanted) or "")]
    )
    if len(found) != 1:
        listed = ", ".join(filter(None, names[:20])) or "without names"
        what = "several columns are" if found else "no column is"
        raise InputError(f"{what} {quoted(wanted)}: the table has {width}, {listed}")
    if role_of(name := names[found[0]]) in system_of(names):
        raise InputError(f"the column {name} is a coordinate")
    check_lengths([name, *(each for each in names if role_of(each) in ("x", "y", "z"))])
    values = np.where(np.arange(width) == found[0], np.nan, table.values)
    aligned = names if any(names) and not given else table.names
    return replace(table, values=values, names=aligned, extra=table.values[:, found[0]])


def whole(table: Table) -> Table:
    """The table, if it can be read by columns."""
    if table.fault:
        raise Unsettled(table.fault)
    return table


def cartesian(table: Table, columns: Sequence[int], options: Options) -> Located:
    """The numbers in some columns, less the rows that are no points."""
    out, notices = omitted(table, columns, options)
    rows = np.flatnonzero(~out)
    values = table.values[rows][:, columns]
    # With a column for each point, a cell has no line of its own: the checks name the point.
    for index, place in [] if table.from_rows else np.argwhere(~np.isfinite(values))[:1]:
        row = int(rows[index])
        where = f"line {table.lines[row]}" if table.lines else f"point {row + 1}"
        text = table.texts.get((row, columns[place]), str(values[index, place]))
        raise Unsettled(
            f"{where} has {quoted(text) if text else 'an empty cell'} where a finite number belongs"
        )
    return Located(values, table, rows.tolist(), tuple(notices))


def _spread(names: Sequence[str], table: Table) -> list[str]:
    """A name for each column, where labels and ids may go unnamed; or none."""
    every, numeric = list(range(table.values.shape[1])), numeric_columns(table)
    after_keyword = every[1:] if every[:1] != numeric[:1] else []
    for columns in (every, numeric, without_ids(table, numeric), after_keyword):
        if len(columns) == len(names) > 0:
            by_column = dict(zip(columns, names, strict=True))
            return [by_column.get(column, "") for column in every]
    return []


def _named(table: Table, names: list[str], options: Options) -> Located:
    if any(name.lower().startswith("lat") for name in names):
        # Beside a latitude, an elevation is a height.
        names = ["" if name.lower().startswith("el") else name for name in names]
    if system_of(others := ["" if bare(name) in SKY else name for name in names]):
        names = others
    roles, system = [role_of(name) for name in names], system_of(names)
    for role in system:
        if roles.count(role) > 1:
            raise Unsettled(f"several columns are named {role}")
    columns = [roles.index(role) for role in system]
    stated = heading(table) or [""] * len(names)
    own = [stated[column] for column in columns]
    if len(system) == 3:
        check_lengths(own)
    if len(table.names) != len(names):
        table = replace(table, names=names)
    found = cartesian(table, columns, options)
    if len(system) == 3 or not found.rows:
        return found
    found = from_angles(found, system, names, own, options)
    radii = table.values[found.rows][:, [role == "radius" for role in roles]]
    if radii.shape[1] == 1 and not np.isnan(radii).all():
        return replace(found, points=found.points * radii, radial=True)
    return found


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
    ids = ids and len(values) > 3 and (rest % 1 > 0).any()
    return columns[1:] if ids or counts_rows(first) else columns


def varying(table: Table) -> list[int]:
    """The numeric columns that are neither ids nor one weight for all points."""
    values, columns = table.values, without_ids(table, numeric_columns(table))
    varies = (values[0] == 0) | (values != values[0]).any(axis=0)
    return [column for column in columns if varies[column]]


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
