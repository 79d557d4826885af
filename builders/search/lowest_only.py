"""The policy of a search for the lowest minimum: a small pool, and only a new lowest pays."""

import math
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.level import End, Level, Levels, Search, TrackedEntry
from catalog.builders.search.policy import Allowance, Policy, Source
from catalog.builders.search.pool import POOL_SIZE
from catalog.builders.search.settings import Settings
from catalog.builders.strategies import Strategy
from catalog.storage.schema import FROM_NOTHING
from catalog.tolerances import ROUGH_ENERGY


@dataclass(frozen=True)
class _Share:
    """A strategy's part in the search."""

    patience: float  # fruitless starts at effort 1 and N = 400
    growth: float  # the power of N that they follow, up to N = 1,000
    cost: float  # of a start, over that of a lattice that loses
    sources: int = 0  # of one level
    mixed_up_to: float = math.inf


_SHARES = {
    "transfer": _Share(0, 0, 2, POOL_SIZE),
    "growth": _Share(80, -2, 1, POOL_SIZE, mixed_up_to=0),
    "removal": _Share(40, -2, 1, POOL_SIZE, mixed_up_to=0),
    "random": _Share(2, -3, 3, mixed_up_to=250),
    "symmetric": _Share(30, -2, 1.5),
    "hop": _Share(10, -2, 1.5, 3, mixed_up_to=300),
    "lattice": _Share(500, 0.5, 1),
    "neighbours": _Share(80, 0, 1, 3),
    "defects": _Share(80, 0, 1.2, 4),
    "anneal": _Share(16, 0.5, 6, 4),
}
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
        return math.inf if level.lowest(1) else self.batch_size(level, strategy)

    def patient_allowance(self, level: Level, strategy: Strategy) -> Allowance:
        search, share = level.searches.get(strategy.name, Search()), _SHARES[strategy.name]
        if strategy.other_potentials:
            return Allowance(_MOST_PASSED_ON - search.starts, _MOST_PASSED_ON - search.starts)
        size = min(max(level.N, 120), 1000)
        starts = share.patience * (size / 400) ** share.growth * min(1, (size / level.N) ** 2)
        starts *= self.settings.effort * min(1, level.N / 120) / math.sqrt(self.slowness(level))
        patience = math.ceil(min(starts * (self._doubt(level) if self._doubting else 1), 1e15))
        # Another size's new lowest is worth a batch however little patience is left.
        most = _MOST * patience - search.starts
        passed_on = _MOST_PASSED_ON if any(strategy.source_offsets) else 0
        return Allowance(min(patience - search.fruitless_starts, most), most + passed_on)

    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        count = self.settings.keep or _SHARES[strategy.name].sources
        if strategy.other_potentials:
            # What came by a transfer has been offered to all by the potential that found it.
            outside = self.levels.own.get((other.N, other.potential.name)) is not other
            ends = other.lowest(count)
            return ends[:1] + [end for end in ends[1:] if outside or end.found_by != "transfer"]
        if not strategy.sampled:
            return list(other.minima[:count])
        step = abs(other.N - level.N)
        count = self.settings.keep or math.ceil(count * min(1, self.settings.effort) ** 0.6)
        ends = other.lowest(count if step <= 1 else math.ceil(count / step))
        # More than two particles pay only as one orbit of a symmetry.
        return [end for end in ends if step <= 2 or _symmetry_order(end) % step == 0]

    def refines(self, strategy: Strategy) -> bool:
        return strategy.sampled and bool(strategy.source_offsets)

    def keeps_symmetry(self, level: Level) -> bool:
        return True

    def draw(self, sources: list[Source], rng: np.random.Generator) -> Source:
        """The earlier ones, which are the lower and the nearer in size, more often."""
        return sources[int(len(sources) * rng.random() ** 1.6)]

    def to_verify(self, level: Level) -> list[End]:
        """The candidates that are low enough to be stored, or may turn out to be the lowest."""
        count = max(1, round(_STORED * min(1, _STORED_UP_TO / level.N) ** 2))
        ends = level.lowest(POOL_SIZE)
        tie = ROUGH_ENERGY * energy_unit(level.potential, level.N)
        return [
            end
            for place, end in enumerate(ends)
            if not isinstance(end, TrackedEntry)
            and (place < count or end.energy < ends[0].energy + tie)
        ]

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


def _times_reached(end: End) -> int:
    """As `coverage.lowest_reached`: its discovery, and the hits by starts made from nothing."""
    return sum(end.hits[name] for name in FROM_NOTHING) + (end.found_by not in FROM_NOTHING)


def _symmetry_order(end: End) -> int:
    if isinstance(end, TrackedEntry):
        return end.entry.symmetry_order or 1
    return 1 if end.group is None else len(end.group)
