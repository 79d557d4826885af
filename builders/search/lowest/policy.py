"""The policy of a search for the lowest minimum: a pool of low ends, and only a new lowest pays."""

import math
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.level import End, Level, Levels, Search, TrackedEntry
from catalog.builders.search.lowest.pool import pool_size, pool_width
from catalog.builders.search.policy import Allowance, Policy, Source
from catalog.builders.search.settings import Settings
from catalog.builders.strategies import Strategy
from catalog.storage.schema import FROM_NOTHING
from catalog.support.tolerances import ROUGH_ENERGY


@dataclass(frozen=True)
class _Share:
    """A strategy's part in the search."""

    patience: float  # fruitless starts at effort 1 and N = 400
    growth: float  # the power of N that they follow, up to N = 1,000
    cost: float  # of a start, over that of a lattice that loses
    leading: int = 0  # so many of a level's lowest ends each get a batch
    mixed_up_to: float = math.inf


_SHARES = {
    "transfer": _Share(0, 0, 2, 8),
    "growth": _Share(80, -2, 1, 8, mixed_up_to=0),
    "removal": _Share(40, -2, 1, 8, mixed_up_to=0),
    "random": _Share(2, -3, 3, mixed_up_to=250),
    "symmetric": _Share(30, -2, 1.5, mixed_up_to=300),
    "freeze": _Share(120, -1, 3),
    "hop": _Share(10, -2, 1.5, 3, mixed_up_to=300),
    "lattice": _Share(400, 0.5, 1),
    "neighbours": _Share(450, 0, 1, 2),
    "defects": _Share(280, 0, 1.2, 3),
    "anneal": _Share(40, 0, 6, 2),
}
# In energy units: how much higher a source counts each time that its batches grow e-fold.
_WEAR = 0.004
# A strategy that starts from the pools spreads its patience over this many rounds, so that it can
# go on from what it finds. A round still gets this many batches.
_GENERATIONS, _FEWEST_BATCHES = 6, 4
# In patiences, the most starts for one strategy and size.
_MOST = 8
# The most further starts from other sizes or potentials. Ends that cannot be verified are
# forgotten, so without a limit they could be passed round for ever.
_MOST_PASSED_ON = 1000
# A batch is at least this much work, so that its overhead is small, and has so many starts.
_BATCH_WORK, _FEWEST_IN_BATCH, _MOST_IN_BATCH = 25, 8, 40
# A level's curve is drawn through the sizes within this of its own.
REACH = 8
# In energy units: lying this far above the curve doubles the patience, and twice as far trebles it.
_ABOVE_CURVE = 0.004
# The patience added where the lowest was reached only once.
_REACHED_ONCE = 0.5
# Up to this size six of the lowest are stored. Above it fewer are, down to one.
_STORED, _STORED_UP_TO = 6, 200


