"""L-BFGS on the sphere for one set, which can hold some points and pair others off.

It is the method of `kernels/optimizers.py`, in NumPy: beside a large gradient its cost is small,
and it needs no compiling, can be interrupted, and lets threads share each gradient.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from catalog.builders.kernels.pairs import single_precision
from catalog.builders.kernels.relaxation import ROUGH, TIGHT
from catalog.builders.relaxation.strips import PairSums, Precision
from catalog.support.arrays import Floats, Integers
from catalog.support.progress import Progress, silent

_MEMORY = 8
# In spacings: the longest step of one particle.
_STRIDE = 0.3
# The first step is this share of what one pair's stiffness allows: a particle has six neighbours.
_FIRST_STEP = 1 / 6
_MOST_HALVINGS = 6
# Rounding the coordinates leaves each particle a force of less than this many stiffnesses times ε.
_ROUNDING = 8
# An evaluation in float64 costs as much as so many in float32.
DOUBLE_COST = 3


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
        *,
        fixed: Integers | None = None,
        antipodal: bool = False,
        stride: float = _STRIDE,
    ) -> None:
        self._sums, self._precision, self._antipodal = sums, precision, antipodal
        self._fixed = np.empty(0, np.int64) if fixed is None else fixed
        self._history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
        self._stride, self._gamma, self._boost = stride, _FIRST_STEP, 1.0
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

    @property
    def rests(self) -> bool:
        """Whether the gradient is as small as this precision should make it, or has overflowed."""
        target = ROUGH if self._precision is np.float32 else TIGHT
        floor = _ROUNDING * float(np.finfo(self._precision).eps) * math.sqrt(self._x.shape[1])
        return not math.inf > math.sqrt(_dot(self._g, self._g)) > max(target * self._scale, floor)

    def energy(self) -> float:
        """The energy, in float64 whatever the precision of the steps."""
        return self._sums.energy(particles(self._x, self._antipodal))

    def run(self, evaluations: int, tick: Callable[[], None]) -> None:
        """Go on for so many more evaluations, or to rest. `tick` is called after each step."""
        last = self.evaluations + evaluations
        while self.evaluations < last and not self.rests:
            self._step()
            tick()

    def _step(self) -> None:
        """Move downhill once. The slopes at both ends of the step tell that the energy fell."""
        x, g, spacing = self._x, self._g, self._sums.interaction.spacing
        direction = self._direction()
        if not _dot(g, direction) < 0:
            self._history.clear()
            direction = -g * (1e-3 * spacing / _longest(g))
        slope = _dot(g, direction)
        length = min(self._boost, self._stride * spacing / _longest(direction))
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

    def _evaluate(self) -> None:
        x = self._x
        # In units of the stiffness, whose square would overflow for a steep potential.
        g = self._sums.gradient(particles(x, self._antipodal), self._precision)
        g = g[:, : x.shape[1]] / self._sums.interaction.stiffness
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


def settle(
    sums: PairSums,
    points: Floats,
    most: int,
    *,
    fixed: Integers | None = None,
    antipodal: bool = False,
    stride: float = _STRIDE,
    single: bool = True,
    progress: Progress = silent,
) -> Descent:
    """Relax in float32 and then in float64, to rest or for the cost of `most` in float32."""
    spent = 0

    def stage(start: Floats, precision: Precision, cost: int) -> Descent:
        nonlocal spent
        descent = Descent(sums, start, precision, fixed=fixed, antipodal=antipodal, stride=stride)

        def tick() -> None:
            doing = f"relaxing, at a gradient norm of {descent.gradient_norm:.0e}"
            progress(doing, spent + cost * descent.evaluations, most)

        descent.run((most - spent) // cost, tick)
        spent += cost * descent.evaluations
        return descent

    if single and single_precision(sums.potential, len(points) * (1 + antipodal)):
        rough = stage(points, np.float32, 1)
        # Two points can be too close for float32 to tell apart.
        points = rough.points if math.isfinite(rough.gradient_norm) else points
    return stage(points, np.float64, DOUBLE_COST)


def particles(x: Floats, antipodal: bool) -> Floats:
    """The points (3, n), and after them their opposites if they stand for those too."""
    return np.hstack([x, -x]) if antipodal else x


def _dot(a: Floats, b: Floats) -> float:
    return float(np.vdot(a, b))


def _by_point(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("ki,ki->i", a, b)
    return products


def _longest(vectors: Floats) -> float:
    return math.sqrt(_by_point(vectors, vectors).max())
