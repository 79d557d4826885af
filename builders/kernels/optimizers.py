"""L-BFGS on the sphere, and the paper's fixed-step descent.

Neither evaluates the energy, whose differences drown in rounding long before the gradient does.
Both can be called again with a lower target, and go on where they stopped.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from catalog.builders.kernels.jit import inlined, inner
from catalog.builders.kernels.orbits import Orbits, spread, symmetric_gradient
from catalog.builders.kernels.pairs import (
    PADDING,
    Interaction,
    load3,
    padded,
    project,
    scratch_size,
    store3,
)
from catalog.builders.kernels.shear import add_flows, fill_flows, flow_count, flow_gains
from catalog.builders.kernels.simd import (
    Buffer,
    aligned_zeros,
    first,
    lanes,
    largest,
    load,
    maximum,
    rsqrt,
    splat,
    store,
    total,
)
from catalog.support.arrays import Floats

# Steps remembered, by the size of a number. More than two save nothing on the way down, but they
# help in the flat valleys that are left to float64.
_MEMORY = {4: 2, 8: 5}
# Slots of Workspace.state. DROP is how far the energy has fallen, by the trapezoid rule. _LAST_STEP
# and _TRAVEL are distances: of the newest remembered step, and since the flows were computed.
_SLOTS = 11
EVALUATIONS, NORM, DROP, _SCALE, _NOISE, _PAIRS, _GAMMA, _BOOST = range(8)
_FIXED_STEP, _LAST_STEP, _TRAVEL = range(8, _SLOTS)
# In spacings: the travel after which the flows no longer fit the particles.
_STALE = 0.4
# The gradient is nearly linear for this many spacings over (exponent + 2), and its rounding allows
# to extend a step by so many times its length.
_LINEAR, _MOST_EXTENSION = 0.3, 3.0
# Rounding the coordinates leaves a gradient of 0.5 ε · stiffness · √n. This is safely above that.
_ROUNDING = 1.5
# Beyond this exponent, the closest pairs are so much stiffer than the rest that it grows in step.
_STEEP = 8
# The paper's step is β a₀ / (largest starting force), with β = 0.5 and a₀ half the spacing.
_PAPER_STEP = 0.5 * 0.5
# A step is stable below 2/λ, and the largest λ is about six times a pair's stiffness.
_STABLE_STEP = 1 / 3


class Workspace(NamedTuple):
    """One optimiser's buffers, in the layout of `pairs`."""

    x: Buffer
    g: Buffer
    last_x: Buffer
    last_g: Buffer
    direction: Buffer
    steps: Buffer  # the last changes of x
    changes: Buffer  # and of g
    scratch: Buffer
    flows: Buffer  # empty without the preconditioner
    gains: Floats
    rho: Floats
    alpha: Floats
    state: Floats


def workspace(n: int, dtype: type[np.floating[Any]], sheared: bool = False) -> Workspace:
    """Buffers for n particles in one precision. If `sheared`, L-BFGS is preconditioned."""
    length, memory = 3 * (n + -n % PADDING), _MEMORY[np.dtype(dtype).itemsize]
    gains = flow_gains(n) if sheared else np.empty(0)
    lengths = [length] * 5 + [memory * length] * 2 + [scratch_size(n), flow_count(gains) * length]
    buffers = [aligned_zeros(each, dtype) for each in lengths]
    return Workspace._make([*buffers, gains, np.zeros(memory), np.zeros(memory), np.zeros(_SLOTS)])


@inlined
def dot(a: Buffer, start: int, b: Buffer) -> float:
    """a[start:] · b"""
    p = len(b) // 3
    sa = sb = sc = splat(b, 0.0)
    for j in range(0, p, lanes(b)):
        ax, ay, az = load3(a, p, start + j)
        bx, by, bz = load3(b, p, j)
        sa, sb, sc = sa + ax * bx, sb + ay * by, sc + az * bz
    return float(total(sa + sb + sc))


@inlined
def add(factor: float, a: Buffer, start: int, b: Buffer) -> None:
    """b += factor · a[start:]"""
    for j in range(0, len(b), lanes(b)):
        store(b, j, load(b, j) + load(a, start + j) * factor)


