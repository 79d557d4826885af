"""The search for the lowest minimum: its three steps, and its candidates in a commit."""

import json

import numpy as np

from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.kind import Kind, Step, Tick
from catalog.builders.search.level import REACH, End, Level, Levels, TrackedEntry
from catalog.builders.search.lowest.policy import DoubtingPolicy, LowestPolicy
from catalog.builders.search.lowest.pool import members
from catalog.builders.search.lowest.races import run_races
from catalog.builders.search.policy import Plan
from catalog.builders.search.settings import Settings
from catalog.storage.connection import Connection
from catalog.storage.writing import incoming, insert_rows
from catalog.support.tolerances import ROUGH_ENERGY
from catalog.support.workers import Executor

# Verifying costs N³, so six of the lowest are stored up to this size, and above it fewer.
_STORED, _STORED_UP_TO = 6, 200


class Lowest(Kind):
    """Search; search on where the lowest is in doubt beside those around; and verify it.

    A size learns from its neighbours, so each step follows REACH sizes behind the one before.
    """

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        super().__init__(settings, seed, levels)
        self._policy = LowestPolicy(settings, seed, levels)
        self._doubting = DoubtingPolicy(settings, seed, levels)
        self._to_verify: list[tuple[Level, End]] = []
        # A chain of sizes starts from stored minima only, so it cannot wait for them.
        self._lag = 0 if settings.chains and not settings.mixed else REACH

    def steps(self, level: Level) -> list[tuple[int, Step]]:
        steps = (self._policy.plan, self._search_on, self._verify) if level.lowest_only else ()
        return [(turn * self._lag, step) for turn, step in enumerate(steps)]

    def run(self, plan: Plan, executor: Executor, tick: Tick) -> None:
        batches = [batch for batch in plan.batches if batch.level.lowest_only]
        run_races(batches, self._to_verify, self.levels, self.settings.optimizer, executor, tick)
        self._to_verify = []

    def write(self, connection: Connection, run: int, finished: bool) -> None:
        levels = [e for e in self.levels.own.values() if e.lowest_only and e.changed and e.used]
        if levels:
            with incoming(connection, [level.place for level in levels]):
                connection.execute(
                    "DELETE FROM search_candidates AS old USING incoming "
                    "WHERE (old.potential, old.N) = (incoming.potential, incoming.N)"
                )
        rows = [level.place | _row(end) for level in levels for end in level.candidates]
        insert_rows(connection, "search_candidates", rows)

    def _search_on(self, plan: Plan, level: Level) -> None:
        if not self._waits(plan, level, plan.unsettled):
            self._doubting.plan(plan, level)

    def _verify(self, plan: Plan, level: Level) -> None:
        """Take the candidates that are low enough to be stored, or may prove to be the lowest."""
        if self._waits(plan, level, plan.searching):
            return
        count = max(1, round(_STORED * min(1, _STORED_UP_TO / level.N) ** 2))
        ends, tie = members(level), ROUGH_ENERGY * energy_unit(level.potential, level.N)
        for place, end in enumerate(ends):
            wanted = place < count or end.energy < ends[0].energy + tie
            if wanted and not isinstance(end, TrackedEntry):
                self._to_verify.append((level, end))
                plan.busy.add(level)
                plan.room -= 20 + 1000 * (level.N / 1000) ** 2.3

    def _waits(self, plan: Plan, level: Level, active: set[Level]) -> bool:
        """Whether this round's work at the level, or at an active one nearby, may yet change it."""
        return level in plan.busy or any(abs(each.N - level.N) <= self._lag for each in active)


def _row(end: End) -> dict[str, object]:
    return {
        "id": end.id,
        "energy": end.energy,
        "points": end.coordinates.astype("<f4").tobytes(),
        "symmetry": np.asarray(end.group, "<f8").tobytes(),
        "found_by": end.found_by,
        "parent_id": end.parent_id,
        "iterations": end.iterations,
        "hits": json.dumps(end.hits, sort_keys=True),
        "sightings": json.dumps(end.sightings, sort_keys=True),
    }
