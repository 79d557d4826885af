"""The eigenvalues that the checks need.

All eigenvalues of a large Hessian cost ten times a Cholesky factorisation, and that is enough to
confirm a regular minimum's claim λ of the smallest. If H − (λ − w) I has a factor, every eigenvalue
is above λ − w. If any unit vector has vᵀHv ≤ λ + w, the smallest is at most that. A claim that is
not confirmed in this way is judged by all eigenvalues, so the shortcut changes no verdict.
"""

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from catalog.support.arrays import Floats
from catalog.support.tolerances import EIGENVALUE, ZERO_EIGENVALUE


def eigenvalues(hessian: Floats, claim: float | None = None) -> Floats:
    """All eigenvalues, ascending; or only the smallest, if it is positive and equals `claim`."""
    if claim is not None and (smallest := _confirm(hessian, claim)) is not None:
        return np.array([smallest])
    return np.asarray(np.linalg.eigvalsh(hessian), dtype=np.float64)


def _confirm(hessian: Floats, claim: float) -> float | None:
    # A positive definite matrix's largest eigenvalue lies between its diagonal and its trace.
    diagonal = hessian.diagonal()
    width = EIGENVALUE / 10 * diagonal.max()
    if not claim - width > ZERO_EIGENVALUE * diagonal.sum() > 0:
        return None
    shifted = np.array(hessian.T, order="F")
    np.fill_diagonal(shifted, diagonal - (claim - width))
    factor, failed = dpotrf(shifted, lower=1, clean=0, overwrite_a=1)
    if failed:
        return None
    # Inverse iteration, with a shift this close, all but arrives in one step.
    mode = np.random.default_rng(0).normal(size=len(hessian))
    for _ in range(2):
        mode = dpotrs(factor, width * mode, lower=1)[0]
        mode /= np.linalg.norm(mode)
    smallest = float(mode @ hessian @ mode)
    return smallest if smallest <= claim + width else None
