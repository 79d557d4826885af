"""Starts made from the minima of a neighbouring size or of another potential.

A start that inherits a symmetry can keep it exactly, so it ends on the saddle that lies there, if
one does, and not on whichever side rounding would choose.
"""

import numpy as np

from catalog.builders.relaxation.relax import SHORT_STRIDE, STRIDE, Starts
from catalog.builders.strategies.pattern import Pattern, starts_of
from catalog.builders.strategies.request import Request
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SYMMETRY


def growth(request: Request) -> Starts:
    """Add a particle over each inequivalent hull triangle (Ridgway and Cheviakov)."""
    parent, sites = request.source, request.sites()[request.part]
    points = np.concatenate(
        [np.broadcast_to(parent, (len(sites), *parent.shape)), sites[:, None]], axis=1
    )
    if not request.keep_symmetry or len((symmetry := request.symmetry()).matrices) == 1:
        return Starts(points)
    permutations = np.pad(symmetry.permutations, ((0, 0), (0, 1)), constant_values=len(parent))
    moves = np.linalg.norm(sites @ symmetry.matrices.swapaxes(1, 2) - sites, axis=2)
    return _starts(
        request,
        [
            (start, symmetry.matrices[kept], permutations[kept])
            for start, kept in zip(points, moves.T < SYMMETRY, strict=True)
        ],
        STRIDE,
    )


def removal(request: Request) -> Starts:
    """Take away each inequivalent particle."""
    symmetry, starts = request.symmetry(), []
    for gone in np.unique(symmetry.permutations.min(axis=0))[request.part]:
        kept = symmetry.permutations[:, gone] == gone
        permutations = np.delete(symmetry.permutations[kept], gone, axis=1)
        points = np.delete(request.source, gone, axis=0)
        starts.append((points, symmetry.matrices[kept], permutations - (permutations > gone)))
    return _starts(request, starts, STRIDE)


def transfer(request: Request) -> Starts:
    """Relax another potential's minimum, by short steps so as to stay in a shallow basin."""
    symmetry = request.symmetry()
    start = (request.source, symmetry.matrices, symmetry.permutations)
    return _starts(request, [start], SHORT_STRIDE)


def _starts(
    request: Request, starts: list[tuple[Floats, Floats, Integers]], stride: float
) -> Starts:
    """From each start's points, and the matrices and permutations of its symmetry."""
    if not request.keep_symmetry or not starts:
        return Starts(
            np.array([each[0] for each in starts]).reshape(-1, request.N, 3), stride=stride
        )
    return starts_of([Pattern.permuted_by(*each) for each in starts], False, stride)
