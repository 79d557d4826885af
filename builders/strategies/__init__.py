"""The ways to make starts. A new one is a function of a Request, and a row in the table below."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies import anneal, defects, freeze, hop, lattice, symmetric, uniform
from catalog.builders.strategies.inherited import growth, removal, transfer
from catalog.builders.strategies.request import Request
from catalog.entry import Entry


@dataclass(frozen=True)
class All:
    """A strategy's part in a search for all minima."""

    patience: float  # its share of starts in vain. Growth keeps finding minima longest
    mixed: bool  # it is used where none is named. Naming any other asks for the lowest only


@dataclass(frozen=True)
class Lowest:
    """A strategy's part in a search for the lowest."""

    patience: float  # its starts without a new lowest, at effort 1 and N = 400
    power: float  # of N, which the patience follows
    cost: float  # of a start, over that of a lattice that loses
    leading: int  # so many of a size's lowest ends are each sure of a batch
    mixed_up_to: float  # the largest N at which it is used where none is named
    # A start is given up when this many times its latest fall would not take it into the pool.
    # Transfers are few, and the lowest under one potential must not be lost to another. A strained
    # lattice often rests before its defects move, and folding it costs more than further steps do.
    # For `defects`, any factor from 2 up reaches about as many records in equal time.
    hope: float


@dataclass(frozen=True)
class Strategy:
    """A way to make starts, and all that the searches know of it."""

    starts: Callable[[Request], Starts]
    source_offsets: tuple[int, ...]  # the sizes of its sources, less N. Empty if it needs none
    all: All
    lowest: Lowest
    # About how many starts a source gives. None if it can draw starts without end.
    per_source: Callable[[Entry], int] | None = None

    @property
    def name(self) -> str:
        """What `--strategy` and the tables call it."""
        return self.starts.__name__

    @property
    def sampled(self) -> bool:
        """Whether its starts are random draws."""
        return self.per_source is None

    @property
    def other_potentials(self) -> bool:
        """Whether its sources are other potentials' minima: it lists starts, at their own size."""
        return not self.sampled and self.source_offsets == (0,)


def _sites(source: Entry) -> int:
    return source.growth_starts


def _particles(source: Entry) -> int:
    return -(-source.N // (source.symmetry_order or 1))


# One particle, or one orbit of C2, C3, D2 or D3.
_NEARBY = (-1, 1, -2, 2, -3, 3, -4, 4, -6, 6)
# A size runs them in this order.
_ROWS = (
    Strategy(transfer, (0,), All(1, True), Lowest(0, 0, 2, 8, inf, hope=12), lambda _: 1),
    Strategy(growth, (-1,), All(3, True), Lowest(80, -2, 1, 8, 0, hope=4), _sites),
    Strategy(removal, (1,), All(1.2, True), Lowest(40, -2, 1, 8, 0, hope=4), _particles),
    Strategy(lattice.lattice, (), All(0.3, False), Lowest(400, 0.5, 1, 0, inf, hope=16)),
    Strategy(uniform.random, (), All(0.3, True), Lowest(2, -3, 3, 0, 250, hope=4)),
    Strategy(symmetric.symmetric, (), All(0.6, True), Lowest(30, -2, 1.5, 0, 300, hope=4)),
    Strategy(freeze.freeze, (), All(0.1, False), Lowest(120, -1, 3, 0, inf, hope=4)),
    Strategy(hop.hop, (0,), All(0.5, True), Lowest(10, -2, 1.5, 3, 300, hope=4)),
    Strategy(defects.neighbours, _NEARBY, All(0.3, False), Lowest(450, 0, 1, 2, inf, hope=4)),
    Strategy(defects.defects, (0,), All(0.3, False), Lowest(280, 0, 1.2, 3, inf, hope=4)),
    Strategy(anneal.anneal, (0,), All(0.1, False), Lowest(40, 0, 6, 2, inf, hope=4)),
)
STRATEGIES = {row.name: row for row in _ROWS}
