"""The search for rotations and reflections that carry one set of points onto another.

Such a map is fixed by its handedness and by the images of two points. So two anchor points are
tried on every pair of the target that could be their images. Principal axes would not do: the
inertia of these shapes is almost isotropic.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from catalog.geometry.sphere import frames
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SYMMETRY

# Points that try out a trial map before all N do. A wrong map passes each about half the time.
_PROBES = 16
# Pairs of anchor images tried at most. Only loose searches with N in the thousands have more.
_MAX_PAIRS = 50_000
# If each anchor is off by t, a trial map misplaces no point by more than this times t / sin(angle
# between the anchors).
_ANCHOR_LEVER = 5.0
# Evenly spread points lie 3.8 / √N apart. Beyond a third of that, nearest is not partner.
_MAX_REACH = 1.3
# A direction and a height that are special to no shape.
GENERIC_DIRECTION, _GENERIC_HEIGHT = np.sqrt([0.17, 0.31, 0.52]), 0.2871


@dataclass(frozen=True, eq=False)
class Fits:
    """k orthogonal maps: `matrices[g] @ points[i]` lies `misses[g, i]` from the target's point
    `permutations[g, i]`. The shapes are (k, 3, 3), (k, N) and (k, N).
    """

    matrices: Floats
    permutations: Integers
    misses: Floats


def find_fits(points: Floats, target: Floats, tolerance: float) -> Fits:
    """The least-squares maps that take each point within `tolerance` of a partner of its own.

    At a loose tolerance, a map can appear more than once.
    """
    n = len(points)
    matrices, sine = trial_maps(points, target, tolerance)
    reach = _MAX_REACH / np.sqrt(n)
    if _ANCHOR_LEVER * tolerance < reach * sine:
        reach = _ANCHOR_LEVER * tolerance / sine
    tree = KDTree(target)
    matrices = matrices[probe_misses(points, tree, matrices).max(axis=1) <= reach]

    misses, partners = tree.query(points @ matrices.mT)
    fits = refit(points, target, partners, handedness(matrices))
    if (misses > reach).any():
        _, partners = tree.query(points @ fits.matrices.mT)
        fits = refit(points, target, partners, handedness(matrices))
    one_to_one = (np.sort(partners, axis=1) == np.arange(n)).all(axis=1)
    good = one_to_one & (fits.misses.max(axis=1) <= tolerance)
    return Fits(fits.matrices[good], fits.permutations[good], fits.misses[good])


def trial_maps(points: Floats, target: Floats, tolerance: float) -> tuple[Floats, float]:
    """Rough maps (k, 3, 3), one of them near any that fits within `tolerance`, and the sine of
    the angle between the anchors.

    A map that fits changes no dot product by more than twice the tolerance. So a point and its
    image agree that well in their sorted dot products with all points.
    """
    cosines = points @ points[0]
    anchors = points[[0, 1 + np.abs(cosines[1:]).argmin()]]
    cosine = float(anchors[0] @ anchors[1])
    profiles = target @ target.T
    profiles.sort(axis=1)
    first_gap, second_gap = (
        np.abs(profiles - profile).max(axis=1) for profile in np.sort(anchors @ points.T, axis=1)
    )
    firsts = np.flatnonzero(first_gap <= 2 * tolerance)
    seconds = np.flatnonzero(second_gap <= 2 * tolerance)
    angle_gap = np.abs(target[firsts] @ target[seconds].T - cosine)
    rows, columns = np.nonzero((angle_gap <= 2 * tolerance) & (firsts[:, None] != seconds))
    a, b = firsts[rows], seconds[columns]
    if len(a) > _MAX_PAIRS:
        gap = np.maximum(angle_gap[rows, columns], np.maximum(first_gap[a], second_gap[b]))
        best = np.argsort(gap)[:_MAX_PAIRS]
        a, b = a[best], b[best]
    both = frames(np.vstack([anchors[0], target[a]]), np.vstack([anchors[1], target[b]]))
    return _with_mirrors(both[1:]).mT @ both[0], float(np.sqrt(max(0.0, 1 - cosine**2)))


def probe_misses(points: Floats, target: KDTree, matrices: Floats) -> Floats:
    """For each map, how far a few of the points land from the target's nearest: (k, probes)."""
    probes = points[:: max(1, len(points) // _PROBES)]
    misses: Floats = target.query(probes @ matrices.mT)[0]
    return misses


def handedness(matrices: Floats) -> Floats:
    """1 for each rotation of (k, 3, 3), and −1 for each other orthogonal map."""
    signs: Floats = np.sign(np.linalg.det(matrices))
    return signs


def refit(points: Floats, target: Floats, permutations: Integers, signs: Floats) -> Fits:
    """The least-squares map for each pairing (k, N) and determinant (k,), by Kabsch's method."""
    partners = target[permutations]
    left, _, right = np.linalg.svd(partners.mT @ points)
    left[:, :, 2] *= (signs * handedness(left @ right))[:, None]
    matrices = left @ right
    return Fits(matrices, permutations, np.linalg.norm(points @ matrices.mT - partners, axis=2))


def canonical_frame(points: Floats) -> Floats:
    """An orthogonal map (3, 3) that takes every copy of a shape to the same set of points.

    The shortest pairs propose frames, and a generic function of the coordinates picks one.
    """
    cosines = points @ points.T
    np.fill_diagonal(cosines, -np.inf)
    a, b = np.nonzero(cosines >= cosines.max() - SYMMETRY)
    proposed = _with_mirrors(frames(points[a], points[b]))
    heights = GENERIC_DIRECTION @ proposed @ points.T
    chosen: Floats = proposed[np.abs(heights - _GENERIC_HEIGHT).sum(axis=1).argmin()]
    return chosen


def canonical_order(points: Floats) -> Integers:
    """An order of the points, shape (N,), that depends on their shape alone, up to its symmetry.

    They are sorted by their height along a generic direction in the canonical frame.
    """
    return np.argsort(GENERIC_DIRECTION @ canonical_frame(points) @ points.T)


def _with_mirrors(right_handed: Floats) -> Floats:
    return np.concatenate([right_handed, right_handed * np.array([[1], [1], [-1]])])
