"""Quadrature weights: those nearest to 4π/N that integrate all harmonics to a degree exactly.

A degree works if these weights are found, and are positive. That needs about (L + 1)² ≤ N, but a
symmetry can give more. For even points the harmonics are nearly orthogonal, so conjugate gradients
need few steps, until the conditions are almost as many as the points.
"""

import math

import numpy as np

from catalog.errors import InputError
from catalog.geometry.harmonics import Harmonics
from catalog.support.arrays import Floats
from catalog.support.progress import Progress

# A step costs as N², and about a tenth of a second at this size.
MAX_NODES = 20_000
# The largest error on a harmonic: half of what is promised, as another evaluation rounds otherwise.
_EXACT = 5e-13
# The earlier steps are kept, in at most so many numbers. Up to N = 2,449 that allows all N steps.
_KEPT_NUMBERS = 6_000_000
# Up to this size a degree close to the highest costs no time that matters.
_FEW = 1000


def refuse_weights(n: int) -> None:
    """Raise if n points are too many for a rule."""
    if n > MAX_NODES:
        raise InputError(
            f"the limit for quadrature is {MAX_NODES:,} points, and these are {n:,}: "
            "use cell_areas as rougher weights"
        )


class Rules:
    """The quadrature rules of points (N, 3), each solved once. Callers copy the weights.

    An `entry` is fully relaxed, so at any size its default degree is close to the highest.
    """

    def __init__(self, points: Floats, entry: bool) -> None:
        refuse_weights(len(points))
        self._points, self._thorough = points, entry or len(points) <= _FEW
        self._solved: dict[int, Floats | None] = {0: _equal(len(points))}

    def default(self, progress: Progress) -> tuple[int, Floats]:
        """A degree at which even points have even weights, or else the highest; and its weights."""
        n = len(self._points)
        degree = max(0, math.isqrt(81 * n // 100) - 1, math.isqrt(n) - 2 if self._thorough else 0)
        if self._weights(degree, progress) is None:
            degree = self._highest(progress)
        weights = self.of_degree(degree, progress)
        # A symmetry can make the same weights exact beyond what they were made for.
        while np.abs(_errors(Harmonics(self._points, degree + 1), weights)).max() <= _EXACT:
            degree += 1
        self._solved.setdefault(degree, weights)
        return degree, weights

    def of_degree(self, degree: int, progress: Progress) -> Floats:
        """The weights (N,), or an InputError that names the highest degree that works."""
        # Far too high a degree would take much memory, so those are approached from below.
        weights = self._weights(degree, progress) if degree**2 < len(self._points) else None
        if weights is None and degree <= (highest := self._highest(progress)):
            weights = self._weights(highest, progress)
        if weights is None:
            raise InputError(
                f"degree {degree} is too high for these points, whose weights would not be "
                f"positive and exact: the highest that works is {highest}"
            )
        return weights

    def _highest(self, progress: Progress) -> int:
        """By strides that double, away from where even points reach, and then by bisection."""
        root = math.isqrt(len(self._points))
        # Positive weights of degree L need (⌊L/2⌋ + 1)² points.
        works, fails = 0, 2 * root
        degree, stride = max(1, root - 1), 1
        while fails - works > 1:
            if self._weights(degree, progress) is None:
                fails, degree = degree, degree - stride
            else:
                works, degree = degree, degree + stride
            stride *= 2
            if not works < degree < fails:
                degree = (works + fails) // 2
        return works

    def _weights(self, degree: int, progress: Progress) -> Floats | None:
        if degree not in self._solved:
            self._solved[degree] = _solve(self._points, degree, progress)
        return self._solved[degree]


def _solve(points: Floats, degree: int, progress: Progress) -> Floats | None:
    """Conjugate gradients on the normal equations, which from equal weights go to the nearest.

    SciPy's LSQR can neither stop at a proof of failure, nor keep its steps orthogonal, which
    halves their number where the system is nearly square.
    """
    n = len(points)
    harmonics = Harmonics(points, degree)
    weights, direction = _equal(n), np.zeros(n)
    errors = _errors(harmonics, weights)
    earlier = np.empty((min(n, _KEPT_NUMBERS // n), n))
    worst = length = math.inf
    for step in range(len(earlier)):
        worst, before = np.abs(errors).max(), worst
        # Go on to the rounding error only while that is quick.
        if worst <= _EXACT / 2 and worst >= before / 2:
            break
        progress(f"Weights of degree {degree}: digits", _digits(worst), _digits(_EXACT / 10))
        slope = harmonics.values(errors)
        if _is_hopeless(weights, errors, slope, degree):
            break
        slope -= (earlier[:step] @ slope) @ earlier[:step]
        length, last = float(np.linalg.norm(slope)), length
        if not length:
            break
        earlier[step] = slope / length
        direction = slope + (length / last) ** 2 * direction
        change = harmonics.sums(direction)
        size = (length / np.linalg.norm(change)) ** 2
        weights, errors = weights + size * direction, errors - size * change
    exact = np.abs(_errors(harmonics, weights)).max() <= _EXACT
    return weights if exact and weights.min() > 0 else None


def _is_hopeless(weights: Floats, errors: Floats, slope: Floats, degree: int) -> bool:
    """Whether no positive weights can be exact.

    `slope` is the polynomial with the coefficients `errors`, at the points. They could not give it
    a mean above its largest value there. Nor can one exceed 4π/(⌊L/2⌋ + 1)², which bounds their
    distance from equal weights, while each step only adds to that distance.
    """
    mean = errors[0, 0, 0] / math.sqrt(4 * math.pi)
    distance = np.linalg.norm(weights - _equal(len(weights)))
    return bool(mean > slope.max() or distance > 4 * math.pi / (degree // 2 + 1))


def _errors(harmonics: Harmonics, weights: Floats) -> Floats:
    """Each harmonic's integral, less the rule's sum. Only the constant has an integral."""
    errors = -harmonics.sums(weights)
    errors[0, 0, 0] += math.sqrt(4 * math.pi)
    return errors


def _equal(n: int) -> Floats:
    return np.full(n, 4 * math.pi / n)


def _digits(error: float) -> int:
    return max(0, int(-math.log10(max(error, _EXACT / 10))))
