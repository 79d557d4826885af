"""Sums over all pairs of many points, in memory that is linear in their number.

The points are cut into compact tiles, and a job pairs one tile with all later ones. The jobs and
the order of every sum are fixed, so no bit of a result depends on the number of threads.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform

from catalog.support.arrays import Floats
from catalog.support.progress import Progress
from catalog.support.threads import on_threads

# Takes a block of squared distances, which it may overwrite, and gives for each axis asked the
# sums of the pair energies along it.
BlockSums = Callable[[Floats, tuple[int, ...]], list[Floats]]

# The pairs of two such tiles stay in the processor's cache.
_TILE = 256
# Beyond this gap, |x|² + |y|² − 2 x · y gives r² to 1e-13 at worst. As a product of matrices it
# takes less than half the time of the differences.
_FAR = 0.1
# Eight distances are multiplied before a logarithm is taken, which overflows nothing from 1e-19 on.
_FOLDS = 3


class Tiles:
    """Points (N, 3), and a pair energy as a function of r and as sums over a block."""

    def __init__(
        self, points: Floats, pair_energy: Callable[[Floats], Floats], block_sums: BlockSums
    ) -> None:
        self._pair_energy, self._block_sums = pair_energy, block_sums
        # Damaged coordinates give an energy of NaN, as they do for few points.
        self._order = KDTree(np.nan_to_num(points)).indices
        self._points = points = points[self._order]
        self._tiles = [slice(start, start + _TILE) for start in range(0, len(points), _TILE)]
        self._lows = np.array([points[tile].min(axis=0) for tile in self._tiles])
        self._highs = np.array([points[tile].max(axis=0) for tile in self._tiles])
        squares, ones = np.vecdot(points, points), np.ones(len(points))
        self._left = np.column_stack([points, squares, ones])
        self._right = np.vstack([-2 * points.T, ones, squares])

    def energy(self, progress: Progress, workers: int | None) -> float:
        """The sum over all pairs."""
        parts = np.empty(len(self._tiles))
        with on_threads(self._tile_energy, range(len(self._tiles)), workers) as results:
            for index, part in enumerate(results):
                parts[index] = part
                self._report(progress, index)
        return float(parts.sum())

    def particle_sums(self, progress: Progress, workers: int | None) -> Floats:
        """For each point, the sum over its pairs, shape (N,)."""
        sums = np.zeros(len(self._points))
        with on_threads(self._tile_sums, range(len(self._tiles)), workers) as results:
            for index, part in enumerate(results):
                sums[self._order] += part
                self._report(progress, index)
        return sums

    def _tile_energy(self, index: int) -> float:
        parts = [self._block_sums(block, (0,))[0].sum() for _, block in self._blocks(index)]
        return float(np.sum([self._within(index).sum(), *parts]))

    def _tile_sums(self, index: int) -> Floats:
        rows, sums = self._tiles[index], np.zeros(len(self._points))
        sums[rows] = squareform(self._within(index)).sum(axis=1)
        for columns, block in self._blocks(index):
            sums[columns], across = self._block_sums(block, (0, 1))
            sums[rows] += across
        return sums

    def _within(self, index: int) -> Floats:
        return self._pair_energy(pdist(self._points[self._tiles[index]]))

    def _blocks(self, index: int) -> Iterable[tuple[slice, Floats]]:
        """Each later tile, with the squared distances to it."""
        rows, buffer = self._tiles[index], np.empty(_TILE * _TILE)
        gaps = np.maximum(self._lows - self._highs[index], self._lows[index] - self._highs)
        far = np.linalg.norm(gaps.clip(min=0), axis=1) > _FAR
        for other, columns in enumerate(self._tiles[index + 1 :], index + 1):
            partners = self._points[columns]
            block = buffer[: _TILE * len(partners)].reshape(_TILE, -1)
            if far[other]:
                np.matmul(self._left[rows], self._right[:, columns], out=block)
            else:
                cdist(self._points[rows], partners, "sqeuclidean", out=block)
            yield columns, block

    def _report(self, progress: Progress, index: int) -> None:
        total, left = (math.comb(len(self._tiles) + 1 - done, 2) for done in (0, index + 1))
        progress("Summing the pair energies", total - left, total)


def log_sums(factors: Floats, axis: int) -> Floats:
    """The sums of ln along an axis of a block, with a fraction of the logarithms."""
    factors = factors.T if axis else factors
    for _ in range(_FOLDS):
        half, odd = divmod(len(factors), 2)
        if odd:
            break
        factors = factors[:half] * factors[half:]
    sums: Floats = np.log(factors).sum(axis=0)
    return sums
