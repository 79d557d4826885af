"""Sets of points among the named arrays of a file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.formats.readers import limits
from catalog.formats.readers.arrays import array_tables, column_table, numbers
from catalog.formats.readers.headers import landmarks, mark_of, role_of, system_of
from catalog.formats.readers.interpretation.checks import on_sphere
from catalog.formats.readers.records import Options, Table, no_variable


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
        sizes = {name: len(vector) for name, vector in vectors.items() if role_of(_leaf(name))}
        # Beside an x of its length, a y is a column, even if its triples lie on a sphere.
        lists = [name for name in lists if list(sizes.values()).count(sizes.get(name, 0)) < 2]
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
    texts = [(_key(n), str(v)) for n, v in variables.items() if _is_text(v)]
    units = " ".join(text for key, text in texts if "unit" in key.lower())
    remarks = ("\n".join(f"{key}: {text}" for key, text in texts),)
    marks = {n: v.ravel() for n, v in variables.items() if mark_of(_leaf(n)) and _rank(v) == 1}
    for name, value in variables.items():
        for mark, flags in landmarks([value] if isinstance(value, list) else []).items():
            marks[name.removesuffix(_leaf(name)) + mark] = flags

    def placed(table: Table, name: str, path: str) -> Table:
        """With the flags and b-values that stand beside it or above it."""
        near = {n: v for n, v in marks.items() if path.startswith(n.removesuffix(_leaf(n)))}
        beside = {_leaf(n): numbers(vector) for n, vector in near.items()}
        return replace(table, variable=name, title=units, remarks=remarks, beside=beside)

    for path, vectors in joined.items():
        named = {n: v for n, v in vectors.items() if role_of(_leaf(n))}
        vectors = named if system_of(list(map(_leaf, named))) else vectors
        listed = ", ".join(list(vectors)[:20])
        table = column_table({_leaf(n): v for n, v in vectors.items()}, f"variables {listed}")
        yield placed(table, path or listed, f"{path}.")
    for name in arrays:
        for table in array_tables(variables[name], f"variable {name}"):
            yield placed(table, name, name)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")


def _leaf(path: str) -> str:
    return path.rpartition(".")[2]


def _key(path: str) -> str:
    """What a text is the value of: "units.lon" gives "lon unit"."""
    parent, _, leaf = path.rpartition(".")
    return f"{leaf} unit" if "unit" in _leaf(parent).lower() else leaf


def _is_list_of_points(vector: np.ndarray) -> bool:
    if len(vector) % 3 or vector.dtype.kind != "f" or len(vector) > limits.SET_NUMBERS.most:
        return False
    return bool(vector.min() < 0) and on_sphere(numbers(vector).reshape(-1, 3))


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
