"""The ways to make starts. A new one is a function of a Request and a row in STRATEGIES."""

from collections.abc import Callable
from dataclasses import dataclass

from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies import hop, neighbours, symmetric, uniform
from catalog.builders.strategies.request import Request
from catalog.entry import Entry


@dataclass(frozen=True)
class Strategy:
    """A way to make starts, and what the planner must know of it."""

    name: str
    starts: Callable[[Request], Starts]
    # The size of its sources, less that of its starts. None if it needs no source.
    source_offset: int | None = None
    other_potentials: bool = False
    # About how many starts a source gives. None if it can draw starts without end.
    per_source: Callable[[Entry], int] | None = None
    # Scales its patience. Growth keeps finding minima longest near N = 120.
    patience: float = 1.0

    @property
    def sampled(self) -> bool:
        """Whether its starts are random draws."""
        return self.per_source is None


def _particles(source: Entry) -> int:
    return -(-source.N // (source.symmetry_order or 1))


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("transfer", neighbours.transfer, 0, other_potentials=True, per_source=lambda _: 1),
        Strategy(
            "growth",
            neighbours.growth,
            -1,
            per_source=lambda source: source.growth_starts,
            patience=3,
        ),
        Strategy("removal", neighbours.removal, +1, per_source=_particles, patience=1.2),
        Strategy("random", uniform.random, patience=0.3),
        Strategy("symmetric", symmetric.symmetric, patience=0.6),
        Strategy("hop", hop.hop, 0, patience=0.5),
    )
}
