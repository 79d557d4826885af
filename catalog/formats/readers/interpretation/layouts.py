"""The points of a table that names no columns.

Every way to read the numbers as x, y and z is tried. One is accepted if it puts them on a sphere
and no rival does as well. Angles are never guessed: `advice` proposes the option that reads them.
"""

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.interpretation.checks import (
    AS_EVEN,
    BALANCED,
    CLUMPED,
    PATCH,
    Located,
    centre_of,
    evenness,
    imbalance,
    is_unit,
    lengths,
    on_sphere,
    rounding,
    unit_points,
)
from catalog.formats.readers.interpretation.columns import (
    by_header,
    by_option,
    cartesian,
    heading,
    in_groups,
    numeric_columns,
    rows_of,
    transposed,
    varying,
    whole,
    without_extra,
    without_ids,
)
from catalog.formats.readers.records import GivenPoints, Options, Proposal, Table, Unsettled
from catalog.support.arrays import Floats
from catalog.support.tolerances import COARSEST_RADIUS, REPEATED_POINT

# Three rows of x, y and z may come with this many rows of other values.
_OTHER_ROWS = 2
# Programs that wrap a list put no more than this many points on a line.
_WRAPPED_POINTS = 6
# Among more columns than this, only spheres about the origin are sought.
_FITTED_COLUMNS = 64
_AS_ONE_LIST: Proposal = {"columns": ("x", "y", "z")}


def read_table(table: Table, options: Options) -> GivenPoints:
    """The checked points of a table."""
    if not table.values.size:
        raise InputError("the set is empty")
    if options.extra is not None:
        table = without_extra(table, options)
    found = by_option(table, options) if options.columns else by_header(table, options)
    if found is None:
        found = _unnamed(table, options)
        if _is_patch(found.points) and on_sphere(found.points) and _is_flat(found.points):
            raise Unsettled("as x, y and z, the points cover only a small patch of a sphere")
    if table.extra is None:
        return unit_points(found, options)
    if found.table.values is not table.values:
        raise InputError(f"to go with column {options.extra}, each point needs a row of its own")
    for index in np.flatnonzero(~np.isfinite(extra := table.extra[found.rows]))[:1]:
        raise InputError(f"{found.place(index)} has no finite number in column {options.extra}")
    return replace(unit_points(found, options), extra=extra)


def has_points(table: Table, options: Options) -> bool:
    """Whether the table gives sound points."""
    with suppress(InputError):
        return bool(read_table(table, options))
    return False


def sets_by_row(table: Table) -> list[Table]:
    """A table for each row, if each looks like a whole set, perhaps after an id or an energy."""
    if len(table.values) < 2 or table.values.shape[1] < 12 or _across(table, Options()):
        return []
    rows = rows_of(table)
    for skip in range(4):
        if all(len(row) % 3 == skip % 3 and len(row) >= 12 + skip for row in rows):
            sets = [row[skip:].reshape(-1, 3) for row in rows]
            long = skip or max(map(len, sets)) > _WRAPPED_POINTS
            if all(on_sphere(each) and (long or imbalance(each) < BALANCED) for each in sets):
                notice = (f"each of {len(sets)} rows is read as a set of its own",)
                return [Table(each, names="xyz", notices=notice) for each in sets]
    return []


def windows(table: Table) -> list[list[int]]:
    """The triples of neighbouring columns that lie on a sphere."""
    columns = _data(table)
    found = [columns[k : k + 3] for k in range(len(columns) - 2)]
    fits = _fits
    if len(columns) > _FITTED_COLUMNS:
        radii = np.hypot.reduce(table.values[:, found], axis=2)
        alike = np.ptp(radii, axis=0) <= 2 * COARSEST_RADIUS * radii.max(axis=0)
        found, fits = list(itertools.compress(found, alike)), on_sphere
    found = [window for window in found if fits(table.values[:, window])]
    # Beside a column of large numbers, any two others lie on a small patch of a large sphere.
    return [window for window in found if not _is_patch(table.values[:, window])] or found


