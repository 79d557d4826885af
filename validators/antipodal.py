"""Whether directions x are a minimum of the energy of ±x, among the motions that keep the pairs."""

from collections.abc import Iterator

import numpy as np

from catalog.entry import PointSet
from catalog.potentials import Potential, parse_potential
from catalog.support import tolerances
from catalog.support.arrays import Floats
from catalog.validators import derivatives
from catalog.validators.report import Failure
from catalog.validators.values import length_faults


def check_antipodal(directions: PointSet) -> list[Failure]:
    """Every check that a set of three or more directions fails."""
    with np.errstate(all="ignore"):
        faults = list(_faults(directions))
    return [Failure("antipodal set", directions.potential, directions.N, *each) for each in faults]


def paired_hessian(potential: Potential, x: Floats) -> Floats:
    """The Hessian (2n − 3, 2n − 3) of the motions (v, −v)/√2, without the rigid rotations."""
    basis, n = derivatives.ReducedBasis.at(x), len(x)
    # With opposite frames at opposite points, such a motion has the same components at both.
    frames = np.concatenate([basis.frames, -basis.frames], axis=1)
    H = derivatives.hessian(potential, np.vstack([x, -x]), frames)
    return basis.restrict(H.reshape(2, 2, n, 2, 2, n).sum(axis=(1, 4)).reshape(2 * n, 2 * n) / 2)


def _faults(directions: PointSet) -> Iterator[tuple[str, str]]:
    potential, x = parse_potential(directions.potential), directions.coordinates
    points = np.vstack([x, -x])
    stiffness = derivatives.stiffness(potential, points)
    if not np.isfinite(stiffness):
        yield "values", "the directions are not all finite and distinct"
        return
    yield from (("unit_length", fault) for fault in length_faults(x))
    energy = derivatives.energy(potential, points)
    rounding = tolerances.ENERGY * derivatives.energy_scale(potential, points)
    if not abs(energy - directions.energy) <= rounding:
        yield "energy", f"stored energy {directions.energy:.16g}, recomputed {energy:.16g}"
    norm = derivatives.norm(derivatives.gradient(potential, points))
    limit = tolerances.gradient_limit(stiffness)
    if not (norm <= limit and 0 <= directions.gradient_norm <= limit):
        stored = f"stored gradient norm {directions.gradient_norm:.3e}"
        yield "gradient", f"{stored}, recomputed {norm:.3e}, limit {limit:.3e}"
    softest, stiffest = np.linalg.eigvalsh(paired_hessian(potential, x))[[0, -1]]
    if not softest > tolerances.ZERO_EIGENVALUE * stiffest:
        yield "hessian", f"not a minimum: the paired motions have the eigenvalue {softest:.3e}"
    elif not norm <= tolerances.NEWTON_STEP * softest:
        yield "newton_step", f"the Newton step may be as long as {norm / softest:.3e}"
