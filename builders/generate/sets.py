"""A `PointSet` of any size and potential, and one from a user's own points."""

import math
import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np

from catalog.builders.generate.race import race
from catalog.builders.kernels.jit import announcing
from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.descent import Descent, particles, settle
from catalog.builders.relaxation.strips import PairSums, pair_threads
from catalog.entry import PointSet
from catalog.errors import CatalogWarning, InputError
from catalog.geometry.scan import in_scan_order
from catalog.geometry.sphere import normalise
from catalog.potentials import POTENTIALS, Potential
from catalog.support.arrays import Floats, Integers
from catalog.support.progress import Progress

_COULOMB = POTENTIALS["coulomb"]
# At effort 1 a relaxation visits at most so many pairs in float32, which is about half a minute on
# two cores; but it makes at least the first number of evaluations, and at most the second.
_PAIRS, _FEWEST, _MOST = 1e11, 100, 50_000
# In spacings: a move that breaks any symmetry, so that no relaxation ends on a saddle; and one that
# throws the points into another basin.
_SHAKE, _THROW = 1e-3, 0.35
# Thrown starts at effort 1, while they are cheap.
_THROWS, _THROWS_UP_TO = 8, 200


def generate(
    potential: Potential,
    count: int,
    starts: Sequence[Floats],
    antipodal: bool,
    effort: float,
    seed: int,
    workers: int | None,
    progress: Progress,
) -> PointSet:
    """The lowest that the starts relax to. Without any, a race finds one under Coulomb's law.

    The best structures of one potential are among the best of the others.
    """
    size, rng = count * (1 + antipodal), np.random.default_rng(seed)
    _check_range(potential, size)
    if count <= 2 and not starts:
        starts = [np.eye(3)[::-1][:count]]
    with announcing(), pair_threads(workers) as threads:
        if not starts:
            sums = PairSums(_COULOMB, size, threads)
            winner = race(sums, count, antipodal, effort, seed, progress)
            points = in_scan_order(winner.points) if antipodal else winner.points
            if potential == _COULOMB:
                return _result(sums, points, antipodal, "generated")
            starts = [points]
        elif 4 < count <= _THROWS_UP_TO:
            throws = range(math.ceil(_THROWS * effort))
            starts = [*starts, *(_moved(starts[0], _THROW * spacing(size), rng) for _ in throws)]
        sums = PairSums(potential, size, threads)
        ends = (_relaxed(sums, each, None, antipodal, effort, progress)[0] for each in starts)
        points = min(ends, key=lambda end: sums.energy(particles(end.T, antipodal)))
        return _result(sums, in_scan_order(points) if antipodal else points, antipodal, "generated")


def relax(
    potential: Potential,
    points: Floats,
    fixed: Integers | None,
    antipodal: bool,
    effort: float,
    workers: int | None,
    progress: Progress,
) -> PointSet:
    """The points at rest, in their order and as little turned as can be."""
    size = len(points) * (1 + antipodal)
    _check_range(potential, size)
    with announcing(), pair_threads(workers) as threads:
        sums = PairSums(potential, size, threads)
        points, rested = _relaxed(sums, points, fixed, antipodal, effort, progress)
        result = _result(sums, points, antipodal, "relaxed", fixed)
    if not rested:
        warnings.warn(
            f"the points have not come to rest: their gradient norm is {result.gradient_norm:.1e}. "
            "A greater effort takes them further",
            CatalogWarning,
            stacklevel=3,
        )
    return result


def _relaxed(
    sums: PairSums,
    points: Floats,
    fixed: Integers | None,
    antipodal: bool,
    effort: float,
    progress: Progress,
) -> tuple[Floats, bool]:
    """Where the points end, and whether they rest there."""
    start = _moved(points, _SHAKE * sums.interaction.spacing, np.random.default_rng(0))
    if fixed is not None:
        start[fixed] = points[fixed]
    most = math.ceil(effort * np.clip(_PAIRS / (sums.n**2 / 2), _FEWEST, _MOST))
    descent = settle(sums, start, most, fixed=fixed, antipodal=antipodal, progress=progress)
    if fixed is not None:
        return descent.points, descent.rests
    # A relaxation is free to turn the whole set. This turns it back, and never mirrors it.
    left, _, right = np.linalg.svd(descent.points.T @ points)
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return normalise(descent.points @ left @ right), descent.rests


def _moved(points: Floats, distance: float, rng: np.random.Generator) -> Floats:
    return normalise(points + rng.uniform(-distance, distance, points.shape))


def _result(
    sums: PairSums,
    points: Floats,
    antipodal: bool,
    source: Literal["generated", "relaxed"],
    fixed: Integers | None = None,
) -> PointSet:
    end = Descent(sums, points, np.float64, fixed=fixed, antipodal=antipodal)
    if not math.isfinite((energy := end.energy()) + end.gradient_norm):
        raise InputError(f"the forces of {sums.potential.name} overflow between the closest points")
    return PointSet(
        coordinates=points,
        potential=sums.potential.name,
        energy=energy,
        gradient_norm=end.gradient_norm,
        source=source,
        antipodal=antipodal,
    )


def _check_range(potential: Potential, size: int) -> None:
    """Refuse at once what would overflow or vanish even for well spread points."""
    if potential.exponent * abs(math.log(0.85 * spacing(size))) > 600:
        raise InputError(
            f"{potential.name} is too steep for {size:,} particles: "
            "its forces are beyond the range of double precision"
        )
