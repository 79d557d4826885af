"""Relaxing a batch of starts: the Python side of the compiled loop."""

import functools
import math
import threading
from dataclasses import dataclass, field

import numpy as np

from catalog.builders.kernels.dynamics import KICK_EVERY, run_dynamics
from catalog.builders.kernels.optimizers import Workspace, workspace
from catalog.builders.kernels.orbits import Orbits
from catalog.builders.kernels.pairs import interaction_of, single_precision, spacing
from catalog.builders.kernels.recognition import Known
from catalog.builders.kernels.relaxation import (
    TIGHT,
    Method,
    evaluate,
    relax_batch,
    shake,
)
from catalog.potentials import Potential
from catalog.support.arrays import Floats, Integers

# The longest step of one particle, in spacings. A short one follows the nearest way down, so it
# is not preconditioned.
STRIDE, SHORT_STRIDE = 0.5, 0.05
# Under a ceiling, a start is given up when this many times the fall of its last six steps would
# not take it there.
HOPE = 4.0
# The melting temperature in energy units: 0.0069 for Coulomb and 0.0071 for the logarithm.
_MELTING = 0.007
NO_SYMMETRY = Orbits(np.empty(0, np.int64), np.empty((0, 3, 3)))
_NOTHING_KNOWN = Known(np.empty(0), np.empty(0), np.empty(0), np.empty((0, 0), np.float32))


@dataclass(frozen=True)
class Starts:
    """Configurations to relax, of shape (count, n, 3). The first len(orbits) keep a symmetry."""

    points: Floats
    orbits: list[Orbits] = field(default_factory=list)
    release: bool = False  # go on without the symmetry, so that the end is no saddle
    stride: float = STRIDE


@dataclass(frozen=True)
class Relaxed:
    """For each start: where it stopped, and why."""

    points: Floats
    outcomes: Integers  # values of Outcome
    matches: Integers  # where recognised, the index of the known entry
    evaluations: Integers
    energies: Floats


def relax(
    potential: Potential,
    starts: Starts,
    known: Known | None = None,
    *,
    optimizer: str = "lbfgs",
    single: bool = True,
    target: float = TIGHT,
    ceiling: float = math.inf,
    hope: float = HOPE,
) -> Relaxed:
    """Relax each start until it is recognised among `known`, or has converged to `target`."""
    points = np.array(starts.points, np.float64, order="C")
    count, n, _ = points.shape
    interaction = interaction_of(potential, n)
    fixed_step = optimizer == "descent"
    method = Method(
        single=single and single_precision(potential, n),
        fixed_step=fixed_step,
        stride=float(starts.stride),
        limit=most_evaluations(potential, n) * (50 if fixed_step else 1),
        target=target,
        release=starts.release,
        ceiling=float(ceiling),  # an int would compile the loop a second time
        hope=float(hope),
    )
    outcomes, matches, evaluations = np.empty((3, count), np.int64)
    relaxed = Relaxed(points, outcomes, matches, evaluations, np.empty(count))
    relax_batch(
        interaction,
        points,
        np.array([each.leaders for each in starts.orbits], np.int64).reshape(-1, n),
        np.array([each.maps for each in starts.orbits], np.float64).reshape(-1, n, 3, 3),
        method,
        _NOTHING_KNOWN if known is None else known,
        *_workspaces(n, starts.stride > SHORT_STRIDE, threading.get_ident()),
        relaxed.outcomes,
        relaxed.matches,
        relaxed.evaluations,
        relaxed.energies,
    )
    return relaxed


@functools.lru_cache(maxsize=8)
def _workspaces(n: int, sheared: bool, thread: int) -> tuple[Workspace, Workspace]:
    """A thread's buffers in both precisions. Making them anew would cost a tenth of a start."""
    return workspace(n, np.float32, sheared), workspace(n, np.float64, sheared)


def shaken(points: Floats) -> Floats:
    """(n, 3) points moved just enough to lose any symmetry."""
    moved = np.array(points, np.float64, order="C")
    shake(spacing(len(moved)), moved)
    return moved


def most_evaluations(potential: Potential, n: int) -> int:
    """What L-BFGS is allowed in one precision. A steep potential needs more."""
    return (2000 + 10 * n) * max(1, min(int(potential.exponent / 2), 20))


def gradient(
    potential: Potential,
    points: Floats,
    dtype: type[np.floating] = np.float64,
    repeats: int = 1,
    orbits: Orbits = NO_SYMMETRY,
) -> Floats:
    """The kernels' tangential gradient, shape (n, 3), in the precision of `dtype`."""
    n, out, points = len(points), np.empty(points.shape), np.array(points, order="C")
    evaluate(interaction_of(potential, n), points, orbits, workspace(n, dtype), out, repeats)
    return out


def energy_unit(potential: Potential, n: int) -> float:
    """About the energy that it takes to move a particle by a spacing. Defects cost shares of it."""
    interaction = interaction_of(potential, n)
    return interaction.stiffness * interaction.spacing**2


def heat(
    potential: Potential,
    points: Floats,
    orbits: Orbits,
    temperatures: tuple[float, float],
    steps: int,
    rng: np.random.Generator,
) -> Floats:
    """(n, 3) points after dynamics from one temperature to another, where 1 is that of melting."""
    n, points = len(points), np.array(points, order="C")
    schedule = np.linspace(*temperatures, max(1, steps // KICK_EVERY))
    # Uniform numbers with the right variance serve as well as normal ones, and are quicker to draw.
    widths = np.sqrt(12 * _MELTING * energy_unit(potential, n) * schedule)
    kicks = (rng.random((len(schedule), n, 3)) - 0.5) * widths[:, None, None]
    work = workspace(n, np.float32 if single_precision(potential, n) else np.float64)
    run_dynamics(interaction_of(potential, n), points, orbits, kicks, work)
    return points
