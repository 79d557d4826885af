"""The compiled loop over a batch of starts: descend in float32, recognise, finish in float64."""

import math
from enum import IntEnum
from typing import NamedTuple

from catalog.builders.kernels.jit import inner, kernel
from catalog.builders.kernels.optimizers import (
    DROP,
    EVALUATIONS,
    NORM,
    Workspace,
    begin,
    converged,
    descent,
    lbfgs,
)
from catalog.builders.kernels.orbits import Orbits, spread, symmetric_energy, symmetric_gradient
from catalog.builders.kernels.pairs import Interaction, pack, unpack
from catalog.builders.kernels.recognition import UNKNOWN, Known, recognise
from catalog.builders.kernels.simd import Buffer
from catalog.support.arrays import Floats, Integers

# Gradient norms over the force scale at which recognition is tried. float32 rounds at 4e-7.
_SINGLE_TARGETS = (7e-5, 4e-5, 2e-5, 9e-6, 3e-6)
_DOUBLE_TARGETS = (1e-5, 1e-7, 1e-9, 1e-12)
# The same measure for a relaxation that ends in float32, and for one that Newton's method can
# finish in a single step.
ROUGH, TIGHT = _SINGLE_TARGETS[-1], _DOUBLE_TARGETS[-1]
# In spacings: how far a start that has relaxed under a symmetry is moved to set it free.
_SHAKE = 0.01
# Evaluations between two looks at whether a start can still reach the ceiling.
_LOOK_EVERY = 3
# The trapezoid rule follows the energy to this share of its fall.
_DROP_ERROR = 0.05


class Outcome(IntEnum):
    """What became of a start."""

    RECOGNISED = 0  # it reached a known entry
    CONVERGED = 1  # it came to rest elsewhere
    TOO_HIGH = 2  # it was given up, since it would end above the ceiling
    FAILED = 3  # its forces overflowed, or it never came to rest


class Method(NamedTuple):
    """How to relax."""

    single: bool  # descend in float32 first
    fixed_step: bool  # the paper's descent instead of L-BFGS
    stride: float  # L-BFGS's longest step, in spacings
    limit: int  # evaluations in each precision
    target: float  # ROUGH or TIGHT
    release: bool  # drop a start's symmetry once it has relaxed under it
    ceiling: float  # give up on a start that ends above this energy
    hope: float  # a start is expected to fall by at most this many times its latest fall


@inner
def _energy(
    interaction: Interaction, points: Floats, orbits: Orbits, work: Workspace, exact: Buffer
) -> float:
    """Copy work.x to `points` and, as symmetric unit vectors in float64, to `exact`."""
    unpack(work.x, points)
    pack(points, exact)
    spread(orbits, exact)
    return symmetric_energy(interaction, len(points), orbits, exact)


@kernel
def shake(spacing: float, points: Floats) -> None:
    """Move (n, 3) points a little, in a fixed way that has no symmetry."""
    for i in range(len(points)):
        for k in range(3):
            points[i, k] += _SHAKE * spacing * math.sin((3.0 * i + k + 1) ** 2)


