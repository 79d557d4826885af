"""Sets of points among arrays: those in memory, and the variables of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.readers.headers import role_of, system_of
from catalog.formats.readers.records import (
    CLAIMED,
    MAX_NUMBERS,
    MAX_SETS,
    Claims,
    Options,
    Table,
    too_large,
    too_many_points,
)


def array_tables(value: Any, label: str = "") -> Iterator[Table]:
    """The sets in a matrix, a stack of matrices, a data frame, an entry or a list of these."""
    if isinstance(value, Entry):
        yield entry_table(value.coordinates, {name: getattr(value, name) for name in CLAIMED})
        return
    if hasattr(value, "keys") and "coordinates" in list(value.keys()):  # rows of a query, or one
        for record in value.to_dict("records") if hasattr(value, "columns") else [dict(value)]:
            yield entry_table(record["coordinates"], record)
        return
    if hasattr(value, "columns") and hasattr(value, "items"):
        columns = {str(name): np.asarray(column) for name, column in value.items()}
        yield _by_columns(columns, label)
        return
    if isinstance(value, list | tuple) and _holds_sets(value):
        for item in value:
            yield from array_tables(item, label)
        return
    array = _as_array(value)
    if array.dtype.names:
        yield _by_columns({name: array[name].ravel() for name in array.dtype.names}, label)
    elif array.dtype == object and array.size and isinstance(array.flat[0], np.ndarray):
        for item in array.ravel(order="F"):  # the order in which MATLAB numbers cells
            yield from array_tables(item, label)
    elif array.ndim == 3:
        # MATLAB stacks N × 3 matrices along the last axis, and NumPy along the first.
        last = array.shape[1] == 3 != array.shape[2] and array.shape[0] > 3 and np.isfortran(array)
        if array.shape[2 if last else 0] > MAX_SETS:
            raise too_large(f"{MAX_SETS:,} sets")
        for matrix in np.moveaxis(array, 2, 0) if last else array:
            yield Table(numbers(matrix), label)
    elif array.ndim in (1, 2):
        yield Table(numbers(array if array.ndim == 2 else array[:, None]), label)
    else:
        raise InputError(f"expected points of shape (N, 3), not an array of shape {array.shape}")


def variable_tables(variables: Mapping[str, Any], options: Options) -> Iterator[Table]:
    """The sets among named arrays: in the one that the user names, or in all that may hold any."""
    listed = ", ".join(list(variables)[:20]) or "none"
    if options.variable is not None:
        if options.variable not in variables:
            raise InputError(f"there is no variable {options.variable!r}; the file has: {listed}")
        chosen = [options.variable]
    else:
        vectors = {name: v.ravel() for name, v in variables.items() if _rank(v) == 1}
        chosen = [name for name, value in variables.items() if _rank(value) > 1]
        if system_of(list(vectors)):
            named = {name: vector for name, vector in vectors.items() if role_of(name)}
            joined = ", ".join(named)
            yield replace(_by_columns(named, f"variables {joined}"), variable=joined)
        elif not (chosen := chosen or list(vectors)):
            raise InputError(f"no variable holds points; the file has: {listed}")
    for name in chosen:
        for table in array_tables(variables[name], f"variable {name}"):
            yield replace(table, variable=name)


def entry_table(coordinates: Any, record: Mapping[str, Any]) -> Table:
    """The set of one entry of an export, whose columns are x, y and z."""
    claims = Claims.of(record)
    label = f"id {claims.id[:60]!r}" if claims.id else ""
    try:
        values = numbers(_as_array(coordinates))
        if values.ndim != 2 or values.shape[1] != 3:
            raise InputError(f"the coordinates have shape {values.shape}, not (N, 3)")
    except InputError as error:
        raise InputError(f"{label}: {error}" if label else str(error)) from error
    return Table(values, label, names="xyz", claims=claims)


def numbers(array: np.ndarray) -> np.ndarray:
    """An array of real numbers in double precision. Masked values become NaN."""
    if array.size > MAX_NUMBERS:
        raise too_many_points()
    if array.dtype.kind not in "fiuO":
        raise InputError(f"expected real numbers, not values of type {array.dtype}")
    try:
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"expected real numbers: {str(error)[:100]}") from error


def _as_array(value: Any) -> np.ndarray:
    if isinstance(value, list | tuple) and len(value) > MAX_NUMBERS:
        raise too_many_points()
    try:
        array = np.asanyarray(value) if np.ma.isMaskedArray(value) else np.asarray(value)
        # In a data frame, a cell of coordinates is a vector of objects: an array for each point.
        if array.dtype == object and array.ndim == 1 and all(np.shape(v) == (3,) for v in array):
            return np.ma.stack(list(array)) if array.size else array
        return array
    except ValueError as error:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in value]
        odd = next((k for k, length in enumerate(lengths) if length != 3), 0)
        raise InputError(f"point {odd + 1} is not three numbers") from error


def _holds_sets(value: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a list has three levels. Its sets may differ in size."""
    if any(isinstance(item, Entry) for item in value):
        return True
    inner: Any = value
    for _ in range(2):
        if not (isinstance(inner, list | tuple) or np.ndim(inner) > 0) or len(inner) == 0:
            return False
        inner = next(iter(inner))
    return isinstance(inner, list | tuple | np.ndarray)


def _rank(value: Any) -> int:
    """2 for what may hold sets, 1 for a vector of numbers, and 0 for anything else."""
    if not isinstance(value, np.ndarray):
        return 0
    if value.dtype == object:
        return 2 * any(_rank(item) > 1 for item in value.flat)
    if value.dtype.names:
        return 2
    long = sum(length > 1 for length in value.shape)
    return min(long, 2) if value.dtype.kind in "fiuc" and value.ndim <= 3 and value.size else 0


def _by_columns(columns: Mapping[str, np.ndarray], label: str) -> Table:
    if system_of(list(columns)):
        columns = {name: column for name, column in columns.items() if role_of(name)}
    else:
        columns = {name: column for name, column in columns.items() if column.dtype.kind in "fiu"}
    if len({column.shape for column in columns.values()}) != 1:
        raise InputError("expected columns of numbers that have one length")
    values = np.column_stack([numbers(column) for column in columns.values()])
    return Table(values, label, names=list(columns))
