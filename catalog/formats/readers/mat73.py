"""The variables of a MATLAB file of version 7.3, which is HDF5."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from catalog.formats.readers.mat5 import MAX_ARRAYS
from catalog.formats.readers.records import MAX_BYTES, library, too_large


def load_variables(data: bytes) -> dict[str, Any]:
    """Arrays by name. A cell array has dtype object, and a structure is a dict."""
    h5py = library("h5py", "MATLAB v7.3", "hdf5")
    with h5py.File(io.BytesIO(data), "r") as file:
        variables: dict[str, Any] = _Walk(h5py, file).value(file)
        return variables


@dataclass
class _Walk:
    """Reads nodes, and counts them before it does. It follows no link to another file."""

    h5py: Any
    file: Any
    size: int = 0
    arrays: int = 0

    def value(self, node: Any) -> Any:
        self.arrays += 1
        if isinstance(node, self.h5py.Group):
            return {
                name: self.value(node[name])
                for name in node
                if not name.startswith("#")
                and isinstance(node.get(name, getlink=True), self.h5py.HardLink)
            }
        if node.external or node.is_virtual or node.shape is None:
            return None
        if node.attrs.get("MATLAB_empty"):
            return np.empty((0, 0))
        cell = self.h5py.check_ref_dtype(node.dtype) is self.h5py.Reference
        self.size += max(node.size, math.prod(node.chunks or ())) * node.dtype.itemsize
        if self.size > MAX_BYTES:
            raise too_large()
        if self.arrays + cell * node.size > MAX_ARRAYS:
            raise too_large(f"{MAX_ARRAYS:,} arrays")
        if not cell and node.dtype.kind not in "fiu":
            return None
        values = np.asarray(node[()]).T  # HDF5 lists the axes in the opposite order
        if cell:
            items = (self.value(self.file[reference]) for reference in values.flat)
            return np.fromiter(items, object).reshape(values.shape)
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return "".join(map(chr, values.ravel()[:1000].tolist()))
        return values
