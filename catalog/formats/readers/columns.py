"""Which numbers of a table are the coordinates."""

import re
from collections.abc import Sequence

import numpy as np

from catalog.arrays import Floats
from catalog.errors import InputError
from catalog.formats.readers.angles import from_angles
from catalog.formats.readers.cells import stands_for_number
from catalog.formats.readers.checks import Located, on_sphere
from catalog.formats.readers.headers import role_of, system_of
from catalog.formats.readers.records import Options, Table, quoted
from catalog.tolerances import RADIUS_SPREAD

_HOW = "name the columns with the option columns, such as "
# Rows of x, y and z may come with this many rows of other values.
_OTHER_ROWS = 2


def locate(table: Table, options: Options) -> Located:
    """The Cartesian coordinates in a table, not yet checked."""
    values = table.values
    labels = np.isfinite(values).mean(axis=0) < 0.5 if table.lines else np.zeros(values.shape[1])
    numeric = [column for column, is_label in enumerate(labels) if not is_label]
    if names := _given_names(table, options, numeric) or _header_names(table, numeric):
        return _named(table, names, options)
    if values.shape[1] == 1 or (len(values) == 1 and len(numeric) > 3):
        return _in_threes(table, list(range(values.shape[1])))
    if len(numeric) == 1 and values.shape[1] == 2:
        return _in_threes(table, numeric)
    data = _without_index(values, numeric)
    if found := _transposed(table):
        return found
    if len(data) < 3 <= values.shape[1]:
        # Too few columns hold numbers: the error names the first cell that should.
        _finite(table, sorted({*numeric, *range(values.shape[1])[-3:]}))
    if len(data) == 2:
        if re.search(r"\bdirgen\b", table.title):  # MRtrix writes its command, and no header
            return from_angles(
                {"azimuth": _finite(table, data)[:, 0], "polar": values[:, data[1]]},
                options.angles or "radians",
                table,
            )
        raise InputError(
            "two columns without a header can be angles in several conventions: add a header, or "
            f"{_HOW}azimuth,polar or polar,azimuth or lat,lon"
        )
    if len(data) < 3:
        raise InputError(f"{len(values)} rows of {len(numeric)} numbers are not a set of points")
    window = _window(values, data)
    if len(values) == 3 < len(data) and not _unit(values[:, window]):
        return Located(values[:, data].T)  # likelier a faulty 3 × N than three weighted points
    return Located(_finite(table, window), table.lines)


def _given_names(table: Table, options: Options, numeric: list[int]) -> list[str]:
    if not (given := options.columns):
        return []
    width = table.values.shape[1]
    names = [""] * width
    if all(re.fullmatch("[0-9]{1,9}", part) for part in given):
        places = [int(part) for part in given]
        if len(places) != 3 or len(set(places) & set(range(1, width + 1))) != 3:
            raise InputError(f"columns must be three places from 1 to {width}, for x, y and z")
        for place, name in zip(places, "xyz", strict=True):
            names[place - 1] = name
        return names
    if not system_of(given):
        raise InputError(
            f"the columns {','.join(given)} fix no point: name x, y and z, or an azimuth "
            "(or lon) with a polar angle or a latitude"
        )
    if not (names := _spread(given, table.values, numeric)):
        raise InputError(f"{len(given)} columns are named, but the table has {width}")
    return names


def _header_names(table: Table, numeric: list[int]) -> list[str]:
    if not system_of(table.names):
        return []
    values, known = table.values, [name for name in table.names if role_of(name)]
    data = _without_index(values, numeric)
    angles = len(system_of(known)) == 2
    if angles and len(data) == 3 and _unit(values[:, data]):
        return []  # a title that speaks of angles
    names = _spread(table.names, values, numeric)
    # A title such as "Latitude longitude pairs" has words that name no column.
    if not names or (len(data) < len(numeric) and role_of(names[numeric[0]])):
        names = _spread(known, values, numeric) or names
    if angles and not names:
        raise InputError(
            f"the header has {len(table.names)} names for {table.values.shape[1]} columns: "
            f"{_HOW}index,lat,lon"
        )
    return names


