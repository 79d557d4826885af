"""Relaxing a batch of starts: the Python side of the compiled loop."""

import math
from dataclasses import dataclass, field

import numpy as np

from catalog.arrays import Floats, Integers
from catalog.builders.kernels.optimizers import Orbits, workspace
from catalog.builders.kernels.pairs import GENERAL, interaction_of
from catalog.builders.kernels.recognition import Known, known_entries
from catalog.builders.kernels.relaxation import Method, energy_at, evaluate, relax_batch
from catalog.potentials import Potential

# The longest step of one particle, in spacings. A short one follows the nearest way down.
STRIDE, SHORT_STRIDE = 0.5, 0.05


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
    outcomes: Integers  # the index of a known entry, CONVERGED, FAILED or TOO_HIGH
    evaluations: Integers
    energies: Floats


def relax(
    potential: Potential,
    starts: Starts,
    known: Known | None = None,
    *,
    optimizer: str = "lbfgs",
    single: bool = True,
    ceiling: float = math.inf,
) -> Relaxed:
    """Relax each start until it is recognised among `known`, or has converged in float64."""
    points = np.array(starts.points, np.float64, order="C")
    count, n, _ = points.shape
    interaction = interaction_of(potential, n)
    fixed_step = optimizer == "descent"
    steepness = max(1, min(int(potential.exponent / 2), 20))
    method = Method(
        single=single and interaction.form != GENERAL,
        fixed_step=fixed_step,
        stride=float(starts.stride),
        limit=(2000 + 10 * n) * steepness * (50 if fixed_step else 1),
        release=starts.release,
        ceiling=float(ceiling),  # an int would compile the loop a second time
    )
    relaxed = Relaxed(points, np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count))
    relax_batch(
        interaction,
        points,
        np.array([each.leaders for each in starts.orbits], np.int64).reshape(-1, n),
        np.array([each.maps for each in starts.orbits], np.float64).reshape(-1, n, 3, 3),
        method,
        known_entries(interaction, n, [], []) if known is None else known,
        workspace(n, np.float32),
        workspace(n, np.float64),
        relaxed.outcomes,
        relaxed.evaluations,
        relaxed.energies,
    )
    return relaxed


def energy(potential: Potential, points: Floats) -> float:
    """The kernels' energy of (n, 3) points."""
    n = len(points)
    return energy_at(
        interaction_of(potential, n), np.array(points, order="C"), workspace(n, np.float64).x
    )


def gradient(
    potential: Potential, points: Floats, dtype: type[np.floating] = np.float64, repeats: int = 1
) -> Floats:
    """The kernels' tangential gradient, shape (n, 3), in the precision of `dtype`."""
    n, out = len(points), np.empty(points.shape)
    evaluate(
        interaction_of(potential, n), np.array(points, order="C"), workspace(n, dtype), out, repeats
    )
    return out
