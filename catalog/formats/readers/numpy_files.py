"""NumPy's .npy and .npz files. Nothing is unpickled, and no header is taken at its word."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.arrays import array_tables, entry_table, variable_tables
from catalog.formats.readers.records import CLAIMED, MAX_BYTES, Options, Table, too_large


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
        if sum(member.file_size for member in members) > MAX_BYTES:
            raise too_large()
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
    file = io.BytesIO(data)
    old = np.lib.format.read_magic(file) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )
    shape, fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise _Pickled(
            "an array holds pickled Python objects, which are never loaded: save plain numbers"
        )
    count = math.prod(shape)
    if count * dtype.itemsize > MAX_BYTES:
        raise too_large()
    if count * dtype.itemsize > len(data) - file.tell():
        raise InputError(f"the file is cut off: it is too short for its array of shape {shape}")
    flat = np.frombuffer(data, dtype, count, file.tell())
    return flat.reshape(shape, order="F" if fortran else "C")
