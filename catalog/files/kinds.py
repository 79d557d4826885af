"""The kinds of file that hold one set of points. A kind is one function and one row of `KINDS`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from catalog.errors import InputError, StorageError
from catalog.files import meshes, tables
from catalog.files.atomic import FilePath, check_replaceable, file_path
from catalog.files.nodes import Nodes


@dataclass(frozen=True)
class Kind:
    """A writer, whether its format has a place for weights, and what loads its library."""

    write: Callable[[Nodes, Path], None]
    weights: bool = False
    library: Callable[[], object] | None = None


KINDS = {
    ".txt": Kind(tables.write_txt, weights=True),
    ".csv": Kind(tables.write_csv, weights=True),
    ".npy": Kind(tables.write_npy, weights=True),
    ".xyz": Kind(tables.write_xyz, weights=True),
    ".extxyz": Kind(tables.write_xyz, weights=True),
    ".mat": Kind(tables.write_mat, weights=True),
    ".vtk": Kind(meshes.write_vtk, weights=True, library=meshes.meshio),
    ".vtu": Kind(meshes.write_vtu, weights=True, library=meshes.meshio),
    ".msh": Kind(meshes.write_msh, weights=True, library=meshes.meshio),
    ".ply": Kind(meshes.write_ply, weights=True, library=meshes.meshio),
    ".obj": Kind(meshes.write_obj, library=meshes.meshio),
    ".stl": Kind(meshes.write_stl, library=meshes.meshio),
    ".off": Kind(meshes.write_off),
    ".bvec": Kind(tables.write_bvec),
    ".dirs": Kind(tables.write_dirs),
}


def kind_of(path: FilePath, weights: bool) -> Kind:
    """The kind that the suffix names, if the file can be written. Ask before any long work."""
    target, suffix = file_path(path), Path(path).suffix.lower()
    if suffix not in KINDS:
        raise unknown_suffix(path, KINDS)
    kind = KINDS[suffix]
    if weights and not kind.weights:
        raise no_weights(suffix)
    if kind.library:
        kind.library()
    try:
        check_replaceable(target)
    except OSError as error:
        raise StorageError(f"cannot write {target}: {error.strerror or error}") from error
    return kind


def unknown_suffix(path: FilePath, suffixes: Iterable[str]) -> InputError:
    """The error for a name that ends in none of the suffixes."""
    return InputError(
        f"cannot tell the format of {Path(path).name!r}: end the name in one of "
        + ", ".join(suffixes)
    )


def no_weights(suffix: str) -> InputError:
    """The error for weights in a format that has no place for them."""
    able = ", ".join(name for name, kind in KINDS.items() if kind.weights)
    return InputError(f"{suffix} files have no place for weights: write one of {able}")
