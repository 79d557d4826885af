"""One round: relax, recognise, examine what is unknown, and count it all in a fixed order."""

import bisect
import functools
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from catalog import tolerances
from catalog.arrays import Floats
from catalog.builders.kernels.relaxation import CONVERGED, FAILED
from catalog.builders.relaxation.relax import Relaxed
from catalog.builders.search import jobs
from catalog.builders.search.level import POOL_SIZE, Key, Level, Search, TrackedEntry, order
from catalog.builders.search.planner import Batch
from catalog.entry import Entry, Minimum
from catalog.geometry.matching import same_distances, sorted_distances
from catalog.workers import Executor


@dataclass(frozen=True)
class _Arrival:
    """The end of one relaxation."""

    batch: Batch
    evaluations: int
    place: int | None  # among the strategy's starts at this level; None for a step off a saddle


@dataclass
class _Unknown:
    """A configuration that is not in the catalog, and the relaxations that ended there."""

    level: Level
    energy: float
    points: Floats
    arrivals: list[_Arrival]

    @functools.cached_property
    def distances(self) -> Floats:
        return sorted_distances(self.points)


class Round:
    """One round's batches, and what comes of them."""

    def __init__(self, batches: list[Batch], levels: Mapping[Key, Level], optimizer: str) -> None:
        self._batches, self._levels = batches, levels
        involved = dict.fromkeys(batch.level for batch in batches)
        self._contexts = {
            level: jobs.Context(level.potential, level.known(), optimizer, level.ceiling())
            for level in involved
        }
        self._recognisable = {level: list(level.entries) for level in involved}
        self._unknown: defaultdict[Level, list[_Unknown]] = defaultdict(list)

    def run(self, executor: Executor, tick: Callable[[Level], None]) -> None:
        """Bring the levels up to date. `tick` is called after each job."""
        work = [(self._contexts[b.level], b.strategy.name, b.request) for b in self._batches]
        for batch, relaxed in zip(
            self._batches, executor.map(jobs.relax_starts, work), strict=True
        ):
            search = batch.level.searches.setdefault(batch.strategy.name, Search())
            self._sort(batch, relaxed, search.starts)
            search.starts += len(relaxed.outcomes)
            search.fruitless_starts += len(relaxed.outcomes)
            batch.level.changed = True
            tick(batch.level)
        while unknowns := self._take_unknowns():
            results = executor.map(
                jobs.examine, [(self._contexts[u.level], u.points) for u in unknowns]
            )
            for unknown, (entry, ways_down) in zip(unknowns, results, strict=True):
                self._admit(unknown, entry, ways_down)
                tick(unknown.level)

    def _sort(self, batch: Batch, relaxed: Relaxed, first_place: int | None) -> None:
        """Count the relaxations that were recognised, and set the others aside."""
        level, unknown_points = batch.level, iter(relaxed.points)
        search = level.searches[batch.strategy.name]
        search.relaxations += len(relaxed.outcomes)
        search.iterations += int(relaxed.evaluations.sum())
        ends = zip(
            relaxed.outcomes.tolist(),
            relaxed.evaluations.tolist(),
            relaxed.energies.tolist(),
            strict=True,
        )
        for index, (outcome, evaluations, energy) in enumerate(ends):
            arrival = _Arrival(
                batch, evaluations, None if first_place is None else first_place + index
            )
            if outcome >= 0:
                tracked = self._recognisable[level][outcome]
                if tracked.explored:
                    self._count(tracked, arrival)
                else:
                    self._set_aside(level, tracked.entry.energy, tracked.entry.coordinates, arrival)
            elif outcome == FAILED:
                search.unresolved += 1
            elif outcome == CONVERGED:
                self._set_aside(level, energy, next(unknown_points), arrival)

    def _set_aside(self, level: Level, energy: float, points: Floats, arrival: _Arrival) -> None:
        unknowns, window = self._unknown[level], tolerances.energy_window(energy)
        low = bisect.bisect_left(unknowns, energy - window, key=_energy)
        high = bisect.bisect_right(unknowns, energy + window, key=_energy)
        unknown = _Unknown(level, energy, points, [arrival])
        for other in unknowns[low:high]:
            if same_distances(unknown.distances, other.distances):
                other.arrivals.append(arrival)
                return
        bisect.insort(unknowns, unknown, key=_energy)

    def _take_unknowns(self) -> list[_Unknown]:
        """Those that need examining: not the copies of an entry found since the round began."""
        taken = []
        for level, unknowns in self._unknown.items():
            fresh = []
            for unknown in unknowns:
                tracked = level.find(unknown.energy, unknown.points)
                if tracked and tracked.explored:
                    for arrival in unknown.arrivals:
                        self._count(tracked, arrival)
                elif unknown.energy <= level.ceiling():
                    fresh.append(unknown)
            # The lowest few will lower the ceiling, so the others wait.
            now = POOL_SIZE if level.lowest_only else len(fresh)
            taken += fresh[:now]
            unknowns[:] = fresh[now:]
        return taken

    def _admit(self, unknown: _Unknown, entry: Entry | None, ways_down: Relaxed | None) -> None:
        level, first = unknown.level, unknown.arrivals[0]
        if entry is None:
            for arrival in unknown.arrivals:
                level.searches[arrival.batch.strategy.name].unresolved += 1
            return
        tracked = level.find(entry.energy, entry.coordinates)
        if tracked is None:
            tracked = level.add(replace(entry, found_by=first.batch.strategy.name))
            if isinstance(entry, Minimum):
                search = level.searches[first.batch.strategy.name]
                search.new_minima += 1
                since = 0 if first.place is None else search.starts - first.place - 1
                search.fruitless_starts = min(search.fruitless_starts, since)
        explored = tracked.explored
        for arrival in unknown.arrivals:
            self._count(tracked, arrival)
        if ways_down is not None and not explored:
            self._sort(first.batch, ways_down, None)

    def _count(self, tracked: TrackedEntry, arrival: _Arrival) -> None:
        batch = arrival.batch
        name, source = batch.strategy.name, batch.source
        # A transfer retraces a known link, and a hop that falls back has drawn nothing.
        if not tracked.hits or not (batch.strategy.other_potentials or source is tracked.entry):
            tracked.sightings[name] += 1
        tracked.hits[name] += 1
        tracked.iterations += arrival.evaluations
        if source is not None and source.N == batch.level.N - 1:
            parents = self._levels[source.N, source.potential].by_id
            current = parents.get(tracked.parent_id or "")
            if current is None or order(parents[source.id]) < order(current):
                tracked.parent_id = source.id


def _energy(unknown: _Unknown) -> float:
    return unknown.energy
