"""From a relaxed configuration to a verified entry."""

import math
from contextlib import suppress
from dataclasses import asdict, replace

import numpy as np
from scipy.sparse.linalg import ArpackError

from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.curvature import Curvature, curvature_at
from catalog.builders.relaxation.descent import DOUBLE_COST, Descent, settle
from catalog.builders.relaxation.relax import SHORT_STRIDE, Starts, most_evaluations
from catalog.builders.relaxation.strips import PairSums, Threads
from catalog.entry import Entry, Minimum, Saddle
from catalog.errors import CatalogError
from catalog.geometry.shape import describe
from catalog.geometry.sphere import normalise
from catalog.geometry.symmetry import symmetrise
from catalog.potentials import Potential
from catalog.storage.ids import shape_id
from catalog.support import tolerances
from catalog.support.arrays import Floats
from catalog.support.progress import Progress, silent
from catalog.validators.checks import check_entry

_NEWTON_STEPS = 12
# A Newton step this short leaves an error of about its square: below rounding.
_LAST_STEP = 1e-9
# A step this short changes no eigenvalue by a hundredth of its tolerance.
_NO_STEP = 1e-13
# The most steps that one Hessian serves.
_CHORD_STEPS = 25
# In spacings: the longest Newton step, and how far a particle is pushed off a saddle at most.
_LONGEST_STEP, _PUSH = 0.2, 0.1
# A saddle is left both ways along this many of its downhill modes. A descent passes so many.
_ESCAPE_MODES, _MOST_SADDLES = 2, 20
# Up to this size, all eigenvalues cost no more than the smallest alone.
_ALL_EIGENVALUES_UP_TO = 80


def make_entry(potential: Potential, points: Floats) -> Entry | None:
    """The entry for the critical point near `points`; None unless it passes every check."""
    found = _critical_point(potential, points)
    if found is None:
        return None
    points, eigenvalues = found
    zero = tolerances.ZERO_EIGENVALUE * eigenvalues[-1]
    morse_index = int(np.sum(eigenvalues < -zero))
    entry = (Saddle if morse_index else Minimum)(
        id=f"{potential.name}-{len(points)}",
        potential=potential.name,
        N=len(points),
        energy=PairSums(potential, len(points)).energy(points.T),
        coordinates=points,
        gradient_norm=float(np.linalg.norm(_gradient(potential, points))),
        min_hessian_eigenvalue=float(eigenvalues[0]),
        morse_index=morse_index,
        degenerate=bool(np.any(np.abs(eigenvalues) <= zero)),
        **asdict(describe(points)),
    )
    return None if check_entry(entry) else replace(entry, id=shape_id(entry))


def ways_down(potential: Potential, points: Floats, morse_index: int = 1) -> Starts:
    """Starts on both sides of a saddle, along its steepest downhill modes."""
    curvature = curvature_at(potential, points)
    vectors = np.linalg.eigh(curvature.hessian)[1]
    modes = curvature.to_space(vectors.T[: min(morse_index, _ESCAPE_MODES)])
    modes *= _PUSH * spacing(len(points)) / np.linalg.norm(modes, axis=2).max(axis=1)[:, None, None]
    return Starts(normalise(np.concatenate([points + modes, points - modes])), stride=SHORT_STRIDE)


def descend(
    potential: Potential,
    points: Floats,
    threads: Threads | None = None,
    progress: Progress = silent,
) -> Minimum:
    """The minimum that (n, 3) points relax to by short steps in float64, passing any saddles."""
    sums, starts = PairSums(potential, len(points), threads), points[None]
    most = DOUBLE_COST * most_evaluations(potential, len(points))
    for _ in range(_MOST_SADDLES):
        with np.errstate(all="ignore"):
            ends = [
                settle(sums, each, most, stride=SHORT_STRIDE, single=False, progress=progress)
                for each in normalise(starts)
            ]
        if not (ends := [end for end in ends if math.isfinite(end.energy())]):
            break
        points = min(ends, key=Descent.energy).points
        progress("checking the Hessian", 0, 1)
        if isinstance(entry := make_entry(potential, points), Minimum):
            return entry
        starts = ways_down(potential, points).points
    raise CatalogError(
        f"the points do not relax to a minimum of {potential.name} that can be verified"
    )


