"""The search for transition states: climb from each minimum, and descend from each new saddle."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from catalog.analysis import network
from catalog.builders.search.kind import Kind, Step, Tick
from catalog.builders.search.level import Level, Levels, TrackedEntry
from catalog.builders.search.policy import Plan, number_of
from catalog.builders.search.settings import Settings
from catalog.builders.search.transitions import jobs
from catalog.builders.search.transitions.starts import CYCLE
from catalog.builders.search.transitions.summits import Summits
from catalog.storage.connection import Connection
from catalog.storage.writing import put_rows
from catalog.support.workers import Executor, Job

# At effort 1, each minimum gets this many starts, and a size at least the second number in all.
_STARTS, _STARTS_OF_A_SIZE = CYCLE, 3000
# A minimum with no route to the lowest gets up to this many times its starts.
_STRANDED = 16
_BATCH = 30
# Three particles have no transition state.
_FEWEST_PARTICLES = 4


class Transitions(Kind):
    """Its starts are counted over all runs, so a later run adds only what a minimum still lacks."""

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        super().__init__(settings, seed, levels)
        self._seed = seed
        self._due: dict[Level, list[TrackedEntry]] = {}  # the sources of this round

    def steps(self, level: Level) -> list[tuple[int, Step]]:
        return [(0, self._plan)] if self.settings.transition_states else []

    def run(self, plan: Plan, executor: Executor, tick: Tick) -> None:
        due, self._due = self._due, {}
        contexts = {level: _context(level, self.settings.barriers_only) for level in due}
        summits = {level: Summits(level) for level in due}
        sources = [(level, source) for level in due for source in due[level]]
        work = [(contexts[level], *self._batch(level, source)) for level, source in sources]
        for (level, source), found in zip(sources, executor.map(jobs.search, work), strict=True):
            level.climbs[source.id] += _BATCH
            level.changed = True
            for summit in found:
                summits[level].add(summit)
            tick(level)
        while new := [(level, summit) for level in due for summit in summits[level].take()]:
            following = [(contexts[level], summit.coordinates) for level, summit in new]
            results = executor.map(jobs.connect, following)
            for (level, summit), connected in zip(new, results, strict=True):
                if connected:
                    summits[level].link(summit, connected)
                tick(level)

    def write(self, connection: Connection, run: int, finished: bool) -> None:
        links, searches = [], []
        for level in self.levels.own.values():
            if level.changed and level.climbs:
                links += [
                    level.place | {"saddle_id": key} | link._asdict()
                    for key, link in level.links.items()
                ]
                # A packed catalog has counted more of them than it holds.
                found = Counter(link.minimum_a for link in level.links.values()) | level.links_found
                searches += [
                    level.place
                    | {"minimum_id": key, "starts": level.climbs[key], "found": found[key]}
                    for key in sorted(level.climbs | found)
                ]
        put_rows(connection, "connections", links, "saddle_id")
        put_rows(connection, "transition_searches", searches, "minimum_id")

    def _plan(self, plan: Plan, level: Level) -> None:
        """One batch for each minimum that lacks starts: the next will recognise what it finds."""
        if level in plan.busy or not (sources := level.minima[: self.settings.keep]):
            return
        wanted = self._wanted(level)
        due = [each for each in sources if level.climbs[each.id] < wanted] or [
            each for each in _stranded(level, sources) if level.climbs[each.id] < _STRANDED * wanted
        ]
        cost = _BATCH * (0.2 + 3 * (level.N / 120) ** 2)
        if due:
            due.sort(key=lambda each: level.climbs[each.id])
            # A guess is judged best beside those from all other minima.
            count = None if self.settings.barriers_only else math.ceil(plan.room / cost)
            self._due[level] = due[:count]
            plan.room -= cost * len(self._due[level])
            plan.busy.add(level)
            level.open()

    def _wanted(self, level: Level) -> float:
        """The starts of a minimum that has a route."""
        if level.N < _FEWEST_PARTICLES:
            return 1
        sources = level.minima[: self.settings.keep]
        return self.settings.effort * max(_STARTS, _STARTS_OF_A_SIZE / len(sources))

    def _batch(self, level: Level, source: TrackedEntry) -> Job:
        """A minimum may be stranded since a twin lies so near that the usual steps pass both."""
        done = level.climbs[source.id]
        count = _BATCH if level.N >= _FEWEST_PARTICLES else 0
        return (
            replace(source.entry, coordinates=source.coordinates),
            range(done, done + count),
            (self._seed, number_of(source.id), done),
            done >= self._wanted(level) and done // _BATCH % 2 == 0,
        )


def _context(level: Level, guess: bool) -> jobs.Context:
    linked = [each for each in level.entries if each.id in level.links]
    return jobs.Context(level.potential, level.known(linked), level.known(level.minima), guess)


def _stranded(level: Level, sources: list[TrackedEntry]) -> list[TrackedEntry]:
    """Those with no route to the lowest minimum."""
    rows = {each.id: row for row, each in enumerate(level.minima)}
    ends = [(rows[link.minimum_a], rows[link.minimum_b]) for link in level.links.values()]
    groups = network.groups(len(rows), np.array(ends, np.int64).reshape(-1, 2))
    return [each for each in sources if groups[rows[each.id]] != groups[0]]
