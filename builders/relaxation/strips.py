"""The energy and the gradient of many points, summed in strips of pairs on several threads.

The strips depend on the size alone, and are added in order, so the threads change no digit.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from catalog.builders.kernels.jit import kernel
from catalog.builders.kernels.pairs import (
    PADDING,
    Interaction,
    clear,
    interaction_of,
    padded,
    pair_sum,
    particle,
    push_pairs,
    separation,
    weight,
)
from catalog.builders.kernels.simd import Buffer, aligned_zeros, first, lanes, splat, total
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.workers import worker_count

R = TypeVar("R")
Precision = type[np.floating[Any]]

# The coordinates and forces of this many particles stay in the processor's fastest cache.
_TILE = 1024
# A strip has at least this many pairs, or handing it to a thread would cost more than it saves.
# Each has a gradient of its own, which limits their number.
_LEAST_PAIRS, _MOST_STRIPS = 900_000, 64


class PairSums:
    """The sums over the pairs of n points under one potential."""

    def __init__(self, potential: Potential, n: int, threads: Executor | None = None) -> None:
        self.potential, self.n, self._threads = potential, n, threads
        self.interaction = interaction_of(potential, n)
        count = min(1 << (max(n * n // 2 // _LEAST_PAIRS, 1).bit_length() - 1), _MOST_STRIPS)
        # Row i has i pairs, so these rows part the pairs evenly.
        rows = np.rint(n * np.sqrt(np.arange(count + 1) / count)).astype(int).tolist()
        self._strips = list(itertools.pairwise(rows))
        self._buffers: list[Buffer] = []

    def energy(self, points: Floats) -> float:
        """The energy of unit vectors (3, n), in float64."""
        x = self._packed(points, np.float64)
        return sum(self._each(lambda k: _energy(self.interaction, self.n, x, *self._strips[k])))

    def gradient(self, points: Floats, precision: Precision) -> Floats:
        """The gradient in space (3, n) at unit vectors (3, n), radial part and all."""
        x, strip = self._packed(points, precision), _gradient_kernel(self.interaction.form)
        parts = self._buffers[1:]
        self._each(lambda k: strip(self.interaction, self.n, x, parts[k], *self._strips[k]))
        summed = parts[0].astype(np.float64)
        for part in parts[1:]:
            summed += part
        return summed.reshape(3, -1)[:, : self.n]

    def _packed(self, points: Floats, precision: Precision) -> Buffer:
        if not self._buffers or self._buffers[0].dtype != precision:
            length = 3 * (self.n + -self.n % PADDING)
            self._buffers = [aligned_zeros(length, precision) for _ in range(len(self._strips) + 1)]
        self._buffers[0].reshape(3, -1)[:, : self.n] = points
        return self._buffers[0]

    def _each(self, job: Callable[[int], R]) -> list[R]:
        strips = range(len(self._strips))
        return list((self._threads.map if self._threads and strips[1:] else map)(job, strips))


@contextmanager
def pair_threads(workers: int | None) -> Iterator[Executor | None]:
    """The threads for a relaxation. BLAS keeps to one, or its sums would depend on their number."""
    count = worker_count(workers)
    with threadpool_limits(1), np.errstate(all="ignore"), ThreadPoolExecutor(count) as threads:
        yield threads if count > 1 else None


@kernel
def _energy(interaction: Interaction, n: int, x: Buffer, top: int, bottom: int) -> float:
    return pair_sum(interaction, n, x, top, bottom, top - top, bottom)


@functools.cache
def _gradient_kernel(form: int) -> Callable[[Interaction, int, Buffer, Buffer, int, int], None]:
    """A kernel for one form of potential, so that a first call compiles no other."""

    def gradient(
        interaction: Interaction, n: int, x: Buffer, g: Buffer, top: int, bottom: int
    ) -> None:
        """Set g to the gradient of the pairs j < i with top ≤ i < bottom."""
        p, width, zero = padded(n), lanes(x), splat(x, 0.0)
        clear(g)
        for left in range(0, bottom, _TILE):
            for i in range(max(top, left + 1), bottom):
                centre, sums = particle(x, p, i), (zero, zero, zero)
                whole = min(left + _TILE, i // width * width)
                for j in range(left, whole, width):
                    d, r2 = separation(x, p, centre, j)
                    sums = push_pairs(g, p, j, d, weight(interaction, form, x, r2), sums)
                if whole < min(i, left + _TILE):
                    d, r2 = separation(x, p, centre, whole)
                    w = first(weight(interaction, form, x, r2), i - whole, 0.0)
                    sums = push_pairs(g, p, whole, d, w, sums)
                g[i] += total(sums[0])
                g[p + i] += total(sums[1])
                g[2 * p + i] += total(sums[2])

    return kernel(gradient)
