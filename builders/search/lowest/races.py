"""One round of a search for the lowest: race starts for the pools, and verify their best."""

import bisect
import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from catalog.builders.kernels.recognition import fingerprint
from catalog.builders.kernels.relaxation import ROUGH, Outcome
from catalog.builders.kernels.simd import Buffer
from catalog.builders.relaxation.refine import polish
from catalog.builders.relaxation.relax import SHORT_STRIDE, Starts, relax, shaken
from catalog.builders.search.kind import Tick
from catalog.builders.search.level import End, Level, Levels, Search, order
from catalog.builders.search.lowest.pool import Pool, members
from catalog.builders.search.policy import Batch
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.pattern import IDENTITY, group_of
from catalog.builders.strategies.request import Request
from catalog.entry import Minimum
from catalog.errors import CatalogError
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.workers import Executor, Job

# In energy units: a symmetric end this near the lowest goes on without its symmetry.
_RELEASE_DEPTH = 0.005


@dataclass(frozen=True)
class _Context:
    """What the jobs of one level share."""

    potential: Potential
    pool: Pool
    optimizer: str


@dataclass(frozen=True)
class _Finish:
    """Where a start of a race ended. One that may get into the pool has all fields."""

    outcome: Outcome
    evaluations: int
    energy: float
    fingerprint: Buffer | None = None
    points: Buffer | None = None  # (n, 3) in float32
    group: Floats | None = None


def run_races(
    batches: list[Batch],
    to_verify: list[tuple[Level, End]],
    levels: Levels,
    optimizer: str,
    executor: Executor,
    tick: Tick,
) -> None:
    """Bring the levels up to date with a round's batches, and its candidates to verify."""
    contexts = {}
    for level in {level for level, _ in to_verify} | {batch.level for batch in batches}:
        level.open()
        level.changed = True
        contexts[level] = _Context(level.potential, Pool.of(level), optimizer)
    # The long jobs go first, so that no worker is left with one at the end.
    work: list[Job] = [(contexts[level], _verify, end.coordinates) for level, end in to_verify]
    work += [(contexts[b.level], _race, b.strategy.name, b.request) for b in batches]
    results = executor.map(_call, work)
    for level, end in to_verify:
        _store(level, end, next(results))
        tick(level)
    for batch, finishes in zip(batches, results, strict=True):
        _count(batch, finishes, levels)
        tick(batch.level)


def _count(batch: Batch, finishes: list[_Finish], levels: Levels) -> None:
    level, search = batch.level, batch.count_starts(len(finishes))
    search.relaxations += len(finishes)
    for after, finish in zip(reversed(range(len(finishes))), finishes, strict=True):
        search.iterations += finish.evaluations
        search.unresolved += finish.outcome == Outcome.FAILED
        if finish.fingerprint is None:
            continue
        pool = Pool.of(level)
        if (place := pool.match(finish.energy, finish.fingerprint)) is not None:
            end = members(level)[place]
        elif finish.points is not None and finish.energy <= pool.ceiling:
            end = _admit(batch, finish)
            if finish.energy < pool.lowest - pool.resolution:
                _note_record(batch, after)
        else:
            continue
        # An end is found independently by a start that was made from no other.
        batch.count_hit(end, finish.evaluations, batch.source is None, levels)


def _admit(batch: Batch, finish: _Finish) -> End:
    """Make a candidate, and drop those that it pushes out of the pool."""
    assert finish.points is not None
    level = batch.level
    end = End(
        id=f"candidate-{hashlib.sha256(finish.points.tobytes()).hexdigest()[:16]}",
        energy=finish.energy,
        coordinates=finish.points.astype(np.float64),
        group=finish.group,
        found_by=batch.strategy.name,
    )
    bisect.insort(level.candidates, end, key=order)
    kept, ceiling = members(level), Pool.of(level).ceiling
    level.candidates = [c for c in level.candidates if c in kept and c.energy <= ceiling]
    return end


def _note_record(batch: Batch, starts_since: int) -> None:
    """A new lowest renews the patience of its finder, and of the strategies that start from it."""
    for name, search in batch.level.searches.items():
        if name == batch.strategy.name:
            search.paid(starts_since)
        elif STRATEGIES[name].source_offsets == (0,):
            search.paid(0)


def _store(level: Level, candidate: End, minimum: Minimum | None) -> None:
    """Put a verified minimum in its candidate's place, with the hits that the candidate had."""
    level.candidates.remove(candidate)
    search = level.searches.setdefault(candidate.found_by, Search())
    if minimum is None:
        search.unresolved += 1
        return
    tracked = level.find(minimum.energy, minimum.coordinates)
    if tracked is None:
        tracked = level.add(replace(minimum, found_by=candidate.found_by))
        search.new_minima += 1
    tracked.hits += candidate.hits
    tracked.sightings += candidate.sightings
    tracked.iterations += candidate.iterations
    tracked.parent_id = tracked.parent_id or candidate.parent_id
    # The starts that were made from the candidate need not be made from the entry again.
    for name, done in level.expanded.items():
        if done[candidate.id] and name in STRATEGIES and STRATEGIES[name].sampled:
            done[tracked.id] = done[candidate.id]


def _call(context: _Context, job: Callable[..., Any], *arguments: Any) -> Any:
    """Either of the two jobs below, so that they can share the workers."""
    return job(context, *arguments)


def _verify(context: _Context, points: Floats) -> Minimum | None:
    """The verified minimum at or below a candidate."""
    with suppress(CatalogError):
        return polish(context.potential, points)
    return None


def _race(context: _Context, strategy: str, request: Request) -> list[_Finish]:
    """Make a batch of starts, and relax each for as long as it may get into the pool."""
    row, pool, finishes = STRATEGIES[strategy], context.pool, []
    starts = row.starts(request)
    for k, points in enumerate(starts.points):
        start = Starts(points[None], starts.orbits[k : k + 1], stride=starts.stride)
        finishes.append(finish := _finish(context, start, pool, row.lowest.hope))
        if finish.fingerprint is not None and finish.points is not None:
            pool = pool.plus(finish.energy, finish.fingerprint)
    return [each if each.energy <= pool.ceiling else _given_up(each) for each in finishes]


def _finish(context: _Context, start: Starts, pool: Pool, hope: float) -> _Finish:
    relaxed = relax(
        context.potential,
        start,
        optimizer=context.optimizer,
        target=ROUGH,
        ceiling=pool.ceiling,
        hope=hope,
    )
    points, energy = relaxed.points[0], float(relaxed.energies[0])
    finish = _Finish(Outcome(relaxed.outcomes[0]), int(relaxed.evaluations[0]), energy)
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


def _given_up(finish: _Finish) -> _Finish:
    outcome = Outcome.FAILED if finish.outcome == Outcome.FAILED else Outcome.TOO_HIGH
    return _Finish(outcome, finish.evaluations, finish.energy)
