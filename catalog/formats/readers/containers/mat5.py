"""The variables of a MATLAB file of versions 5 to 7.

SciPy's reader trusts the sizes and type codes in a file, so a damaged one can exhaust the memory
or crash the interpreter. This one takes the numbers, text, cells and structures, and no more room
than they fill.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.content import CHUNK

_HEADER = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX = 0x800
_Element = tuple[int, memoryview]


def mat5_variables(data: bytes) -> dict[str, Any]:
    """Arrays by name. A cell array has dtype object, and a structure is a dict."""
    parser = _Parser("<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">")
    elements = list(parser.elements(memoryview(data)[_HEADER:]))
    size = 0
    for kind, body in elements:
        for chunk in _inflate(body) if kind == _COMPRESSED else [body]:
            limits.BYTES.check(size := size + len(chunk))
    variables = {}
    for kind, body in elements:
        if kind == _COMPRESSED:
            kind, body = next(parser.elements(memoryview(b"".join(_inflate(body)))))
        name, value = parser.matrix((kind, body))
        if name:
            variables[name] = value
    return variables


def _inflate(body: memoryview) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    step = CHUNK // 256  # deflate expands by at most 1,032 times
    for start in range(0, len(body), step):
        yield stream.decompress(body[start : start + step])


@dataclass
class _Parser:
    order: str
    seen: int = 0

    def elements(self, data: memoryview) -> Iterator[_Element]:
        """The type and bytes of each element in a row of them."""
        start = 0
        while start < len(data):
            self.seen += 1
            limits.ARRAYS.check(self.seen / 5)  # an array has up to five elements
            kind, size = struct.unpack_from(self.order + "II", data, start)
            if kind >> 16:  # a small element shares eight bytes with its tag
                yield kind & 0xFFFF, data[start + 4 : start + 8][: kind >> 16]
                start += 8
                continue
            if kind == 0 or start + 8 + size > len(data):
                raise InputError("the MATLAB file is cut off or damaged: an array is incomplete")
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def numbers(self, element: _Element) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def matrix(self, element: _Element) -> tuple[str, Any]:
        """An array's name and value. The value is None for objects and sparse matrices."""
        if element[0] != _MATRIX:
            raise InputError("the MATLAB file is damaged: an element is not an array")
        if not element[1]:
            return "", np.empty((0, 0))
        parts = self.elements(element[1])
        flags = int(self.numbers(next(parts))[0])
        if (kind := flags & 0xFF) not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return "", None
        shape = self.numbers(next(parts))[:32].tolist()
        name = bytes(next(parts)[1][:64]).decode("latin-1")
        if kind == _CELL:
            cells = np.fromiter((self.matrix(part)[1] for part in parts), object)
            return name, cells.reshape(shape, order="F")
        if kind == _STRUCT:
            return name, self._structure(parts, math.prod(shape))
        values = self.numbers(next(parts))
        if kind == _CHAR:
            return name, "".join(map(chr, values[:1000].tolist()))
        if flags & _COMPLEX:
            return name, np.broadcast_to(np.complex128(0), values.reshape(shape).shape)
        return name, values.reshape(shape, order="F")

    def _structure(self, parts: Iterator[_Element], count: int) -> dict[str, Any]:
        """The fields. Those of an array of structures are cell arrays."""
        length = int(self.numbers(next(parts))[0])
        packed = bytes(next(parts)[1][:CHUNK])
        names = [packed[k : k + length].split(b"\0")[0] for k in range(0, len(packed), length)]
        values = np.fromiter((self.matrix(part)[1] for part in parts), object)
        columns = values.reshape(count, len(names)).T
        return {
            name.decode("latin-1"): column[0] if count == 1 else column
            for name, column in zip(names, columns, strict=True)
        }
