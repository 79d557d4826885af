"""One round of a search for the lowest: race starts for the pools, and verify their best."""

import bisect
import hashlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from catalog.builders.kernels.relaxation import Outcome
from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search import jobs
from catalog.builders.search.counting import count_hit, count_starts, note_parent, note_success
from catalog.builders.search.level import End, Level, Levels, Search, order
from catalog.builders.search.lowest.pool import Pool, pool_size
from catalog.builders.search.policy import Batch
from catalog.builders.strategies import STRATEGIES
from catalog.entry import Minimum
from catalog.support.workers import Executor, Job


class Race:
    """One round's batches and candidates to verify, and what comes of them."""

    def __init__(
        self,
        batches: list[Batch],
        to_verify: list[tuple[Level, End]],
        levels: Levels,
        optimizer: str,
    ) -> None:
        self._batches, self._to_verify, self._levels = batches, to_verify, levels
        involved = dict.fromkeys([level for level, _ in to_verify] + [b.level for b in batches])
        for level in involved:
            level.open()
            level.changed = True
        self._contexts = {
            level: jobs.RaceContext(level.potential, _pool(level), optimizer) for level in involved
        }

    def run(self, executor: Executor, tick: Callable[[Level], None]) -> None:
        """Bring the levels up to date. `tick` is called after each job."""
        # The long jobs go first, so that no worker is left with one at the end.
        work: list[Job] = [
            (self._contexts[level], jobs.verify, end.coordinates) for level, end in self._to_verify
        ]
        work += [
            (self._contexts[b.level], jobs.race, b.strategy.name, b.request) for b in self._batches
        ]
        results = executor.map(jobs.call, work)
        for level, end in self._to_verify:
            _store(level, end, next(results))
            tick(level)
        for batch, finishes in zip(self._batches, results, strict=True):
            self._count(batch, finishes)
            tick(batch.level)

    def _count(self, batch: Batch, finishes: list[jobs.Finish]) -> None:
        level = batch.level
        search = count_starts(batch, len(finishes))
        search.relaxations += len(finishes)
        for after, finish in zip(reversed(range(len(finishes))), finishes, strict=True):
            search.iterations += finish.evaluations
            search.unresolved += finish.outcome == Outcome.FAILED
            if finish.fingerprint is None:
                continue
            pool = _pool(level)
            place = pool.match(finish.energy, finish.fingerprint)
            if place is not None:
                end = level.pool()[place]
            elif finish.points is not None and finish.energy <= pool.ceiling:
                end = _admit(batch, finish)
                if finish.energy < pool.lowest - pool.resolution:
                    _note_record(batch, after)
            else:
                continue
            # An end is found independently by a start that was made from no other.
            count_hit(end, batch, finish.evaluations, sighted=batch.source is None)
            note_parent(end, batch, self._levels)


def _pool(level: Level) -> Pool:
    ends = level.pool()
    unit, size = energy_unit(level.potential, level.N), pool_size(level.N)
    return Pool(unit, size, [end.energy for end in ends], [end.fingerprint() for end in ends])


def _admit(batch: Batch, finish: jobs.Finish) -> End:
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
    members, ceiling = level.pool(), _pool(level).ceiling
    level.candidates = [c for c in level.candidates if c in members and c.energy <= ceiling]
    return end


def _note_record(batch: Batch, starts_since: int) -> None:
    """A new lowest renews the patience of its finder, and of the strategies that start from it."""
    for name, search in batch.level.searches.items():
        if name == batch.strategy.name:
            note_success(search, starts_since)
        elif STRATEGIES[name].source_offsets == (0,):
            note_success(search, 0)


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
