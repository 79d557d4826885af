"""Choosing the starts of the next round, from the state of the levels alone."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from catalog.builders.kernels.pairs import GENERAL, interaction_of
from catalog.builders.search.level import POOL_SIZE, Key, Level, Search
from catalog.builders.search.settings import LOWEST_ABOVE, Settings
from catalog.builders.strategies import STRATEGIES, Strategy
from catalog.builders.strategies.request import Request
from catalog.entry import Entry

# Work is counted in starts of N = 120 that end in a known minimum: about a millisecond each.
_ROUND = 16_000
# However dear they are, a round has this many starts, so that several cores have work.
_FEWEST_STARTS = 8
# Starts in a batch at N = 120, and at most. Stored expansions count parts of this size.
_BATCH, _LARGEST_BATCH = 40, 256
# Polishing and checking a new entry costs as much as this many starts, and fewer above N = 120.
_NEW_ENTRY = 25
# At effort 1, a strategy leaves a size between 60 and 120 after about this many fruitless starts.
_PATIENCE = 1500
# In patiences, the most starts for one strategy and size: some sizes never run out of minima.
_MOST = 40
# The share of the patience for a search for the lowest minimum only.
_LOWEST_SHARE = 0.2
# Above this size, the default mix lets rounding break a start's symmetry. It would otherwise spend
# much of its time on saddles, which outnumber the minima there.
_SADDLES_UP_TO = 80


@dataclass(frozen=True)
class Batch:
    """Starts that one worker makes and relaxes in one go."""

    level: Level
    strategy: Strategy
    source: Entry | None
    request: Request


class Planner:
    """Hands out rounds of batches, the smallest sizes first.

    A round's size depends on neither the clock nor the number of workers.
    """

    def __init__(self, settings: Settings, seed: int, levels: Mapping[Key, Level]) -> None:
        self._settings, self._seed, self._levels = settings, seed, levels
        self.targets = [
            levels[size, name] for size in settings.sizes for name in settings.potentials
        ]
        self._potentials = sorted({name for _, name in levels})

    def next_round(self) -> list[Batch]:
        """The next batches, whose sources then count as used. Empty once the run is done."""
        batches: list[Batch] = []
        busy: set[Level] = set()
        room = float(_ROUND)
        for level in self.targets:
            # A new minimum is recognised from the next round on, so a level's rounds start short.
            ramp = _BATCH + sum(search.starts for search in level.searches.values())
            for strategy in self._strategies(level):
                cost = self._cost(level, strategy)
                for batch in self._batches(
                    level, strategy, min(ramp, math.ceil(room / cost)), busy
                ):
                    batches.append(batch)
                    busy.add(level)
                    room -= cost * batch.request.count
                if room <= 0:
                    return batches
                if level in busy and not level.minima:
                    break
        return batches or self._seed_a_chain()

    def _seed_a_chain(self) -> list[Batch]:
        """Give random starts to a size that no chosen strategy could reach."""
        stranded = [
            level for level in self.targets if not level.minima and "random" not in level.searches
        ]
        if not stranded:
            return []
        chosen = self._settings.strategies
        stranded[-1 if "removal" in chosen and "growth" not in chosen else 0].searches["random"] = (
            Search()
        )
        return self.next_round()

    def _strategies(self, level: Level) -> list[Strategy]:
        chosen = self._settings.strategies
        return [
            each for name, each in STRATEGIES.items() if name in chosen or name in level.searches
        ]

    def _cost(self, level: Level, strategy: Strategy) -> float:
        """The work of one start, with its likely share of a new entry."""
        search = level.searches.get(strategy.name, Search())
        slowness = 8 if interaction_of(level.potential, level.N).form == GENERAL else 1
        slowness *= 20 if self._settings.optimizer == "descent" else 1
        novelty = (search.new_minima + search.unresolved + 1) / (search.starts + 1)
        size = level.N / 120
        entry = _NEW_ENTRY / math.pow(max(size, 1), 0.7)
        cost = (0.05 + math.pow(size, 2.5)) * (slowness + entry * novelty)
        return min(cost, _ROUND / _FEWEST_STARTS)

    def _patience(self, level: Level, strategy: Strategy) -> int:
        # Small sizes have few minima, and large ones have dear starts.
        share = min(level.N / 60, 1, 120 / level.N) ** 2 * (
            _LOWEST_SHARE if level.lowest_only else 1
        )
        return (
            math.ceil(min(_PATIENCE * self._settings.effort * strategy.patience * share, 1e15)) + 4
        )

    def _allowances(self, level: Level, strategy: Strategy) -> tuple[float, float]:
        """The starts left if none finds anything new: for any source, and for untouched ones."""
        settings, search = self._settings, level.searches.get(strategy.name, Search())
        if strategy.sampled and settings.starts is not None:
            return settings.starts - search.starts, settings.starts - search.starts
        if not strategy.sampled and not settings.mixed:
            return math.inf, math.inf
        patience = self._patience(level, strategy)
        most = _MOST * patience - search.starts
        allowance = min(patience - search.fruitless_starts, most)
        if level.lowest_only and strategy.source_offset:
            return allowance, allowance
        # Each hop at a large size may find a minimum, so feeding them all back would never end.
        return allowance, most if strategy.sampled and level.N > LOWEST_ABOVE else math.inf

    def _batches(
        self, level: Level, strategy: Strategy, room: int, busy: set[Level]
    ) -> Iterator[Batch]:
        """First a batch from each source that has had none; more while the allowance lasts."""
        limit, first_limit = (int(min(room, left)) for left in self._allowances(level, strategy))
        counted = strategy.sampled and self._settings.starts is not None
        size = max(1, min(round(_BATCH * (120 / level.N) ** 2), _LARGEST_BATCH))
        starts, made = level.searches.get(strategy.name, Search()).starts, 0

        def batch(source: Entry | None, count: int, part: slice = slice(None)) -> Batch:
            nonlocal made
            request = Request(
                level.potential,
                level.N,
                count,
                part,
                np.empty((0, 3)) if source is None else source.coordinates,
                self._stream(level, strategy, starts + made),
                keep_symmetry=not self._settings.mixed or level.N <= _SADDLES_UP_TO,
                asymmetric=source is not None and source.symmetry_order == 1,
                triangles_only=source is not None and source.quadrilateral_faces == 0,
            )
            made += count
            return Batch(level, strategy, source, request)

        sources, done = self._sources(level, strategy, busy), level.expanded[strategy.name]
        if strategy.per_source is None:
            for source in sources:
                if not done[source.id] and made < first_limit:
                    done[source.id] = 1
                    yield batch(source, min(size, limit - made) if counted else size)
            if made < limit and (sources or strategy.source_offset is None):
                rng = np.random.default_rng((*self._stream(level, strategy, starts), 1))
                while made < limit:
                    source_drawn = sources[rng.integers(len(sources))] if sources else None
                    yield batch(source_drawn, min(size, limit - made))
            return

        # Starts from one source often end alike, so all sources take turns, a part at a time.
        counts = {source: max(1, strategy.per_source(source)) for source in sources}
        while waiting := [source for source in sources if done[source.id] * size < counts[source]]:
            turn = min(done[source.id] for source in waiting)
            for source in waiting:
                if done[source.id] == turn:
                    if made >= (limit if turn else first_limit):
                        return
                    done[source.id] += 1
                    parts = math.ceil(counts[source] / size)
                    # Twins under two potentials begin with different parts.
                    part = (_number(source.id) + turn) % parts
                    yield batch(source, math.ceil(counts[source] / parts), slice(part, None, parts))

    def _sources(self, level: Level, strategy: Strategy, busy: set[Level]) -> list[Entry]:
        if strategy.source_offset is None:
            return []
        own = level.potential.name
        names = [name for name in self._potentials if (name != own) == strategy.other_potentials]
        keep = self._settings.keep or (POOL_SIZE if level.lowest_only else None)
        sources: list[Entry] = []
        for name in names:
            other = self._levels.get((level.N + strategy.source_offset, name))
            # Which minima are the lowest is known only once their own search has paused.
            if other and not (keep and strategy.source_offset and other in busy):
                sources += [tracked.entry for tracked in other.minima[:keep]]
        return sources

    def _stream(self, level: Level, strategy: Strategy, starts: int) -> tuple[int, ...]:
        """A seed that no other batch of this or an earlier run has."""
        name = _number(f"{level.potential.name} {strategy.name}")
        return self._seed, name, level.N, level.earlier_starts[strategy.name] + starts


def _number(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
