"""The finite point groups, from their Schoenflies labels."""

import re
from functools import cache

import numpy as np

from catalog.errors import InputError
from catalog.support.arrays import Floats

LINEAR = "Dinfh"

_INVERSION = -np.eye(3)
_HORIZONTAL_MIRROR = np.diag([1.0, 1.0, -1.0])
_VERTICAL_MIRROR = np.diag([1.0, -1.0, 1.0])
_DIAGONAL_MIRROR = np.eye(3)[[1, 0, 2]]
_POLYHEDRAL_ORDERS = {"T": 12, "O": 24, "I": 60}
_NAMED = {
    "Cs": ("C1", _HORIZONTAL_MIRROR),
    "Ci": ("C1", _INVERSION),
    "T": ("T", None),
    "Td": ("T", _DIAGONAL_MIRROR),
    "Th": ("T", _INVERSION),
    "O": ("O", None),
    "Oh": ("O", _INVERSION),
    "I": ("I", None),
    "Ih": ("I", _INVERSION),
}


def parse_point_group(name: str) -> str:
    """The Schoenflies label that a user's name stands for, in any letter case."""
    label = name.strip().capitalize()
    try:
        group_order(label)
    except InputError:
        raise InputError(
            f"unknown point group {name!r}: choose Cn, Cnv, Cnh, Sn, Dn, Dnd or Dnh with a number "
            f"for n, or {', '.join(_NAMED)} or {LINEAR}"
        ) from None
    return label


def group_order(label: str) -> int | None:
    """The number of operations of the group with this label; None for the infinite "Dinfh"."""
    if label == LINEAR:
        return None
    rotations, reflection = _parts(label)
    order = _POLYHEDRAL_ORDERS.get(rotations) or int(rotations[1:])
    return order * (2 if rotations[0] == "D" else 1) * (1 if reflection is None else 2)


@cache
def group_matrices(label: str) -> Floats:
    """The operations of a finite point group, shape (order, 3, 3), read-only.

    An axial group has its main axis along z and, if dihedral, a half turn about x.
    """
    # Imported here, since every lookup imports this module for its labels.
    from scipy.spatial.transform import Rotation

    rotations, reflection = _parts(label)
    matrices: Floats = Rotation.create_group(rotations).as_matrix()
    if reflection is not None:
        matrices = np.concatenate([matrices, matrices @ reflection])
    matrices.flags.writeable = False
    return matrices


def _parts(label: str) -> tuple[str, Floats | None]:
    """The label of the group's rotations, and one operation that is no rotation, if it has any."""
    if label in _NAMED:
        return _NAMED[label]
    if match := re.fullmatch(r"([CDS])([1-9][0-9]*)([vhd]?)", label):
        family, n, suffix = match[1], int(match[2]), match[3]
        match family + suffix:
            case "C" | "D":
                return label, None
            case "Cv":
                return f"C{n}", _VERTICAL_MIRROR
            case "Ch" | "Dh":
                return f"{family}{n}", _HORIZONTAL_MIRROR
            case "Dd":
                return f"D{n}", _rotary_reflection(2 * n)
            case "S" if n % 2 == 0:
                return f"C{n // 2}", _rotary_reflection(n)
    raise InputError(
        f"{label!r} is not the Schoenflies label of a finite point group, such as C2v, S4 or Ih"
    )


def _rotary_reflection(n: int) -> Floats:
    from scipy.spatial.transform import Rotation

    turn: Floats = Rotation.from_rotvec([0, 0, 2 * np.pi / n]).as_matrix()
    return turn @ _HORIZONTAL_MIRROR
