"""Steps 7 to 9 of docs/proof.md: existence, uniqueness, and the choice of centre and radius."""

import decimal
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.tolerances import PROOF_RADIUS
from catalog.validators.proof import bipyramid
from catalog.validators.proof.arithmetic import (
    PRECISE,
    UNIT,
    UP,
    Numbers,
    UnprovedError,
    doubles,
    exact_decimals,
    lengths,
    norm,
    normalised,
    require,
)
from catalog.validators.proof.hessian import (
    NOT_POSITIVE,
    SLACK,
    Spectrum,
    by_cholesky,
    by_modes,
    hessian,
)
from catalog.validators.proof.pairs import MAX_POINTS, Pairs, energy, gradient, majorants

# A chosen radius is at least this factor inside both limits of what can be proved, and allows
# each point to move by DRIFT, so that the claim can be proved again on another machine.
MARGIN = 1.25
DRIFT = 16 * UNIT
# Newton's method doubles the digits at each step, or is not converging.
NEWTON_STEPS = 6
# A first step in doubles saves half the time, but its rounding can lose a very soft minimum.
ALL_IN_DECIMALS_UP_TO = 30


@dataclass(frozen=True)
class Proof:
    """Exactly one critical point, up to rotation, lies within `radius` of the points.

    It is a strict local minimum, and its energy lies from `energy_lower` to `energy_upper`.
    The distance is the 2-norm over all 3N coordinates. Of a pentagonal bipyramid whose Hessian is
    singular, all this is proved but that it is the only one so far out.
    """

    radius: float
    energy_lower: float
    energy_upper: float


@dataclass(frozen=True)
class Refusal:
    """No proof was found. That alone does not show the claim to be false."""

    reason: str


@dataclass(frozen=True, eq=False)
class Centre:
    """A configuration Y on the sphere, with bounds of the derivatives there."""

    points: Numbers  # (N, 3), doubles or Decimals; Y is their exact normalisation
    gradient: float  # (3b) g
    spectrum: Spectrum

    def sharpened(self) -> "Centre":
        """With the bounds from eigenpairs, which are slow but isolate a soft minimum further."""
        return replace(self, spectrum=by_modes(self.spectrum.hessian))


@dataclass(frozen=True)
class Enclosure:
    """What steps 7 and 8 establish about a minimum Z*."""

    step: float  # η ≥ the distance from the centre to Z*
    distance: float  # δ ≥ the distance from the stored points to Z*
    eigenvalue: float  # μ ≤ the smallest reduced eigenvalue, at the centre and at Z*
    isolation: float  # R: only rotations of Z* are critical within this distance of Z*
    energy: float
    energy_error: float


def prove(
    potential: Potential,
    points: ArrayLike,
    radius: float | None = None,
    *,
    softest: float | None = None,
) -> Proof | Refusal:
    """Prove that `points`, of shape (N, 3), lie near an isolated strict local minimum.

    With `radius`, prove exactly that claim and give the tight energy interval. Without it,
    choose a radius of 1e-6 or less, and pad the interval so that it contains the tight one of
    any later check. A guess at the smallest eigenvalue, `softest`, saves time and is not trusted.
    """
    try:
        with np.errstate(all="ignore"), decimal.localcontext(PRECISE):
            require(
                radius is None or (isinstance(radius, Real) and 0 < radius < 1),
                "the radius is not a number between 0 and 1",
            )
            return _prove(
                potential, _checked(points), None if radius is None else float(radius), softest
            )
    except UnprovedError as failure:
        return Refusal(str(failure))
    except np.linalg.LinAlgError:
        return Refusal(NOT_POSITIVE)


def first_centre(potential: Potential, stored: Floats, softest: float | None = None) -> Centre:
    """(9a) The stored points themselves, in doubles."""
    pairs = Pairs(potential, normalised(stored))
    bounds = majorants(pairs)
    return Centre(stored, gradient(pairs, bounds)[1], by_cholesky(hessian(bounds), softest))


def refined_centres(potential: Potential, stored: Floats) -> Iterator[Centre]:
    """(9b) Newton's iterates in Decimals. The caller sets the context PRECISE."""
    pairs = Pairs(potential, normalised(stored))
    points = exact_decimals(stored)
    for steps in range(NEWTON_STEPS + 1):
        bounds = majorants(pairs)
        form = hessian(bounds)
        if steps == 0 and len(stored) > ALL_IN_DECIMALS_UP_TO:
            slope, _ = gradient(pairs, bounds)
        else:
            spectrum = by_cholesky(form)  # refuses a saddle before the slow gradient
            slope, bound = gradient(Pairs(potential, normalised(points)), bounds)
            yield Centre(points, bound, spectrum)
        step = form.solve(slope)
        require(norm(step) <= bounds.room, "the points are not near a critical point")
        points = normalised(points) - exact_decimals(step)
        pairs = Pairs(potential, doubles(normalised(points)))


