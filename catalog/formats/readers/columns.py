"""The points in columns that are known: by the user's option, by a header, or by their place."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.angles import from_angles
from catalog.formats.readers.checks import Located, is_unit
from catalog.formats.readers.headers import role_of, system_of
from catalog.formats.readers.omissions import omitted
from catalog.formats.readers.records import Options, Table, Unsettled, quoted
from catalog.formats.readers.tables import (
    counts_rows,
    in_groups,
    numeric_columns,
    transposed,
    varying,
    without_ids,
)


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
    for columns in (every, numeric, without_ids(table, numeric)):
        if len(columns) == len(names):
            by_column = dict(zip(columns, names, strict=True))
            return [by_column.get(column, "") for column in every]
    return []


def _named(table: Table, names: list[str], options: Options) -> Located:
    if any(name.lower().startswith("lat") for name in names):
        # Beside a latitude, an elevation is a height.
        names = ["" if name.lower().startswith("el") else name for name in names]
    roles, system = [role_of(name) for name in names], system_of(names)
    for role in system:
        if roles.count(role) > 1:
            raise Unsettled(f"several columns are named {role}")
    if len(table.names) != len(names):
        table = replace(table, names=names)
    found = cartesian(table, [roles.index(role) for role in system], options)
    if len(system) == 3 or not found.rows:
        return found
    found = from_angles(found, system, options.angles, names)
    if roles.count("radius") == 1:
        radii = table.values[found.rows, roles.index("radius")]
        return replace(found, points=found.points * radii[:, None])
    return found
