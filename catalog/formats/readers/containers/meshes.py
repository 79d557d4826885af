"""The vertices of meshes and point clouds. Normals, colours and faces are never points."""

import io
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import numbers
from catalog.formats.readers.content import decode
from catalog.formats.readers.records import Options, Table, cut_off, library
from catalog.support.tolerances import SAME_DISTANCES


def read_obj(data: bytes, options: Options) -> Iterator[Table]:
    """Wavefront OBJ. The libraries drop vertices that no face uses, and repeat others."""
    limits.FOREIGN_BYTES.check(len(data))
    text = decode(data, options.encoding)
    rows = [line.split()[:3] for line in re.findall(r"^[ \t]*v[ \t]([^#\n]*)", text, re.M)]
    faces = " ".join(re.findall(r"^f[ \t]([^#\n]*)", text, re.M))
    if max(map(int, re.findall(r"(?<!\S)[0-9]+", faces)), default=0) > len(rows):
        raise InputError(f"a face uses a vertex after the last of {len(rows)}")
    if any(len(row) < 3 for row in rows):
        raise cut_off("a vertex has fewer than three numbers")
    values = np.array(rows, float)
    yield _vertices(values, merge=bool(faces), open_end=not faces and not text.endswith("\n"))


def read_vtk(data: bytes, options: Options) -> Iterator[Table]:
    """The legacy format of VTK. meshio does not read its commonest kind, POLYDATA."""
    found = re.search(rb"(?<=[\r\n])POINTS\s+([0-9]+)\s+(\w+) *(\r?\n|\r)", data, re.I)
    if not found:
        raise InputError("the VTK file has no section POINTS")
    limits.SET_NUMBERS.check(count := 3 * int(found[1]))
    body, kind = data[found.end() : found.end() + 100 * count], found[2].lower()
    if re.search(rb"^BINARY", data[: found.start()], re.M | re.I):
        values = np.frombuffer(body, {b"float": ">f4", b"double": ">f8"}[kind], count)
    elif len(words := body.split(maxsplit=count)[:count]) < count:
        raise cut_off(f"it states {count // 3} points, and has fewer")
    else:
        values = np.array(words, float)
    open_end = body[-1:].isdigit() and len(body.split()) == count
    yield _vertices(values.reshape(-1, 3), open_end=open_end)


def read_ply(data: bytes, options: Options) -> Iterator[Table]:
    """Stanford PLY, as text or binary."""
    ply = _reader("trimesh.exchange.ply", "PLY", data)
    if text := bool(re.search(rb"format\s+ascii", data[:1000])):
        data = re.sub(r"(?m)^[ \t]*\n", "", decode(data, options.encoding)).encode()
    header, end, body = data.partition(b"end_header")
    # trimesh looks for its keywords within comments too. As doubles, a text keeps its decimals.
    header = re.sub(rb"(?m)^(comment|obj_info).*\n", b"", header)
    header = re.sub(rb"property float(32)? ", b"property double ", header) if text else header
    counts = {name: int(n) for name, n in re.findall(rb"element\s+(\w+)\s+([0-9]+)", header)}
    limits.SET_NUMBERS.check(3 * counts.get(b"vertex", 0))
    if sum(counts.values()) > (len(body.strip().splitlines()) if text else len(body)):
        raise cut_off("its header counts more elements than follow")
    mesh = ply.load_ply(io.BytesIO(header + end + body), fix_texture=False, skip_materials=True)
    faces = bool(counts.get(b"face"))
    yield _vertices(mesh["vertices"], faces, open_end=text and not faces and data[-1:].isdigit())


def is_binary_stl(data: bytes) -> bool:
    """It has no signature, but its length follows from its count of triangles."""
    return len(data) == 84 + 50 * int.from_bytes(data[80:84], "little") and b"\0" in data[80:84]


def read_stl(data: bytes, options: Options) -> Iterator[Table]:
    """STL, as text or binary. Each triangle repeats its vertices."""
    stl = _reader("trimesh.exchange.stl", "STL", data)
    if not is_binary_stl(data):
        data = decode(data, options.encoding).encode()
        if b"endsolid" not in data[-1000:].lower():
            raise cut_off("it does not end in endsolid")
    found = stl.load_stl(io.BytesIO(data))
    for mesh in found["geometry"].values() if "geometry" in found else [found]:
        yield _vertices(mesh["vertices"], merge=True)


def read_gmsh(data: bytes, options: Options) -> Iterator[Table]:
    """The nodes of a Gmsh mesh."""
    if not re.search(rb"\$End\w+\s*\Z", data[-100:]):
        raise cut_off("its last section does not end")
    return _by_meshio("gmsh", "Gmsh", data)


def read_medit(data: bytes, options: Options) -> Iterator[Table]:
    """The vertices of a Medit mesh."""
    if not data.rstrip().endswith(b"End"):
        raise cut_off("it does not end in End")
    return _by_meshio("medit", "Medit", data)


def read_vtu(data: bytes, options: Options) -> Iterator[Table]:
    """The points of VTK's unstructured grid in XML."""
    if b"LZMA" in data:
        raise InputError("a VTU file that is compressed with LZMA is not read: use zlib")
    if b"compressor" in data:  # meshio inflates it whole, by up to 1,032 times
        limits.Limit(limits.BYTES.most // 1032).check(len(data))
    return _by_meshio("vtu", "VTU", data)


def _by_meshio(module: str, name: str, data: bytes) -> Iterator[Table]:
    reader = _reader(f"meshio.{module}", name, data)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "points.mesh")).write_bytes(data)
        yield _vertices(reader.read(str(path)).points)


def _reader(module: str, name: str, data: bytes) -> Any:
    limits.FOREIGN_BYTES.check(len(data))
    return library(module, name)


def _vertices(values: Any, merge: bool = False, open_end: bool = False) -> Table:
    """`merge` takes one of the copies of a vertex that its faces may each have."""
    points = numbers(np.asarray(values))
    if merge and points.size and np.isfinite(points).all():
        from scipy.spatial import KDTree

        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        # Copies that were computed apart differ in the last digits of single precision.
        reach = SAME_DISTANCES * np.ptp(points, axis=0).max()
        near = KDTree(points).query(points, k=16, distance_upper_bound=reach)[1]
        points = points[near.min(axis=1) >= np.arange(len(points))]
    return Table(points, names="xyz", cut="the last line" * open_end)
