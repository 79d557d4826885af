"""Starts made from the minima of a neighbouring size or of another potential.

A start that inherits a symmetry can keep it exactly, so it ends on the saddle that lies there, if
one does, and not on whichever side rounding would choose.
"""

import numpy as np

from catalog.arrays import Floats, Integers
from catalog.builders.kernels.optimizers import Orbits
from catalog.builders.relaxation.relax import SHORT_STRIDE, STRIDE, Starts
from catalog.builders.strategies.request import Request
from catalog.geometry import hull
from catalog.geometry.sites import growth_sites
from catalog.tolerances import SYMMETRY


def growth(request: Request) -> Starts:
    """Add a particle over each inequivalent hull triangle (Ridgway and Cheviakov)."""
    parent = request.source
    symmetry = request.symmetry()
    triangles = hull.triangles(parent) if request.triangles_only else None
    sites = growth_sites(parent, symmetry, triangles=triangles)[request.part]
    points = np.concatenate(
        [np.broadcast_to(parent, (len(sites), *parent.shape)), sites[:, None]], axis=1
    )
    permutations = np.pad(symmetry.permutations, ((0, 0), (0, 1)), constant_values=len(parent))
    moves = np.linalg.norm(sites @ symmetry.matrices.swapaxes(1, 2) - sites, axis=2)
    orbits = [_orbits(symmetry.matrices[kept], permutations[kept]) for kept in moves.T < SYMMETRY]
    return _starts(request, points, orbits, STRIDE)


def removal(request: Request) -> Starts:
    """Take away each inequivalent particle."""
    source = request.source
    symmetry = request.symmetry()
    removed = np.unique(symmetry.permutations.min(axis=0))[request.part]
    points = source[np.arange(request.N) + (np.arange(request.N) >= removed[:, None])]
    orbits = []
    for gone in removed:
        kept = symmetry.permutations[:, gone] == gone
        permutations = np.delete(symmetry.permutations[kept], gone, axis=1)
        orbits.append(_orbits(symmetry.matrices[kept], permutations - (permutations > gone)))
    return _starts(request, points, orbits, STRIDE)


def transfer(request: Request) -> Starts:
    """Relax another potential's minimum, by short steps so as to stay in a shallow basin."""
    symmetry = request.symmetry()
    return _starts(
        request,
        request.source[None],
        [_orbits(symmetry.matrices, symmetry.permutations)],
        SHORT_STRIDE,
    )


def _orbits(matrices: Floats, permutations: Integers) -> Orbits | None:
    """The mean of the matrices from a leader to a particle also keeps it on its axis or mirror."""
    if len(matrices) == 1:
        return None
    leaders = permutations.min(axis=0)
    arrives = (permutations[:, leaders] == np.arange(len(leaders))).T
    maps = (arrives / arrives.sum(axis=1, keepdims=True)) @ matrices.reshape(-1, 9)
    return Orbits(leaders, maps.reshape(-1, 3, 3))


def _starts(request: Request, points: Floats, orbits: list[Orbits | None], stride: float) -> Starts:
    if not request.keep_symmetry:
        return Starts(points, stride=stride)
    symmetric_first = np.argsort([each is None for each in orbits], kind="stable")
    return Starts(
        points[symmetric_first], [each for each in orbits if each is not None], stride=stride
    )
