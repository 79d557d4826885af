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

from catalog.builders.strategies.integer_bases import null_combinations, reduction
from catalog.builders.strategies.pattern import Pattern, generated, identity_first
from catalog.geometry.groups import group_matrices
from catalog.geometry.hull import triangles
from catalog.geometry.sphere import normalise
from catalog.support.arrays import Floats, Integers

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
# Nets are drawn with about this strain in each mode, and more the fewer modes a symmetry leaves.
_MODE_STRAIN, _PER_ORDER = 0.017, 1.3
# The weights that keep a drawn net near the wanted angle, to about 2°, and size, to about 4 points.
_TURN_WEIGHT, _SIZE_WEIGHT = 0.012, 0.7
# The modes turn with the lattice, so each third of the angles from 0° to 30° has its own metric.
_SECTORS, _SECTOR = 3, np.pi / 18
# So many steps lead from a net to those nearby.
_STEPS = 80
# How much the edges' lengths count beside the faces' areas when the corners are placed.
_LENGTH = 0.3
_EDGE_ANGLE = np.arctan(2)
# A direction that is special to no net.
_GENERIC = np.sqrt([0.17, 0.31, 0.52])


@dataclass(frozen=True)
class Places:
    """The m points of a folded net, each seen from the nearer end of the nearest edge."""

    points: Floats  # (m, 3)
    ends: Integers  # which of the 60 ends of edges that is
    along: Floats  # 0 at the corner, and 1 at the edge's middle
    across: Floats  # signed, in steps along the row of the lattice that crosses the edge


def draw_nets(order: int, sizes: Floats, angles: Floats, rng: np.random.Generator) -> Complexes:
    """For each size and angle, a net (30,) of low strain near them, with a symmetry of this order.

    A regular shape has every z equal to one t, with that angle and 10 |t|² + 2 points. It is
    rounded to a net plane by plane, with noise (Klein's method), in the metric of the strain.
    """
    sectors = _sectors(angles)
    spread, drawn = np.sqrt(_MODE_STRAIN * order**_PER_ORDER), []
    for sector in range(_SECTORS):
        basis, triangle, image = _reduced(order, sector)
        chosen = sectors == sector
        # Strain lowers the number of points, so the shape is made larger by as much.
        points = sizes[chosen] + _shortfall(order)
        regular = np.sqrt(np.maximum(points - 2, 10) / 10) * np.exp(1j * angles[chosen])
        wanted = np.outer(image[0], regular.real) + np.outer(image[1], regular.imag)
        # Rounding adds a variance of 1/12 by itself.
        noise = np.sqrt(np.maximum((spread / triangle.diagonal()) ** 2 - 1 / 12, 0.02))
        steps = rng.standard_normal(wanted.shape) * noise[:, None]
        for k in reversed(range(len(steps))):
            rest = wanted[k] - triangle[k, k + 1 :] @ steps[k + 1 :]
            steps[k] = np.rint(steps[k] + rest / triangle[k, k])
        steps = steps[:, np.unique(np.sqrt(np.arange(len(steps)) + np.pi) @ steps, True)[1]]
        drawn.append((steps.T @ basis.view(np.float64)).view(np.complex128))
    nets = np.concatenate(drawn)
    return nets[(_areas(nets) > 0).all(axis=1)]


def nearby_nets(order: int, nets: Complexes) -> Complexes:
    """The nets that differ from these by one short step, and keep a symmetry of this order."""
    sectors = _sectors(np.angle(nets.mean(axis=1)))
    moved = [nets[sectors == k, None] + _short_steps(order, k) for k in range(_SECTORS)]
    near = np.concatenate(moved).reshape(-1, len(_EDGES))
    return near[(_areas(near) > 0).all(axis=1)]


def point_counts(nets: Complexes) -> Integers:
    """The number of lattice points on each net: its 2N − 4 unit triangles give N."""
    counts: Integers = _areas(nets).sum(axis=1) // 2 + 2
    return counts


def strains(nets: Complexes) -> Floats:
    """About the Coulomb energy that each net's unequal faces cost near N = 600."""
    mean = nets.mean(axis=1, keepdims=True)
    amplitudes = ((nets * np.abs(mean) / mean) @ _modes()[1:-1].conj().T).real
    weighted: Floats = amplitudes**2 @ _MODE_WEIGHTS
    return weighted


def shape_keys(nets: Complexes) -> Integers:
    """A number for each net that is the same for its turned and mirrored copies."""
    squares = np.rint(np.abs(nets) ** 2)
    faces = np.sqrt(squares[:, _SIDES] + 0.37).prod(axis=2)
    # What meets at each corner tells apart nets that have the same faces in other places.
    corners = faces @ (_FACES[:, :, None] == np.arange(12)).any(axis=1)
    return np.array(np.rint(1e8 * np.sin(corners).sum(axis=1)), np.int64)