def newton_length(potential: Potential, points: Floats) -> float:
    """The longest component of a Newton step: about how far the points are from a critical one."""
    curvature = curvature_at(potential, points)
    return float(np.abs(curvature.solve(curvature.to_frames(_gradient(potential, points)))).max())


def polish(potential: Potential, points: Floats) -> Minimum:
    """As `descend`, for points that have nearly come to rest. One Hessian serves all the steps."""
    points, last = normalise(points), _LONGEST_STEP * spacing(len(points))
    curvature = curvature_at(potential, points)
    for _ in range(_CHORD_STEPS if curvature.is_positive else 0):
        components = curvature.solve(-curvature.to_frames(_gradient(potential, points)))
        if not _NO_STEP / 10 < (length := np.abs(components).max()) < last:
            break
        points, last = normalise(points + curvature.to_space(components)), length
    if last < tolerances.NEWTON_STEP and isinstance(
        entry := make_entry(potential, points), Minimum
    ):
        return entry
    return descend(potential, points)


def _gradient(potential: Potential, points: Floats) -> Floats:
    """The tangential gradient (n, 3), by the kernel that is quickest to compile."""
    full = PairSums(potential, len(points)).gradient(points.T, np.float64).T
    tangential: Floats = full - (full * points).sum(axis=1, keepdims=True) * points
    return tangential


def _critical_point(potential: Potential, points: Floats) -> tuple[Floats, Floats] | None:
    """The polished points and their Hessian's eigenvalues; None also if the forces overflow."""
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        return _settle(potential, points)
    return None


def _settle(potential: Potential, points: Floats) -> tuple[Floats, Floats] | None:
    points, settled, curvature = _newton(potential, normalise(points), flat=False)
    if not np.isfinite(points).all():
        return None
    eigenvalues = _eigenvalues(curvature or curvature_at(potential, points))
    if not settled or np.abs(eigenvalues).min() < tolerances.FLAT_EIGENVALUE * eigenvalues[-1]:
        # Newton's method only crawls towards a degenerate point. Symmetry puts it there at once.
        exact, arrived, _ = _newton(
            potential, symmetrise(points, tolerances.STALL * spacing(len(points))), flat=True
        )
        if arrived:
            spectrum = _eigenvalues(curvature_at(potential, exact))
            if np.abs(spectrum).min() <= tolerances.ZERO_EIGENVALUE * spectrum[-1]:
                return exact, spectrum
    return (points, eigenvalues) if settled else None


def _eigenvalues(curvature: Curvature) -> Floats:
    """Ascending. Of a large and clearly regular minimum, only the smallest and a stiff one."""
    if len(curvature.frames) > _ALL_EIGENVALUES_UP_TO:
        with suppress(ArpackError):
            softest = curvature.softest()
            if softest is not None and softest > tolerances.FLAT_EIGENVALUE * curvature.stiffest:
                return np.array([softest, curvature.stiffest])
    return np.asarray(np.linalg.eigvalsh(curvature.hessian), np.float64)


def _newton(
    potential: Potential, points: Floats, flat: bool
) -> tuple[Floats, bool, Curvature | None]:
    """Newton steps, whether they came to rest, and the last model if it still holds there.

    With `flat`, zero modes are left alone.
    """
    for _ in range(_NEWTON_STEPS):
        curvature = curvature_at(potential, points)
        force = -curvature.to_frames(_gradient(potential, points))
        try:
            if flat:
                components = (
                    np.linalg.pinv(curvature.hessian, tolerances.FLAT_EIGENVALUE, hermitian=True)
                    @ force
                )
            else:
                components = curvature.solve(force)
        except np.linalg.LinAlgError:
            break
        length = np.abs(components).max()
        if not length <= _LONGEST_STEP * spacing(len(points)):
            break
        points = normalise(points + curvature.to_space(components))
        if length <= _LAST_STEP:
            return points, True, curvature if length <= _NO_STEP else None
    else:
        # Along a very soft mode, rounding alone keeps the steps longer than _LAST_STEP.
        return points, bool(length <= tolerances.NEWTON_STEP / 10), None
    return points, False, None
