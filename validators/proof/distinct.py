"""Step 10 of docs/proof.md: proved minima that differ."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from catalog.support.arrays import Floats
from catalog.validators.proof.arithmetic import UNIT, lengths
from catalog.validators.proof.prover import Proof


def undistinguished(points: Sequence[ArrayLike], proofs: Sequence[Proof]) -> list[tuple[int, int]]:
    """The pairs of positions i < j whose minima are not proved to differ, in ascending order.

    The entries share one potential and size, and `proofs[i]` is the proof of `points[i]`, of
    shape (N, 3). Minima differ if no rotation, reflection and reordering maps one to the other.
    """

    @cache
    def distances(index: int) -> Floats:
        x = np.asarray(points[index], dtype=np.float64)
        i, j = np.triu_indices(len(x), 1)
        return np.sort(lengths(x[i] - x[j]))

    lower = np.array([proof.energy_lower for proof in proofs])
    upper = np.array([proof.energy_upper for proof in proofs])
    undecided = []
    for first in range(len(proofs)):
        later = slice(first + 1, None)
        disjoint = (upper[first] < lower[later]) | (upper[later] < lower[first])  # (10a)
        for second in (first + 1 + np.flatnonzero(~disjoint)).tolist():
            allowed = 1.5 * (proofs[first].radius + proofs[second].radius) + 32 * UNIT  # (10b)
            if not np.abs(distances(first) - distances(second)).max() > allowed:
                undecided.append((first, second))
    return undecided
