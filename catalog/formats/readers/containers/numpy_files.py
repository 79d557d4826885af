"""NumPy's .npy and .npz files. Nothing is unpickled, and no header is taken at its word."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import array_tables, entry_table
from catalog.formats.readers.containers.variables import variable_tables
from catalog.formats.readers.records import CLAIMED, Options, Table, cut_off


class _Pickled(InputError):
    """An array of Python objects."""


def read_npy(data: bytes, options: Options) -> Iterator[Table]:
    """The sets in one array."""
    return array_tables(_array(data))


def read_npz(data: bytes, options: Options) -> Iterator[Table]:
    """The entries of one of our exports, or the sets among any other arrays."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
        if not members:
            raise InputError("this zip archive holds no NumPy arrays and no workbook: unpack it")
        limits.BYTES.check(sum(member.file_size for member in members))
        arrays, pickled = {}, []
        for member in members:
            name = member.filename.removesuffix(".npy")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"the array {name!r} is not compressed as NumPy does it")
            arrays[name] = np.empty(0)
            try:
                if options.variable in (None, name):
                    with archive.open(member) as file:
                        arrays[name] = _array(file.read(member.file_size))
            except _Pickled:
                if options.variable or len(members) == 1:
                    raise
                pickled.append(name)
    if options.variable is None and arrays.keys() >= {"id", "potential", "N", "coordinates"}:
        return _entries(arrays)
    notices = (f"pickled arrays are never loaded: {', '.join(pickled[:20])}",) * bool(pickled)
    return (replace(table, notices=notices) for table in variable_tables(arrays, options))


def _entries(arrays: Mapping[str, np.ndarray]) -> Iterator[Table]:
    sizes, points = arrays["N"], arrays["coordinates"]
    if sizes.dtype.kind not in "iu" or sizes.ndim != 1 or sizes.sum() != len(points):
        raise InputError(f"the sizes N do not add up to the {len(points)} rows of coordinates")
    fields = [name for name in CLAIMED if name in arrays]
    for index, end in enumerate(np.cumsum(sizes)):
        record = {name: arrays[name][index].item() for name in fields}
        yield entry_table(points[end - sizes[index] : end], record)


def _array(data: bytes) -> np.ndarray:
    old = np.lib.format.read_magic(file := io.BytesIO(data)) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, fortran, dtype = header(file)
    if dtype.hasobject:
        raise _Pickled("an array of pickled Python objects is never loaded: save plain numbers")
    limits.BYTES.check(size := math.prod(shape) * dtype.itemsize)
    if size > len(data) - file.tell():
        raise cut_off(f"it is too short for its array of shape {shape}")
    return np.ndarray(shape, dtype, data, file.tell(), order="F" if fortran else "C")
