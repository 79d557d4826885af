"""Decide a critical point whose Hessian has zero eigenvalues, by the terms of higher order.

Write the energy in a chart as E₀ + ½ vᵀHv + E₃(v) + E₄(v) + …. Move by u in the null space of H
and let the stiff directions relax (the Lyapunov-Schmidt reduction). What is left is

    φ(u) = E₃(u) + [E₄(u) − ½ bᵀ H⁺ b] + O(|u|⁵),   b = ∇E₃(u).

The point is a strict minimum if the cubic vanishes and the quartic in brackets is positive in
every direction. Whatever this does not settle is rejected.
"""

import math

import numpy as np
from scipy.spatial.distance import pdist

from catalog.arrays import Floats
from catalog.potentials import Potential
from catalog.tolerances import GRADIENT_FLOOR, NEWTON_STEP, POSITIVE_QUARTIC, ZERO_EIGENVALUE
from catalog.validators import derivatives

# A quartic in k variables has about k⁴/24 terms. Symmetry forces five equal eigenvalues at most.
MAX_NULLITY = 5
# Taylor coefficients are read off a circle in the complex plane, whose radius is this share of the
# length on which the forces change. The terms left out are of order RADIUS^NODES.
CONTOUR_RADIUS, CONTOUR_NODES = 0.05, 16


def eigenvalue_signs(eigenvalues: Floats) -> Floats:
    """−1, 0 or 1 for each eigenvalue, where 0 is within ZERO_EIGENVALUE of the largest."""
    size = np.abs(eigenvalues)
    signs: Floats = np.sign(eigenvalues) * (size > ZERO_EIGENVALUE * size.max())
    return signs


def is_degenerate_minimum(potential: Potential, points: Floats) -> bool:
    """Whether `points` (N, 3) is a strict minimum with zero eigenvalues in its reduced Hessian."""
    return objection(potential, points) is None


def objection(potential: Potential, points: Floats) -> str | None:
    """Why `points` (N, 3) is not accepted as a degenerate minimum, or None if it is."""
    with np.errstate(all="ignore"):
        stiffness = derivatives.stiffness(potential, points)
    if not 0 < stiffness < math.inf:
        return "the forces are not finite"
    basis = derivatives.ReducedBasis.at(points)
    eigenvalues, modes = np.linalg.eigh(derivatives.reduced_hessian(potential, points, basis))
    signs = eigenvalue_signs(eigenvalues)
    if signs[0] != 0:
        return f"the smallest eigenvalue, {eigenvalues[0]:.3e}, is not zero"
    null, stiff, springs = modes[:, signs == 0], modes[:, signs > 0], eigenvalues[signs > 0]
    k = null.shape[1]
    if k > MAX_NULLITY:
        return f"{k} eigenvalues are zero, and no more than {MAX_NULLITY} can be decided"

    gradient = basis.components(derivatives.gradient(potential, points))
    slope, step = derivatives.norm(gradient @ null), derivatives.norm(gradient @ stiff / springs)
    if slope > GRADIENT_FLOOR * stiffness or step > NEWTON_STEP:
        return (
            f"not a critical point: slope {slope:.3e} along the null space, step {step:.3e} across"
        )

    # Twice as many directions as a quartic has terms determine it well.
    directions = np.random.default_rng(0).normal(size=(2 * math.comb(k + 3, 4), k))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    length = float(pdist(points).min()) / (1 + potential.exponent)
    cubic, quartic = 0.0, []
    for u in directions @ null.T:
        second, third = _gradient_series(potential, points, basis.motion(u), length)
        b = basis.components(second)
        # Euler's identity for a form of degree n: u · ∇Eₙ(u) = n Eₙ(u).
        cubic = max(cubic, derivatives.norm(b @ null) / 3)
        quartic.append(u @ basis.components(third) / 4 - (b @ stiff / springs) @ (b @ stiff) / 2)

    least = _quartic_lower_bound(directions, np.array(quartic))
    if not least > POSITIVE_QUARTIC * eigenvalues[-1] / length**2:
        return f"the quartic term along the null space is not clearly positive (bound {least:.3e})"
    # At a distance d from the bottom of q u⁴, the cubic term is 4 q d.
    if not cubic <= 4 * least * NEWTON_STEP:
        return f"the cubic term along the null space is {cubic:.3e}, not zero"
    return None


def _gradient_series(
    potential: Potential, points: Floats, motion: Floats, length: float
) -> tuple[Floats, Floats]:
    """∇E₃ and ∇E₄ at `motion`, each (N, 3), up to parts along the points.

    The chart is y_i = v_i + w_i x_i with w_i = √(1 − v_i · v_i), where the gradient is
    F_i − (F_i · x_i) v_i / w_i. Along v = z · motion it is analytic in z, so Cauchy's formula
    gives its coefficients of z² and z³ without the cancellation of finite differences.
    """
    radius = CONTOUR_RADIUS * length
    pairs = ~np.eye(len(points), dtype=bool)
    gradients = []
    for z in radius * np.exp(2j * np.pi * np.arange(CONTOUR_NODES) / CONTOUR_NODES):
        v = z * motion
        w = np.sqrt(1 - (v * v).sum(axis=1, keepdims=True))
        y = v + w * points
        r = np.sqrt(sum((x[:, None] - x)[pairs] ** 2 for x in y.T))
        weights = np.zeros(pairs.shape, dtype=complex)
        weights[pairs] = derivatives.pair_slope(potential, r) / r
        F = weights.sum(axis=1, keepdims=True) * y - weights @ y
        gradients.append(F - (F * points).sum(axis=1, keepdims=True) * v / w)
    series = np.fft.fft(gradients, axis=0).real / CONTOUR_NODES
    return series[2] / radius**2, series[3] / radius**3


def _quartic_lower_bound(directions: Floats, values: Floats) -> float:
    """A positive result bounds from below, on the unit sphere, the quartic with these values.

    The quartic is (u ⊗ u)ᵀ M (u ⊗ u) for one fully symmetric M, which is the fit of least norm.
    u ⊗ u is a symmetric matrix of norm 1, so M's least eigenvalue on those matrices is a bound.
    The other eigenvalues of M are zero.
    """
    k = directions.shape[1]
    terms = np.einsum("na,nb,nc,nd->nabcd", *[directions] * 4).reshape(len(directions), -1)
    M = np.linalg.lstsq(terms, values, rcond=None)[0].reshape(k * k, k * k)
    eigenvalues = np.linalg.eigvalsh(M)
    return float(eigenvalues[np.argsort(np.abs(eigenvalues))[math.comb(k, 2) :]].min())
