"""Where the sightings so far say that further starts should go, and what they should find."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeVar

from catalog.builders.search.settings import Quotas, Settings
from catalog.storage.store import Store, where_clause

K = TypeVar("K")

# A strategy with few starts is taken to do as well as the others, as if it had made this share of
# theirs.
_TRUST = 0.02
# Each minimum's sightings, by strategy and in all.
_SIGHTINGS = """(
    SELECT potential, N, id, strategy, sightings, sum(sightings) OVER (PARTITION BY id) AS k
    FROM strategy_hits SEMI JOIN minima USING (id)
)"""


@dataclass(frozen=True)
class Sample:
    """What has been seen of one potential and size."""

    minima: int = 0
    sightings: int = 0
    once: int = 0  # the minima that were sighted exactly once
    unseen: float = 0.0  # `coverage.estimated_unseen`; where that is null, as many as were seen

    def expected_new(self, further: float) -> float:
        """The new minima in m further sightings: f0 (1 − (1 − f1 / (n f0))^m).

        That is the prediction of Shen, Chao and Lin, Ecology 84, 798 (2003), for n sightings, f1
        minima sighted once, and f0 unseen.
        """
        if not self.unseen or not self.sightings:
            return 0.0
        chance = min(1.0, self.once / (self.sightings * self.unseen))
        return self.unseen * (1 - math.pow(1 - chance, further))


@dataclass(frozen=True)
class Tally:
    """What one strategy has done at all the sizes together."""

    starts: int = 0
    sightings: int = 0
    alone: int = 0  # the minima whose only sighting was by it


@dataclass(frozen=True)
class Survey:
    """The sightings at the potentials and sizes of a search, and by its strategies."""

    samples: dict[tuple[str, int], Sample]
    tallies: dict[str, Tally]

    @classmethod
    def of(cls, store: Store, search: Settings) -> "Survey":
        """As a catalog stands."""
        here, values = where_clause(search.potentials, search.sizes)
        samples = {(name, size): Sample() for name in search.potentials for size in search.sizes}
        for name, size, *counts in store.rows(
            "SELECT potential, N, minima, coalesce(sum(sightings), 0), "
            "count(*) FILTER (k = 1 AND sightings = 1), coalesce(estimated_unseen, minima) "
            f"FROM coverage LEFT JOIN {_SIGHTINGS} USING (potential, N) WHERE {here} "
            "GROUP BY potential, N, minima, estimated_unseen",
            values,
        ):
            samples[name, size] = Sample(*counts)
        rows = store.rows(
            f"FROM (SELECT strategy, sum(starts) FROM searches WHERE {here} GROUP BY ALL) "
            "JOIN (SELECT strategy, sum(sightings), count(*) FILTER (k = 1 AND sightings = 1) "
            f"FROM {_SIGHTINGS} WHERE {here} GROUP BY ALL) USING (strategy)",
            values * 2,
        )
        tallies = {name: Tally(*counts) for name, *counts in rows}
        return cls(samples, {name: tallies.get(name, Tally()) for name in search.strategies})

    @property
    def minima(self) -> int:
        """Those that are known."""
        return sum(sample.minima for sample in self.samples.values())

    @property
    def unseen(self) -> float:
        """The sum of the estimates."""
        return math.fsum(sample.unseen for sample in self.samples.values())

    def quotas(self, starts: int) -> Quotas:
        """Share out so many starts.

        A size's share follows its unseen minima, plus one since an estimate of 0 proves nothing. A
        strategy's follows Turing's chance that its next start finds a new minimum: those that it
        alone sighted, and only once, over its starts.
        """
        made = sum(tally.starts for tally in self.tallies.values()) + 1
        alone = sum(tally.alone for tally in self.tallies.values()) + 1
        chances = {
            name: (tally.alone + _TRUST * alone) / (tally.starts + _TRUST * made)
            for name, tally in self.tallies.items()
        }
        weights = {
            (*level, name): (sample.unseen + 1) * chance
            for level, sample in self.samples.items()
            for name, chance in chances.items()
        }
        return _in_proportion(starts, weights)

    def expected_new(self, quotas: Quotas) -> float:
        """The minima that these starts should add, if as many are sightings as before."""
        sighted = {name: (t.sightings + 1) / (t.starts + 1) for name, t in self.tallies.items()}
        return math.fsum(
            sample.expected_new(sum(quotas[*level, name] * sighted[name] for name in sighted))
            for level, sample in self.samples.items()
        )


def _in_proportion(total: int, weights: Mapping[K, float]) -> dict[K, int]:
    """Whole numbers that add up to the total."""
    sums = list(accumulate(weights.values(), initial=0.0))
    edges = [round(total * each / sums[-1]) for each in sums]
    return {key: high - low for key, (low, high) in zip(weights, pairwise(edges), strict=True)}
