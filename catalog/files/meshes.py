"""The hull as triangles that run anticlockwise seen from outside, in double precision."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.files.nodes import Nodes
from catalog.files.tables import label_line, open_text, write_rows


def write_off(nodes: Nodes, path: Path) -> None:
    """OFF, with the labels in a comment. Points in one plane have no faces."""
    triangles = nodes.arrangement.faces
    with open_text(path) as file:
        file.write(f"OFF\n# {label_line(nodes.labels)}\n")
        file.write(f"{len(nodes.vertices)} {len(triangles)} {3 * len(triangles) // 2}\n")
        write_rows(file, nodes.vertices)
        file.writelines(f"3 {a} {b} {c}\n" for a, b, c in triangles.tolist())


def write_vtk(nodes: Nodes, path: Path) -> None:
    """Legacy VTK in version 4.2, which old programs read too."""
    _mesh(nodes).write(path, "vtk42")


def write_vtu(nodes: Nodes, path: Path) -> None:
    """VTK's XML. Compression would gain little on coordinates."""
    _mesh(nodes).write(path, "vtu", compression=None)


def write_msh(nodes: Nodes, path: Path) -> None:
    """Gmsh 2.2 as text, which most solvers read, with the sphere as surface 1."""
    mesh = _mesh(nodes)
    surface = [np.ones(len(nodes.arrangement.triangles), np.int32)]
    mesh.cell_data = {"gmsh:physical": surface, "gmsh:geometrical": surface}
    # meshio writes the repr of each weight, in which NumPy 2 would name its type.
    with np.printoptions(legacy="1.25"):
        mesh.write(path, "gmsh22", binary=False)


def write_obj(nodes: Nodes, path: Path) -> None:
    """Wavefront OBJ."""
    _mesh(nodes).write(path, "obj")


def write_ply(nodes: Nodes, path: Path) -> None:
    """Binary PLY."""
    _mesh(nodes).write(path, "ply")


def write_stl(nodes: Nodes, path: Path) -> None:
    """STL as text: the binary kind has single precision only."""
    _mesh(nodes).write(path, "stl", binary=False)


def meshio() -> Any:
    """The library, which an extra installs."""
    try:
        return importlib.import_module("meshio")
    except ImportError as error:
        raise InputError(
            "this kind of mesh needs meshio: pip install 'sphere-minima[formats]', or write .off"
        ) from error


def _mesh(nodes: Nodes) -> Any:
    data = {}
    if nodes.weights is not None:
        ends = len(nodes.vertices) // len(nodes.rows)
        data["weight"] = np.tile(nodes.weights / ends, ends)
    cells = [("triangle", nodes.arrangement.triangles.astype(np.int32))]
    return meshio().Mesh(nodes.vertices, cells, point_data=data)