def by_place(triples: list[list[int]]) -> list[Proposal]:
    """The option that reads each triple of columns."""
    return [{"columns": tuple(str(column + 1) for column in each)} for each in triples]


def _unnamed(table: Table, options: Options) -> Located:
    height, width = table.values.shape
    if sets_by_row(table):
        message = f"each of the {height} rows can be a set, or a part of one list of points"
        raise Unsettled(message, [{"frame": 1}, _AS_ONE_LIST])
    one_list = len(numeric := numeric_columns(table)) == 1 == width - 1 or width == 1
    if table.fault or one_list or (height == 1 and len(numeric) > 3):
        if found := _listed(table, options):
            return found
        return cartesian(in_groups(whole(table), 3), range(3), options)
    data = _data(table)
    # Among many columns, some three give a few rows a sphere by chance.
    fitting = windows(table) if height > 3 or len(data) <= 3 + _OTHER_ROWS else []
    if height <= 3 < len(without_ids(table, numeric)):
        fitting = [window for window in fitting if is_unit(table.values[:, window])]
    elif len(data) > height + _OTHER_ROWS:
        fitting = [window for window in fitting if on_sphere(table.values[:, window])]
    across = _across(table, options)
    listed = _listed(table, options) if width != 3 or not fitting else None
    if across and (not fitting or (len(across.rows) > height and on_sphere(across.points))):
        # The rows of an orthogonal matrix have length 1 too, so an octahedron fits both ways.
        uneven = listed and evenness(across.points) < AS_EVEN * evenness(listed.points)
        return listed if listed and uneven else across
    if listed and (not fitting or (width > 6 and not _is_frame(table.values))):
        return listed
    if len(fitting) > 1 and not _are_normals(table.values, fitting):
        one, other = (",".join(str(column + 1) for column in each) for each in fitting[:2])
        proposals = [_AS_ONE_LIST] * bool(listed) + by_place(fitting)
        raise Unsettled(f"columns {one} and columns {other} both lie on a sphere", proposals)
    if not fitting:
        return _likeliest(table, options)
    found = cartesian(table, fitting[0], options)
    if len(others := [str(c + 1) for c in data if c not in fitting[0]]) > _OTHER_ROWS:
        return found.noting(f"columns {', '.join(others[:20])} are left out")
    return found


def _likeliest(table: Table, options: Options) -> Located:
    """Where nothing lies on a sphere: the reading whose fault is named, or that of directions."""
    (height, width), data = table.values.shape, _data(table)
    wide = width > (3 if height == 3 else height + _OTHER_ROWS)
    if 3 <= height <= 3 + _OTHER_ROWS and wide and np.isfinite(table.values).mean() > 0.75:
        table = transposed(table)
        data = _data(table)
    if len(data) < 3 <= width and len(numeric := numeric_columns(table)) < width:
        # Too few columns hold numbers: the error names the first cell that should, but no label.
        empty = [c for c in range(width)[-3:] if c > min(numeric, default=-1)]
        cartesian(table, sorted({*numeric, *empty}), options)
    if len(data) == 2 or (options.directions and len(varying(table)) == 2):
        header = "a header" + " that is understood" * any(heading(table))
        raise Unsettled(f"two columns without {header} lack a z, or look like angles of some kind")
    if len(data) < 3 or (height == 2 and len(data) > 3 and width > 4):
        raise Unsettled(f"{height} rows of {width} cells are not x, y and z")
    # Coordinates take both signs, and weights, ids and b-values do not.
    signed = [column for column in data if (table.values[:, column] < 0).any()]
    if options.directions and 3 not in (len(data), len(signed)):
        triples = [data[k : k + 3] for k in range(len(data) - 2)]
        raise Unsettled(f"any three of {len(data)} columns can be directions", by_place(triples))
    return cartesian(table, signed if len(signed) == 3 else data[:3], options)