def fold(net: Complexes, order: int) -> tuple[Pattern, Floats]:
    """A net's lattice points on the sphere, and the places (12, 3) of its corners."""
    corners, group = _corners(net, order), _subgroup(order)
    points = _on_sphere(_shares(net), corners)
    # An image of the points has the same heights, so sorting both pairs them off.
    by_height = np.argsort(_GENERIC @ group @ points.T, axis=1)
    permutations = np.empty_like(by_height)
    np.put_along_axis(permutations, by_height, by_height[0], axis=1)
    return Pattern.permuted_by(points, group, permutations), corners


def beside_edges(net: Complexes) -> Places:
    """A net's lattice points on the sphere, and where each lies beside the nearest edge."""
    by_face = _shares(net)
    # A corner counts to the first face that has it.
    faces, places = np.divmod(np.unique(_FACES, return_index=True)[1], 3)
    faces = np.concatenate([faces, np.repeat(np.arange(len(_FACES)), list(map(len, by_face)))])
    shares = np.concatenate([np.eye(3)[places], *by_face])
    far, middle, near = np.argsort(shares, axis=1).T
    rows, edges = np.arange(len(faces)), _SIDES[faces, (far + 1) % 3]
    heights = _areas(net[None])[0, faces] * _OMEGA.imag / np.abs(net[edges])
    # An edge that is not square to a row of the lattice cuts it at a slant.
    slants = np.cos(np.angle(net[edges]) % (np.pi / 3) - np.pi / 6)
    return Places(
        points=_on_sphere(by_face, _corners(net, 1)),
        ends=2 * edges + (_FACES[faces, near] > _FACES[faces, middle]),
        along=1 - (shares[rows, near] - shares[rows, middle]),
        across=np.where((near + 1) % 3 == middle, 1, -1) * shares[rows, far] * heights / slants,
    )


def draw_paired_nets(sizes: Floats, angles: Floats, rng: np.random.Generator) -> Complexes:
    """As `draw_nets`, for nets whose points come in opposite pairs.

    Each is the sum of a smaller net and its image under x → −x. That is a mirror image in the
    plane, so the rows lie at 0° or 30° to the edges, whichever is nearer to most of the angles.
    """
    halves, middles = draw_nets(1, sizes / 4, angles, rng), _CORNERS[_EDGES].sum(axis=1)
    images = halves[:, (middles @ middles.T).argmin(axis=1)].conj()
    nets: Complexes = halves + (_OMEGA if np.median(angles) > np.pi / 12 else 1) * images
    return nets[(_areas(nets) > 0).all(axis=1)]


def _shares(net: Complexes) -> list[Floats]:
    """For each face, its corners' shares (k, 3) in its lattice points other than the corners."""
    sides = np.column_stack([net[_SIDES[:, 0]], -net[_SIDES[:, 2]] * _OMEGA**4])
    # A point on an edge belongs to the face that runs along it from the lower corner.
    owned = np.roll(_FACES, -1, axis=1) < np.roll(_FACES, -2, axis=1)
    keys = np.hstack([_cross(sides, _OMEGA), _cross(_OMEGA**0, sides), owned]).tolist()
    return [_face_points(*key) for key in keys]


def _on_sphere(shares: list[Floats], corners: Floats) -> Floats:
    """The corners, and then the points of each face."""
    # The sines even out the density, which projecting a flat face would raise near its corners.
    faces = zip(shares, corners[_FACES], strict=True)
    return normalise(np.concatenate([corners, *(np.sin(w * _EDGE_ANGLE) @ f for w, f in faces)]))


@functools.lru_cache(maxsize=4096)
def _face_points(ua: int, va: int, ub: int, vb: int, *owned: int) -> Floats:
    """The corners' shares (k, 3) in each lattice point of the triangle 0, ua + ub ω, va + vb ω."""
    a, b = np.mgrid[
        min(0, ua, va) : max(0, ua, va) + 1, min(0, ub, vb) : max(0, ub, vb) + 1
    ].reshape(2, -1)
    second, third, whole = a * vb - b * va, ua * b - ub * a, ua * vb - ub * va
    weights = np.column_stack([whole - second - third, second, third])
    inside = ((weights > 0) | ((weights == 0) & np.array(owned, bool))).all(axis=1)
    shares: Floats = weights[inside & (weights.max(axis=1) < whole)] / whole
    return shares


