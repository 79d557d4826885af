"""The second-order model of the energy at a configuration."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dgemm, dtrsv
from scipy.linalg.lapack import dpotrf
from scipy.sparse.linalg import LinearOperator, eigsh

from catalog.builders.kernels.hessian import add_hessian
from catalog.builders.kernels.pairs import interaction_of
from catalog.geometry.sphere import normalise
from catalog.potentials import Potential
from catalog.support.arrays import Floats

# Lanczos's vectors between restarts, and the relative error at which it stops.
_LANCZOS_VECTORS, _LANCZOS_ERROR = 12, 1e-10


@dataclass(frozen=True)
class Curvature:
    """The Hessian in tangent frames, with the rigid rotations given the eigenvalue `stiffest`.

    That is thrice the largest diagonal element, so the low eigenvalues are those of the reduced
    Hessian, and the matrix can be inverted.
    """

    frames: Floats  # (n, 2, 3)
    hessian: Floats  # (2n, 2n)
    stiffest: float

    @property
    def is_positive(self) -> bool:
        """Whether H is positive definite."""
        return self._factor is not None

    def to_frames(self, vectors: Floats) -> Floats:
        """(n, 3) tangent vectors as 2n components."""
        return np.ravel(self.frames @ vectors[:, :, None])

    def to_space(self, components: Floats) -> Floats:
        """(..., 2n) components as (..., n, 3) tangent vectors."""
        pairs = components.reshape(*components.shape[:-1], -1, 1, 2)
        return (pairs @ self.frames)[..., 0, :]

    def solve(self, components: Floats) -> Floats:
        """H⁻¹ times 2n components. Raises LinAlgError if H is singular."""
        if self._factor is None:
            return np.asarray(np.linalg.solve(self.hessian, components), np.float64)
        halfway = dtrsv(self._factor, components, lower=1)
        return np.asarray(dtrsv(self._factor, halfway, lower=1, trans=1), np.float64)

    def softest(self) -> float | None:
        """The smallest eigenvalue, by Lanczos's method on H⁻¹; None unless H is positive definite.

        For n above a hundred or so, it is much cheaper than all eigenvalues.
        """
        if self._factor is None:
            return None
        inverse = LinearOperator(
            self.hessian.shape, lambda v: self.solve(v * self.stiffest), dtype=np.float64
        )
        start = np.random.default_rng(0).normal(size=len(self.hessian))
        (largest,) = eigsh(
            inverse,
            k=1,
            v0=start,
            ncv=_LANCZOS_VECTORS,
            tol=_LANCZOS_ERROR,
            return_eigenvectors=False,
        )
        return self.stiffest / float(largest)

    @functools.cached_property
    def _factor(self) -> Floats | None:
        """Cholesky's L in the lower triangle, if H is positive definite."""
        factor, failed = dpotrf(self.hessian.T, lower=1, clean=0)
        return None if failed else np.asarray(factor, np.float64)


def curvature_at(potential: Potential, points: Floats) -> Curvature:
    """The model at (n, 3) unit vectors."""
    n, points = len(points), np.array(points, order="C")
    east = normalise(np.cross(np.eye(3)[np.abs(points).argmin(axis=1)], points))
    north = np.cross(points, east)
    frames = np.stack([east, north], axis=1)
    hessian = np.zeros((2 * n, 2 * n))
    add_hessian(interaction_of(potential, n), points, frames, hessian)
    stiffest = 3 * float(np.abs(hessian.diagonal()).max())
    # A turn about an axis w moves x by w × x, whose components are (w · north, −w · east).
    turns = np.stack([north, -east], axis=1).reshape(2 * n, 3)
    rigid = np.linalg.svd(turns, full_matrices=False)[0][:, : min(3, n)]
    image = hessian @ rigid
    image -= rigid @ (rigid.T @ image + stiffest * np.eye(rigid.shape[1])) / 2
    left, right = np.hstack([rigid, image]), np.hstack([image, rigid])
    # H − left rightᵀ, in place.
    hessian = dgemm(-1.0, left, right, beta=1.0, c=hessian.T, trans_b=1, overwrite_c=1).T
    return Curvature(frames, hessian, stiffest)
