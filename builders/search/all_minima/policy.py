"""The policy of a search for all minima: every minimum is a source, and any new one pays."""

import math

from catalog.builders.search.level import End, Level
from catalog.builders.search.policy import BATCH, Policy
from catalog.builders.search.settings import LOWEST_ABOVE
from catalog.builders.strategies import Strategy

# Polishing and checking a new entry costs as much as this many starts, and fewer above N = 120.
_NEW_ENTRY = 25
# At effort 1, a strategy leaves a size between 60 and 120 after about this many fruitless starts.
_PATIENCE = 1500
# In patiences, the most starts for one strategy and size: some sizes never run out of minima.
_MOST = 40
# Above this size, the default mix lets rounding break a start's symmetry. It would otherwise spend
# much of its time on saddles, which outnumber the minima there.
_SADDLES_UP_TO = 80


class AllMinimaPolicy(Policy):
    """Each strategy goes on at a size until it has made a set number of starts in vain."""

    def mixes(self, level: Level, strategy: Strategy) -> bool:
        return strategy.all.mixed

    def cost(self, level: Level, strategy: Strategy) -> float:
        """With the start's likely share of a new entry."""
        search, size = level.search(strategy.name), level.N / 120
        novelty = (search.new_minima + search.unresolved + 1) / (search.starts + 1)
        entry = _NEW_ENTRY / math.pow(max(size, 1), 0.7)
        return (0.05 + math.pow(size, 2.5)) * (self.slowness(level) + entry * novelty)

    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """A new minimum is recognised only from the next round on, so rounds start short."""
        return BATCH + sum(search.starts for search in level.searches.values())

    def patient_allowance(self, level: Level, strategy: Strategy) -> tuple[float, float]:
        search, limit = level.search(strategy.name), patience(level, strategy, self.settings.effort)
        most = _MOST * limit - search.starts
        # Each hop at a large size may find a minimum, so hopping from all of them would never end.
        endless = strategy.sampled and level.N > LOWEST_ABOVE
        return min(limit - search.fruitless_starts, most), most if endless else math.inf

    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        return list(other.minima[: self.settings.keep])

    def keeps_symmetry(self, level: Level) -> bool:
        return not self.settings.mixed or level.N <= _SADDLES_UP_TO


def patience(level: Level, strategy: Strategy, effort: float) -> int:
    """The starts in vain that end a strategy. Small sizes have few minima, large dear starts."""
    share = min(level.N / 60, 1, 120 / level.N) ** 2
    return math.ceil(min(_PATIENCE * effort * strategy.all.patience * share, 1e15)) + 4
