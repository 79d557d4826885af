"""Triangular lattices folded onto the sphere, from icosahedra with unequal faces.

The idea is that of Thurston, "Shapes of polyhedra and triangulations of the sphere" (1998), and of
Roshal, Myasnikova and Rochal, arXiv:1408.3473.

With ω = exp(iπ/3), each of the 30 edges gets a number z = a + bω with whole a and b. In the plane
of a face, its side k = 0, 1, 2 is the vector z ω^(2k). A *net* is a choice of the z for which every
face closes. The nets form a lattice of rank 20, and those with a symmetry a sublattice of it.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from catalog.arrays import Floats, Integers
from catalog.builders.strategies.pattern import Pattern, generated, identity_first
from catalog.geometry.groups import group_matrices
from catalog.geometry.hull import triangles
from catalog.geometry.sphere import normalise

Complexes = NDArray[np.complex128]

_OMEGA = np.exp(1j * np.pi / 3)
_ROTATIONS = identity_first(group_matrices("I"))
_ORDERS = np.rint(2 * np.pi / np.arccos((np.trace(_ROTATIONS[1:], 0, 1, 2) - 1) / 2 + 1e-12))
# The corners lie on the axes of the rotations by a fifth of a turn.
_FIFTH = _ROTATIONS[1:][_ORDERS == 5]
_CORNERS = normalise((_FIFTH - _FIFTH.mT)[:, [2, 0, 1], [1, 2, 0]])
_FACES = triangles(_CORNERS)
_EDGES = [(a, b) for a, b in itertools.combinations(range(12), 2) if _CORNERS[a] @ _CORNERS[b] > 0]
_SIDES = np.array(
    [[_EDGES.index((min(f[k], f[k - 2]), max(f[k], f[k - 2]))) for k in range(3)] for f in _FACES]
)
# The subgroups of the icosahedron's rotations are known by their orders: C1, C2, C3, D2, C5, D3,
# D5, T and I.
GROUP_ORDERS = (1, 2, 3, 4, 5, 6, 10, 12, 60)
# A net's 18 ways to differ from a regular shape fall into four families, which the icosahedron's
# symmetry keeps apart. The weights are fitted to the energies of relaxed Coulomb nets.
_MODE_WEIGHTS = np.repeat([0.006, 0.007, 0.038, 0.09], [5, 4, 4, 5])
# Nets are drawn about this strain from regular in each mode, and rounded with this much noise.
_MODE_STRAIN, _ROUNDING_NOISE = 0.005, 0.2
# How much the edges' lengths count beside the faces' areas when the corners are placed.
_LENGTH = 0.3
_EDGE_ANGLE = np.arctan(2)
# A direction that is special to no net.
_GENERIC = np.sqrt([0.17, 0.31, 0.52])


@dataclass(frozen=True)
class _Sublattice:
    """The nets with one symmetry: whole combinations of the rows of `basis`, shape (rank, 30).

    As real vectors, basis = triangle @ axes, with orthonormal rows in `axes`.
    """

    group: Floats
    basis: Complexes
    triangle: Floats
    axes: Complexes
    area: Floats  # the quadratic form that gives a combination's number of unit triangles


def draw_nets(order: int, sizes: range, count: int, rng: np.random.Generator) -> Complexes:
    """Nets (k, 30) of low strain, with a symmetry of this order and one of these sizes.

    A regular shape has every z equal to one t, and 10 |t|² + 2 points. Each of `count` draws
    strains one at random, and rounds it to the nearest net plane by plane (Babai's method).
    """
    sublattice = _sublattice(order)
    lengths = np.sqrt(np.maximum(rng.uniform(sizes.start, sizes.stop + 8, count) - 2, 10) / 10)
    amplitudes = rng.standard_normal((count, 18)) * np.sqrt(order * _MODE_STRAIN / _MODE_WEIGHTS)
    overlaps = np.vstack([np.ones(30), _modes()]) @ sublattice.axes.conj().T
    shapes = np.column_stack([lengths, amplitudes]) @ overlaps
    wanted = (shapes * np.exp(1j * rng.uniform(0, np.pi / 6, (count, 1)))).real.T
    triangle, steps = sublattice.triangle, rng.normal(0, _ROUNDING_NOISE, wanted.shape)
    for k in reversed(range(len(steps))):
        rest = wanted[k] - triangle[k + 1 :, k] @ steps[k + 1 :]
        steps[k] = np.rint(steps[k] + rest / triangle[k, k])
    counts = np.rint(np.sum(steps * (sublattice.area @ steps), axis=0) / 2 + 2)
    nets: Complexes = steps[:, (sizes.start <= counts) & (counts < sizes.stop)].T @ sublattice.basis
    return nets[(_areas(nets) > 0).all(axis=1)]


def point_counts(nets: Complexes) -> Integers:
    """The number of lattice points on each net: its 2N − 4 unit triangles give N."""
    counts: Integers = _areas(nets).sum(axis=1) // 2 + 2
    return counts


def strains(nets: Complexes) -> Floats:
    """About the Coulomb energy that each net's unequal faces cost near N = 600."""
    mean = nets.mean(axis=1, keepdims=True)
    amplitudes = ((nets * np.abs(mean) / mean) @ _modes().conj().T).real
    weighted: Floats = amplitudes**2 @ _MODE_WEIGHTS
    return weighted


def shape_keys(nets: Complexes) -> Integers:
    """A number for each net that is the same for its turned and mirrored copies."""
    squares = np.rint(np.abs(nets) ** 2)
    faces = np.sqrt(squares[:, _SIDES] + 0.37).prod(axis=2)
    # What meets at each corner tells apart nets that have the same faces in other places.
    corners = faces @ (_FACES[:, :, None] == np.arange(12)).any(axis=1)
    return np.rint(1e6 * np.sin(corners).sum(axis=1)).astype(np.int64)


def fold(net: Complexes, order: int) -> tuple[Pattern, Floats]:
    """A net's lattice points on the sphere, and the places (12, 3) of its corners."""
    sides = np.column_stack([net[_SIDES[:, 0]], -net[_SIDES[:, 2]] * _OMEGA**4])
    # A point on an edge belongs to the face that runs along it from the lower corner.
    owned = np.roll(_FACES, -1, axis=1) < np.roll(_FACES, -2, axis=1)
    keys = np.hstack([_cross(sides, _OMEGA), _cross(_OMEGA**0, sides), owned]).tolist()
    corners = _corners(net)
    faces = [_face_points(*key) @ face for key, face in zip(keys, corners[_FACES], strict=True)]
    points, group = normalise(np.concatenate([corners, *faces])), _sublattice(order).group
    # An image of the points has the same heights, so sorting both pairs them off.
    by_height = np.argsort(_GENERIC @ group @ points.T, axis=1)
    permutations = np.empty_like(by_height)
    np.put_along_axis(permutations, by_height, by_height[0], axis=1)
    return Pattern.permuted_by(points, group, permutations), corners


@functools.lru_cache(maxsize=4096)
def _face_points(ua: int, va: int, ub: int, vb: int, *owned: int) -> Floats:
    """The corners' shares (k, 3) in each lattice point of the triangle 0, ua + ub ω, va + vb ω."""
    a, b = np.mgrid[
        min(0, ua, va) : max(0, ua, va) + 1, min(0, ub, vb) : max(0, ub, vb) + 1
    ].reshape(2, -1)
    second, third, whole = a * vb - b * va, ua * b - ub * a, ua * vb - ub * va
    weights = np.column_stack([whole - second - third, second, third])
    inside = ((weights > 0) | ((weights == 0) & np.array(owned, bool))).all(axis=1)
    # The sines even out the density, which projecting a flat face would raise near its corners.
    shares: Floats = np.sin(weights[inside & (weights.max(axis=1) < whole)] / whole * _EDGE_ANGLE)
    return shares


def _corners(net: Complexes) -> Floats:
    """Where the corners go, so that each face gets about its share of the sphere."""
    areas, lengths = _areas(net[None])[0], np.abs(net)
    wanted = np.concatenate([areas / areas.mean() - 1, _LENGTH * (lengths / lengths.mean() - 1)])
    return normalise(_CORNERS + (_corner_response() @ wanted).reshape(12, 3))


@functools.cache
def _corner_response() -> Floats:
    """The least-squares shifts of the corners for relative changes of the areas and the edges."""

    def measures(corners: Floats) -> Floats:
        a, b, c = corners[_FACES.T]
        areas = np.arctan2(np.linalg.det(corners[_FACES]), 1 + np.sum(a * b + b * c + c * a, 1))
        lengths = np.arccos(corners[_EDGES].prod(axis=1).sum(axis=1))
        return np.concatenate([np.log(areas), _LENGTH * np.log(lengths)])

    step = 1e-3
    slopes = [
        (measures(normalise(_CORNERS + nudge)) - measures(normalise(_CORNERS - nudge))) / (2 * step)
        for nudge in step * np.eye(36).reshape(36, 12, 3)
    ]
    return np.linalg.pinv(np.transpose(slopes), step)


@functools.cache
def _modes() -> Complexes:
    """The 18 orthonormal strains (18, 30) of the regular shape with t = 1, family by family.

    They are the eigenvectors of a form that has the icosahedron's symmetry: the sum over the faces
    of the products of their edges' real parts.
    """
    axes = _sublattice(1).axes
    sums, turn = axes.real[:, _SIDES].sum(axis=2), axes.imag.sum(axis=1)
    form = sums @ sums.T - np.outer(turn, turn)
    # The first eigenvector turns the shape, and the last enlarges it.
    modes: Complexes = np.linalg.eigh(form).eigenvectors[:, 1:-1].T @ axes
    return modes


def _cross(a: Complexes, b: Complexes) -> Integers:
    """The signed area of the triangle 0, a, b, in unit triangles."""
    return np.rint((a.conj() * b).imag / _OMEGA.imag).astype(np.int64)


def _areas(nets: Complexes) -> Integers:
    return _cross(nets[:, _SIDES[:, 0]], nets[:, _SIDES[:, 1]] * _OMEGA**2)


@functools.cache
def _sublattice(order: int) -> _Sublattice:
    group = _subgroup(order)
    middles = _CORNERS[_EDGES].sum(axis=1)
    classes = (middles @ group.mT @ middles.T).argmax(axis=2).min(axis=0)
    equal_edges = (np.unique(classes)[:, None] == classes).astype(complex)
    candidates = np.concatenate([equal_edges, _OMEGA * equal_edges])
    gaps = candidates[:, _SIDES] @ _OMEGA ** np.array([0, 2, 4])
    closing = _null_combinations(np.hstack([_cross(gaps, _OMEGA), _cross(_OMEGA**0, gaps)]))
    basis = closing @ candidates
    reduced = _reduce(np.hstack([basis.real, basis.imag]))
    axes, triangle = np.linalg.qr(reduced.T)
    basis = reduced[:, :30] + 1j * reduced[:, 30:]
    first, second = basis[:, _SIDES[:, 0]], basis[:, _SIDES[:, 1]] * _OMEGA**2
    area = (first.conj() @ second.T).imag / _OMEGA.imag
    return _Sublattice(group, basis, triangle.T, axes[:30].T + 1j * axes[30:].T, area)


def _subgroup(order: int) -> Floats:
    """All subgroups of one order are alike, and two rotations generate each."""
    firsts = _ROTATIONS[[0, *(1 + np.unique(_ORDERS, return_index=True)[1])]]
    groups = (generated(np.array([a, b])) for a in firsts for b in _ROTATIONS)
    return _ROTATIONS if order == len(_ROTATIONS) else next(g for g in groups if len(g) == order)


def _null_combinations(rows: Integers) -> Integers:
    """A basis of the whole combinations of the rows that give zero, by Euclid's algorithm."""
    width = rows.shape[1]
    work = np.hstack([rows, np.eye(len(rows), dtype=np.int64)])
    for column in range(width):
        while len(live := np.flatnonzero(work[:, column])):
            pivot = live[np.abs(work[live, column]).argmin()]
            if len(live) == 1:
                work = np.delete(work, pivot, axis=0)
            else:
                others = live[live != pivot]
                work[others] -= (work[others, column] // work[pivot, column])[:, None] * work[pivot]
    return work[:, width:]


def _reduce(basis: Floats) -> Floats:
    """Short, nearly orthogonal rows for the same lattice (Lenstra, Lenstra and Lovász)."""
    basis, k = basis.copy(), 1
    while k < len(basis):
        triangle = np.linalg.qr(basis[: k + 1].T, mode="r")
        for j in reversed(range(k)):
            # The offset settles a tie in the same way on every processor.
            if step := np.floor(triangle[j, k] / triangle[j, j] + 0.500001):
                basis[k] -= step * basis[j]
                triangle[:, k] -= step * triangle[:, j]
        if np.sum(triangle[k - 1 :, k] ** 2) >= 0.9876 * triangle[k - 1, k - 1] ** 2:
            k += 1
        else:
            basis[[k - 1, k]] = basis[[k, k - 1]]
            k = max(k - 1, 1)
    return basis
