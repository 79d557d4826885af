"""The ways to make starts. A new one is a function of a Request and a row in STRATEGIES."""

from collections.abc import Callable
from dataclasses import dataclass

from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies import (
    anneal,
    defects,
    freeze,
    hop,
    inherited,
    lattice,
    symmetric,
    uniform,
)
from catalog.builders.strategies.request import Request
from catalog.entry import Entry


@dataclass(frozen=True)
class Strategy:
    """A way to make starts, and what the planner must know of it."""

    name: str
    starts: Callable[[Request], Starts]
    # The sizes of its sources, less that of its starts. Empty if it needs no source.
    source_offsets: tuple[int, ...] = ()
    other_potentials: bool = False
    # About how many starts a source gives. None if it can draw starts without end.
    per_source: Callable[[Entry], int] | None = None
    # Scales its patience in a search for all minima. Growth keeps finding them longest.
    patience: float = 1.0
    # It is made for finding the lowest minimum of a large size.
    for_lowest: bool = False

    @property
    def sampled(self) -> bool:
        """Whether its starts are random draws."""
        return self.per_source is None


# One particle, or one orbit of C2, C3, D2 or D3.
_NEARBY = (-1, 1, -2, 2, -3, 3, -4, 4, -6, 6)


def _sites(source: Entry) -> int:
    return source.growth_starts


def _particles(source: Entry) -> int:
    return -(-source.N // (source.symmetry_order or 1))


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("transfer", inherited.transfer, (0,), True, per_source=lambda _: 1),
        Strategy("growth", inherited.growth, (-1,), per_source=_sites, patience=3),
        Strategy("removal", inherited.removal, (1,), per_source=_particles, patience=1.2),
        Strategy("lattice", lattice.lattice, patience=0.3, for_lowest=True),
        Strategy("random", uniform.random, patience=0.3),
        Strategy("symmetric", symmetric.symmetric, patience=0.6),
        Strategy("freeze", freeze.freeze, patience=0.1, for_lowest=True),
        Strategy("hop", hop.hop, (0,), patience=0.5),
        Strategy("neighbours", defects.neighbours, _NEARBY, patience=0.3, for_lowest=True),
        Strategy("defects", defects.defects, (0,), patience=0.3, for_lowest=True),
        Strategy("anneal", anneal.anneal, (0,), patience=0.1, for_lowest=True),
    )
}