def _across(table: Table, options: Options) -> Located | None:
    """The points, if there is a column for each."""
    height, width = table.values.shape
    if table.fault or not 3 <= height <= max(3 + _OTHER_ROWS, min(width // 2, 12)):
        return None
    turned = transposed(table)
    if len(turned.values) < len(table.values):  # two points, unless these are columns of angles
        fitting = [[0, 1, 2]] if turned.values.shape == (2, 3) and is_unit(turned.values) else []
    else:
        fitting = [window for window in windows(turned) if not _is_patch(turned.values[:, window])]
    return cartesian(turned, fitting[0], options) if len(fitting) == 1 else None


def _listed(table: Table, options: Options) -> Located | None:
    """The points, if the numbers are one list: point by point, or all x, all y and all z."""
    flat = np.concatenate(rows_of(table))
    numeric = numeric_columns(table)
    wraps = min(table.values.shape) > 1 and len(numeric) > 1
    if wraps and without_ids(table, numeric) != numeric:
        return None
    size, skip = divmod(len(flat), 3)
    # A list of one number a line may start with an energy.
    skip = int(not wraps and skip == 1 and flat[0] % 1 > 0 and abs(flat[0]) > 1)
    with suppress(InputError):
        by_point = in_groups(table, 3, skip)
        by_axis = replace(by_point, values=by_point.values.reshape(3, -1).T, lines=())
        for each in (by_point, by_axis)[: 1 + (size > 3)]:
            points = _directed(each.values)
            if _fits(each.values) and (evenness(points) > CLUMPED or not on_sphere(points)):
                found = cartesian(each, range(3), options)
                if skip:
                    return found.noting(f"the first number, {flat[0]:.10g}, is left out")
                if wraps or each is by_axis:
                    unit_points(found, options)  # normals repeat their points, and are no list
                    return found.noting(f"the numbers are read as one list of {size} points")
                return found
    return None


def _data(table: Table) -> list[int]:
    columns = varying(table)
    return columns if len(columns) >= 3 else without_ids(table, numeric_columns(table))


def _directed(points: Floats) -> Floats:
    """The rows that have a direction."""
    return points[lengths(points) > 0]


def _fits(points: Floats) -> bool:
    """Whether most rows have a direction, and those lie on a sphere."""
    kept = _directed(points)
    if len(kept) < len(points) and (len(kept) <= 3 or len(kept) < len(points) / 4):
        return False
    return on_sphere(kept) or centre_of(kept) is not None


def _is_patch(points: Floats) -> bool:
    points = _directed(points)
    narrow = len(points) > 1 and imbalance(points) > PATCH
    return narrow and not is_unit(points) and centre_of(points) is None


def _is_flat(patch: Floats) -> bool:
    """A patch of a sphere curves away from its middle. Two angles beside a large radius do not."""
    radii = lengths(patch)
    noise = 2 * min(rounding(patch), COARSEST_RADIUS) + REPEATED_POINT * radii.max()
    return bool(np.ptp(radii) > max(noise, np.ptp(patch, axis=0).min() / 2))


def _are_normals(values: Floats, fitting: list[list[int]]) -> bool:
    """Whether the last triple is the outward or inward normal at the first, and none is a third.

    Where the normals equal the points, the triples that straddle the two fit as well.
    """
    first, last = fitting[0], fitting[-1]
    if set(first) & set(last) or set().union(*fitting) != {*first, *last}:
        return False
    points, normals = values[:, first], values[:, last]
    if not on_sphere(points) and (centre := centre_of(points)) is not None:
        points = points - centre
    return is_unit(normals) and bool(np.abs(_cosines(points, normals)).min() > PATCH)


def _is_frame(values: Floats) -> bool:
    """Whether the first two triples keep one angle in all rows, as a point and its tangent do."""
    return len(values) > 2 and bool(np.ptp(_cosines(values[:, :3], values[:, 3:6])) < 1 - PATCH)


def _cosines(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.vecdot(one, other) / lengths(one) / lengths(other))
