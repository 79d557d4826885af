"""The energy's second derivatives on the sphere, written to be read against the formulas.

`points` has shape (N, 3) and unit rows x_i. r_ij = |x_i − x_j|, and E = Σ_{i<j} h(r_ij) with
h(r) = p r^−s + a ln r + b ln(2 + r). No array is larger than the Hessian, (2N, 2N).
The validators judge by these formulas, so the builders' kernels share no code with them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from catalog.potentials import Potential
from catalog.support.arrays import Floats, row_blocks


def pair_slope(potential: Potential, r: NDArray[Any]) -> NDArray[Any]:
    """h′(r) = −p s r^(−s−1) + a / r + b / (2 + r), for real or complex r."""
    p, s, a, b = potential.power, potential.exponent, potential.log, potential.shifted_log
    slope: NDArray[Any] = (a - p * s * r**-s) / r + b / (2 + r)
    return slope


def pair_curvature(potential: Potential, r: Floats) -> Floats:
    """h″(r) = p s (s + 1) r^(−s−2) − a / r² − b / (2 + r)²."""
    p, s, a, b = potential.power, potential.exponent, potential.log, potential.shifted_log
    curvature: Floats = (p * s * (s + 1) * r**-s - a) / r**2 - b / (2 + r) ** 2
    return curvature


def distance_blocks(points: Floats) -> Iterator[tuple[slice, Floats]]:
    """The matrix r_ij, some rows at a time. r_ii is infinite, where all derivatives vanish."""
    for rows in row_blocks(len(points)):
        r = cdist(points[rows], points)
        np.fill_diagonal(r[:, rows], np.inf)
        yield rows, r


def tangent_frames(points: Floats) -> Floats:
    """Two orthonormal tangent vectors u_i⁰, u_i¹ at each point, with shape (2, N, 3)."""
    first = np.cross(points, np.eye(3)[np.abs(points).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(points, first)])


def hessian(potential: Potential, points: Floats, frames: Floats) -> Floats:
    """The Riemannian Hessian (2N, 2N). Row aN + i belongs to the tangent vector u_iᵃ.

    On the sphere h is a function of t = x_i · x_j, with first and second derivatives
    A = −h′/r and B = (h″ − h′/r) / r². So

        H[ai, bj] = A_ij u_iᵃ · u_jᵇ + B_ij (u_iᵃ · x_j)(u_jᵇ · x_i)             for i ≠ j,
        H[ai, bi] = Σ_j B_ij (u_iᵃ · x_j)(u_iᵇ · x_j) − δ_ab Σ_j A_ij x_i · x_j,

    where the last sum is the sphere's curvature term.
    """
    size = len(points)
    H = np.empty((2, size, 2, size))
    for rows, r in distance_blocks(points):
        A = -pair_slope(potential, r) / r
        B = (pair_curvature(potential, r) + A) / r**2
        towards = frames[:, rows] @ points.T  # towards[a, i, j] = u_iᵃ · x_j
        back = points[rows] @ frames.transpose(0, 2, 1)  # back[b, i, j] = u_jᵇ · x_i
        weighted = B * towards
        curvature_term = ((A @ points) * points[rows]).sum(axis=1)
        for a, b in np.ndindex(2, 2):
            block = A * (frames[a, rows] @ frames[b].T) + weighted[a] * back[b]
            diagonal = (weighted[a] * towards[b]).sum(axis=1) - (a == b) * curvature_term
            np.fill_diagonal(block[:, rows], diagonal)
            H[a, rows, b] = block
    return H.reshape(2 * size, 2 * size)


@dataclass(frozen=True, eq=False)
class ReducedBasis:
    """An orthonormal basis of the tangent motions that are orthogonal to the k rigid rotations.

    It is the last 2N − k columns of Q = I − V T Vᵀ, the product of the Householder reflections
    whose first k columns span the rotations. Q is never formed, so applying it costs O(N²).
    """

    frames: Floats  # (2, N, 3)
    V: Floats  # (2N, k)
    T: Floats  # (k, k)

    @classmethod
    def at(cls, points: Floats) -> "ReducedBasis":
        """The basis at a configuration. k is 3, or 2 for N = 2, whose axis moves nothing."""
        frames = tangent_frames(points)
        k = 2 if len(points) == 2 else 3
        # A turn ω moves x_i by ω × x_i, whose component along u is ω · (x_i × u).
        turns = np.cross(points, frames).reshape(-1, 3)
        rotations = np.linalg.svd(turns, full_matrices=False).U[:, :k]
        packed, tau = np.linalg.qr(rotations, mode="raw")
        V = np.tril(packed.T, -1) + np.eye(len(turns), k)
        T = np.linalg.solve(np.eye(k) + tau[:, None] * np.triu(V.T @ V, 1), np.diag(tau))
        return cls(frames, V, np.asarray(T, dtype=np.float64))

    def components(self, vectors: Floats) -> Floats:
        """The components (2N − k,) of one vector at each point, (N, 3)."""
        in_frames = (self.frames * vectors).sum(axis=2).ravel()
        components: Floats = in_frames - self.V @ (self.T.T @ (self.V.T @ in_frames))
        return components[len(self.T) :]

    def restrict(self, H: Floats) -> Floats:
        """A symmetric (2N, 2N) matrix in this basis: Qᵀ H Q without its first k rows and columns.

        Qᵀ H Q = H − V Wᵀ − W Vᵀ, with X = H V T and W = X − ½ V Tᵀ Vᵀ X.
        """
        k, V, T = len(self.T), self.V, self.T
        X = H @ V @ T
        W = X - V @ (T.T @ (V.T @ X)) / 2
        update: Floats = np.hstack([V, W])[k:] @ np.hstack([W, V])[k:].T
        np.subtract(H[k:, k:], update, out=update)
        return update

    def motion(self, components: Floats) -> Floats:
        """The tangent vectors (N, 3) that have these components (2N − k,)."""
        padded = np.concatenate([np.zeros(len(self.T)), components])
        in_frames = padded - self.V @ (self.T @ (self.V.T @ padded))
        vectors: Floats = (self.frames * in_frames.reshape(2, -1, 1)).sum(axis=0)
        return vectors


def reduced_hessian(
    potential: Potential, points: Floats, basis: ReducedBasis | None = None
) -> Floats:
    """The Hessian on the complement of the rigid rotations, (2N − k, 2N − k)."""
    basis = basis or ReducedBasis.at(points)
    return basis.restrict(hessian(potential, points, basis.frames))


def normal_modes(potential: Potential, points: Floats) -> tuple[Floats, Floats]:
    """The reduced Hessian's eigenvalues, ascending, and its modes as motions (2N − k, N, 3)."""
    basis = ReducedBasis.at(points)
    eigenvalues, vectors = np.linalg.eigh(reduced_hessian(potential, points, basis))
    modes = np.empty((len(eigenvalues), len(points), 3))
    for index, components in enumerate(vectors.T):
        modes[index] = basis.motion(components)
    return np.asarray(eigenvalues, dtype=np.float64), modes
