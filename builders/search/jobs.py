"""What a worker does. Each job is a pure function, so it may run anywhere, and twice."""

from dataclasses import dataclass, replace

import numpy as np

from catalog.arrays import Floats
from catalog.builders.kernels.recognition import Known
from catalog.builders.kernels.relaxation import CONVERGED
from catalog.builders.relaxation.refine import descend, make_entry, ways_down
from catalog.builders.relaxation.relax import Relaxed, relax
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.request import Request
from catalog.entry import Entry
from catalog.potentials import POTENTIALS, Potential


@dataclass(frozen=True)
class Context:
    """What all jobs of one level share in a round."""

    potential: Potential
    known: Known
    optimizer: str
    ceiling: float


def relax_starts(context: Context, strategy: str, request: Request) -> Relaxed:
    """Make a batch of starts and relax them. Only the points of unknown ends are returned."""
    starts = STRATEGIES[strategy].starts(request)
    relaxed = relax(
        context.potential,
        starts,
        context.known,
        optimizer=context.optimizer,
        ceiling=context.ceiling,
    )
    return replace(relaxed, points=relaxed.points[relaxed.outcomes == CONVERGED])


def examine(context: Context, points: Floats) -> tuple[Entry | None, Relaxed | None]:
    """The verified entry at an unknown end, and for a saddle where its ways down lead."""
    entry = make_entry(context.potential, points)
    if entry is None or not entry.morse_index:
        return entry, None
    starts = ways_down(context.potential, entry.coordinates, entry.morse_index)
    relaxed = relax(context.potential, starts, context.known, ceiling=context.ceiling)
    return entry, replace(relaxed, points=relaxed.points[relaxed.outcomes == CONVERGED])


def warm_up() -> None:
    """Load the compiled kernels, by finding the minimum of three particles."""
    descend(POTENTIALS["coulomb"], np.eye(3))
