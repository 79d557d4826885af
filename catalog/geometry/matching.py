"""Whether two configurations are the same up to rotation, reflection and order."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from catalog.errors import InputError
from catalog.geometry.congruence import (
    Fits,
    find_fits,
    handedness,
    probe_misses,
    refit,
    trial_maps,
)
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SAME_DISTANCES

# `align` widens its search by these steps, because a tight search is much the quicker.
_SEARCH_TOLERANCES = (SAME_DISTANCES, 1e-3, 1e-2, 4e-2)
# For shapes that differ: the trial maps that are improved, and the most rounds that each gets.
_ROUGH_STARTS, _ROUGH_ROUNDS = 12, 8


@dataclass(frozen=True, eq=False)
class Alignment:
    """`points @ matrix.T` is close to `target[permutation]`.

    `matrix` (3, 3) is orthogonal, and `permutation[i]` is the target's partner of point i.
    `rmsd` and `max_distance` are the root mean square and the largest distance between partners.
    """

    matrix: Floats
    permutation: Integers
    rmsd: float
    max_distance: float


def sorted_distances(points: Floats) -> Floats:
    """The N(N − 1)/2 chord distances between points (N, 3), in rising order."""
    distances: Floats = pdist(points)
    distances.sort()
    return distances


def same_distances(a: Floats, b: Floats, tolerance: float = SAME_DISTANCES) -> bool:
    """Whether two vectors of sorted distances differ nowhere by more than `tolerance`."""
    return a.shape == b.shape and bool((np.abs(a - b) <= tolerance).all())


def same_shape(points: Floats, other: Floats, tolerance: float = SAME_DISTANCES) -> bool:
    """Whether the sorted distances agree, and an alignment leaves each point within `tolerance`.

    Distances alone do not decide: different shapes can share all of them.
    """
    return (
        same_distances(sorted_distances(points), sorted_distances(other), tolerance)
        and len(find_fits(points, other, tolerance).matrices) > 0
    )


def align(points: Floats, target: Floats) -> Alignment:
    """The best rotation or reflection and pairing found that carry `points` onto `target`.

    Both have shape (N, 3). The distances are those of the map returned, so for shapes that
    differ the rmsd is an upper bound of the least possible.
    """
    if points.shape != target.shape:
        raise InputError(f"cannot align {len(points)} points with {len(target)} points")
    for tolerance in _SEARCH_TOLERANCES:
        fits = find_fits(points, target, tolerance)
        if len(fits.matrices):
            break
    else:
        fits = _rough_fits(points, target)
    rmsd = np.sqrt((fits.misses**2).mean(axis=1))
    best = rmsd.argmin()
    return Alignment(
        fits.matrices[best],
        fits.permutations[best],
        float(rmsd[best]),
        float(fits.misses[best].max()),
    )


def _rough_fits(points: Floats, target: Floats) -> Fits:
    """The most promising trial maps, improved by turns of optimal pairing and least squares."""
    tolerance = _SEARCH_TOLERANCES[-1]
    while not len(matrices := trial_maps(points, target, tolerance)[0]):
        tolerance *= 2
    scores = (probe_misses(points, KDTree(target), matrices) ** 2).sum(axis=1)
    matrices = matrices[np.argsort(scores)[:_ROUGH_STARTS]]
    signs = handedness(matrices)
    pairings = np.full((len(matrices), len(points)), -1)
    improving = np.arange(len(matrices))
    for _ in range(_ROUGH_ROUNDS):
        before = pairings.copy()
        for start in improving:
            cosines = points @ matrices[start].T @ target.T
            pairings[start] = linear_sum_assignment(cosines, maximize=True)[1]
        fits = refit(points, target, pairings, signs)
        matrices = fits.matrices
        improving = np.flatnonzero((pairings != before).any(axis=1))
        if not len(improving):
            break
    return fits
