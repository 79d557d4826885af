"""Steepest descent as a differential equation, whose path an optimiser's long steps would leave.

The integrator is the Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer, J. Comput.
Appl. Math. 88, 315 (1998). It needs gradients only, and s of them go as far as s² / 3 plain steps.
"""

import math

from catalog.builders.kernels.climb import Work, norm_of
from catalog.builders.kernels.jit import inner, kernel
from catalog.builders.kernels.optimizers import add, assign, move
from catalog.builders.kernels.pairs import Interaction, clear, energy, gradient, pack, unpack
from catalog.builders.kernels.recognition import UNKNOWN, Known, recognise
from catalog.builders.kernels.simd import Buffer, lanes, load, store
from catalog.support.arrays import Floats

# A step's error is kept within both of these: in spacings, and as a share of its length.
_ERROR, _RELATIVE_ERROR = 1e-3, 0.02
# The most steps, and the longest, in the time that the stiffest mode takes to decay.
_STEPS, _LONGEST = 2000, 1e6


@inner
def _velocity(
    interaction: Interaction, n: int, work: Work, mobility: Buffer, at: Buffer, out: Buffer
) -> None:
    move(n, at, 0.0, at, work.trial)
    gradient(interaction, n, work.trial, out, work.scratch)
    for j in range(0, len(out), lanes(out)):
        store(out, j, 0.0 - load(out, j) * load(mobility, j))


@inner
def _chebyshev_step(
    interaction: Interaction, n: int, work: Work, mobility: Buffer, time: float, stages: int
) -> float:
    """A step from work.x, whose velocity is work.g. Returns an estimate of its error.

    It is left in work.step, and the velocity at its end in work.image.
    """
    now, last, older, rate = work.step, work.direction, work.residual, work.image
    # The Chebyshev polynomial T_j at w0 is cosh(jθ), and t1 is its slope.
    w0 = 1 + 2 / 13 / stages**2
    theta, gap = math.acosh(w0), w0 * w0 - 1
    t1 = stages * math.sinh(stages * theta) / math.sqrt(gap)
    w1 = t1 * gap / (stages**2 * math.cosh(stages * theta) - w0 * t1)
    b_last = b_older = 1 / (2 * w0) ** 2
    clear(last)
    assign(time * w1 * b_last, work.g, now)
    for j in range(2, stages + 1):
        t1 = j * math.sinh(j * theta) / math.sqrt(gap)
        b = (j * j * math.cosh(j * theta) - w0 * t1) / gap / t1**2
        assign(1.0, last, older)
        assign(1.0, now, last)
        add(1.0, work.x, 0, now)
        _velocity(interaction, n, work, mobility, now, rate)
        add(b_last * math.cosh((j - 1) * theta) - 1, work.g, 0, rate)
        assign(2 * b * w1 / b_last * time, rate, now)
        add(2 * b * w0 / b_last, last, 0, now)
        add(-b / b_older, older, 0, now)
        b_older, b_last = b_last, b
    move(n, work.x, 1.0, now, last)
    _velocity(interaction, n, work, mobility, last, rate)
    assign(-0.8, now, older)
    add(0.4 * time, work.g, 0, older)
    add(0.4 * time, rate, 0, older)
    return norm_of(older)


@kernel
def flow(
    interaction: Interaction,
    points: Floats,
    mobility: Buffer,
    stiffest: float,
    rest: float,
    finer: float,
    known: Known,
    work: Work,
) -> int:
    """Move points by dx/dt = −mobility · gradient, in float64, until they are slower than `rest`.

    Returns at once on reaching a known minimum, with its index. `stiffest` is about the Hessian's
    largest eigenvalue, and `finer` divides the errors allowed.
    """
    n, time, match = len(points), 1 / stiffest, UNKNOWN
    pack(points, work.x)
    _velocity(interaction, n, work, mobility, work.x, work.g)
    for _ in range(int(_STEPS * math.sqrt(finer))):
        stages = 1 + int(math.sqrt(1 + 1.54 * time * stiffest))
        error = _chebyshev_step(interaction, n, work, mobility, time, stages)
        error /= min(_ERROR * interaction.spacing, _RELATIVE_ERROR * norm_of(work.step)) / finer
        if error <= 1:
            move(n, work.x, 1.0, work.step, work.x)
            assign(1.0, work.image, work.g)
            norm, value = norm_of(work.g), energy(interaction, n, work.x)
            match = recognise(interaction, n, work.x, value, norm, known, work.trial)
            if match != UNKNOWN or norm < rest:
                break
        elif not error < 100:  # it was unstable
            stiffest *= 1.3
        time *= min(4.0, 0.8 / error ** (1 / 3)) if error < 100 else 0.2
        time = min(time, _LONGEST / stiffest)
    unpack(work.x, points)
    return match
