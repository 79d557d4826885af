"""The coupled method: the flux through each window, from the condition that all share a potential.

It is a Galerkin solution in the shapes of `modes`. All windows interact through their total fluxes
and their dipoles, and close ones through every shape. Conjugate gradients solve the system.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from catalog.geometry.sphere import frames
from catalog.passage.modes import Modes
from catalog.passage.problems import Problem
from catalog.support.arrays import Floats, Integers

# The highest degree of the shapes, and the distance in radii within which windows are close: in
# general, and for windows that are crowded, with two centres within _CROWDED radii.
_USUAL, _FINE, _CROWDED = (2, 10), (4, 30), 4
# This keeps the blocks below 100 MB, and holds three rings around each of 5,000 windows.
_MOST_PAIRS = 50_000
# The relative residuals of a solution and of a rough one. The resistance errs by their squares.
_RESIDUAL, _ROUGH_RESIDUAL = 1e-7, 1e-3
# The doubt in the bias, as a share of it. Likewise the share of the later shapes' effect that may
# be lost with the far pairs and the higher degrees.
_BIAS_DOUBT, _LOST_SHARE = 0.1, 0.05
# Entries of the dense matrices that are computed at a time, to stay in the processor's cache.
_CHUNK = 50_000


@dataclass(frozen=True, eq=False)
class Solution:
    """The resistance of a set of windows, and how far it may be from the true one."""

    resistance: float  # NaN if the windows are so large that the equations have no solution
    fluxes: Floats  # (N,), summing to 1
    bias: float  # the expected excess, from the terms that a window's own resistance omits
    uncertainty: float  # what remains, of either sign


def solve(problem: Problem, centres: Floats, radius: float, rough: bool = False) -> Solution:
    """The fluxes of disjoint windows at centres (N, 3). A rough solution is good to about 0.2%."""
    crowded = not rough and len(_close_pairs(centres, _CROWDED * radius))
    degree, reach = _FINE if crowded else _USUAL
    modes, pairs = Modes.up_to(degree), _close_pairs(centres, reach * radius)
    own = modes.own_block(problem, radius)
    axes = frames(centres, centres)
    # Each window's tangent plane, as one complex vector.
    tangents = axes[:, 1] + 1j * axes[:, 2]
    parts: list[_Far | _Close] = [_Far(problem, centres, tangents, radius, pairs)]
    if len(pairs):
        parts.append(_Close(problem, centres, tangents, radius, pairs, modes))
    shape = (len(centres), len(own))

    # The factor `radius` keeps the numbers near 1, however small the windows are.
    def potentials(flat: np.ndarray) -> np.ndarray:
        amplitudes = flat.reshape(shape)
        result: np.ndarray = amplitudes @ own
        for part in parts:
            part.add(amplitudes, result)
        result *= radius
        return result.ravel()

    wanted = np.zeros(shape, complex)
    wanted[:, 0] = 1
    diagonal = np.tile(radius * np.abs(own.diagonal()), len(centres))
    square = (wanted.size, wanted.size)
    flat, failed = cg(
        LinearOperator(square, potentials, dtype=complex),
        wanted.ravel(),
        rtol=_ROUGH_RESIDUAL if rough else _RESIDUAL,
        maxiter=500,
        M=LinearOperator(square, lambda residual: residual / diagonal, dtype=complex),
    )
    total = float(flat.reshape(shape)[:, 0].real.sum())
    amplitudes = flat.reshape(shape) / total
    fluxes = amplitudes[:, 0].real.copy()
    bias = problem.own_excess(radius) * float(fluxes @ fluxes)
    effects = own.diagonal() * (np.abs(amplitudes) ** 2).sum(axis=0)
    uncertainty = _BIAS_DOUBT * abs(bias) + _LOST_SHARE * float(effects[1:].sum())
    resistance = math.nan if failed or total <= 0 else 1 / (radius * total)
    return Solution(resistance, fluxes, bias, uncertainty)


def _close_pairs(centres: Floats, reach: float) -> Integers:
    """The closest pairs (P, 2) among those within reach."""
    pairs: Integers = KDTree(centres).query_pairs(reach, output_type="ndarray")
    distances = np.linalg.norm(centres[pairs[:, 0]] - centres[pairs[:, 1]], axis=1)
    return pairs[np.argsort(distances)[:_MOST_PAIRS]]


class _Far:
    """How the windows that are not close act on each other's total flux and dipole."""

    def __init__(
        self,
        problem: Problem,
        centres: Floats,
        tangents: np.ndarray,
        radius: float,
        close: Integers,
    ) -> None:
        n = len(centres)
        self.centres = centres
        # The dipole moments (N, 2, 3) of the two shapes of degree 1.
        self.moments = radius / math.sqrt(6) * np.stack([tangents.conj(), tangents], axis=1)
        self.green, self.slope = np.empty((n, n)), np.empty((n, n))
        step = _CHUNK // n
        for start in range(0, n, step):
            rows = slice(start, start + step)
            r = cdist(centres[rows], centres[start:])
            np.fill_diagonal(r, 1)
            for matrix, values in (
                (self.green, problem.green_between_windows(r, radius)),
                (self.slope, problem.green_slope(r)),
            ):
                np.fill_diagonal(values, 0)
                matrix[rows, start:], matrix[start:, rows] = values, values.T
        first, second = close.T
        for matrix in (self.green, self.slope):
            matrix[first, second] = matrix[second, first] = 0

    def add(self, amplitudes: np.ndarray, potentials: np.ndarray) -> None:
        """Add the potentials (N, M) that these amplitudes (N, M) raise."""
        fluxes = amplitudes[:, 0].real.copy()
        dipoles = np.einsum("im,imk->ik", amplitudes[:, 1:3], self.moments).real
        fields = self.slope @ np.hstack([dipoles, fluxes[:, None] * self.centres])
        potentials[:, 0] += self.green @ fluxes + (fields[:, :3] * self.centres).sum(axis=1)
        potentials[:, 1:3] += np.einsum("imk,ik->im", self.moments.conj(), fields[:, 3:])


class _Close:
    """How close windows act on each other's every shape."""

    def __init__(
        self,
        problem: Problem,
        centres: Floats,
        tangents: np.ndarray,
        radius: float,
        pairs: Integers,
        modes: Modes,
    ) -> None:
        self.ends = pairs.T
        first, second = centres[self.ends]
        _, along, normal = frames(first, second).transpose(1, 0, 2)
        angles = np.arctan2(np.abs((along * second).sum(axis=1)), (first * second).sum(axis=1))
        self.blocks = modes.pair_blocks(problem, radius, angles)
        # A factor (2, P, M) turns each shape from its window's own azimuth to that of the pair.
        headings = (np.stack([along, np.cross(normal, second)]) * tangents[self.ends]).sum(axis=2)
        self.turns = np.exp(1j * np.angle(headings)[..., None] * modes.orders)
        count = self.ends.size
        self.gather = csr_array(
            (np.ones(count), (self.ends.ravel(), np.arange(count))), shape=(len(centres), count)
        )

    def add(self, amplitudes: np.ndarray, potentials: np.ndarray) -> None:
        """Add the potentials (N, M) that these amplitudes (N, M) raise."""
        # The blocks are real, so they take the real and imaginary parts as two columns.
        first, second = (amplitudes[self.ends] * self.turns)[..., None].view(float)
        raised = np.stack([self.blocks @ second, self.blocks.transpose(0, 2, 1) @ first])
        turned_back = raised.view(complex)[..., 0] * self.turns.conj()
        potentials += self.gather @ turned_back.reshape(self.ends.size, -1)
