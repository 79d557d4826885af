"""The compiled loop over a batch of starts: descend in float32, recognise, finish in float64."""

import math
from typing import NamedTuple

from catalog.arrays import Floats, Integers
from catalog.builders.kernels.jit import inner, kernel
from catalog.builders.kernels.optimizers import (
    EVALUATIONS,
    NORM,
    Orbits,
    Workspace,
    begin,
    converged,
    descent,
    lbfgs,
)
from catalog.builders.kernels.pairs import Interaction, energy, gradient, pack, unpack
from catalog.builders.kernels.recognition import UNKNOWN, Known, recognise
from catalog.builders.kernels.simd import Buffer

# What became of a start, unless it reached a known entry, whose index is then the outcome.
CONVERGED, FAILED, TOO_HIGH = UNKNOWN, -2, -3

# Gradient norms over the force scale at which recognition is tried. float32 rounds at 4e-7.
_SINGLE_TARGETS = (7e-5, 4e-5, 2e-5, 9e-6, 3e-6)
_DOUBLE_TARGETS = (1e-5, 1e-7, 1e-9, 1e-12)
# In spacings: how far a start that has relaxed under a symmetry is moved to set it free.
_SHAKE = 0.01


class Method(NamedTuple):
    """How to relax."""

    single: bool  # descend in float32 first
    fixed_step: bool  # the paper's descent instead of L-BFGS
    stride: float  # L-BFGS's longest step, in spacings
    limit: int  # evaluations in each precision
    release: bool  # drop a start's symmetry once it has relaxed under it
    ceiling: float  # give up on a start that ends above this energy


@inner
def _judge(
    interaction: Interaction,
    points: Floats,
    norm: float,
    method: Method,
    known: Known,
    double: Workspace,
) -> tuple[int, float]:
    """The outcome so far and the energy of points whose gradient has this norm."""
    n = len(points)
    pack(points, double.last_x)
    value = energy(interaction, n, double.last_x)
    # The rest of the way down would have to be a spacing long to gain more than this.
    if value - norm * interaction.spacing > method.ceiling:
        return TOO_HIGH, value
    return recognise(interaction, n, double.last_x, value, norm, known, double.last_g), value


@inner
def _shake(interaction: Interaction, points: Floats) -> None:
    for i in range(len(points)):
        for k in range(3):
            points[i, k] += _SHAKE * interaction.spacing * math.sin((3.0 * i + k + 1) ** 2)


@inner
def _stages(
    interaction: Interaction,
    points: Floats,
    orbits: Orbits,
    method: Method,
    known: Known,
    targets: tuple[float, ...],
    work: Workspace,
    double: Workspace,
) -> tuple[int, float]:
    """Relax `points` in place in the precision of `work`, judging them at each target."""
    n, outcome, value = len(points), FAILED, math.nan
    pack(points, work.x)
    begin(interaction, n, work, orbits)
    for target in targets:
        if method.fixed_step:
            descent(interaction, n, work, orbits, target, method.limit)
        else:
            lbfgs(interaction, n, work, orbits, method.stride, target, method.limit)
        if not math.isfinite(work.state[NORM]):
            return FAILED, value
        unpack(work.x, points)
        outcome, value = _judge(interaction, points, work.state[NORM], method, known, double)
        if outcome != UNKNOWN:
            return outcome, value
        if not converged(work, target):
            # Newton steps can finish what came near.
            return CONVERGED if converged(work, targets[0]) else FAILED, value
    return outcome, value


@kernel
def relax_batch(
    interaction: Interaction,
    starts: Floats,
    leaders: Integers,
    maps: Floats,
    method: Method,
    known: Known,
    single: Workspace,
    double: Workspace,
    outcomes: Integers,
    evaluations: Integers,
    energies: Floats,
) -> None:
    """Relax starts of shape (count, n, 3) in place, and fill the last three arrays.

    `leaders` and `maps` hold the Orbits of the first starts; the others keep no symmetry.
    """
    free = Orbits(outcomes[:0], starts[:0].reshape(0, 3, 3))
    for b in range(len(starts)):
        points = starts[b]
        orbits = Orbits(leaders[b], maps[b]) if b < len(leaders) else free
        evaluations[b] = 0
        for releasing in (method.release, False):
            outcome, value = FAILED, math.nan
            if method.single:
                outcome, value = _stages(
                    interaction, points, orbits, method, known, _SINGLE_TARGETS, single, double
                )
                evaluations[b] += int(single.state[EVALUATIONS])
            if outcome == FAILED or (outcome == CONVERGED and not releasing):
                outcome, value = _stages(
                    interaction, points, orbits, method, known, _DOUBLE_TARGETS, double, double
                )
                evaluations[b] += int(double.state[EVALUATIONS])
            outcomes[b], energies[b] = outcome, value
            if not releasing or outcome != CONVERGED:
                break
            orbits = free
            _shake(interaction, points)


@kernel
def evaluate(
    interaction: Interaction, points: Floats, work: Workspace, out: Floats, repeats: int
) -> None:
    """Put the tangential gradient at `points` in `out`. Benchmarks ask for repeats."""
    pack(points, work.x)
    for _ in range(repeats):
        gradient(interaction, len(points), work.x, work.g, work.scratch)
    unpack(work.g, out)


@kernel
def energy_at(interaction: Interaction, points: Floats, x: Buffer) -> float:
    """The energy of `points`, using a float64 buffer."""
    pack(points, x)
    return energy(interaction, len(points), x)