@inner
def _hopeless_energy(
    interaction: Interaction,
    points: Floats,
    orbits: Orbits,
    method: Method,
    work: Workspace,
    exact: Buffer,
) -> float:
    """Descend while the start may still reach the ceiling. Its energy if it cannot, or else NaN.

    The energy is computed once the fall has slowed, and followed by the trapezoid rule from there.
    """
    n, state = len(points), work.state
    slow = interaction.stiffness * interaction.spacing**2 / 4
    anchor, anchor_drop = math.nan, 0.0
    older = old = -math.inf
    while state[EVALUATIONS] < method.limit and math.isfinite(state[NORM]):
        if converged(work, ROUGH):
            break
        older, old = old, state[DROP]
        limit = int(state[EVALUATIONS]) + _LOOK_EVERY
        lbfgs(interaction, n, work, orbits, method.stride, ROUGH, limit)
        to_come, fallen = method.hope * (state[DROP] - older), state[DROP] - anchor_drop
        excess = anchor - fallen - to_come - method.ceiling
        if excess > _DROP_ERROR * fallen:
            return float(anchor - fallen)
        if excess > 0 or (math.isnan(anchor) and to_come < slow):
            anchor, anchor_drop = _energy(interaction, points, orbits, work, exact), state[DROP]
            if anchor - to_come > method.ceiling:
                return anchor
    return math.nan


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
) -> tuple[Outcome, int, float]:
    """Relax `points` in place in the precision of `work`, judging them at each target.

    Returns the outcome, the index of the known entry that was reached, and the energy.
    """
    n, value, judged_at, exact = len(points), math.nan, -1.0, double.last_x
    pack(points, work.x)
    begin(interaction, n, work, orbits)
    if method.ceiling < math.inf and not method.fixed_step:
        value = _hopeless_energy(interaction, points, orbits, method, work, exact)
        if not math.isnan(value):
            return Outcome.TOO_HIGH, UNKNOWN, value
    for target in targets:
        if method.fixed_step:
            descent(interaction, n, work, orbits, target, method.limit)
        else:
            lbfgs(interaction, n, work, orbits, method.stride, target, method.limit)
        norm = work.state[NORM]
        if not math.isfinite(norm):
            return Outcome.FAILED, UNKNOWN, value
        if work.state[EVALUATIONS] > judged_at:
            judged_at = work.state[EVALUATIONS]
            value = _energy(interaction, points, orbits, work, exact)
            # The rest of the way down would have to be a spacing long to gain more than this.
            if value - norm * interaction.spacing > method.ceiling:
                return Outcome.TOO_HIGH, UNKNOWN, value
            match = recognise(interaction, n, exact, value, norm, known, double.last_g)
            if match != UNKNOWN:
                return Outcome.RECOGNISED, match, value
        if not converged(work, target):
            # Newton steps can finish what came near.
            near = converged(work, targets[0])
            return Outcome.CONVERGED if near else Outcome.FAILED, UNKNOWN, value
        if target <= method.target:
            break
    return Outcome.CONVERGED, UNKNOWN, value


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
    matches: Integers,
    evaluations: Integers,
    energies: Floats,
) -> None:
    """Relax starts of shape (count, n, 3) in place, and fill the last four arrays.

    `leaders` and `maps` hold the Orbits of the first starts; the others keep no symmetry.
    """
    free = Orbits(outcomes[:0], starts[:0].reshape(0, 3, 3))
    for b in range(len(starts)):
        points = starts[b]
        orbits = Orbits(leaders[b], maps[b]) if b < len(leaders) else free
        evaluations[b] = 0
        for releasing in (method.release and b < len(leaders), False):
            outcome, match, value = Outcome.FAILED, UNKNOWN, math.nan
            if method.single:
                outcome, match, value = _stages(
                    interaction, points, orbits, method, known, _SINGLE_TARGETS, single, double
                )
                evaluations[b] += int(single.state[EVALUATIONS])
            goes_on = outcome == Outcome.CONVERGED and not releasing and method.target < ROUGH
            if outcome == Outcome.FAILED or goes_on:
                outcome, match, value = _stages(
                    interaction, points, orbits, method, known, _DOUBLE_TARGETS, double, double
                )
                evaluations[b] += int(double.state[EVALUATIONS])
            outcomes[b], matches[b], energies[b] = outcome.value, match, value
            if not releasing or outcome != Outcome.CONVERGED:
                break
            orbits = free
            shake(interaction.spacing, points)


@kernel
def evaluate(
    interaction: Interaction,
    points: Floats,
    orbits: Orbits,
    work: Workspace,
    out: Floats,
    repeats: int,
) -> None:
    """Put the tangential gradient at `points` in `out`. Benchmarks ask for repeats."""
    pack(points, work.x)
    for _ in range(repeats):
        symmetric_gradient(interaction, len(points), orbits, work.x, work.g, work.scratch)
    unpack(work.g, out)
