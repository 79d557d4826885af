"""The resistance of an arrangement of windows by either method, with an estimate of its error."""

import math
from dataclasses import dataclass

import numpy as np

from catalog.errors import InputError
from catalog.passage.arrangements import SPIRAL, Arrangement
from catalog.passage.problems import Problem
from catalog.support.arrays import Floats

EXPANSION, COUPLED = METHODS = ("expansion", "coupled")
OVERLAP, NO_VALUE = "overlap", "no positive value"

# Σ 1/r³ over a triangular lattice of unit spacing, seen from one of its points.
_LATTICE_SUM = 11.034


class NoAnswerError(InputError):
    """These windows have no time. A sweep marks their row with `status`, and goes on."""

    def __init__(self, message: str, status: str = NO_VALUE) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True, eq=False)
class Resistance:
    """The potential that a total flux of 1 raises on the windows."""

    value: float
    error: float  # relative
    coupled_error: float  # what the coupled method would leave of it
    fluxes: Floats | None  # each window's share, if the method finds them
    dipole: float  # from the sphere's centre to that of the flux


def resistance(
    problem: Problem, method: str, arrangement: Arrangement, radius: float, unit: float = 1.0
) -> Resistance:
    """That of windows of a chord radius on the unit sphere. Messages give lengths times `unit`."""
    _check_disjoint(arrangement, radius, unit)
    n = arrangement.N
    if not radius or not math.isfinite(math.pi / radius):
        raise InputError("the result is beyond the range of floating-point numbers")
    expanded = problem.expansion(n, radius, arrangement.energy)
    if method == EXPANSION and expanded <= 0:
        raise NoAnswerError(
            "the expansion gives no positive escape time or capacitance: it needs a smaller "
            "radius, or the coupled method"
        )
    # R depends on the energy H as 4H/N².
    doubt = 4 * arrangement.energy_error / n**2
    if arrangement.centres is None and method == EXPANSION:
        error = _lattice_error(problem, n, radius) + doubt
        least = problem.own_excess(radius) / n + doubt
        return Resistance(expanded, error / expanded, least / expanded, None, 0.0)

    from catalog.passage.coupled import solve

    centres, shift = arrangement.centres, 0.0
    if centres is None:
        # A fit has no centres. The spiral is nearly as even, and the energies tell the difference.
        spiral = Arrangement.spiral(n, problem.potential)
        _check_disjoint(spiral, radius, unit)
        centres, shift = np.asarray(spiral.centres), 4 * (arrangement.energy - spiral.energy) / n**2
    solution = solve(problem, centres, radius, rough=method == EXPANSION)
    value = expanded if method == EXPANSION else solution.resistance + shift
    if not value > 0:
        raise NoAnswerError("the coupled method gives no positive value: it needs a smaller radius")
    true = solution.resistance + shift - solution.bias
    doubt += solution.uncertainty + abs(shift) / 2
    # A capacitance is 1/R, so its error is relative to the value, and a time's to the truth.
    relative = 1 / min(value, true) if true > 0 else math.inf
    return Resistance(
        value,
        (abs(value - true) + doubt) * relative,
        (abs(solution.bias) + doubt) * relative,
        solution.fluxes if method == COUPLED else None,
        float(np.linalg.norm(solution.fluxes @ centres)),
    )


def _lattice_error(problem: Problem, n: int, radius: float) -> float:
    """The error of the expansion for windows on a triangular lattice, whose fluxes are equal.

    It takes G between centres for its mean over the windows, and omits terms of their own
    resistance. The two errors have opposite signs, so the larger one bounds their sum.
    """
    spacing = math.sqrt(8 * math.pi / (math.sqrt(3) * n))
    mean = radius**2 / 3 * (2 * _LATTICE_SUM / (n * spacing**3) + problem.laplacian_constant)
    return max(mean, problem.own_excess(radius) / n)


def _check_disjoint(arrangement: Arrangement, radius: float, unit: float) -> None:
    if radius < (limit := arrangement.touching_radius):
        return
    n, apart = arrangement.N, arrangement.separation * unit
    if n == 1:
        what = "the window covers the sphere"
    elif arrangement.closest is None:
        what = f"{n} windows overlap: at best their centres are about {apart:.3g} apart"
    elif arrangement.source == SPIRAL:
        what = f"{n} windows on the Fibonacci spiral overlap: two centres are {apart:.6g} apart"
    else:
        first, second = arrangement.closest
        what = f"windows {first + 1} and {second + 1} overlap: their centres are {apart:.6g} apart"
    message = f"{what}, so the radius must be below {limit * unit:.6g}, not {radius * unit:g}"
    raise NoAnswerError(message, OVERLAP)