def _spread(names: Sequence[str], values: Floats, numeric: list[int]) -> list[str]:
    """A name for each column, where labels and an index may go unnamed; or none."""
    width = values.shape[1]
    for columns in (list(range(width)), numeric, _without_index(values, numeric)):
        if len(columns) == len(names):
            by_column = dict(zip(columns, names, strict=True))
            return [by_column.get(column, "") for column in range(width)]
    return []


def _named(table: Table, names: list[str], options: Options) -> Located:
    roles, system = [role_of(name) for name in names], system_of(names)
    if len(system) == 2 and "radius" in roles:
        system += ("radius",)
    for role in system:
        if roles.count(role) > 1:
            raise InputError(f"several columns are named {role}: {_HOW}2,3,4")
    values = _finite(table, [roles.index(role) for role in system])
    if system == ("x", "y", "z"):
        return Located(values, table.lines)
    return from_angles(dict(zip(system, values.T, strict=True)), options.angles, table, names)


def _without_index(values: Floats, numeric: list[int]) -> list[int]:
    """The numeric columns, less a first one that counts the rows."""
    if numeric and (len(values) > 3 or len(numeric) > 3):
        first = values[:, numeric[0]]
        if first[0] in (0, 1) and (np.diff(first) == 1).all():
            return numeric[1:]
    return numeric


def _in_threes(table: Table, columns: list[int]) -> Located:
    flat = _finite(table, columns).ravel()
    if len(flat) % 3:
        end = f" at line {table.lines[-1]}" if table.lines else ""
        raise InputError(
            f"{len(flat)} numbers are not three for each point: the list is cut off{end}"
        )
    return Located(flat.reshape(-1, 3), table.lines[::3] if len(table.values) > 1 else ())


def _transposed(table: Table) -> Located | None:
    """The points of a table with a column for each. Its shape decides, or else its values."""
    height, width = table.values.shape
    labelled = (0, 0) in table.texts and not stands_for_number(table.texts[0, 0])
    columns = list(range(labelled, width))
    across = table.values[:, columns].T
    if not 3 <= height <= 3 + _OTHER_ROWS:
        return None
    if len(columns) > height + _OTHER_ROWS and np.isfinite(across).mean() > 0.75:
        rows = _window(across, _without_index(across, list(range(height))))
        return Located(across[:, rows if len(rows) == 3 else slice(3)])
    if len(columns) == 2 and height == 3:  # unless these are two columns of angles
        return Located(across) if _unit(across) else None
    if len(columns) < height or not on_sphere(across[:, :3]):
        return None
    if len(columns) == height and _fitting(table.values, columns):
        return None
    return Located(across[:, :3])


def _unit(points: Floats) -> bool:
    return bool(np.allclose(np.hypot.reduce(points, axis=1), 1, RADIUS_SPREAD))


def _varying(values: Floats, columns: list[int]) -> list[int]:
    """The columns that are neither an index nor one weight for all points."""
    columns = _without_index(values, columns)
    return [c for c in columns if values[0, c] == 0 or (values[:, c] != values[0, c]).any()]


def _fitting(values: Floats, columns: list[int]) -> list[list[int]]:
    windows = (columns[k : k + 3] for k in range(len(columns) - 2))
    return [window for window in windows if on_sphere(values[:, window])]


def _window(values: Floats, columns: list[int]) -> list[int]:
    """The three neighbouring columns that lie on a sphere; failing that, the likeliest three."""
    if len(varying := _varying(values, columns)) >= 3:
        columns = varying
    fitting = _fitting(values, columns) if len(columns) > 3 else []
    if len(fitting) > 1:
        one, other = (",".join(str(c + 1) for c in window) for window in fitting[:2])
        raise InputError(f"columns {one} and columns {other} both lie on a sphere: {_HOW}{one}")
    return fitting[0] if fitting else columns[:3]


def _finite(table: Table, columns: list[int]) -> Floats:
    values = table.values[:, columns]
    for row, column in np.argwhere(~np.isfinite(values))[:1].tolist():
        place = f"line {table.lines[row]}" if table.lines else f"point {row + 1}"
        if table.values.shape[1] == 1 and not table.lines:
            place = f"point {row // 3 + 1}"
        text = table.texts.get((row, columns[column]), str(values[row, column]))
        raise InputError(
            f"{place} has {quoted(text) if text else 'an empty cell'} where a finite number belongs"
        )
    return values
