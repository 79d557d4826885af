"""The energy and the gradient of many points, summed in strips of pairs on several threads.

The strips depend on the size alone, and are added in order, so the threads change no digit.
"""

import functools
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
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
# Those of an `Interaction`. Numba takes ten times as long to tell the type of a named tuple.
Fields = tuple[Any, ...]

# The coordinates and forces of this many particles stay in the processor's fastest cache.
_TILE = 1024
# Each strip has a gradient of its own to be added up, so there is one for at least so many points.
_POINTS_A_STRIP, _MOST_STRIPS = 600, 64


class Threads:
    """The caller's thread and some others, which take jobs in turn."""

    def __init__(self, pool: Executor | None = None, others: int = 0) -> None:
        self._pool, self._others = pool, others

    def map(self, job: Callable[[int], R], count: int) -> list[R]:
        """The results of job(0) to job(count − 1)."""
        waiting, results = deque(range(count)), {}

        def work() -> None:
            with suppress(IndexError):
                while True:
                    k = waiting.popleft()
                    results[k] = job(k)

        pool, others = self._pool, range(min(self._others, count - 1))
        helping = [pool.submit(work) for _ in others] if pool else []
        try:
            work()
        finally:
            waiting.clear()  # after Ctrl-C the others end with the job in hand
        for each in helping:
            each.result()
        return [results[k] for k in range(count)]


@contextmanager
def pair_threads(workers: int | None) -> Iterator[Threads]:
    """The threads for a relaxation. BLAS keeps to one, or its sums would depend on their number."""
    count = worker_count(workers)
    with threadpool_limits(1), np.errstate(all="ignore"), ThreadPoolExecutor(count) as pool:
        yield Threads(pool, count - 1)


class PairSums:
    """The sums over the pairs of n points under one potential."""

    def __init__(self, potential: Potential, n: int, threads: Threads | None = None) -> None:
        self.potential, self.n, self._threads = potential, n, threads or Threads()
        self.interaction = interaction_of(potential, n)
        count = min(1 << (max(n // _POINTS_A_STRIP, 1).bit_length() - 1), _MOST_STRIPS)
        # Row i has i pairs, so these rows part the pairs evenly.
        rows = [round(n * math.sqrt(k / count)) for k in range(count + 1)]
        self._strips = list(itertools.pairwise(rows))
        self._buffers: dict[Precision, Buffer] = {}

    def energy(self, points: Floats) -> float:
        """The energy of unit vectors (3, n), in float64."""
        x, fields, strips = self._packed(points, np.float64)[0], (*self.interaction,), self._strips
        return sum(self._threads.map(lambda k: _energy(fields, self.n, x, *strips[k]), len(strips)))

    def gradient(self, points: Floats, precision: Precision) -> Floats:
        """The gradient in space (3, n) at unit vectors (3, n), radial part and all."""
        buffers, add = self._packed(points, precision), _gradient_kernel(self.interaction.form)
        x, parts, fields, strips = buffers[0], buffers[1:], (*self.interaction,), self._strips
        self._threads.map(lambda k: add(fields, self.n, x, parts[k], *strips[k]), len(strips))
        return np.asarray(parts.sum(axis=0).reshape(3, -1)[:, : self.n], np.float64)

    def _packed(self, points: Floats, precision: Precision) -> Buffer:
        """The points in the first row, and then a row for each strip's gradient."""
        if precision not in self._buffers:
            rows, length = len(self._strips) + 1, 3 * (self.n + -self.n % PADDING)
            self._buffers[precision] = aligned_zeros(rows * length, precision).reshape(rows, -1)
        self._buffers[precision][0].reshape(3, -1)[:, : self.n] = points
        return self._buffers[precision]


@kernel
def _energy(fields: Fields, n: int, x: Buffer, top: int, bottom: int) -> float:
    return pair_sum(Interaction(*fields), n, x, top, bottom, top - top, bottom)


@functools.cache
def _gradient_kernel(form: int) -> Callable[[Fields, int, Buffer, Buffer, int, int], None]:
    """A kernel for one form of potential, so that a first call compiles no other."""

    def gradient(fields: Fields, n: int, x: Buffer, g: Buffer, top: int, bottom: int) -> None:
        """Set g to the gradient of the pairs j < i with top ≤ i < bottom."""
        interaction = Interaction(*fields)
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
