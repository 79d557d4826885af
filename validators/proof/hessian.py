"""Steps 5 and 6 of docs/proof.md: the Hessian's matrix, and lower bounds of its form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from catalog.support.arrays import Floats, row_blocks
from catalog.validators.proof.arithmetic import (
    UNIT,
    UP,
    defect,
    normalised,
    require,
    triangular_defect,
)
from catalog.validators.proof.pairs import Majorants, Pairs

# Frames and eigenvectors must be orthonormal to SKEW. Then the norms of a vector in the three
# bases, their squares and their cubes agree within the factor SLACK.
SKEW = 1e-3
SLACK = 1.01
# The share of the computed smallest eigenvalue that the Cholesky factorisation sets out to prove.
SHIFT = 0.99
# At most this many modes get a cubic bound of their own. Symmetry can repeat an eigenvalue five
# times.
SOFT_MODES = 8
# Above this order, the smallest eigenvalue is estimated from so many Krylov vectors.
_ALL_EIGENVALUES_UP_TO, _KRYLOV_VECTORS = 200, 16

NOT_POSITIVE = "the Hessian is not provably positive: a saddle, or a degenerate or very soft point"


@dataclass(frozen=True, eq=False)
class Hessian:
    """(5b) The Hessian in tangent frames, with the rotations made stiff."""

    bounds: Majorants
    frames: Floats  # T, of shape (2, N, 3)
    skew: float  # (5a) ε
    matrix: Floats  # M, of shape (2N, 2N)

    def in_space(self, coefficients: Floats) -> Floats:
        """T β, of shape (N, 3), for β of shape (2N,)."""
        v: Floats = np.sum(self.frames * coefficients.reshape(2, -1, 1), axis=0)
        return v

    def in_frames(self, v: Floats) -> Floats:
        """Tᵀ v, of shape (2N,), for v of shape (N, 3)."""
        b: Floats = np.sum(self.frames * v, axis=2).ravel()
        return b

    def solve(self, v: Floats) -> Floats:
        """About T M⁻¹ Tᵀ v, for v of shape (N, 3). Refuses a saddle."""
        return self.in_space(dpotrs(_factor(self.matrix), self.in_frames(v), lower=1)[0])

    def tilt(self, offset: float) -> float:
        """(5c) ω, for configurations within ζ = `offset` of the points."""
        return self.skew + 2 * offset

    def error(self, offset: float) -> float:
        """(5d) err: Q(v) ≥ βᵀ M β − err |v|² at every configuration within ζ = `offset`."""
        bounds = self.bounds
        rounding = 4 * bounds.pairs.error + (4 * len(bounds.pairs.points) + 100) * UNIT
        return bounds.stiffness * (rounding + 7 * self.tilt(offset)) + 2 * bounds.cubic * offset


@dataclass(frozen=True, eq=False)
class Spectrum:
    """(6a) βᵀ M β ≥ Σ λ_n α_n² − Δ |β|², where α = Vᵀ β and ‖V Vᵀ − I‖ ≤ ν."""

    hessian: Hessian
    values: Floats  # the lowest λ_n, ascending; all the others are at least the last
    residual: float  # Δ
    skew: float  # ν
    cubics: Floats  # Φ of the mode of each value but the last

    def floors(self, offset: float) -> Floats:
        """(6b) μ_n: Q(v) ≥ Σ μ_n α_n² at every configuration within ζ = `offset`."""
        require(self.hessian.tilt(offset) <= SKEW and self.skew <= SKEW, "the bases are skewed")
        floors = self.values - SLACK * (self.hessian.error(offset) + self.residual)
        require(np.all(floors > 0), NOT_POSITIVE)
        return floors

    def smallest(self, offset: float) -> float:
        """(6b) μ: Q(v) ≥ μ |v|² at every configuration within ζ = `offset`."""
        return float(self.floors(offset)[0]) / SLACK

    def anharmonicity(self, offset: float) -> float:
        """(6c) Γ: Φ(v) ≤ Γ |v| Q(v) at every configuration within ζ = `offset`."""
        floors, cubic = self.floors(offset), self.hessian.bounds.cubic
        leak = 3 * (self.hessian.tilt(offset) + self.skew)
        spill = 10201 * cubic * leak * leak * leak  # K_n = 1.01² Φ_n + spill, and 10201 = 101²
        alone = np.sqrt((1.0201 * self.cubics + spill) / floors[:-1])
        together = np.sqrt((1.0201 * SLACK * cubic + spill) / floors)
        # Element m takes the m softest modes one by one, and all the others as one block.
        best = float(np.min(np.append(0.0, np.cumsum(alone)) + together))
        return SLACK * best * best


def hessian(bounds: Majorants) -> Hessian:
    """(5a) and (5b)."""
    x = bounds.pairs.points
    first = normalised(np.cross(x, np.eye(3)[np.argmin(np.abs(x), axis=1)]))
    frames = np.stack([first, np.cross(x, first)])
    bases = np.stack([x, *frames], axis=1)
    gram = bases @ bases.transpose(0, 2, 1) - np.eye(3)
    skew = UP * math.sqrt(np.sum(gram * gram, axis=(1, 2)).max()) + 10 * UNIT
    rotations = np.cross(x, frames).reshape(-1, 3)
    matrix = _form(bounds.pairs, frames)
    for rows in row_blocks(len(matrix)):
        matrix[rows] += (bounds.stiffness / len(x) * rotations[rows]) @ rotations.T
    return Hessian(bounds, frames, skew, matrix)


def by_cholesky(form: Hessian, softest: float | None = None) -> Spectrum:
    """(6a) with V = I, from a Cholesky factor of M − λ I whose residual is checked.

    `softest` is a guess at the smallest eigenvalue. A wrong one can only lose the proof.
    """
    shift = SHIFT * (_softest(form.matrix) if softest is None else softest)
    require(shift > 0, NOT_POSITIVE)
    residual = triangular_defect(form.matrix, shift, _factor(form.matrix, shift))
    return Spectrum(form, np.array([shift]), residual, 0.0, np.empty(0))


def by_modes(form: Hessian) -> Spectrum:
    """(6a) from approximate eigenvalues and eigenvectors, which are checked."""
    values, vectors = np.linalg.eigh(form.matrix)
    require(np.all(values[:-1] <= values[1:]), "the eigenvalues are out of order")
    lowest = values[: SOFT_MODES + 1]
    modes = [form.in_space(vectors[:, k]) for k in range(len(lowest) - 1)]
    return Spectrum(
        form,
        lowest,
        residual=defect(form.matrix, vectors, vectors * values),
        skew=defect(np.eye(len(values)), vectors, vectors),
        cubics=np.array([form.bounds.cubic_along(mode) for mode in modes]),
    )


def _factor(matrix: Floats, shift: float = 0.0) -> Floats:
    """About the lower triangular G with G Gᵀ = matrix − shift I."""
    shifted = np.array(matrix.T, order="F")
    np.fill_diagonal(shifted, matrix.diagonal() - shift)
    factor, failed = dpotrf(shifted, lower=1, overwrite_a=1)
    require(not failed, NOT_POSITIVE)
    return np.asarray(factor, dtype=np.float64)


def _softest(matrix: Floats) -> float:
    """An estimate of the smallest eigenvalue: for a large matrix, by Lanczos on its inverse."""
    if len(matrix) <= _ALL_EIGENVALUES_UP_TO:
        return float(np.linalg.eigvalsh(matrix)[0])
    factor = _factor(matrix)
    basis, images = np.zeros((2, _KRYLOV_VECTORS, len(matrix)))
    vector = np.random.default_rng(0).normal(size=len(matrix))
    for k in range(_KRYLOV_VECTORS):
        for _ in range(2):  # once leaves too much of the earlier vectors
            vector = vector - (basis @ vector) @ basis
        basis[k] = vector / np.linalg.norm(vector)
        vector = images[k] = dpotrs(factor, basis[k], lower=1)[0]
    return 1 / float(np.linalg.eigvalsh(basis @ images.T)[-1])


def _form(pairs: Pairs, frames: Floats) -> Floats:
    """The matrix (2N, 2N) of β ↦ Q(T β). Row α N + i belongs to frame vector α of point i."""
    n = len(pairs.points)
    a, b = pairs.a_square, pairs.square(pairs.b)
    columns = np.ascontiguousarray(pairs.points.T)
    frame_columns = np.ascontiguousarray(frames.transpose(0, 2, 1))
    curvature = pairs.row_sums(pairs.a * (1 - pairs.r * pairs.r / 2))
    matrix = np.empty((2, n, 2, n))
    for rows in row_blocks(n):
        d = columns[:, rows, None] - columns[:, None, :]
        own = np.einsum("aik,kij->aij", frames[:, rows], d)  # t_iα · d
        other = np.einsum("akj,kij->aij", frame_columns, d)  # t_jα · d
        against = -b[rows] * own
        for row, column in np.ndindex(2, 2):
            block = against[row] * other[column]
            block -= a[rows] * (frames[row, rows] @ frame_columns[column])
            diagonal = -np.einsum("ij,ij->i", against[row], own[column])
            np.fill_diagonal(block[:, rows], diagonal + (row == column) * curvature[rows])
            matrix[row, rows, column] = block
    return matrix.reshape(2 * n, 2 * n)
