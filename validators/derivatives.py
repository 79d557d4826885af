"""The energy and its derivatives on the sphere, written to be read against the formulas.

`points` has shape (N, 3) and unit rows x_i. r_ij = |x_i − x_j|, and E = Σ_{i<j} h(r_ij) with
h(r) = p r^−s + a ln r + b ln(2 + r). The second derivatives are in `catalog.potentials.hessian`.
"""

import numpy as np
from scipy.spatial.distance import pdist

from catalog.potentials import Potential
from catalog.potentials.hessian import (
    ReducedBasis,
    distance_blocks,
    hessian,
    pair_curvature,
    pair_slope,
    reduced_hessian,
    tangent_frames,
)
from catalog.support.arrays import Floats

__all__ = [
    "ReducedBasis",
    "energy",
    "energy_scale",
    "gradient",
    "hessian",
    "norm",
    "pair_curvature",
    "pair_slope",
    "reduced_eigenvalues",
    "reduced_hessian",
    "springs",
    "stiffness",
    "tangent_frames",
]


def energy(potential: Potential, points: Floats) -> float:
    """E = Σ_{i<j} h(r_ij)."""
    return potential.energy(points)


def energy_scale(potential: Potential, points: Floats) -> float:
    """What the rounding of E is relative to: Σ |h|, or the pair count where logarithms cancel."""
    terms = np.abs(potential.pair_energy(pdist(points)))
    cancels = potential.log or potential.shifted_log
    return float(max(terms.sum(), terms.size if cancels else 0))


def gradient(potential: Potential, points: Floats) -> Floats:
    """The tangential gradient (N, 3): F_i − (F_i · x_i) x_i, F_i = Σ_j h′/r_ij (x_i − x_j)."""
    full = np.empty_like(points)
    for rows, r in distance_blocks(points):
        weights = pair_slope(potential, r) / r
        for axis, x in enumerate(np.ascontiguousarray(points.T)):
            full[rows, axis] = (weights * (x[rows, None] - x)).sum(axis=1)
    tangential: Floats = full - (full * points).sum(axis=1, keepdims=True) * points
    return tangential


def springs(potential: Potential, points: Floats) -> Floats:
    """Σ_j |h″(r_ij)| for each i, with shape (N,)."""
    return np.concatenate(
        [np.abs(pair_curvature(potential, r)).sum(axis=1) for _, r in distance_blocks(points)]
    )


def stiffness(potential: Potential, points: Floats) -> float:
    """The 2-norm of the springs: how far rounding the points moves the gradient."""
    return norm(springs(potential, points))


def norm(values: Floats) -> float:
    """The 2-norm over all elements, without the squares that overflow for steep potentials."""
    return float(np.hypot.reduce(values.ravel(), initial=0.0))


def reduced_eigenvalues(potential: Potential, points: Floats) -> Floats:
    """The reduced Hessian's eigenvalues, ascending. Orientation and order do not change them."""
    return np.asarray(np.linalg.eigvalsh(reduced_hessian(potential, points)), dtype=np.float64)
