"""L-BFGS on the sphere for one large set, which can hold some points and pair others off.

It is the method of `kernels/optimizers.py`, in NumPy: beside a large gradient its cost is small,
and it needs no compiling, can be interrupted, and lets threads share each gradient.
"""

import math
from collections import deque

import numpy as np

from catalog.builders.relaxation.strips import PairSums, Precision
from catalog.support.arrays import Floats, Integers

_MEMORY = 8
# In spacings: the longest step of one particle.
_STRIDE = 0.3
# The first step is this share of what one pair's stiffness allows: a particle has six neighbours.
_FIRST_STEP = 1 / 6
_MOST_HALVINGS = 6


class Descent:
    """A relaxation that goes on step by step. Its vectors have the shape (3, n).

    The rows `fixed` never move. With `antipodal`, each point stands for itself and its opposite,
    and `sums` is for twice as many.
    """

    def __init__(
        self,
        sums: PairSums,
        points: Floats,
        precision: Precision,
        fixed: Integers | None = None,
        antipodal: bool = False,
    ) -> None:
        self._sums, self._precision, self._antipodal = sums, precision, antipodal
        self._fixed = np.empty(0, np.int64) if fixed is None else fixed
        self._history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
        self._gamma, self._boost = _FIRST_STEP, 1.0
        self.evaluations = 0
        self._x = np.array(points.T, order="C")
        self._evaluate()

    @property
    def points(self) -> Floats:
        """Where the points (n, 3) are now."""
        return np.array(self._x.T, order="C")

    @property
    def gradient_norm(self) -> float:
        """Over all points that may move, and over their opposites."""
        copies = 2 if self._antipodal else 1
        return math.sqrt(copies * _dot(self._g, self._g)) * self._sums.interaction.stiffness

    def energy(self) -> float:
        """The energy, in float64 whatever the precision of the steps."""
        return self._sums.energy(self._all())

    def rests(self, target: float) -> bool:
        """Whether the gradient is at most `target` times the radial forces, or has overflowed."""
        return not _dot(self._g, self._g) > (target * self._scale) ** 2

    def step(self) -> None:
        """Move downhill once. The slopes at both ends of the step tell that the energy fell."""
        x, g, spacing = self._x, self._g, self._sums.interaction.spacing
        direction = self._direction()
        if not _dot(g, direction) < 0:
            self._history.clear()
            direction = -g * (1e-3 * spacing / _longest(g))
        slope = _dot(g, direction)
        length = min(self._boost, _STRIDE * spacing / _longest(direction))
        for _ in range(_MOST_HALVINGS):
            moved = x + length * direction
            self._x = moved / np.sqrt(_by_point(moved, moved))
            self._x[:, self._fixed] = x[:, self._fixed]
            self._evaluate()
            if slope + (new_slope := _dot(self._g, direction)) < 0:
                break
            length *= max(0.1, slope / (slope - new_slope))
        step, change = self._x - x, self._g - g
        if (curvature := _dot(step, change)) > 0:
            self._history.append((step, change, 1 / curvature))
            self._gamma, self._boost = curvature / _dot(change, change), 1.0
        else:
            self._boost *= 3

    def _all(self) -> Floats:
        return np.hstack([self._x, -self._x]) if self._antipodal else self._x

    def _evaluate(self) -> None:
        x = self._x
        # In units of the stiffness, whose square would overflow for a steep potential.
        g = self._sums.gradient(self._all(), self._precision)[:, : x.shape[1]]
        g = g / self._sums.interaction.stiffness
        radial = _by_point(g, x)
        g -= radial * x
        g[:, self._fixed] = radial[self._fixed] = 0
        self._g, self._scale = g, math.sqrt(_dot(radial, radial))
        self.evaluations += 1

    def _direction(self) -> Floats:
        """The two-loop recursion (Nocedal and Wright, Numerical Optimization, algorithm 7.4)."""
        d, alphas = -self._g, []
        for step, change, rho in reversed(self._history):
            alphas.append(rho * _dot(step, d))
            d -= alphas[-1] * change
        d *= self._gamma
        for step, change, rho in self._history:
            d += (alphas.pop() - rho * _dot(change, d)) * step
        d -= _by_point(d, self._x) * self._x
        return d


def _dot(a: Floats, b: Floats) -> float:
    return float(np.vdot(a, b))


def _by_point(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("ki,ki->i", a, b)
    return products


def _longest(vectors: Floats) -> float:
    return math.sqrt(_by_point(vectors, vectors).max())
