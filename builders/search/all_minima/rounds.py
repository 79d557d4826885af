"""One round of a search for all minima: relax, recognise, and examine what is unknown."""

import bisect
from collections import defaultdict
from dataclasses import dataclass, replace

from catalog.builders.kernels.recognition import Known
from catalog.builders.kernels.relaxation import Outcome
from catalog.builders.relaxation.refine import make_entry, ways_down
from catalog.builders.relaxation.relax import Relaxed, relax
from catalog.builders.search.kind import Tick
from catalog.builders.search.level import Level, Levels, TrackedEntry
from catalog.builders.search.policy import Batch
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.request import Request
from catalog.entry import Entry, Minimum
from catalog.geometry.identity import by_energy, find_same
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.workers import Executor


@dataclass(frozen=True)
class _Context:
    """What the jobs of one level share."""

    potential: Potential
    known: Known
    optimizer: str


@dataclass(frozen=True)
class _Arrival:
    """The end of one relaxation."""

    batch: Batch
    evaluations: int
    place: int | None  # among the strategy's starts at this level; None for a step off a saddle


@dataclass(frozen=True)
class _Unknown:
    """A configuration that is not in the catalog, and the relaxations that ended there."""

    level: Level
    energy: float
    coordinates: Floats
    arrivals: list[_Arrival]


class Round:
    """One round's batches, and what comes of them."""

    def __init__(self, batches: list[Batch], levels: Levels, optimizer: str) -> None:
        self._batches, self._levels = batches, levels
        involved = dict.fromkeys(batch.level for batch in batches)
        for level in involved:
            level.open()
        self._contexts = {
            level: _Context(level.potential, level.known(), optimizer) for level in involved
        }
        self._recognisable = {level: list(level.entries) for level in involved}
        self._unknown: defaultdict[Level, list[_Unknown]] = defaultdict(list)

    def run(self, executor: Executor, tick: Tick) -> None:
        """Bring the levels up to date. `tick` is called after each job."""
        work = [(self._contexts[b.level], b.strategy.name, b.request) for b in self._batches]
        for batch, relaxed in zip(self._batches, executor.map(_relax_starts, work), strict=True):
            count = len(relaxed.outcomes)
            self._sort(batch, relaxed, batch.count_starts(count).starts - count)
            tick(batch.level)
        while unknowns := self._take_unknowns():
            unexamined = [(self._contexts[each.level], each.coordinates) for each in unknowns]
            results = executor.map(_examine, unexamined)
            for unknown, (entry, below) in zip(unknowns, results, strict=True):
                self._admit(unknown, entry, below)
                tick(unknown.level)

    def _sort(self, batch: Batch, relaxed: Relaxed, first_place: int | None) -> None:
        """Count the relaxations that were recognised, and set the others aside."""
        level, unknown_points = batch.level, iter(relaxed.points)
        search = level.searches[batch.strategy.name]
        search.relaxations += len(relaxed.outcomes)
        search.iterations += int(relaxed.evaluations.sum())
        columns = (relaxed.outcomes, relaxed.matches, relaxed.evaluations, relaxed.energies)
        ends = zip(*(column.tolist() for column in columns), strict=True)
        for index, (outcome, match, evaluations, energy) in enumerate(ends):
            place = None if first_place is None else first_place + index
            arrival = _Arrival(batch, evaluations, place)
            if outcome == Outcome.RECOGNISED:
                tracked = self._recognisable[level][match]
                if tracked.explored:
                    self._count(tracked, [arrival])
                else:
                    self._set_aside(level, tracked.energy, tracked.coordinates, arrival)
            elif outcome == Outcome.CONVERGED:
                self._set_aside(level, energy, next(unknown_points), arrival)
            else:
                search.unresolved += 1

    def _set_aside(self, level: Level, energy: float, points: Floats, arrival: _Arrival) -> None:
        unknowns = self._unknown[level]
        if same := find_same(points, energy, unknowns):
            same.arrivals.append(arrival)
        else:
            bisect.insort(unknowns, _Unknown(level, energy, points, [arrival]), key=by_energy)

    def _take_unknowns(self) -> list[_Unknown]:
        """Those that need examining: not the copies of an entry found since the round began."""
        taken = []
        for level, unknowns in self._unknown.items():
            for unknown in unknowns:
                tracked = level.find(unknown.energy, unknown.coordinates)
                if tracked and tracked.explored:
                    self._count(tracked, unknown.arrivals)
                else:
                    taken.append(unknown)
            unknowns.clear()
        return taken

    def _admit(self, unknown: _Unknown, entry: Entry | None, below: Relaxed | None) -> None:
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
                search.paid(0 if first.place is None else search.starts - first.place - 1)
        explored = tracked.explored
        self._count(tracked, unknown.arrivals)
        if below is not None and not explored:
            self._sort(first.batch, below, None)

    def _count(self, tracked: TrackedEntry, arrivals: list[_Arrival]) -> None:
        for arrival in arrivals:
            batch = arrival.batch
            # The estimate of unseen minima needs hits that could have gone anywhere. A transfer
            # nearly always ends on its source's twin, and a hop often falls back to its source.
            fell_back = batch.source is not None and batch.source.end is tracked
            sighted = not (batch.strategy.other_potentials or fell_back)
            batch.count_hit(tracked, arrival.evaluations, sighted, self._levels)


def _relax_starts(context: _Context, strategy: str, request: Request) -> Relaxed:
    """A job: make a batch of starts and relax them. It returns the points of unknown ends only."""
    starts = STRATEGIES[strategy].starts(request)
    return _trimmed(relax(context.potential, starts, context.known, optimizer=context.optimizer))


def _examine(context: _Context, points: Floats) -> tuple[Entry | None, Relaxed | None]:
    """A job: the verified entry at an unknown end, and for a saddle where its ways down lead."""
    entry = make_entry(context.potential, points)
    if entry is None or not entry.morse_index:
        return entry, None
    starts = ways_down(context.potential, entry.coordinates, entry.morse_index)
    return entry, _trimmed(relax(context.potential, starts, context.known))


def _trimmed(relaxed: Relaxed) -> Relaxed:
    return replace(relaxed, points=relaxed.points[relaxed.outcomes == Outcome.CONVERGED])
