"""Sets of points in arrays, data frames and entries."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.headers import landmarks, mark_of, role_of, system_of
from catalog.formats.readers.records import CLAIMED, Claims, Table


def array_tables(value: Any, label: str = "") -> Iterator[Table]:
    """The sets in a matrix, a stack of matrices, a data frame, an entry or a list of these."""
    if isinstance(value, Entry):
        yield entry_table(value.coordinates, {name: getattr(value, name) for name in CLAIMED})
    elif hasattr(value, "keys") and "coordinates" in list(value.keys()):  # rows of a query, or one
        for record in value.to_dict("records") if hasattr(value, "columns") else [dict(value)]:
            yield entry_table(record["coordinates"], record)
    elif _names_potential(value):  # it need be no entry, and its energy may count antipodes
        yield entry_table(value, {"potential": value.potential})
    elif hasattr(value, "columns") and hasattr(value, "items"):
        yield column_table({str(name): np.asarray(each) for name, each in value.items()}, label)
    elif isinstance(value, list | tuple) and _holds_sets(value):
        for item in value:
            yield from array_tables(item, label)
    elif (array := _as_array(value)).dtype.names:
        yield column_table({name: array[name].ravel() for name in array.dtype.names}, label)
    elif array.dtype == object and array.size and isinstance(array.flat[0], np.ndarray):
        for item in array.ravel(order="F"):  # the order in which MATLAB numbers cells
            yield from array_tables(item, label)
    elif array.ndim == 3:
        # MATLAB stacks N × 3 matrices along the last axis, and NumPy along the first.
        last = array.shape[1] == 3 != array.shape[2] and array.shape[0] > 3 and np.isfortran(array)
        limits.SETS.check(array.shape[2 if last else 0])
        for matrix in np.moveaxis(array, 2, 0) if last else array:
            yield Table(numbers(matrix), label)
    elif array.ndim in (1, 2):
        yield Table(numbers(array if array.ndim == 2 else array[:, None]), label)
    else:
        raise InputError(f"expected points of shape (N, 3), not an array of shape {array.shape}")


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
    limits.SET_NUMBERS.check(array.size)
    if array.dtype.kind not in "fiuO" and not (array.dtype == bool and array.ndim == 1):
        raise InputError(f"expected real numbers, not values of type {array.dtype}")
    try:
        return np.asarray(np.ma.filled(array.astype(np.float64), np.nan))
    except (OverflowError, TypeError, ValueError) as error:
        raise InputError(f"expected real numbers: {str(error)[:100]}") from error


def _as_array(value: Any) -> np.ndarray:
    limits.SET_NUMBERS.check(len(value) if isinstance(value, list | tuple) else 0)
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


def _names_potential(value: Any) -> bool:
    return hasattr(value, "__array__") and isinstance(getattr(value, "potential", None), str)


def _holds_sets(value: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a list has three levels. Its sets may differ in size."""
    if any(map(_names_potential, value)):
        return True
    inner: Any = value
    for _ in range(2):
        if not (isinstance(inner, list | tuple) or np.ndim(inner) > 0) or len(inner) == 0:
            return False
        inner = next(iter(inner))
    return isinstance(inner, list | tuple | np.ndarray)


def column_table(columns: Mapping[str, np.ndarray], label: str) -> Table:
    """The set in named columns: those that the names call for, or else all with numbers."""
    flags = landmarks(column.tolist() for column in columns.values() if column.dtype.kind in "OU")
    if system_of(list(columns)):
        columns = {
            name: column
            for name, column in columns.items()
            if role_of(name) or (mark_of(name) and column.dtype.kind in "fiub")
        }
    else:
        columns = {name: column for name, column in columns.items() if column.dtype.kind in "fiu"}
    if len({column.shape for column in columns.values()}) != 1:
        raise InputError("expected columns of numbers that have one length")
    values = np.column_stack([numbers(column) for column in columns.values()])
    return Table(values, label, names=list(columns), beside=flags)
