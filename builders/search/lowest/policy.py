"""The policy of a search for the lowest minimum: only a new lowest pays.

A size's pool holds the lowest ends of its relaxations. Some strategies fill it: they start from
nothing, or from other potentials. The others refine it, and start from the pools of this and nearby
sizes. Each stops after a number of starts without a new lowest, its patience. Energies are in
`energy_unit`s: about what it takes to move a particle by a spacing.
"""

import math

import numpy as np

from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.level import REACH, End, Level, TrackedEntry
from catalog.builders.search.lowest.pool import pool_size, pool_width
from catalog.builders.search.policy import Policy, Source
from catalog.builders.strategies import Strategy
from catalog.storage.schema import FROM_NOTHING

# The penalty on a source's energy, for each unit of the logarithm of the batches that it has had.
_WEAR = 0.004
# A refining strategy spreads its patience over this many rounds, so that it can go on from what it
# finds. A round still gets this many batches.
_GENERATIONS, _FEWEST_BATCHES = 6, 4
# The cap on a strategy's starts at one size, as a multiple of its patience.
_MOST = 8
# So many starts from other sizes or potentials may exceed that cap. Ends that cannot be verified
# are forgotten, so without a limit they could be passed round for ever.
MOST_PASSED_ON = 1000
# A batch aims at this much work, so that its overhead is small, with 8 to 40 starts.
_BATCH_WORK, _FEWEST_IN_BATCH, _MOST_IN_BATCH = 25, 8, 40
# A lowest this far above the curve of its neighbours doubles the patience, and twice as far trebles
# it. One that was reached only once adds half.
_ABOVE_CURVE, _REACHED_ONCE = 0.004, 0.5


class LowestPolicy(Policy):
    """The first pass over a size."""

    def mixes(self, level: Level, strategy: Strategy) -> bool:
        return strategy.lowest.mixed_up_to >= level.N

    def cost(self, level: Level, strategy: Strategy) -> float:
        return (0.8 + 1.5 * (level.N / 400) ** 2) * strategy.lowest.cost * self.slowness(level)

    def refines(self, strategy: Strategy) -> bool:
        return strategy.sampled and bool(strategy.source_offsets)

    def batch_size(self, level: Level, strategy: Strategy) -> int:
        """A batch has few starts, since it has one source and many sources should get a turn."""
        if not strategy.sampled:
            return super().batch_size(level, strategy)
        fewest = math.ceil(_FEWEST_IN_BATCH / strategy.lowest.cost * min(1, 1000 / level.N))
        return max(fewest, min(round(_BATCH_WORK / self.cost(level, strategy)), _MOST_IN_BATCH))

    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """An empty pool gets one batch only: its ends then let later starts be given up early."""
        batch = self.batch_size(level, strategy)
        if not level.lowest(1):
            return batch
        if not self.refines(strategy) or self.settings.starts is not None:
            return math.inf
        return batch * max(_FEWEST_BATCHES, self.patience(level, strategy) // _GENERATIONS // batch)

    def patient_allowance(self, level: Level, strategy: Strategy) -> tuple[float, float]:
        """A new low end of another size or potential gets its batch even with no patience left."""
        search, patience = level.search(strategy.name), self.patience(level, strategy)
        if strategy.other_potentials:
            return MOST_PASSED_ON - search.starts, MOST_PASSED_ON - search.starts
        most = _MOST * patience - search.starts
        passed_on = MOST_PASSED_ON if any(strategy.source_offsets) else 0
        return min(patience - search.fruitless_starts, most), most + passed_on

    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        """The ends of `other` to start from: its pool for random moves, else a few lowest."""
        count = self.settings.keep or strategy.lowest.leading
        if strategy.other_potentials:
            # Transferred ends are skipped: the potential that found them has offered them already.
            outside = self.levels.own.get((other.N, other.potential.name)) is not other
            ends = other.lowest(count)
            return ends[:1] + [end for end in ends[1:] if outside or end.found_by != strategy.name]
        if not strategy.sampled:
            return list(other.minima[:count])
        step, ends = abs(other.N - level.N), other.lowest(self.settings.keep or pool_size(other.N))
        # Adding or taking more than two particles pays only if they are one orbit of a symmetry.
        return [end for end in ends if step <= 2 or _symmetry_order(end) % step == 0]

    def leading(self, level: Level, strategy: Strategy, sources: list[Source]) -> list[Source]:
        """The lowest few ends of each size: fewer from a distant size, and at a low effort."""
        share = strategy.lowest.leading * min(1, self.settings.effort) ** 0.6
        count = self.settings.keep or math.ceil(share)
        lowest = {
            other: other.lowest(math.ceil(count / _steps(level, other)))
            for other in {source.level for source in sources}
        }
        return [source for source in sources if source.end in lowest[source.level]]

    def draw(
        self, level: Level, strategy: Strategy, sources: list[Source], rng: np.random.Generator
    ) -> Source:
        """The source nearest to its own size's lowest, after a penalty for the batches it has had.

        So a longer search reaches further up the pools, where the lowest is often one move away.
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

    def patience(self, level: Level, strategy: Strategy) -> int:
        """The starts without a new lowest after which a strategy leaves a level.

        They follow N^`strategy.lowest.power` from 120 to 1,000, N below that, and 1/N² above it.
        The effort scales them, and slow potentials get fewer.
        """
        row, size = strategy.lowest, min(max(level.N, 120), 1000)
        starts = row.patience * (size / 400) ** row.power * min(1, (size / level.N) ** 2)
        starts *= self.settings.effort * min(1, level.N / 120) / math.sqrt(self.slowness(level))
        return math.ceil(min(starts * self.doubt(level), 1e15))

    def doubt(self, level: Level) -> float:
        """A factor on the patience."""
        return 1


class DoubtingPolicy(LowestPolicy):
    """The second pass, once the sizes around have had their first."""

    def doubt(self, level: Level) -> float:
        """Above 1 if the lowest was reached once only, or is high beside nearby sizes' lowest."""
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
