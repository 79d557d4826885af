"""Whether an eigenvalue's sign also holds at the exact critical point beside the stored one.

Near a flat point, the last digits of the coordinates can outweigh an eigenvalue. So a sign counts
only if the eigenvalue is well above what Newton's method, and its rounding, can change it by.
"""

import numpy as np

from catalog.geometry.sphere import normalise
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.tolerances import FORCE_ROUNDING, SIGN_MARGIN, ZERO_EIGENVALUE
from catalog.validators import derivatives

# The first step only finds the floor of a flat valley. The next ones move along it.
_NEWTON_STEPS = 4


def eigenvalue_signs(eigenvalues: Floats) -> Floats:
    """−1, 0 or 1 for each eigenvalue, where 0 is within ZERO_EIGENVALUE of the largest."""
    size = np.abs(eigenvalues)
    signs: Floats = np.sign(eigenvalues) * (size > ZERO_EIGENVALUE * size.max())
    return signs


def safe_step(potential: Potential, softest: float, spring: float, min_distance: float) -> float:
    """A Newton step up to this length changes no sign. It is cautious, and may be negative.

    `softest` is the least size of an eigenvalue, and `spring` the largest Σ_j |h″(r_ij)|. A move
    of length 1 changes r by up to √2, and so h″ by a share of about √2 (S + 2) / r.
    """
    rate = 4 * (potential.exponent + 3) / min_distance
    share = softest / spring
    return share / (SIGN_MARGIN * rate) - FORCE_ROUNDING / share


def doubt(potential: Potential, points: Floats, spring: float) -> str | None:
    """Names an eigenvalue, not zero, whose sign Newton's steps from `points` leave undecided."""
    rng, spectra = np.random.default_rng(0), []
    for _ in range(_NEWTON_STEPS + 1):
        basis = derivatives.ReducedBasis.at(points)
        values, modes = np.linalg.eigh(derivatives.reduced_hessian(potential, points, basis))
        spectra.append(values)
        regular = eigenvalue_signs(spectra[0]) != 0
        changes = np.abs(np.array(spectra) - spectra[0]).max(axis=0)
        if (doubtful := regular & ~(np.abs(spectra[0]) > SIGN_MARGIN * changes)).any():
            k = doubtful.argmax()
            return f"Newton's steps change the eigenvalue {spectra[0][k]:.3e} by {changes[k]:.3e}"
        slopes = basis.components(derivatives.gradient(potential, points)) @ modes
        slopes += FORCE_ROUNDING * spring * rng.choice([-1, 1], len(slopes))
        points = normalise(points - basis.motion(modes[:, regular] @ (slopes / values)[regular]))
    return None
