"""What a worker does. Each job is a pure function, so it may run anywhere, and twice."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from catalog.builders.kernels.recognition import Known, fingerprint
from catalog.builders.kernels.relaxation import ROUGH, Outcome
from catalog.builders.kernels.simd import Buffer
from catalog.builders.relaxation.refine import descend, make_entry, polish, ways_down
from catalog.builders.relaxation.relax import HOPE, SHORT_STRIDE, Relaxed, Starts, relax, shaken
from catalog.builders.search.lowest.pool import Pool
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.pattern import IDENTITY, group_of
from catalog.builders.strategies.request import Request
from catalog.entry import Entry, Minimum
from catalog.errors import CatalogError
from catalog.potentials import POTENTIALS, Potential
from catalog.support.arrays import Floats

# Where starts are given up later than usual. Transfers are few, and the lowest under one potential
# must not be lost to another. A strained lattice often rests before its defects move, and folding
# it costs more than the further steps do.
_HOPES = {"transfer": 12.0, "lattice": 16.0}
# In energy units: a symmetric end this near the lowest goes on without its symmetry.
_RELEASE_DEPTH = 0.005


@dataclass(frozen=True)
class Context:
    """What the jobs of one level share in a round of a search for all minima."""

    potential: Potential
    known: Known
    optimizer: str


@dataclass(frozen=True)
class RaceContext:
    """The same for a search for the lowest."""

    potential: Potential
    pool: Pool
    optimizer: str


@dataclass(frozen=True)
class Finish:
    """Where a start of a race ended. One that may get into the pool has all fields."""

    outcome: Outcome
    evaluations: int
    energy: float
    fingerprint: Buffer | None = None
    points: Buffer | None = None  # (n, 3) in float32
    group: Floats | None = None


def call(context: object, function: Callable[..., Any], *arguments: Any) -> Any:
    """Any of the jobs below, so that different ones can share the workers."""
    return function(context, *arguments)


def relax_starts(context: Context, strategy: str, request: Request) -> Relaxed:
    """Make a batch of starts and relax them. Only the points of unknown ends are returned."""
    starts = STRATEGIES[strategy].starts(request)
    return _trimmed(relax(context.potential, starts, context.known, optimizer=context.optimizer))


def examine(context: Context, points: Floats) -> tuple[Entry | None, Relaxed | None]:
    """The verified entry at an unknown end, and for a saddle where its ways down lead."""
    entry = make_entry(context.potential, points)
    if entry is None or not entry.morse_index:
        return entry, None
    starts = ways_down(context.potential, entry.coordinates, entry.morse_index)
    return entry, _trimmed(relax(context.potential, starts, context.known))


def race(context: RaceContext, strategy: str, request: Request) -> list[Finish]:
    """Make a batch of starts, and relax each for as long as it may get into the pool."""
    starts, pool = STRATEGIES[strategy].starts(request), context.pool.copy()
    hope, finishes = hope_of(strategy), []
    for k, points in enumerate(starts.points):
        start = Starts(points[None], starts.orbits[k : k + 1], stride=starts.stride)
        finish = _finish(context, start, pool, hope)
        if finish.fingerprint is not None and finish.points is not None:
            pool.add(finish.energy, finish.fingerprint)
        finishes.append(finish)
    return [each if each.energy <= pool.ceiling else _given_up(each) for each in finishes]


def hope_of(strategy: str) -> float:
    """How many times its latest fall a start of a race is still expected to fall."""
    return _HOPES.get(strategy, HOPE)


def verify(context: RaceContext, points: Floats) -> Minimum | None:
    """The verified minimum at or below a candidate."""
    with suppress(CatalogError):
        return polish(context.potential, points)
    return None


def warm_up() -> None:
    """Load the compiled kernels, by finding the minimum of three particles."""
    descend(POTENTIALS["coulomb"], np.eye(3))


def _trimmed(relaxed: Relaxed) -> Relaxed:
    return replace(relaxed, points=relaxed.points[relaxed.outcomes == Outcome.CONVERGED])


def _finish(context: RaceContext, start: Starts, pool: Pool, hope: float) -> Finish:
    relaxed = relax(
        context.potential,
        start,
        optimizer=context.optimizer,
        target=ROUGH,
        ceiling=pool.ceiling,
        hope=hope,
    )
    points, energy = relaxed.points[0], float(relaxed.energies[0])
    finish = Finish(Outcome(relaxed.outcomes[0]), int(relaxed.evaluations[0]), energy)
    if finish.outcome != Outcome.CONVERGED or energy > pool.ceiling:
        return _given_up(finish)
    finish = replace(finish, fingerprint=(own := fingerprint(points)))
    if pool.match(energy, own) is not None:
        return replace(finish, outcome=Outcome.RECOGNISED)
    if start.orbits and energy < pool.lowest + _RELEASE_DEPTH * pool.unit:
        # A symmetry can hold the points on a saddle.
        free = _finish(context, Starts(shaken(points)[None], stride=SHORT_STRIDE), pool, np.inf)
        finish = replace(finish, evaluations=finish.evaluations + free.evaluations)
        if free.energy < energy - pool.resolution:
            return replace(free, evaluations=finish.evaluations)
    group = group_of(start.orbits[0]) if start.orbits else IDENTITY
    return replace(finish, points=points.astype(np.float32), group=group)


def _given_up(finish: Finish) -> Finish:
    outcome = Outcome.FAILED if finish.outcome == Outcome.FAILED else Outcome.TOO_HIGH
    return Finish(outcome, finish.evaluations, finish.energy)
