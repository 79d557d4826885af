"""Sets of points among arrays: those in memory, and the variables of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.readers.checks import on_sphere
from catalog.formats.readers.headers import mark_of, role_of, system_of
from catalog.formats.readers.records import (
    CLAIMED,
    MAX_NUMBERS,
    MAX_SETS,
    Claims,
    Options,
    Table,
    no_variable,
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
    """The sets among arrays that are named by their path, such as run.points.

    The option variable picks one array, or all that lie under one path.
    """
    if (wanted := options.variable) is not None:
        chosen = {n: v for n, v in variables.items() if f"{n}.".startswith(f"{wanted}.")}
    else:
        chosen = dict(variables)
    families: dict[str, dict[str, np.ndarray]] = {}
    for name, value in chosen.items():
        if _rank(value) == 1:
            families.setdefault(name.rpartition(".")[0], {})[name] = value.ravel()
    arrays = [name for name, value in chosen.items() if _rank(value) > 1 or name == wanted]
    joined = {path: each for path, each in families.items() if system_of(list(map(_leaf, each)))}
    settled = bool(arrays or joined)
    for path, vectors in families.items() if wanted not in variables else ():
        # Other vectors are lists of points, or else columns, or the weights of another array.
        lists = [name for name, vector in vectors.items() if _is_list_of_points(vector)]
        if path in joined or (settled and not (lists and path)):
            continue
        size = max(map(len, vectors.values()))
        columns = {name: vector for name, vector in vectors.items() if len(vector) == size}
        if not lists and len(columns) > 1:
            joined[path] = columns
        else:
            arrays += lists or list(vectors)
    if not arrays and not joined:
        raise no_variable(options, variables)
    units = " ".join(
        v for n, v in variables.items() if "unit" in _leaf(n).lower() and isinstance(v, str)
    )
    marks = {n: v.ravel() for n, v in variables.items() if mark_of(_leaf(n)) and _rank(v) == 1}

    def placed(table: Table, name: str, path: str) -> Table:
        """With the flags and b-values that stand beside it or above it."""
        near = {n: v for n, v in marks.items() if path.startswith(n.removesuffix(_leaf(n)))}
        beside = {_leaf(n): numbers(vector) for n, vector in near.items()}
        return replace(table, variable=name, title=units, beside=beside)

    for path, vectors in joined.items():
        named = {n: v for n, v in vectors.items() if role_of(_leaf(n))}
        vectors = named if system_of(list(map(_leaf, named))) else vectors
        listed = ", ".join(list(vectors)[:20])
        table = _by_columns({_leaf(n): v for n, v in vectors.items()}, f"variables {listed}")
        yield placed(table, path or listed, f"{path}.")
    for name in arrays:
        for table in array_tables(variables[name], f"variable {name}"):
            yield placed(table, name, name)


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _is_list_of_points(vector: np.ndarray) -> bool:
    if len(vector) % 3 or vector.dtype.kind != "f" or len(vector) > MAX_NUMBERS:
        return False
    return bool(vector.min() < 0) and on_sphere(numbers(vector).reshape(-1, 3))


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
    if array.dtype.kind not in "fiuO" and not (array.dtype == bool and array.ndim == 1):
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
    return min(long, 2) if value.dtype.kind in "fiucb" and value.ndim <= 3 and value.size else 0


def _by_columns(columns: Mapping[str, np.ndarray], label: str) -> Table:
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
    return Table(values, label, names=list(columns))
