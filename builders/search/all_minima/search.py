"""The search for all minima, and when it may claim to have found them."""

from catalog.builders.search.all_minima.policy import AllMinimaPolicy, patience
from catalog.builders.search.all_minima.rounds import Round
from catalog.builders.search.kind import Kind, Step, Tick
from catalog.builders.search.level import Level, Levels
from catalog.builders.search.policy import Plan
from catalog.builders.search.settings import Settings
from catalog.builders.strategies import STRATEGIES, Strategy
from catalog.storage.connection import Connection
from catalog.storage.writing import insert_rows
from catalog.support.workers import Executor

# The others run dry long before the minima do: they return to their source, or have a short list.
_EXPLORING = [name for name, s in STRATEGIES.items() if s.all.mixed and not s.other_potentials]


class AllMinima(Kind):
    """It has one step. A run ends by listing the levels where the search was still paying."""

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        super().__init__(settings, seed, levels)
        self._policy = AllMinimaPolicy(settings, seed, levels)

    def steps(self, level: Level) -> list[tuple[int, Step]]:
        return [(0, self._policy.plan)] if self._covers(level) else []

    def run(self, plan: Plan, executor: Executor, tick: Tick) -> None:
        batches = [batch for batch in plan.batches if not batch.level.lowest_only]
        Round(batches, self.levels, self.settings.optimizer).run(executor, tick)

    def write(self, connection: Connection, run: int, finished: bool) -> None:
        if not finished:
            return
        levels = list(filter(self._covers, self.levels.targets(self.settings)))
        done = {level for level in levels if self._ran_dry(level)}
        for name, chain in (("growth", levels), ("removal", levels[::-1])):
            for level in chain:
                if self._inherits(level, STRATEGIES[name], done):
                    done.add(level)
        rows = [level.place | {"run": run} for level in levels if level not in done]
        insert_rows(connection, "searches_cut_short", rows)

    def _covers(self, level: Level) -> bool:
        return not level.lowest_only and level.seeks_minima(self.settings)

    def _ran_dry(self, level: Level) -> bool:
        """Whether a strategy lost patience, after at least one start in vain for each minimum."""
        effort = self.settings.effort if self.settings.starts is None else 1
        in_vain = {name: level.search(name).fruitless_starts for name in _EXPLORING}
        return sum(in_vain.values()) >= len(level.minima) and any(
            starts >= patience(level, STRATEGIES[name], effort) for name, starts in in_vain.items()
        )

    def _inherits(self, level: Level, strategy: Strategy, done: set[Level]) -> bool:
        """Whether every start was run from every minimum of a size that was searched for all."""
        policy, parts = self._policy, level.expanded.get(strategy.name)
        size, others = policy.batch_size(level, strategy), policy.source_levels(level, strategy)
        return (
            parts is not None
            and any(other in done or other.searched_for_all for other in others)
            and all(
                parts[source.end.id] * size >= source.start_count(strategy)
                for source in policy.sources(level, strategy)
            )
        )
