"""The coupled method: the flux through each window, from the condition that all share a potential.

It is a Galerkin solution in the shapes of `modes`. All windows interact through their total fluxes
and their dipoles, and close ones through every shape. Conjugate gradients solve the system.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial.distance import cdist

from catalog.geometry.sphere import frames
from catalog.passage.modes import CHUNK, Modes
from catalog.passage.problems import Problem
from catalog.passage.starts import averages, window_under
from catalog.passage.windows import pairs_within
from catalog.support.arrays import Floats, Integers

# The highest degree of the shapes, and the distance in radii within which windows are close: in
# general, and for windows that are crowded, with two centres within _CROWDED radii.
_USUAL, _FINE, _CROWDED = (2, 10), (4, 30), 4
# This keeps the blocks below 100 MB, and holds three rings around each of 5,000 windows.
_MOST_PAIRS = 50_000
# The relative residuals of a rough solution, of a usual one, and for a start. The resistance errs
# by their squares, but the chances from a start by the residual itself.
_ROUGH_RESIDUAL, _RESIDUAL, _START_RESIDUAL = 1e-3, 1e-7, 1e-10
# The doubt in the bias, as a share of it. Likewise the share of the later shapes' effect that may
# be lost with the far pairs and the higher degrees.
_BIAS_DOUBT, _LOST_SHARE = 0.1, 0.05
# Several starts are solved for at once, with about this many amplitudes in each array.
_BATCH = 500_000


@dataclass(frozen=True, eq=False)
class Solution:
    """The resistance of a set of windows, and how far it may be from the true one."""

    resistance: float  # NaN if the windows are so large that the equations have no solution
    amplitudes: np.ndarray  # (N, M), for a total flux of 1
    bias: float  # the expected excess, from the terms that a window's own resistance omits
    uncertainty: float  # what remains, of either sign

    @property
    def fluxes(self) -> Floats:
        """Each window's share, (N,)."""
        return self.amplitudes[:, 0].real.copy()


class System:
    """The equations of disjoint windows with centres (N, 3) and radii (N,).

    A rough system is good to about 0.2%.
    """

    def __init__(self, problem: Problem, centres: Floats, radii: Floats, rough: bool) -> None:
        self.problem, self.centres, self.radii, self.rough = problem, centres, radii, rough
        crowded = not rough and len(pairs_within(centres, radii, _CROWDED))
        degree, reach = _FINE if crowded else _USUAL
        self.modes, pairs = Modes.up_to(degree), _close_pairs(centres, radii, reach)
        self.shared, self.own = self.modes.own_blocks(problem, radii)
        self.diagonal = self.own + self.shared.diagonal()
        self.axes = np.roll(frames(centres, centres), -1, axis=1)
        # Each window's tangent plane, as one complex vector.
        tangents = self.axes[:, 0] + 1j * self.axes[:, 1]
        self.parts: list[_Far | _Close] = [_Far(problem, centres, tangents, radii, pairs)]
        if len(pairs):
            self.parts.append(_Close(problem, centres, tangents, radii, pairs, self.modes))
        self.batch = 1 + _BATCH // (self.own.size + pairs.size * len(self.shared))

    def solve(self) -> Solution:
        """The flux that puts all the windows at one potential."""
        wanted = np.zeros((*self.own.shape, 1), complex)
        wanted[:, 0] = 1
        found = self._amplitudes(wanted, _ROUGH_RESIDUAL if self.rough else _RESIDUAL)[..., 0]
        if not (total := float(found[:, 0].real.sum())) > 0:
            return Solution(math.nan, found, math.nan, math.nan)
        amplitudes = found / total
        bias = float(self.problem.own_excess(self.radii) @ amplitudes[:, 0].real ** 2)
        effect = float((self.diagonal * np.abs(amplitudes) ** 2)[:, 1:].sum())
        return Solution(1 / total, amplitudes, bias, _BIAS_DOUBT * abs(bias) + _LOST_SHARE * effect)

    def from_starts(self, solution: Solution, starts: Floats) -> tuple[Floats, Floats]:
        """For starts (k, 3) in the ball: 3D times the escape time (k,), and the chances (k, N).

        With q the solution and g a start's averages, they are R − q·g, and q + A⁻¹g less as much
        of q as makes the sum 1.
        """
        values, chances = np.empty(len(starts)), np.empty((len(starts), len(self.centres)))
        means, q = averages(self.modes, self.axes, self.radii, starts), solution.amplitudes
        for first in range(0, len(starts), self.batch):
            rows = slice(first, first + self.batch)
            g = np.stack(list(itertools.islice(means, self.batch)), axis=-1)
            values[rows] = solution.resistance - np.tensordot(q.conj(), g).real
            drawn = self._amplitudes(g, _START_RESIDUAL)[:, 0].real.T
            chances[rows] = drawn + np.outer(1 - drawn.sum(axis=1), solution.fluxes)
        for k, start in enumerate(starts):
            if (window := window_under(start, self.centres, self.radii)) is not None:
                values[k], chances[k] = 0, np.arange(len(self.centres)) == window
        # Just above a window, the method's small error can exceed the value itself.
        np.maximum(chances, 0, out=chances)
        chances /= chances.sum(axis=1, keepdims=True)
        return np.maximum(values, 0), chances

    def _amplitudes(self, wanted: np.ndarray, residual: float) -> np.ndarray:
        """The amplitudes that raise K sets of potentials (N, M, K); NaN if none are found."""
        # These factors keep the numbers near 1, however small the windows are.
        scale, sizes = self.radii.max(), np.abs(wanted).max(axis=(0, 1)) + np.finfo(float).tiny

        def potentials(flat: np.ndarray) -> np.ndarray:
            amplitudes = flat.reshape(wanted.shape)
            result: np.ndarray = self.shared @ amplitudes + self.own[..., None] * amplitudes
            for part in self.parts:
                part.add(amplitudes, result)
            result *= scale
            return result.ravel()

        diagonal = np.repeat(scale * np.abs(self.diagonal), wanted.shape[-1])
        square = (wanted.size, wanted.size)
        flat, failed = cg(
            LinearOperator(square, potentials, dtype=complex),
            (wanted / sizes).ravel(),
            rtol=residual,
            maxiter=500,
            M=LinearOperator(square, lambda rest: rest / diagonal, dtype=complex),
        )
        found: np.ndarray = flat.reshape(wanted.shape) * (math.nan if failed else scale * sizes)
        return found


