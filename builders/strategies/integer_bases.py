"""Bases for lattices of whole combinations."""

import math

import numpy as np

from catalog.support.arrays import Floats, Integers


def null_combinations(rows: Integers) -> Integers:
    """A basis of the whole combinations of the rows that give zero, by Euclid's algorithm."""
    width = rows.shape[1]
    work = np.hstack([rows, np.eye(len(rows), dtype=np.int64)])
    for column in range(width):
        while len(live := np.flatnonzero(work[:, column])):
            pivot = live[np.abs(work[live, column]).argmin()]
            if len(live) == 1:
                work = np.delete(work, pivot, axis=0)
            else:
                others = live[live != pivot]
                work[others] -= (work[others, column] // work[pivot, column])[:, None] * work[pivot]
    return work[:, width:]


def reduction(rows: Floats) -> Floats:
    """The whole combinations that make rows short and nearly orthogonal.

    It is the algorithm of Lenstra, Lenstra and Lovász, Math. Ann. 261, 515 (1982).
    """
    width, k = rows.shape[1], 1
    basis = np.hstack([rows, np.eye(len(rows))])
    while k < len(basis):
        triangle = np.asarray(np.linalg.qr(basis[: k + 1, :width].T, mode="r"))
        for j in reversed(range(k)):
            # The offset settles a tie in the same way on every processor.
            if step := math.floor(triangle[j, k] / triangle[j, j] + 0.500001):
                basis[k] -= step * basis[j]
                triangle[:, k] -= step * triangle[:, j]
        if np.sum(triangle[k - 1 :, k] ** 2) >= 0.9876 * triangle[k - 1, k - 1] ** 2:
            k += 1
        else:
            basis[[k - 1, k]] = basis[[k, k - 1]]
            k = max(k - 1, 1)
    return basis[:, width:]
