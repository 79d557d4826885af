"""Starts a local move away from a known minimum. Each move makes `count` starts from one source."""

import numpy as np

from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.curvature import curvature_at
from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies.request import Request
from catalog.geometry.hull import triangles
from catalog.geometry.sphere import normalise, random_points
from catalog.support.arrays import Floats, Integers

_SOFT_SHARE = 0.08


def hop(request: Request) -> Starts:
    """A mix of the cheap moves, or now and then a batch of soft modes, which share a Hessian."""
    rng = request.generator()
    moves = (
        [soft_modes] if rng.random() < _SOFT_SHARE else [relocate, move_defect, flip_bond, twist]
    )
    counts = rng.multinomial(request.count, [1 / len(moves)] * len(moves))
    batches = [
        move(request, count, rng) for move, count in zip(moves, counts, strict=True) if count
    ]
    return Starts(normalise(np.concatenate(batches)))


def relocate(request: Request, count: int, rng: np.random.Generator) -> Floats:
    """Put one particle somewhere else, which leaves a vacancy and makes an interstitial."""
    points = np.tile(request.source, (count, 1, 1))
    points[np.arange(count), rng.integers(request.N, size=count)] = random_points(count, rng)
    return points


def move_defect(request: Request, count: int, rng: np.random.Generator) -> Floats:
    """Move a particle that lacks six neighbours to beside another such particle."""
    points = np.tile(request.source, (count, 1, 1))
    taken, target = rng.choice(_defects(request.source), (2, count))
    offsets = 0.6 * spacing(request.N) * random_points(count, rng)
    points[np.arange(count), taken] = request.source[target] + offsets
    return points


def flip_bond(request: Request, count: int, rng: np.random.Generator) -> Floats:
    """Turn a defect and one of its neighbours by a right angle about their midpoint."""
    source = request.source
    first = rng.choice(_defects(source), count)
    nearest = np.argsort(-source[first] @ source.T, axis=1)
    second = nearest[np.arange(count), rng.integers(1, min(6, request.N), size=count)]
    moved = (np.arange(request.N) == first[:, None]) | (np.arange(request.N) == second[:, None])
    axes = normalise(source[first] + source[second] + 0.02 * random_points(count, rng))
    return _turn(source, moved, axes, np.full(count, np.pi / 2))


def twist(request: Request, count: int, rng: np.random.Generator) -> Floats:
    """Turn a spherical cap about its centre."""
    axes = random_points(count, rng)
    edges = rng.uniform(0, max(0, 1 - spacing(request.N) ** 2 / 2), count)
    return _turn(
        request.source,
        axes @ request.source.T > edges[:, None],
        axes,
        rng.uniform(-np.pi, np.pi, count),
    )


def soft_modes(request: Request, count: int, rng: np.random.Generator) -> Floats:
    """Push along a blend of the softest modes, whose barriers are the lowest."""
    curvature = curvature_at(request.potential, request.source)
    modes = np.linalg.eigh(curvature.hessian)[1].T[: min(8, 2 * request.N - 3)]
    pushes = curvature.to_space(rng.standard_normal((count, len(modes))) @ modes)
    lengths = (
        rng.uniform(0.4, 1.5, count)
        * spacing(request.N)
        / np.linalg.norm(pushes, axis=2).max(axis=1)
    )
    moved: Floats = request.source + lengths[:, None, None] * pushes
    return moved


def _defects(points: Floats) -> Integers:
    return np.flatnonzero(np.bincount(triangles(points).ravel(), minlength=len(points)) != 6)


def _turn(source: Floats, moved: np.ndarray, axes: Floats, angles: Floats) -> Floats:
    """Rodrigues' rotation of the `moved` (count, n) particles."""
    axes, angles = axes[:, None], angles[:, None, None]
    along = axes * np.sum(axes * source, axis=2, keepdims=True)
    turned = along + (source - along) * np.cos(angles) + np.cross(axes, source) * np.sin(angles)
    return np.where(moved[..., None], turned, source)