class LowestOnly(Policy):
    """Each strategy goes on at a size until it has made a set number of starts without a record.

    With `doubting`, that number is raised for the sizes whose lowest is in doubt.
    """

    def __init__(self, settings: Settings, seed: int, levels: Levels, doubting: bool) -> None:
        super().__init__(settings, seed, levels)
        self._doubting = doubting

    def mix(self, level: Level) -> Container[str]:
        return [name for name, share in _SHARES.items() if share.mixed_up_to >= level.N]

    def cost(self, level: Level, strategy: Strategy) -> float:
        return (
            (0.8 + 1.5 * (level.N / 400) ** 2) * _SHARES[strategy.name].cost * self.slowness(level)
        )

    def batch_size(self, level: Level, strategy: Strategy) -> int:
        if not strategy.sampled:
            return super().batch_size(level, strategy)
        fewest = math.ceil(_FEWEST_IN_BATCH / _SHARES[strategy.name].cost * min(1, 1000 / level.N))
        return max(fewest, min(round(_BATCH_WORK / self.cost(level, strategy)), _MOST_IN_BATCH))

    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """One batch fills an empty pool, whose ceiling then lets the others give up early."""
        batch = self.batch_size(level, strategy)
        if not level.lowest(1):
            return batch
        if not self.refines(strategy) or self.settings.starts is not None:
            return math.inf
        return batch * max(
            _FEWEST_BATCHES, self._patience(level, strategy) // _GENERATIONS // batch
        )

    def patient_allowance(self, level: Level, strategy: Strategy) -> Allowance:
        search = level.searches.get(strategy.name, Search())
        if strategy.other_potentials:
            return Allowance(_MOST_PASSED_ON - search.starts, _MOST_PASSED_ON - search.starts)
        patience = self._patience(level, strategy)
        # Another size's new lowest is worth a batch however little patience is left.
        most = _MOST * patience - search.starts
        passed_on = _MOST_PASSED_ON if any(strategy.source_offsets) else 0
        return Allowance(min(patience - search.fruitless_starts, most), most + passed_on)

    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        count = self.settings.keep or _SHARES[strategy.name].leading
        if strategy.other_potentials:
            # What came by a transfer has been offered to all by the potential that found it.
            outside = self.levels.own.get((other.N, other.potential.name)) is not other
            ends = other.lowest(count)
            return ends[:1] + [end for end in ends[1:] if outside or end.found_by != "transfer"]
        if not strategy.sampled:
            return list(other.minima[:count])
        step, ends = abs(other.N - level.N), other.lowest(self.settings.keep or pool_size(other.N))
        # More than two particles pay only as one orbit of a symmetry.
        return [end for end in ends if step <= 2 or _symmetry_order(end) % step == 0]

    def leading(self, level: Level, strategy: Strategy, sources: list[Source]) -> list[Source]:
        """The lowest of each level, and fewer of them the further it is and the less the effort."""
        share = _SHARES[strategy.name].leading * min(1, self.settings.effort) ** 0.6
        count = self.settings.keep or math.ceil(share)
        lowest = {
            other: other.lowest(math.ceil(count / _steps(level, other)))
            for other in {source.level for source in sources}
        }
        return [source for source in sources if source.end in lowest[source.level]]

    def refines(self, strategy: Strategy) -> bool:
        return strategy.sampled and bool(strategy.source_offsets)

    def keeps_symmetry(self, level: Level) -> bool:
        return True

    def draw(
        self, level: Level, strategy: Strategy, sources: list[Source], rng: np.random.Generator
    ) -> Source:
        """The lowest for its wear. So a longer search reaches further up the pools.

        The lowest minimum often lies one move from an end that is well above its own size's lowest.
        """
        batches = level.expanded[strategy.name]
        wear = _WEAR * pool_width(level.N) * energy_unit(level.potential, level.N)
        lowest = {other: other.lowest(1)[0].energy for other in {each.level for each in sources}}

        def height(source: Source) -> float:
            uses: float = (1 + batches[source.end.id]) * _steps(level, source.level)
            # A symmetric source has more kinds of move, and they are cheaper.
            uses /= math.sqrt(_symmetry_order(source.end))
            return source.end.energy - lowest[source.level] + wear * math.log(uses)

        chosen = min(sources, key=height)
        batches[chosen.end.id] += 1
        return chosen

    def to_verify(self, level: Level) -> list[End]:
        """The candidates that are low enough to be stored, or may turn out to be the lowest."""
        count = max(1, round(_STORED * min(1, _STORED_UP_TO / level.N) ** 2))
        ends = level.pool()
        tie = ROUGH_ENERGY * energy_unit(level.potential, level.N)
        return [
            end
            for place, end in enumerate(ends)
            if not isinstance(end, TrackedEntry)
            and (place < count or end.energy < ends[0].energy + tie)
        ]

    def _patience(self, level: Level, strategy: Strategy) -> int:
        """The fruitless starts after which a strategy stops."""
        share, size = _SHARES[strategy.name], min(max(level.N, 120), 1000)
        starts = share.patience * (size / 400) ** share.growth * min(1, (size / level.N) ** 2)
        starts *= self.settings.effort * min(1, level.N / 120) / math.sqrt(self.slowness(level))
        return math.ceil(min(starts * (self._doubt(level) if self._doubting else 1), 1e15))

    def _doubt(self, level: Level) -> float:
        """The factor on the patience, from the level's own lowest and those of the sizes around."""
        if not (lowest := level.lowest(1)):
            return 1
        once = _REACHED_ONCE if _times_reached(lowest[0]) < 2 else 0
        around = [
            (offset, end.energy - lowest[0].energy)
            for offset in range(-REACH, REACH + 1)
            if offset and (other := self.levels.own.get((level.N + offset, level.potential.name)))
            for end in other.lowest(1)
        ]
        if len(around) < REACH - 2:
            return 1 + once
        offsets, energies = np.transpose(around)
        above = -np.polyfit(offsets, energies, 2)[-1] / energy_unit(level.potential, level.N)
        return 1 + once + float(np.clip(above / _ABOVE_CURVE, 0, 2))


def _steps(level: Level, other: Level) -> int:
    return max(1, abs(other.N - level.N))


def _times_reached(end: End) -> int:
    """As `coverage.lowest_reached`: its discovery, and the hits by starts made from nothing."""
    return sum(end.hits[name] for name in FROM_NOTHING) + (end.found_by not in FROM_NOTHING)


def _symmetry_order(end: End) -> int:
    if isinstance(end, TrackedEntry):
        return end.entry.symmetry_order or 1
    return 1 if end.group is None else len(end.group)
