"""The policy of a search for all minima: every minimum is a source, and any new one pays."""

import math
from collections.abc import Container, Iterable

from catalog.builders.search.level import End, Level, Search
from catalog.builders.search.policy import BATCH, Allowance, Policy
from catalog.builders.search.settings import LOWEST_ABOVE
from catalog.builders.strategies import STRATEGIES, Strategy

# Polishing and checking a new entry costs as much as this many starts, and fewer above N = 120.
_NEW_ENTRY = 25
# At effort 1, a strategy leaves a size between 60 and 120 after about this many fruitless starts.
_PATIENCE = 1500
# In patiences, the most starts for one strategy and size: some sizes never run out of minima.
_MOST = 40
# Above this size, the default mix lets rounding break a start's symmetry. It would otherwise spend
# much of its time on saddles, which outnumber the minima there.
_SADDLES_UP_TO = 80
_MIX = [name for name, strategy in STRATEGIES.items() if not strategy.for_lowest]
# The others run dry long before the minima do: they return to their source, or have a short list.
_EXPLORING = [name for name in _MIX if name != "transfer"]


class AllMinima(Policy):
    """Each strategy goes on at a size until it has made a set number of starts in vain."""

    def mix(self, level: Level) -> Container[str]:
        return _MIX

    def cost(self, level: Level, strategy: Strategy) -> float:
        """With the start's likely share of a new entry."""
        search = level.searches.get(strategy.name, Search())
        novelty = (search.new_minima + search.unresolved + 1) / (search.starts + 1)
        size = level.N / 120
        entry = _NEW_ENTRY / math.pow(max(size, 1), 0.7)
        return (0.05 + math.pow(size, 2.5)) * (self.slowness(level) + entry * novelty)

    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """A new minimum is recognised only from the next round on, so rounds start short."""
        return BATCH + sum(search.starts for search in level.searches.values())

    def patient_allowance(self, level: Level, strategy: Strategy) -> Allowance:
        search = level.searches.get(strategy.name, Search())
        patience = _patience(level, strategy, self.settings.effort)
        most = _MOST * patience - search.starts
        # Each hop at a large size may find a minimum, so hopping from all of them would never end.
        endless = strategy.sampled and level.N > LOWEST_ABOVE
        return Allowance(
            min(patience - search.fruitless_starts, most), most if endless else math.inf
        )

    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        return list(other.minima[: self.settings.keep])

    def keeps_symmetry(self, level: Level) -> bool:
        return not self.settings.mixed or level.N <= _SADDLES_UP_TO

    def cut_short(self, levels: list[Level]) -> list[Level]:
        """Those of a finished run's levels, in order of size, whose search was still paying."""
        done = {level for level in levels if self._ran_dry(level)}
        for name, chain in (("growth", levels), ("removal", levels[::-1])):
            for level in chain:
                if self._inherits(level, STRATEGIES[name], done):
                    done.add(level)
        return [level for level in levels if level not in done]

    def _ran_dry(self, level: Level) -> bool:
        """Whether a strategy lost patience, after at least one start in vain for each minimum."""
        effort = self.settings.effort if self.settings.starts is None else 1
        searches = {name: each for name, each in level.searches.items() if name in _EXPLORING}
        return sum(each.fruitless_starts for each in searches.values()) >= len(
            level.minima
        ) and any(
            search.fruitless_starts >= _patience(level, STRATEGIES[name], effort)
            for name, search in searches.items()
        )

    def _inherits(self, level: Level, strategy: Strategy, done: Container[Level]) -> bool:
        """Whether every start was run from every minimum of a size that was searched for all."""
        size, parts = self.batch_size(level, strategy), level.expanded.get(strategy.name)
        others: Iterable[Level] = self.source_levels(level, strategy)
        return (
            parts is not None
            and any(other in done or other.searched_for_all for other in others)
            and all(
                parts[source.end.id] * size >= self.start_count(strategy, source)
                for source in self.sources(level, strategy)
            )
        )


def _patience(level: Level, strategy: Strategy, effort: float) -> int:
    # Small sizes have few minima, and large ones have dear starts.
    share = min(level.N / 60, 1, 120 / level.N) ** 2
    return math.ceil(min(_PATIENCE * effort * strategy.patience * share, 1e15)) + 4
