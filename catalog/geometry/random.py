"""Random points that keep their distance.

They are placed one after another, each uniformly over the room that the earlier ones leave.
"""

import math

import numpy as np

from catalog.errors import InputError
from catalog.geometry import sphere
from catalog.support.arguments import MAX_POINTS, Whole, parse_integer, parse_real
from catalog.support.arrays import Floats

# Equal discs that are placed at random jam when they cover 54.7% of a surface, and the last few
# per cent take ever more trials. Only a few discs can be lucky, and get further.
_MOST_COVERED, _FEW = 0.5, 50
# Trials for each point: half of the surface takes about 60.
_TRIALS = 1000
_LEAST_BATCH = 128


def random_points(N: Whole, min_distance: float = 0.0, seed: Whole = 0) -> Floats:
    """Random points on the unit sphere, each uniform but for keeping clear of the earlier ones.

    Parameters
    ----------
    N : int
        From 1 to 100,000.
    min_distance : float, default 0
        The least straight distance between two points. Up to 2.8/√N is always within reach.
    seed : int, default 0
        The same seed gives the same points.

    Returns
    -------
    numpy.ndarray
        Of shape (N, 3).

    Examples
    --------
    >>> catalog.random_points(2000, min_distance=0.02, seed=1).shape
    (2000, 3)
    """
    n = parse_integer(N, "the size N", most=MAX_POINTS)
    if not 0 <= (distance := parse_real(min_distance, "min_distance")) <= 2:
        raise InputError(f"min_distance must be from 0 to the diameter 2, not {distance:g}")
    rng = np.random.default_rng(parse_integer(seed, "the seed", least=0))
    if (points := scatter(np.full(n, math.asin(distance / 2)), rng)) is None:
        raise InputError(
            f"{n} random points do not fit {distance:g} apart: they leave each other no room "
            f"above about {math.sqrt(16 * _MOST_COVERED / n):.3g}. catalog.points({n}) packs closer"
        )
    return points


def scatter(angles: Floats, rng: np.random.Generator) -> Floats | None:
    """Random centres (N, 3) of disjoint caps with these angular radii; None if they jam."""
    if not angles.any():
        return sphere.random_points(len(angles), rng)
    if (np.sin(angles / 2) ** 2).sum() > (1 if len(angles) <= _FEW else _MOST_COVERED):
        return None
    place = _place_unequal if np.ptp(angles) else _place_equal
    # The fewer the caps, the more a fresh start can help, and the less it costs.
    tries = (place(angles, rng) for _ in range(3 + 4 * _FEW // len(angles)))
    return next((centres for centres in tries if centres is not None), None)


def _place_equal(angles: Floats, rng: np.random.Generator) -> Floats | None:
    """Many trials at a time, with the outcome of taking them one by one."""
    from scipy.spatial import KDTree

    n, distance = len(angles), 2 * math.sin(angles[0])
    placed, batch = np.empty((0, 3)), max(n, _LEAST_BATCH)
    for _ in range(_TRIALS * n // batch + 1):
        trials = sphere.random_points(batch, rng)
        trials = trials[np.isinf(KDTree(placed).query(trials, distance_upper_bound=distance)[0])]
        kept = np.ones(len(trials), bool)
        clashes = KDTree(trials).query_pairs(distance, output_type="ndarray")
        for earlier, later in clashes[np.argsort(clashes[:, 1])].tolist():
            kept[later] &= not kept[earlier]
        if len(placed := np.vstack([placed, trials[kept]])) >= n:
            return placed[:n]
    return None


def _place_unequal(angles: Floats, rng: np.random.Generator) -> Floats | None:
    """The largest caps first, while there is room for them."""
    order, batch = np.argsort(-angles, kind="stable"), _LEAST_BATCH // 8
    placed, sorted_angles = np.empty((len(angles), 3)), angles[order]
    for k, angle in enumerate(sorted_angles):
        nearest = np.cos(np.minimum(sorted_angles[:k] + angle, math.pi))
        for _ in range(_TRIALS):
            trials = sphere.random_points(batch, rng)
            if (free := (trials @ placed[:k].T < nearest).all(axis=1)).any():
                placed[k] = trials[free.argmax()]
                break
        else:
            return None
    return placed[np.argsort(order)]