def enclose(centre: Centre, stored: Floats) -> Enclosure:
    """Steps 7 and 8."""
    spectrum, g = centre.spectrum, centre.gradient
    bounds = spectrum.hessian.bounds
    step = 1.5 * g / spectrum.smallest(0.0)
    offset = UP * (step + 4 * UNIT * math.sqrt(len(stored)))  # ζ
    require(offset <= bounds.room, "the points are not near a critical point")
    eigenvalue = spectrum.smallest(offset)
    require(  # (7a)
        UP * (g + bounds.cubic * step * step / 2) < eigenvalue * step,
        "the gradient is too large for so soft a Hessian",
    )
    value, error = energy(bounds)
    reach = np.minimum(2 / spectrum.anharmonicity(offset), bounds.room - offset)  # keeps a NaN
    return Enclosure(
        step=step,
        distance=norm(stored - bounds.pairs.points) + offset,  # (7b)
        eigenvalue=eigenvalue,
        isolation=float(reach) / SLACK,  # (8a)
        energy=value,
        energy_error=UP * (error + g * step),  # (7c)
    )


def prove_bipyramid(potential: Potential, stored: Floats, radius: float | None) -> Proof:
    """Step 11. Its theorem claims no radius of isolation, so none limits the radius."""
    majorants(Pairs(potential, normalised(stored)))  # refuses points that coincide
    distance = bipyramid.distance(stored)
    require(max(distance, radius or 0) <= PROOF_RADIUS, "the points are no bipyramid")
    bipyramid.quartic(potential)
    value, error = bipyramid.exact_energy(potential)
    found = Enclosure(
        0.0, distance, eigenvalue=0.0, isolation=math.inf, energy=value, energy_error=error
    )
    return _conclude(found, len(stored), radius)


def _prove(
    potential: Potential, stored: Floats, radius: float | None, softest: float | None
) -> Proof:
    try:
        return _prove_regular(potential, stored, radius, softest)
    except (UnprovedError, np.linalg.LinAlgError):
        if len(stored) == bipyramid.SIZE:
            with suppress(UnprovedError):
                return prove_bipyramid(potential, stored, radius)
        raise


def _prove_regular(
    potential: Potential, stored: Floats, radius: float | None, softest: float | None
) -> Proof:
    with suppress(UnprovedError, np.linalg.LinAlgError):
        return _conclude(
            enclose(first_centre(potential, stored, softest), stored), len(stored), radius
        )
    reason = ""
    for centre in refined_centres(potential, stored):
        with suppress(UnprovedError):
            return _conclude(enclose(centre, stored), len(stored), radius)
        found = None
        try:
            found = enclose(centre.sharpened(), stored)
            return _conclude(found, len(stored), radius)
        except UnprovedError as failure:
            reason = str(failure)
        if found and found.step < (UP - 1) * found.distance:
            break  # a better centre would give the same distance
    raise UnprovedError(reason)


def _conclude(found: Enclosure, n: int, radius: float | None) -> Proof:
    error = found.energy_error
    if radius is None:
        radius = _choose_radius(found, n)
        error = 4 * (error + found.eigenvalue * radius * radius)  # (9c)
    require(  # (8b)
        found.distance <= radius,
        f"the minimum is about {found.distance:.2g} away, outside the radius {radius:g}",
    )
    require(
        radius + found.distance <= found.isolation,
        f"the minimum is proved to be alone only within {found.isolation:.2g}, "
        f"too little for the radius {radius:g}",
    )
    lower = math.nextafter(found.energy - error, -math.inf)
    return Proof(radius, lower, math.nextafter(found.energy + error, math.inf))


def _choose_radius(found: Enclosure, n: int) -> float:
    """(9c) A power of ten if one fits with room to spare, or else a number of two digits."""
    least = MARGIN * (found.distance + DRIFT * math.sqrt(n))
    most = found.isolation / MARGIN - found.distance
    require(
        least <= PROOF_RADIUS,
        f"the minimum is about {found.distance:.2g} away, too far for a radius of {PROOF_RADIUS:g}",
    )
    power_of_ten = float(f"1e{math.ceil(math.log10(2 * least))}")
    two_digits = float(decimal.Context(2, decimal.ROUND_UP).create_decimal_from_float(least))
    fits = power_of_ten <= min(most / 2, PROOF_RADIUS)
    radius = power_of_ten if fits else min(two_digits, PROOF_RADIUS)
    require(
        radius <= most,
        f"the minimum is about {found.distance:.2g} away, "
        f"and is proved to be alone only within {found.isolation:.2g}",
    )
    return radius


def _checked(points: ArrayLike) -> Floats:
    try:
        require(not np.iscomplexobj(points), "the points are not an array of real numbers")
        stored = np.asarray(points, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise UnprovedError("the points are not an array of numbers") from None
    require(
        stored.ndim == 2 and stored.shape[1] == 3 and 2 <= len(stored) <= MAX_POINTS,
        f"the points are not an (N, 3) array with N from 2 to {MAX_POINTS}",
    )
    require(np.all(np.abs(lengths(stored) - 1) <= 0.5), "a point is not on the unit sphere")
    return stored