@inlined
def assign(factor: float, a: Buffer, b: Buffer) -> None:
    """b = factor · a"""
    for j in range(0, len(b), lanes(b)):
        store(b, j, load(a, j) * factor)


@inner
def _longest(n: int, v: Buffer) -> float:
    """The length of the longest particle's vector."""
    most = splat(v, 0.0)
    for j in range(0, n, lanes(v)):
        a, b, c = load3(v, padded(n), j)
        most = maximum(most, a * a + b * b + c * c)
    return math.sqrt(largest(most))


@inner
def move(n: int, origin: Buffer, length: float, direction: Buffer, x: Buffer) -> None:
    """x = origin + length · direction, put back on the sphere."""
    p = padded(n)
    for j in range(0, n, lanes(x)):
        a, b, c = load3(origin, p, j)
        da, db, dc = load3(direction, p, j)
        a, b, c = a + da * length, b + db * length, c + dc * length
        scale = first(rsqrt(a * a + b * b + c * c), n - j, 0.0)
        store3(x, p, j, a * scale, b * scale, c * scale)


@inner
def _evaluate(interaction: Interaction, n: int, work: Workspace, orbits: Orbits) -> None:
    spread(orbits, work.x)  # or the preconditioner would magnify the asymmetry of rounding
    work.state[_SCALE] = symmetric_gradient(interaction, n, orbits, work.x, work.g, work.scratch)
    work.state[NORM] = math.sqrt(dot(work.g, 0, work.g))
    work.state[EVALUATIONS] += 1


@inner
def begin(interaction: Interaction, n: int, work: Workspace, orbits: Orbits) -> None:
    """Start afresh from work.x."""
    state = work.state
    state[EVALUATIONS] = state[DROP] = state[_PAIRS] = state[_LAST_STEP] = 0
    state[_BOOST], state[_TRAVEL] = 1, math.inf
    rounding = _ROUNDING * np.finfo(work.x.dtype).eps * max(1, interaction.exponent / _STEEP)
    state[_NOISE] = rounding * interaction.stiffness * math.sqrt(n)
    _evaluate(interaction, n, work, orbits)
    step = _PAPER_STEP * interaction.spacing / _longest(n, work.g)
    # Weak forces would make that step unstable, or carry it out of a shallow basin.
    state[_FIXED_STEP] = min(step, _STABLE_STEP / interaction.stiffness)
    state[_GAMMA] = min(step, _STABLE_STEP / 2 / interaction.stiffness)


@inlined
def _goal(work: Workspace, target: float) -> float:
    return float(max(target * work.state[_SCALE], work.state[_NOISE]))


@inner
def converged(work: Workspace, target: float) -> bool:
    """Whether the gradient norm is at most `target` times the force scale, or mere rounding."""
    return bool(work.state[NORM] <= _goal(work, target) and work.state[_SCALE] < math.inf)


@inlined
def _goes_on(work: Workspace, target: float, limit: int) -> bool:
    return bool(work.state[EVALUATIONS] < limit and work.state[NORM] > _goal(work, target))


@inner
def _finish_step(n: int, work: Workspace, reach: float) -> None:
    """Slide along the last step, by up to `reach`, to where the energy is lowest.

    The gradient there is interpolated, so this is an exact line search without an evaluation.
    """
    state, k = work.state, int(work.state[_PAIRS] - 1) % len(work.rho)
    at = k * len(work.x)
    slope, most = dot(work.steps, at, work.g), min(reach / state[_LAST_STEP], _MOST_EXTENSION)
    share = max(-0.5, min(-slope * work.rho[k], most))
    move(n, work.x, share, work.steps[at:], work.x)
    add(share, work.changes, at, work.g)
    state[DROP] -= share * (slope + share / work.rho[k] / 2)
    state[_TRAVEL] += share * state[_LAST_STEP]


