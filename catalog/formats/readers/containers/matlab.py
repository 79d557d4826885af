"""MATLAB files: any matrices and cells of points, and the paper's ALL_LEVELS."""

import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import entry_table
from catalog.formats.readers.containers.mat5 import mat5_variables
from catalog.formats.readers.containers.variables import variable_tables
from catalog.formats.readers.records import Options, Table, library


def read_mat4(data: bytes, options: Options) -> Iterator[Table]:
    """The sets in a file of version 4, which has plain matrices only."""
    from scipy.io import loadmat

    return _tables(loadmat(io.BytesIO(data)), options)


def read_mat5(data: bytes, options: Options) -> Iterator[Table]:
    """The sets in a file of versions 5 to 7."""
    return _tables(mat5_variables(data), options)


def read_mat73(data: bytes, options: Options) -> Iterator[Table]:
    """The sets in a file of version 7.3, which is HDF5. No link to another file is followed."""
    h5py = library("h5py", "MATLAB v7.3", "hdf5")
    size = arrays = 0

    def value(node: Any) -> Any:
        nonlocal size, arrays
        arrays += 1
        if isinstance(node, h5py.Group):
            own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            return {name: value(node[name]) for name in own if not name.startswith("#")}
        stored = isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)
        if not stored or node.shape is None:
            return None
        if node.attrs.get("MATLAB_empty"):
            return np.empty((0, 0))
        cell = h5py.check_ref_dtype(node.dtype) is h5py.Reference
        size += max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize
        limits.BYTES.check(size)
        limits.ARRAYS.check(arrays + cell * node.size)
        if not cell and node.dtype.kind not in "fiu":
            return None
        values = np.asarray(node[()]).T  # HDF5 lists the axes in the opposite order
        if cell:
            items = (value(file[reference]) for reference in values.flat)
            return np.fromiter(items, object).reshape(values.shape)
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return "".join(map(chr, values.ravel()[:1000].tolist()))
        return values

    with h5py.File(io.BytesIO(data), "r") as file:
        return _tables(value(file), options)


def _tables(variables: Mapping[str, Any], options: Options) -> Iterator[Table]:
    if "ALL_LEVELS" in variables and options.variable in (None, "ALL_LEVELS"):
        return _all_levels(variables)
    return variable_tables(dict(_flattened(variables)), options)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _all_levels(variables: Mapping[str, Any]) -> Iterator[Table]:
    """A level is N, its entries and their count. An entry is N, energy and (θ, φ, x, y, z)."""
    levels = _cells(variables["ALL_LEVELS"], "ALL_LEVELS", 3)
    potential = variables.get("POTENTIAL")
    ids = variables.get("IDS")
    for row, level in enumerate(levels, 1):
        entries = _cells(level[1], f"ALL_LEVELS{{{row},2}}", 3)
        # With saddles, the count may be that of the minima alone.
        if (count := _scalar(level[2]) or 0) > len(entries):
            raise InputError(f"row {row} of ALL_LEVELS states {count:g} entries, but has fewer")
        names = _level_ids(ids, row, len(entries))
        for place, (entry, name) in enumerate(zip(entries, names, strict=True), 1):
            label = f"ALL_LEVELS{{{row},2}}{{{place},3}}"
            if np.ndim(entry[2]) != 2 or entry[2].shape[1] != 5:
                raise InputError(f"{label} is not an N × 5 matrix of θ, φ, x, y and z")
            record = {"N": _scalar(entry[0]), "energy": _scalar(entry[1]), "id": name}
            record["potential"] = potential if isinstance(potential, str) else None
            yield replace(entry_table(entry[2][:, 2:], record), label=label)


def _cells(value: Any, label: str, columns: int) -> Any:
    if isinstance(value, np.ndarray) and value.size == 0:
        return []
    if np.ndim(value) != 2 or value.dtype != object or value.shape[1] < columns:
        raise InputError(f"{label} is not a cell array in the layout of ALL_LEVELS")
    return value


def _scalar(value: Any) -> float | None:
    return float(value.item()) if isinstance(value, np.ndarray) and value.size == 1 else None


def _level_ids(ids: Any, row: int, count: int) -> list[Any]:
    """The ids of one level, if IDS has a cell of them for each level."""
    if isinstance(ids, np.ndarray) and ids.size >= row:
        names = np.ravel(ids.flat[row - 1]).tolist()
        if len(names) == count and all(isinstance(name, str) for name in names):
            return list(names)
    return [None] * count
