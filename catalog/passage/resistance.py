"""The resistance of an arrangement of windows by either method, with an estimate of its error."""

import math
from dataclasses import dataclass

import numpy as np

from catalog.errors import InputError
from catalog.passage.arrangements import Arrangement
from catalog.passage.problems import Problem
from catalog.passage.windows import NoAnswerError, Radii, check_disjoint
from catalog.support.arguments import MAX_SIZE
from catalog.support.arrays import Floats

EXPANSION, COUPLED = METHODS = ("expansion", "coupled")

# Σ 1/r³ over a triangular lattice of unit spacing, seen from one of its points.
_LATTICE_SUM = 11.034
# Windows at which the potential is sampled, where there are too many to solve for.
_PROBES = 300
# The shapes that are left out matter more just above a window: by up to this many times the error.
_NEAR_DOUBT = 4


@dataclass(frozen=True, eq=False)
class Resistance:
    """The potential that a total flux of 1 raises on the windows."""

    value: float
    correction: float  # the later terms of its expansion, over the first
    error: float  # relative
    coupled_error: float  # what the coupled method would leave of it
    dipole: float = 0.0  # from the sphere's centre to that of the flux
    fluxes: Floats | None = None  # each window's share, if the method finds them
    # For k starts, what takes the place of `value` (k,), `error` (k,) and `fluxes` (k, N).
    from_starts: tuple[Floats, Floats, Floats] | None = None


def check_limit(n: int, method: str, radius: Radii) -> None:
    """Refuse work that takes N × N matrices, above their limit."""
    if n > MAX_SIZE and (method == COUPLED or np.ndim(radius)):
        raise InputError(
            f"{n} windows are above the limit of {MAX_SIZE} for the coupled method, a start and "
            "unequal radii. The expansion takes more, with one radius"
        )


def resistance(
    problem: Problem,
    method: str,
    arrangement: Arrangement,
    radius: Radii,
    unit: float = 1.0,
    starts: Floats | None = None,
) -> Resistance:
    """That of windows of a chord radius on the unit sphere. Messages give lengths times `unit`.

    Only the expansion for one radius can do without centres, and only the other takes starts.
    """
    n, centres = arrangement.N, arrangement.centres
    check_limit(n, method, radius)
    check_disjoint(arrangement, radius, unit)
    radii = np.broadcast_to(radius, n)
    if not (least := float(np.min(radius))) or not math.isfinite(math.pi / least):
        raise InputError("the result is beyond the range of floating-point numbers")
    energy = _weighted_energy(arrangement, radii) if np.ndim(radius) else arrangement.energy
    expanded, correction = problem.expansion(n, radius, energy)
    if method == EXPANSION and expanded <= 0:
        raise NoAnswerError(
            "the expansion gives no positive escape time or capacitance: it needs a smaller "
            "radius, or the coupled method"
        )
    if centres is None or n > MAX_SIZE:
        return _unsolved(problem, arrangement, least, expanded, correction)

    from catalog.passage.coupled import System

    system = System(problem, centres, radii, rough=method == EXPANSION)
    solution = system.solve()
    if not solution.resistance > 0 and method == EXPANSION:
        return Resistance(expanded, correction, math.inf, math.inf)
    value = expanded if method == EXPANSION else solution.resistance
    if not value > 0:
        raise NoAnswerError("the coupled method gives no positive value: it needs a smaller radius")
    true = solution.resistance - solution.bias
    # A capacitance is 1/R, so its error is relative to the value, and a time's to the truth.
    relative = 1 / min(value, true) if true > 0 else math.inf
    error = (abs(value - true) + solution.uncertainty) * relative
    from_starts = None
    if starts is not None:
        values, chances = system.from_starts(solution, starts)
        from_starts = values, _errors_from(values, chances, value, error), chances
    return Resistance(
        value,
        correction,
        error,
        (abs(solution.bias) + solution.uncertainty) * relative,
        float(np.linalg.norm(solution.fluxes @ centres)),
        solution.fluxes if method == COUPLED else None,
        from_starts,
    )


def _errors_from(values: Floats, chances: Floats, mean: float, error: float) -> Floats:
    """The relative errors of times from starts. That of the mean stays, however short they are."""
    nearness = np.maximum(1 - values / mean, 0)
    doubt = error * (np.maximum(values, mean) + _NEAR_DOUBT * mean * nearness**3)
    # A start within a window leaves at once, and no error is made.
    doubt[(values == 0) & (chances.max(axis=1) == 1)] = 0
    errors: Floats = doubt / np.maximum(values, doubt + np.finfo(float).tiny)
    return errors


def _weighted_energy(arrangement: Arrangement, radii: Floats) -> float:
    """The energy, with each pair counted by the product of its radii over their mean's square."""
    centres, weights = np.asarray(arrangement.centres), radii / radii.mean()
    return math.fsum(
        weights[k] * weights[:k] @ arrangement.potential.pair_energy(_distances(centres, k)[:k])
        for k in range(1, len(centres))
    )


def _unsolved(
    problem: Problem, arrangement: Arrangement, radius: float, value: float, correction: float
) -> Resistance:
    """The expansion, with an estimate of its error that takes no coupled solution.

    On a triangular lattice the fluxes are equal. The expansion then takes G between centres for its
    mean over the windows, and omits terms of their own resistance. These two errors have opposite
    signs, so the larger one bounds their sum.
    """
    n, centres = arrangement.N, arrangement.centres
    spacing = math.sqrt(8 * math.pi / (math.sqrt(3) * n))
    mean = radius**2 / 3 * (2 * _LATTICE_SUM / (n * spacing**3) + problem.laplacian_constant)
    omitted = problem.own_excess(np.array([radius])).item() / n
    # R depends on the energy H as 4H/N².
    doubt = 4 * arrangement.energy_error / n**2
    uneven = dipole = 0.0
    if centres is not None:
        # Where equal fluxes raise potentials u, free ones lower R by at most var(u)/(π/Nε).
        probes = np.random.default_rng(0).choice(n, _PROBES, replace=False)
        u = [problem.green(np.delete(_distances(centres, k), k)).sum() / n for k in probes]
        uneven = float(np.var(u)) * n * radius / math.pi
        dipole = float(np.linalg.norm(centres.mean(axis=0)))
    error = max(mean, omitted) + uneven + doubt
    return Resistance(value, correction, error / value, (omitted + doubt) / value, dipole)


def _distances(centres: Floats, k: int) -> Floats:
    from scipy.spatial.distance import cdist

    distances: Floats = cdist(centres[k : k + 1], centres)[0]
    return distances