def _close_pairs(centres: Floats, radii: Floats, reach: float) -> Integers:
    """The closest pairs (P, 2) among those within reach, in radii of the larger window."""
    pairs = pairs_within(centres, radii, reach)
    squares = sum((axis[pairs[:, 0]] - axis[pairs[:, 1]]) ** 2 for axis in centres.T)
    return pairs[np.argsort(np.sqrt(squares) / radii[pairs[:, 0]])[:_MOST_PAIRS]]


class _Far:
    """How the windows that are not close act on each other's total flux and dipole."""

    def __init__(
        self,
        problem: Problem,
        centres: Floats,
        tangents: np.ndarray,
        radii: Floats,
        close: Integers,
    ) -> None:
        n = len(centres)
        self.centres = centres
        # The dipole moments (N, 2, 3) of the two shapes of degree 1.
        moments = radii[:, None] / math.sqrt(6) * tangents
        self.moments = np.stack([moments.conj(), moments], axis=1)
        self.green, self.slope = np.empty((n, n)), np.empty((n, n))
        step = CHUNK // n
        for start in range(0, n, step):
            rows = slice(start, start + step)
            r = cdist(centres[rows], centres[start:])
            np.fill_diagonal(r, 1)
            squares = np.add.outer(radii[rows] ** 2, radii[start:] ** 2)
            for matrix, values in (
                (self.green, problem.green_between_windows(r, squares)),
                (self.slope, problem.green_slope(r)),
            ):
                np.fill_diagonal(values, 0)
                matrix[rows, start:], matrix[start:, rows] = values, values.T
        first, second = close.T
        for matrix in (self.green, self.slope):
            matrix[first, second] = matrix[second, first] = 0

    def add(self, amplitudes: np.ndarray, potentials: np.ndarray) -> None:
        """Add the potentials (N, M, K) that these amplitudes (N, M, K) raise."""
        fluxes, centres = amplitudes[:, 0].real.copy(), self.centres[..., None]
        dipoles = (self.moments.transpose(0, 2, 1) @ amplitudes[:, 1:3]).real
        sources = np.hstack([dipoles, fluxes[:, None] * centres])
        fields = np.tensordot(self.slope, sources, axes=1)
        potentials[:, 0] += self.green @ fluxes + (fields[:, :3] * centres).sum(axis=1)
        potentials[:, 1:3] += self.moments.conj() @ fields[:, 3:]


class _Close:
    """How close windows act on each other's every shape."""

    def __init__(
        self,
        problem: Problem,
        centres: Floats,
        tangents: np.ndarray,
        radii: Floats,
        pairs: Integers,
        modes: Modes,
    ) -> None:
        self.ends = pairs.T
        first, second = centres[self.ends]
        _, along, normal = frames(first, second).transpose(1, 0, 2)
        angles = np.arctan2(np.abs((along * second).sum(axis=1)), (first * second).sum(axis=1))
        if np.ptp(radii):
            self.blocks = modes.unequal_blocks(problem, radii[self.ends], angles)
        else:
            self.blocks = modes.pair_blocks(problem, radii[0], angles)
        # A factor (2, P, M, 1) turns each shape from its window's own azimuth to that of the pair.
        headings = (np.stack([along, np.cross(normal, second)]) * tangents[self.ends]).sum(axis=2)
        self.turns = np.exp(1j * np.angle(headings)[..., None] * modes.orders)[..., None]
        count = self.ends.size
        self.gather = csr_array(
            (np.ones(count), (self.ends.ravel(), np.arange(count))), shape=(len(centres), count)
        )

    def add(self, amplitudes: np.ndarray, potentials: np.ndarray) -> None:
        """Add the potentials (N, M, K) that these amplitudes (N, M, K) raise."""
        # The blocks are real, so they take the real and imaginary parts as columns of their own.
        first, second = np.ascontiguousarray(amplitudes[self.ends] * self.turns).view(float)
        raised = np.stack([self.blocks @ second, self.blocks.transpose(0, 2, 1) @ first])
        turned_back = (raised.view(complex) * self.turns.conj()).reshape(self.ends.size, -1)
        potentials += (self.gather @ turned_back).reshape(potentials.shape)