def _corners(net: Complexes, order: int) -> Floats:
    """Where the corners go, so that each face gets about its share of the sphere."""
    areas, lengths = _areas(net[None])[0], np.abs(net)
    wanted = np.concatenate([areas / areas.mean() - 1, _LENGTH * (lengths / lengths.mean() - 1)])
    corners, group = _CORNERS + (_corner_response() @ wanted).reshape(12, 3), _subgroup(order)
    # The response is symmetric to six digits only, too few to pair off the points by height.
    images = (_CORNERS @ group.mT @ _CORNERS.T).argmax(axis=2)
    return normalise((corners[images] @ group).sum(axis=0))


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
    """The 20 orthonormal changes (20, 30) of the regular shape with t = 1.

    The first turns it, the last enlarges it, and the strains lie between, family by family. They
    are the eigenvectors of a form that has the icosahedron's symmetry: the sum over the faces of
    the squared change of the perimeter, less the squared turn.
    """
    axes = np.ascontiguousarray(np.linalg.qr(_basis(1).view(np.float64).T)[0].T).view(np.complex128)
    sums, turn = axes.real[:, _SIDES].sum(axis=2), axes.imag.sum(axis=1)
    modes: Complexes = np.linalg.eigh(sums @ sums.T - np.outer(turn, turn)).eigenvectors.T @ axes
    return modes


@functools.cache
def _basis(order: int) -> Complexes:
    """The nets with a symmetry are the whole combinations of these rows, shape (rank, 30)."""
    middles = _CORNERS[_EDGES].sum(axis=1)
    classes = (middles @ _subgroup(order).mT @ middles.T).argmax(axis=2).min(axis=0)
    equal_edges = (np.unique(classes)[:, None] == classes).astype(complex)
    candidates = np.concatenate([equal_edges, _OMEGA * equal_edges])
    gaps = candidates[:, _SIDES] @ _OMEGA ** np.array([0, 2, 4])
    closing = null_combinations(np.hstack([_cross(gaps, _OMEGA), _cross(_OMEGA**0, gaps)]))
    basis: Complexes = closing @ candidates
    return basis


@functools.cache
def _reduced(order: int, sector: int) -> tuple[Complexes, Floats, Floats]:
    """A basis that is short in the metric of the strain at one angle.

    With it come its columns in an orthonormal frame, an upper triangle, and there the shapes with
    t = 1 and t = i.
    """
    weights = np.sqrt([_TURN_WEIGHT, *_MODE_WEIGHTS, _SIZE_WEIGHT])
    metric = (_modes() * np.exp(1j * _SECTOR * (sector + 0.5))).conj().T * weights
    basis = _reduced(order, sector - 1)[0] if sector else _basis(order)
    basis = reduction((basis @ metric).real) @ basis
    frame, triangle = np.linalg.qr((basis @ metric).real.T)
    return basis, triangle, (np.outer([1, 1j], np.ones(30)) @ metric).real @ frame


@functools.cache
def _short_steps(order: int, sector: int) -> Complexes:
    """The shortest sums and differences of up to two vectors of the reduced basis."""
    basis, triangle, _ = _reduced(order, sector)
    units = np.eye(len(basis))
    pairs = [a + sign * b for a, b in itertools.combinations(units, 2) for sign in (1, -1)]
    steps = np.array([*units, *pairs])
    lengths = np.linalg.norm(steps @ triangle.T, axis=1).round(9)
    shortest: Complexes = steps[np.argsort(lengths, kind="stable")[: _STEPS // 2]] @ basis
    return np.concatenate([shortest, -shortest])


def _sectors(angles: Floats) -> Floats:
    sectors: Floats = np.clip(angles // _SECTOR, 0, _SECTORS - 1)
    return sectors


@functools.cache
def _shortfall(order: int) -> float:
    """The mean number of points that a drawn net has fewer than its regular shape."""
    modes = _modes()[1:-1]
    areas = (modes[:, _SIDES[:, 0]].conj() * modes[:, _SIDES[:, 1]] * _OMEGA**2).imag.sum(axis=1)
    # A symmetry leaves about one mode in `order`.
    variances = _MODE_STRAIN * order ** (_PER_ORDER - 1) / _MODE_WEIGHTS
    return float(-areas @ variances / _OMEGA.imag / 2)


@functools.cache
def _subgroup(order: int) -> Floats:
    """All subgroups of one order are alike, and two rotations generate each."""
    firsts = _ROTATIONS[[0, *(1 + np.unique(_ORDERS, return_index=True)[1])]]
    groups = (generated(np.array([a, b])) for a in firsts for b in _ROTATIONS)
    return _ROTATIONS if order == len(_ROTATIONS) else next(g for g in groups if len(g) == order)


def _cross(a: Complexes, b: Complexes) -> Integers:
    """The signed area of the triangle 0, a, b, in unit triangles."""
    return np.array(np.rint((a.conj() * b).imag / _OMEGA.imag), np.int64)


def _areas(nets: Complexes) -> Integers:
    return _cross(nets[:, _SIDES[:, 0]], nets[:, _SIDES[:, 1]] * _OMEGA**2)
