"""The symmetry operations of a configuration, and the name of their group."""

from dataclasses import dataclass

import numpy as np

from catalog.geometry.congruence import find_fits, handedness, refit
from catalog.geometry.groups import LINEAR, group_order
from catalog.geometry.sphere import normalise
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SYMMETRY

__all__ = ["Symmetry", "group_order", "operations", "point_group", "symmetrise"]

# Each round of averaging at least squares the asymmetry, so these take 0.1 to rounding error.
_AVERAGING_ROUNDS = 5
# The rotation groups with several main axes, by their order and their number of half turns.
_POLYHEDRAL = {(12, 3): "T", (24, 9): "O", (60, 15): "I"}


@dataclass(frozen=True, eq=False)
class Symmetry:
    """A group of k operations, the identity first: `matrices[g] @ points[i]` is the point
    `permutations[g, i]`. The shapes are (k, 3, 3) and (k, N).

    The infinite group of two opposite points is represented by the identity and the inversion.
    """

    matrices: Floats
    permutations: Integers


def operations(points: Floats, tolerance: float = SYMMETRY) -> Symmetry:
    """The rotations and reflections that move each of the points within `tolerance` of one.

    They always form a group. Where the product of two would miss the tolerance, the one that
    fits worse is left out.
    """
    n = len(points)
    if n == 2 and np.linalg.norm(points.sum(axis=0)) <= tolerance:
        return Symmetry(np.array([np.eye(3), -np.eye(3)]), np.array([[0, 1], [1, 0]]))
    fits = find_fits(points, points, tolerance)
    best_first = np.argsort(fits.misses.max(axis=1))
    matrices = np.concatenate([np.eye(3)[None], fits.matrices[best_first]])
    permutations = np.vstack([np.arange(n), fits.permutations[best_first]])
    # A planar set's mirror moves no point. Two more items, which reflections swap, tell it apart.
    hands = np.where(handedness(matrices)[:, None] > 0, [n, n + 1], [n + 1, n])
    members = _closed_subset(np.hstack([permutations, hands]))
    return Symmetry(matrices[members], permutations[members])


def point_group(symmetry: Symmetry) -> str:
    """The Schoenflies label, such as C1, Cs, S4, D5h or Ih; "Dinfh" for two opposite points.

    It follows from counts of rotations, half turns and mirrors, so no angle is measured.
    """
    permutations = symmetry.permutations
    if permutations.shape == (2, 2):
        return LINEAR
    proper = handedness(symmetry.matrices) > 0
    squares = np.take_along_axis(permutations, permutations, axis=1)
    self_inverse = (squares == np.arange(permutations.shape[1])).all(axis=1)
    rotations = int(proper.sum())
    half_turns = int((proper & self_inverse).sum()) - 1
    # A self-inverse reflection is a mirror, with trace 1, or the inversion, with trace −3.
    traces = np.trace(symmetry.matrices, axis1=1, axis2=2)
    mirrors = int((~proper & self_inverse & (traces > 0)).sum())
    chiral = bool(proper.all())

    if family := _POLYHEDRAL.get((rotations, half_turns)):
        return family + ("" if chiral else "d" if mirrors == 6 else "h")
    if half_turns > 1:
        n = rotations // 2
        return f"D{n}" + ("" if chiral else "d" if mirrors == n else "h")
    if chiral:
        return f"C{rotations}"
    if rotations == 1:
        return "Cs" if mirrors else "Ci"
    if not mirrors:
        return f"S{2 * rotations}"
    return f"C{rotations}" + ("h" if mirrors == 1 else "v")


def symmetrise(points: Floats, tolerance: float) -> Floats:
    """Points (N, 3) nearby that have, to rounding, the symmetry found within `tolerance`.

    Each point becomes the mean over the operations g of M_gᵀ x_g(i). The matrices, which form a
    group only roughly at first, are then fitted again.
    """
    symmetry = operations(points, tolerance)
    matrices, permutations = symmetry.matrices, symmetry.permutations
    signs = handedness(matrices)
    for _ in range(_AVERAGING_ROUNDS):
        # NumPy sums the last, contiguous axis pairwise, which keeps the rounding error small.
        images = np.ascontiguousarray(np.moveaxis(points[permutations] @ matrices, 0, -1))
        points = normalise(images.sum(axis=-1))
        matrices = refit(points, points, permutations, signs).matrices
    return points


def _closed_subset(permutations: Integers) -> list[int]:
    """The rows of a group, grown from the identity in row 0 by each row that keeps it closed."""
    rows: dict[bytes, int] = {}
    for row, permutation in enumerate(permutations):
        rows.setdefault(permutation.tobytes(), row)
    members = {0}
    generators: list[int] = []
    for row in rows.values():
        if row not in members and (group := _generated(permutations, rows, [*generators, row])):
            members = group
            generators.append(row)
    return sorted(members)


def _generated(permutations: Integers, rows: dict[bytes, int], generators: list[int]) -> set[int]:
    """The rows of all products of the generators; empty if one of them is not a row."""
    members = {0}
    pending = [0]
    factors = permutations[generators]
    while pending:
        for product in permutations[pending.pop()][factors]:
            row = rows.get(product.tobytes())
            if row is None:
                return set()
            if row not in members:
                members.add(row)
                pending.append(row)
    return members