@inner
def _choose_direction(n: int, work: Workspace) -> None:
    """The two-loop recursion (Nocedal and Wright, Numerical Optimization, algorithm 7.4).

    Its first guess of the inverse Hessian is γ (1 + BᵀB), with the flows B of `shear`.
    """
    d, q, size, memory = work.direction, work.last_x, len(work.x), len(work.rho)
    pairs = int(work.state[_PAIRS])
    oldest = max(0, pairs - memory)
    assign(-1.0, work.g, q)
    for pair in range(pairs - 1, oldest - 1, -1):
        k = pair % memory
        work.alpha[k] = work.rho[k] * dot(work.steps, k * size, q)
        add(-work.alpha[k], work.changes, k * size, q)
    assign(1.0, q, d)
    add_flows(work.flows, q, d)
    assign(work.state[_GAMMA], d, d)
    for pair in range(oldest, pairs):
        k = pair % memory
        add(work.alpha[k] - work.rho[k] * dot(work.changes, k * size, d), work.steps, k * size, d)
    project(n, work.x, d)


@inner
def _remember(work: Workspace, distance: float) -> None:
    """Keep the last step if the energy curves upwards along it. If not, lengthen the next one."""
    x, g, s, y, state = work.x, work.g, work.last_x, work.last_g, work.state
    for j in range(0, len(x), lanes(x)):
        store(s, j, load(x, j) - load(s, j))
        store(y, j, load(g, j) - load(y, j))
    curvature = dot(s, 0, y)
    if curvature > 0:
        k = int(state[_PAIRS]) % len(work.rho)
        for j in range(0, len(x), lanes(x)):
            store(work.steps, k * len(x) + j, load(s, j))
            store(work.changes, k * len(x) + j, load(y, j))
        work.rho[k] = 1 / curvature
        state[_GAMMA] = curvature / dot(y, 0, y)
        state[_PAIRS] += 1
        state[_BOOST], state[_LAST_STEP] = 1, distance
    else:
        state[_BOOST], state[_LAST_STEP] = 3 * state[_BOOST], 0


@inner
def lbfgs(
    interaction: Interaction,
    n: int,
    work: Workspace,
    orbits: Orbits,
    stride: float,
    target: float,
    limit: int,
) -> None:
    """Relax until `converged`, or `limit` evaluations, by steps of up to `stride` spacings."""
    d, state = work.direction, work.state
    reach = min(stride, _LINEAR / (interaction.exponent + 2)) * interaction.spacing
    while _goes_on(work, target, limit):
        if state[_LAST_STEP] > 0:
            _finish_step(n, work, reach)
        if len(work.flows) and state[_TRAVEL] > _STALE * interaction.spacing:
            fill_flows(n, work.x, work.gains, work.flows)
            state[_TRAVEL] = 0
        _choose_direction(n, work)
        slope = dot(work.g, 0, d)
        if not slope < 0:
            state[_PAIRS] = 0
            state[_GAMMA] = 1e-3 * interaction.spacing / _longest(n, work.g)
            _choose_direction(n, work)
            slope = dot(work.g, 0, d)
        longest = _longest(n, d)
        length = min(state[_BOOST], stride * interaction.spacing / longest)
        assign(1.0, work.x, work.last_x)
        assign(1.0, work.g, work.last_g)
        for _ in range(6):
            move(n, work.last_x, length, d, work.x)
            _evaluate(interaction, n, work, orbits)
            new_slope = dot(work.g, 0, d)
            drop = -length * (slope + new_slope) / 2
            if drop > 0:
                break
            length *= max(0.1, slope / (slope - new_slope))
        state[DROP] += drop
        state[_TRAVEL] += length * longest
        _remember(work, length * longest)


@inner
def descent(
    interaction: Interaction, n: int, work: Workspace, orbits: Orbits, target: float, limit: int
) -> None:
    """The paper's step x → (x + γF) / |x + γF|, with γ set by the start's largest force.

    Where that γ is unstable, it is capped, and halved whenever a step still overshoots.
    """
    state = work.state
    while _goes_on(work, target, limit):
        assign(-1.0, work.g, work.direction)
        slope = -(state[NORM] ** 2)
        move(n, work.x, state[_FIXED_STEP], work.direction, work.x)
        _evaluate(interaction, n, work, orbits)
        if dot(work.g, 0, work.direction) > -0.9 * slope:
            state[_FIXED_STEP] *= 0.5
