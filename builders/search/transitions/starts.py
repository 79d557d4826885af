"""The starts of the searches from a minimum. Each kind finds saddles that the others miss."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import eigh
from scipy.spatial import ConvexHull

from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.curvature import curvature_at
from catalog.geometry.sphere import normalise
from catalog.potentials import Potential
from catalog.support.arrays import Floats, Integers

# Of so many starts, the first are near their minimum. Those find the low saddles, which set the
# barriers, several times as often. The far ones find more in all.
CYCLE, _NEAR_STARTS = 180, 60
# In spacings: the most that a near start and a far one lie from the minimum, and a push's reach.
_NEAR, _FAR, _PUSHED = 0.5, 3.0, 1.3
# So many of the softest modes are mixed, and so many are first tried alone, both ways.
_MIXED, _ALONE = 8, 4
# A direction with a symmetry would keep it, and end on a saddle of a higher index.
_NOISE = 0.05


def is_softest(number: int) -> bool:
    """Whether this start is along the softest mode alone."""
    return number % CYCLE < 2


def starts(
    potential: Potential, points: Floats, numbers: range, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Points (len(numbers), n, 3), and the unit vectors that led there. The kinds take turns."""
    number = np.array(numbers, np.int64)
    alone, near = number % CYCLE < 2 * _ALONE, number % CYCLE < _NEAR_STARTS
    moves = np.empty((len(number), *points.shape))
    # A near start takes a mode where a far one takes a push.
    kinds = np.where(alone | near & (number % 3 == 2), 3, number % 3)
    makers: list[Callable[..., Floats]] = [_flips, _twists, _pushes, partial(_modes, potential)]
    for kind, move in enumerate(makers):
        if (chosen := kinds == kind).any():
            moves[chosen] = move(points, number[chosen], rng)
    moves = _unit(moves) + _NOISE * _unit(rng.standard_normal(moves.shape))
    moves = _unit(moves - np.vecdot(moves, points)[..., None] * points)
    lengths = np.where(near, _NEAR, _FAR) * spacing(len(points)) * rng.random(len(moves))
    return points + lengths[:, None, None] * moves, moves


def _modes(
    potential: Potential, points: Floats, numbers: Integers, rng: np.random.Generator
) -> Floats:
    """The way out of a shallow minimum is nearly always along its softest modes."""
    curvature, count = curvature_at(potential, points), min(_MIXED, 2 * len(points) - 3)
    modes = eigh(curvature.hessian, subset_by_index=(0, count - 1))[1].T
    weights, places = rng.standard_normal((len(numbers), count)), numbers % CYCLE
    alone = places < 2 * _ALONE
    weights[alone] = np.kron(np.eye(count), [[1], [-1]])[places[alone]]
    return curvature.to_space(weights @ modes)


def _flips(points: Floats, numbers: Integers, rng: np.random.Generator) -> Floats:
    """The ends of an edge part, and the corners beside it close in. The squarest come first."""
    hull = ConvexHull(points, qhull_options="QJ")
    near, corner = np.nonzero(hull.neighbors > np.arange(len(hull.simplices))[:, None])
    c, a, b = (hull.simplices[near, (corner + k) % 3] for k in range(3))
    d = hull.simplices[hull.neighbors[near, corner]].sum(axis=1) - a - b
    edges, across = points[a] - points[b], points[c] - points[d]
    # Edges that are the same under a symmetry have the same ratio, and only one is taken.
    ratios = np.linalg.norm(across, axis=1) / np.linalg.norm(edges, axis=1)
    order = np.unique(ratios.round(7), return_index=True)[1]
    turns = numbers // 3 - math.ceil(2 * _ALONE / 3)
    chosen, rows = order[turns % len(order)], np.arange(len(turns))
    moves = np.zeros((len(turns), *points.shape))
    for particles, vectors in ((a, edges), (b, -edges), (c, -across), (d, across)):
        moves[rows, particles[chosen]] = normalise(vectors[chosen])
    return moves


def _pushes(points: Floats, numbers: Integers, rng: np.random.Generator) -> Floats:
    """The particles around one move at random."""
    centres = rng.choice(points, len(numbers))
    near = 2 - 2 * centres @ points.T < (_PUSHED * spacing(len(points))) ** 2
    return np.asarray(rng.standard_normal((len(numbers), *points.shape)) * near[..., None])


def _twists(points: Floats, numbers: Integers, rng: np.random.Generator) -> Floats:
    """A cap of up to half the particles turns about an axis through or near one of them."""
    count, n = len(numbers), len(points)
    offsets = rng.standard_normal((count, 3)) * rng.choice([0, 0.5 * spacing(n)], (count, 1))
    axes = normalise(rng.choice(points, count) + offsets)
    places = np.argsort(np.argsort(-axes @ points.T, axis=1), axis=1)
    inside = places <= rng.integers(1, n // 2 + 1, (count, 1))
    signs = rng.choice([-1, 1], (count, 1, 1))
    return np.asarray(np.cross(axes[:, None], points) * inside[..., None] * signs)


def _unit(moves: Floats) -> Floats:
    return np.asarray(moves / np.linalg.norm(moves, axis=(1, 2), keepdims=True))
