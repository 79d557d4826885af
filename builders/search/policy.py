"""Turning strategies into work: how many starts each makes at a level, and from which sources.

A level is one potential and size, and an end is where a relaxation stopped. A strategy either draws
starts without limit, or has a fixed list of them for each source. In both cases its starts are cut
into batches, each with its own seed, and batches fill a round. How long a strategy goes on, and
which ends it may start from, is for each search's own policy to say.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterator
from dataclasses import dataclass, field

import numpy as np

from catalog.builders.kernels.pairs import single_precision
from catalog.builders.search.level import (
    NOT_LOADED,
    End,
    Level,
    Levels,
    Search,
    TrackedEntry,
    order,
)
from catalog.builders.search.settings import Settings
from catalog.builders.strategies import STRATEGIES, Strategy
from catalog.builders.strategies.request import Request

# The starts in a batch at N = 120, and the cap at any N. `expansions.parts` counts such batches.
BATCH, _LARGEST_BATCH = 40, 256
# The work of a round, in about milliseconds of one core.
ROUND = 16_000
# However dear they are, a round has this many starts, so that several cores have work.
_FEWEST_STARTS = 8


@dataclass(frozen=True)
class Source:
    """An end to make starts from."""

    level: Level
    end: End

    def start_count(self, strategy: Strategy) -> int:
        """About how many starts it gives a strategy that lists them."""
        if strategy.per_source and isinstance(self.end, TrackedEntry):
            return max(1, strategy.per_source(self.end.entry))
        return 1


@dataclass(frozen=True)
class Batch:
    """Starts that one worker makes and relaxes in one go."""

    level: Level
    strategy: Strategy
    source: Source | None
    request: Request

    def count_starts(self, starts: int) -> Search:
        """Count its starts. They are fruitless until `Search.paid` records a find."""
        search = self.level.searches.setdefault(self.strategy.name, Search())
        search.starts += starts
        search.fruitless_starts += starts
        self.level.changed = True
        return search

    def count_hit(self, end: End, evaluations: int, sighted: bool, levels: Levels) -> None:
        """Count a relaxation that reached an end. The first is always a sighting.

        An end's parent is this catalog's lowest minimum of one particle fewer that grew into it.
        """
        if sighted or not end.hits:
            end.sightings[self.strategy.name] += 1
        end.hits[self.strategy.name] += 1
        end.iterations += evaluations
        parents, source = levels.own.get((self.level.N - 1, self.level.potential.name)), self.source
        if source and source.level is parents and source.end.id in parents.by_id:
            current = parents.by_id.get(end.parent_id or "")
            if current is None or order(source.end) < order(current):
                end.parent_id = source.end.id


@dataclass
class Plan:
    """The work of one round."""

    room: float = field(default_factory=lambda: ROUND)  # the work that still fits
    batches: list[Batch] = field(default_factory=list)
    busy: set[Level] = field(default_factory=set)  # the levels that have any work
    searching: set[Level] = field(default_factory=set)  # those that have batches
    unsettled: set[Level] = field(default_factory=set)  # those whose lowest is not known yet


class Policy(ABC):
    """How the starts of a level are chosen. Work is counted in about milliseconds of one core."""

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        self.settings, self._seed, self.levels = settings, seed, levels
        self._potentials = sorted({name for _, name in [*levels.own, *levels.outside]})

    @abstractmethod
    def mixes(self, level: Level, strategy: Strategy) -> bool:
        """Whether a strategy is used where none is named."""

    @abstractmethod
    def cost(self, level: Level, strategy: Strategy) -> float:
        """The work of one start."""

    @abstractmethod
    def most_in_round(self, level: Level, strategy: Strategy) -> float:
        """The starts that a strategy may make at a level in the next round."""

    @abstractmethod
    def patient_allowance(self, level: Level, strategy: Strategy) -> tuple[float, float]:
        """Two counts of the starts left if none finds anything: from any source, from new ones.

        The second is larger, so that a source that turns up late still gets its first batch.
        """

    @abstractmethod
    def offered(self, level: Level, strategy: Strategy, other: Level) -> list[End]:
        """The ends of another level, or of the same one, that a strategy may start from."""

    def keeps_symmetry(self, level: Level) -> bool:
        """Whether a start keeps the symmetry that it inherits."""
        return True

    def refines(self, strategy: Strategy) -> bool:
        """Whether a strategy waits until the others have settled which ends are the lowest."""
        return False

    def batch_size(self, level: Level, strategy: Strategy) -> int:
        """The starts in a batch: about equal work at every size."""
        return max(1, min(round(BATCH * (120 / level.N) ** 2), _LARGEST_BATCH))

    def leading(self, level: Level, strategy: Strategy, sources: list[Source]) -> list[Source]:
        """The sources that each get a batch before any is drawn."""
        return sources

    def draw(
        self, level: Level, strategy: Strategy, sources: list[Source], rng: np.random.Generator
    ) -> Source:
        """The source of a further batch."""
        return sources[rng.integers(len(sources))]

    def slowness(self, level: Level) -> int:
        """How much dearer than usual the potential and the optimiser make a start."""
        descent = self.settings.optimizer == "descent"
        return (1 if single_precision(level.potential, level.N) else 8) * (20 if descent else 1)

    def plan(self, plan: Plan, level: Level) -> None:
        """Add the level's next batches to a round. Their sources then count as used."""
        # Where only a size's lowest are sources, other sizes wait until those are known.
        unsettled = plan.unsettled if level.lowest_only or self.settings.keep else ()
        for strategy in filter(lambda each: self._uses(level, each), STRATEGIES.values()):
            if level in plan.unsettled and self.refines(strategy):
                continue
            cost = min(self.cost(level, strategy), ROUND / _FEWEST_STARTS)
            room = int(min(self.most_in_round(level, strategy), math.ceil(plan.room / cost)))
            limits = [int(min(room, left)) for left in self._allowance(level, strategy)]
            sources = self.sources(level, strategy, unsettled) if max(limits) > 0 else []
            choose = self._drawn if strategy.sampled else self._listed
            made = level.search(strategy.name).starts
            for source, count, part in choose(level, strategy, sources, *limits):
                request = self._request(level, strategy, source, count, part, made)
                plan.batches.append(Batch(level, strategy, source, request))
                plan.busy.add(level)
                plan.searching.add(level)
                if not self.refines(strategy):
                    plan.unsettled.add(level)
                plan.room -= cost * count
                made += count
            if plan.room <= 0 or (level in plan.busy and not level.lowest(1)):
                return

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

    def _uses(self, level: Level, strategy: Strategy) -> bool:
        """Whether a strategy runs at a level: it is chosen, or must find the first minimum."""
        named = strategy.name in self.settings.strategies
        seeded = strategy.name == "random" and "random" in level.searches
        return seeded or (self.mixes(level, strategy) if self.settings.mixed else named)

    def _allowance(self, level: Level, strategy: Strategy) -> tuple[float, float]:
        """As `patient_allowance`, unless `--starts` is given or a listing strategy is named."""
        if strategy.sampled and self.settings.starts is not None:
            quotas, key = self.settings.quotas, (level.potential.name, level.N, strategy.name)
            wanted = self.settings.starts if quotas is None else quotas.get(key, 0)
            left = wanted - level.search(strategy.name).starts
            return left, left
        if not strategy.sampled and not self.settings.mixed:
            return math.inf, math.inf
        return self.patient_allowance(level, strategy)

    def _drawn(
        self, level: Level, strategy: Strategy, sources: list[Source], limit: int, first_limit: int
    ) -> Iterator[tuple[Source | None, int, slice]]:
        """A batch from each leading source that has had none, then from drawn ones, to `limit`."""
        size, made, done = self.batch_size(level, strategy), 0, level.expanded[strategy.name]
        for source in self.leading(level, strategy, sources):
            if not done[source.end.id] and made < first_limit:
                done[source.end.id] = 1
                count = size if self.settings.starts is None else min(size, limit - made)
                made += count
                yield source, count, slice(None)
        if made < limit and (sources or not strategy.source_offsets):
            stream = self._stream(level, strategy, level.search(strategy.name).starts)
            rng = np.random.default_rng((*stream, 1))
            for before in range(made, limit, size):
                drawn = self.draw(level, strategy, sources, rng) if sources else None
                yield drawn, min(size, limit - before), slice(None)

    def _listed(
        self, level: Level, strategy: Strategy, sources: list[Source], limit: int, first_limit: int
    ) -> Iterator[tuple[Source | None, int, slice]]:
        """The starts of one source often end alike, so all sources take turns, a part at a time."""
        size, made, done = self.batch_size(level, strategy), 0, level.expanded[strategy.name]
        counts = {source: source.start_count(strategy) for source in sources}
        while waiting := [s for s in sources if done[s.end.id] * size < counts[s]]:
            turn = min(done[source.end.id] for source in waiting)
            for source in waiting:
                if done[source.end.id] == turn:
                    if made >= (limit if turn else first_limit):
                        return
                    done[source.end.id] += 1
                    parts = math.ceil(counts[source] / size)
                    # The id picks the first part, so that two potentials begin with different
                    # starts of a shape that they share.
                    part = (number_of(source.end.id) + turn) % parts
                    count = math.ceil(counts[source] / parts)
                    made += count
                    yield source, count, slice(part, None, parts)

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
        name = number_of(f"{level.potential.name} {strategy.name}")
        return self._seed, name, level.N, level.earlier_starts[strategy.name] + starts


def number_of(text: str) -> int:
    """A seed that stands for a name."""
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
