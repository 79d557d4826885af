"""The starts of the searches from a minimum. Each kind finds saddles that the others miss."""

import numpy as np
from scipy.spatial import ConvexHull

from catalog.builders.kernels.pairs import spacing
from catalog.geometry.sphere import normalise
from catalog.support.arrays import Floats, Integers

# In spacings: how far a push reaches, and the most that a start lies from its minimum.
_PUSHED, _JUMP = 1.3, 3.0
# A direction with a symmetry would keep it, and end on a saddle of a higher index.
_NOISE = 0.05


def starts(points: Floats, numbers: range, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Points (len(numbers), n, 3), and the unit vectors that led there. The kinds take turns."""
    turns, kinds = np.divmod(np.array(numbers), 3)
    moves = np.empty((len(numbers), *points.shape))
    for kind, move in enumerate((_flips, _pushes, _twists)):
        moves[kinds == kind] = move(points, turns[kinds == kind], rng)
    moves = _unit(moves) + _NOISE * _unit(rng.standard_normal(moves.shape))
    moves = _unit(moves - np.vecdot(moves, points)[..., None] * points)
    return points + _JUMP * spacing(len(points)) * rng.random((len(moves), 1, 1)) * moves, moves


def _flips(points: Floats, turns: Integers, rng: np.random.Generator) -> Floats:
    """The ends of an edge part, and the corners beside it close in. The squarest come first."""
    hull = ConvexHull(points, qhull_options="QJ")
    near, corner = np.nonzero(hull.neighbors > np.arange(len(hull.simplices))[:, None])
    c, a, b = (hull.simplices[near, (corner + k) % 3] for k in range(3))
    d = hull.simplices[hull.neighbors[near, corner]].sum(axis=1) - a - b
    edges, across = points[a] - points[b], points[c] - points[d]
    # Edges that are the same under a symmetry have the same ratio, and only one is taken.
    ratios = np.linalg.norm(across, axis=1) / np.linalg.norm(edges, axis=1)
    order = np.unique(ratios.round(7), return_index=True)[1]
    chosen, rows = order[turns % len(order)], np.arange(len(turns))
    moves = np.zeros((len(turns), *points.shape))
    for particles, vectors in ((a, edges), (b, -edges), (c, -across), (d, across)):
        moves[rows, particles[chosen]] = normalise(vectors[chosen])
    return moves


def _pushes(points: Floats, turns: Integers, rng: np.random.Generator) -> Floats:
    """The particles around one move at random."""
    centres = rng.choice(points, len(turns))
    near = 2 - 2 * centres @ points.T < (_PUSHED * spacing(len(points))) ** 2
    return np.asarray(rng.standard_normal((len(turns), *points.shape)) * near[..., None])


def _twists(points: Floats, turns: Integers, rng: np.random.Generator) -> Floats:
    """A cap of up to half the particles turns about an axis through or near one of them."""
    count, n = len(turns), len(points)
    offsets = rng.standard_normal((count, 3)) * rng.choice([0, 0.5 * spacing(n)], (count, 1))
    axes = normalise(rng.choice(points, count) + offsets)
    places = np.argsort(np.argsort(-axes @ points.T, axis=1), axis=1)
    inside = places <= rng.integers(1, n // 2 + 1, (count, 1))
    signs = rng.choice([-1, 1], (count, 1, 1))
    return np.asarray(np.cross(axes[:, None], points) * inside[..., None] * signs)


def _unit(moves: Floats) -> Floats:
    return np.asarray(moves / np.linalg.norm(moves, axis=(1, 2), keepdims=True))
