"""What the two kinds of search share: cutting a strategy's allowance into batches of starts."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from catalog.builders.relaxation.relax import runs_in_single
from catalog.builders.search.level import NOT_LOADED, End, Level, Levels, Search, TrackedEntry
from catalog.builders.search.settings import Settings
from catalog.builders.strategies import STRATEGIES, Strategy
from catalog.builders.strategies.request import Request

# Starts in a batch at N = 120, and at most. Stored expansions count parts of this size.
BATCH, _LARGEST_BATCH = 40, 256


@dataclass(frozen=True)
class Source:
    """An end to make starts from."""

    level: Level
    end: End


@dataclass(frozen=True)
class Batch:
    """Starts that one worker makes and relaxes in one go."""

    level: Level
    strategy: Strategy
    source: Source | None
    request: Request


@dataclass(frozen=True)
class Allowance:
    """The starts that a strategy has left at a level, if none of them finds anything."""

    any_source: float
    new_sources: float  # for the first batch from each source


class Policy(ABC):
    """How the starts of a level are chosen. Work is counted in about milliseconds of one core."""

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        self.settings, self._seed, self.levels = settings, seed, levels
        self._potentials = sorted({name for _, name in [*levels.own, *levels.outside]})

    @abstractmethod
    def mix(self, level: Level) -> Container[str]:
        """The strategies to use where none is named."""

    @abstractmethod
    def cost(self, level: Level, strategy: Strategy) -> float:
        """The work of one start."""

    @abstractmethod
    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """The starts that a strategy may make at a level in the next round."""

    @abstractmethod
    def patient_allowance(self, level: Level, strategy: Strategy) -> Allowance:
        """The allowance of a strategy that goes on for as long as it pays."""

    @abstractmethod
    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        """The ends of another level, or of the same one, that a strategy may start from."""

    @abstractmethod
    def keeps_symmetry(self, level: Level) -> bool:
        """Whether a start keeps the symmetry that it inherits."""

    def refines(self, strategy: Strategy) -> bool:
        """Whether a strategy waits until the others have settled which ends are the lowest."""
        return False

    def batch_size(self, level: Level, strategy: Strategy) -> int:
        """The starts in a batch."""
        return max(1, min(round(BATCH * (120 / level.N) ** 2), _LARGEST_BATCH))

    def leading(self, level: Level, strategy: Strategy, sources: list[Source]) -> list[Source]:
        """The sources that each get a batch before any is drawn."""
        return sources

    def draw(
        self, level: Level, strategy: Strategy, sources: list[Source], rng: np.random.Generator
    ) -> Source:
        """The source of a further batch."""
        return sources[rng.integers(len(sources))]

    def strategies(self, level: Level) -> list[Strategy]:
        """Those chosen for a level, and any that had to give it its first minimum."""
        chosen = self.mix(level) if self.settings.mixed else self.settings.strategies
        seeded = {"random"} & level.searches.keys()
        return [each for name, each in STRATEGIES.items() if name in chosen or name in seeded]

    def slowness(self, level: Level) -> int:
        """How much dearer than usual the potential and the optimiser make a start."""
        descent = self.settings.optimizer == "descent"
        return (1 if runs_in_single(level.potential) else 8) * (20 if descent else 1)

    def batches(
        self, level: Level, strategy: Strategy, room: int, unsettled: Container[Level]
    ) -> Iterator[Batch]:
        """About `room` starts or fewer, whose sources then count as used.

        The lowest minima of an `unsettled` level are not known yet.
        """
        allowance = self._allowance(level, strategy)
        limits = int(min(room, allowance.any_source)), int(min(room, allowance.new_sources))
        sources = self.sources(level, strategy, unsettled) if max(limits) > 0 else []
        choose = self._drawn if strategy.sampled else self._listed
        made = level.searches.get(strategy.name, Search()).starts
        for source, count, part in choose(level, strategy, sources, *limits):
            yield Batch(
                level, strategy, source, self._request(level, strategy, source, count, part, made)
            )
            made += count

    def sources(
        self, level: Level, strategy: Strategy, unsettled: Container[Level] = ()
    ) -> list[Source]:
        """What a strategy can start from at a level."""
        return [
            Source(other, end)
            for other in self.source_levels(level, strategy)
            if other.N == level.N or other not in unsettled
            for end in self.offered(level, strategy, other)
        ]

    def source_levels(self, level: Level, strategy: Strategy) -> list[Level]:
        """The levels that a strategy's sources come from."""
        own, levels = level.potential.name, self.levels
        if strategy.other_potentials:
            others = [levels.own.get((level.N, name)) for name in self._potentials if name != own]
            others += [levels.outside.get((level.N, name)) for name in self._potentials]
        else:
            keys = [(level.N + offset, own) for offset in strategy.source_offsets]
            # An outside minimum of the level's own size comes in by a transfer.
            others = [levels.own.get(key) for key in keys]
            others += [levels.outside.get(key) for key in keys if key[0] != level.N]
        return [other for other in others if other]

    def _allowance(self, level: Level, strategy: Strategy) -> Allowance:
        if strategy.sampled and self.settings.starts is not None:
            left = self.settings.starts - level.searches.get(strategy.name, Search()).starts
            return Allowance(left, left)
        if not strategy.sampled and not self.settings.mixed:
            return Allowance(math.inf, math.inf)
        return self.patient_allowance(level, strategy)

    def _drawn(
        self, level: Level, strategy: Strategy, sources: list[Source], limit: int, first_limit: int
    ) -> Iterator[tuple[Source | None, int, slice]]:
        """First a batch from each leading source that has had none; more while allowed."""
        size, made, done = self.batch_size(level, strategy), 0, level.expanded[strategy.name]
        for source in self.leading(level, strategy, sources):
            if not done[source.end.id] and made < first_limit:
                done[source.end.id] = 1
                count = size if self.settings.starts is None else min(size, limit - made)
                made += count
                yield source, count, slice(None)
        if made < limit and (sources or not strategy.source_offsets):
            starts = level.searches.get(strategy.name, Search()).starts
            rng = np.random.default_rng((*self._stream(level, strategy, starts), 1))
            for before in range(made, limit, size):
                drawn = self.draw(level, strategy, sources, rng) if sources else None
                yield drawn, min(size, limit - before), slice(None)

    def _listed(
        self, level: Level, strategy: Strategy, sources: list[Source], limit: int, first_limit: int
    ) -> Iterator[tuple[Source | None, int, slice]]:
        """The starts of one source often end alike, so all sources take turns, a part at a time."""
        size, made, done = self.batch_size(level, strategy), 0, level.expanded[strategy.name]
        counts = {source: self.start_count(strategy, source) for source in sources}
        while waiting := [s for s in sources if done[s.end.id] * size < counts[s]]:
            turn = min(done[source.end.id] for source in waiting)
            for source in waiting:
                if done[source.end.id] == turn:
                    if made >= (limit if turn else first_limit):
                        return
                    done[source.end.id] += 1
                    parts = math.ceil(counts[source] / size)
                    # The same shape under two potentials has two ids, so the two searches begin
                    # with different parts of its starts.
                    part = (_number(source.end.id) + turn) % parts
                    count = math.ceil(counts[source] / parts)
                    made += count
                    yield source, count, slice(part, None, parts)

    def start_count(self, strategy: Strategy, source: Source) -> int:
        """About how many starts a source gives a strategy that lists them."""
        if strategy.per_source and isinstance(source.end, TrackedEntry):
            return max(1, strategy.per_source(source.end.entry))
        return 1

    def _request(
        self,
        level: Level,
        strategy: Strategy,
        source: Source | None,
        count: int,
        part: slice,
        made: int,
    ) -> Request:
        if source:
            source.level.open()
        end = source.end if source else None
        return Request(
            level.potential,
            level.N,
            count,
            part,
            end.coordinates if end else NOT_LOADED,
            self._stream(level, strategy, made),
            first=level.earlier_starts[strategy.name] + made,
            keep_symmetry=self.keeps_symmetry(level),
            group=end.group if end else None,
            triangles_only=isinstance(end, TrackedEntry) and end.entry.quadrilateral_faces == 0,
        )

    def _stream(self, level: Level, strategy: Strategy, starts: int) -> tuple[int, ...]:
        """A seed that no other batch of this or an earlier run has."""
        name = _number(f"{level.potential.name} {strategy.name}")
        return self._seed, name, level.N, level.earlier_starts[strategy.name] + starts


def _number(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
