"""The checks of one entry. Each compares what is stored with what the coordinates give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from catalog.entry import Entry, Minimum, Saddle
from catalog.errors import CatalogError
from catalog.geometry.shape import Shape, describe
from catalog.geometry.symmetry import group_order
from catalog.potentials import Potential, parse_potential
from catalog.support import tolerances
from catalog.support.arrays import Floats
from catalog.validators import derivatives, signs, spectrum
from catalog.validators.proof import Refusal, prove
from catalog.validators.report import Failure
from catalog.validators.values import coordinate_faults, field_faults, length_faults


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the coordinates alone say. Vectors and matrices are in the reduced basis."""

    potential: Potential
    points: Floats
    energy: float
    energy_rounding: float
    gradient_norm: float
    gradient_limit: float
    spring: float  # the largest Σ_j |h″(r_ij)|
    gradient: Floats
    hessian: Floats
    eigenvalues: Floats  # ascending; only the smallest, if the entry's claim of it is confirmed
    signs: Floats  # of the eigenvalues, with 0 for those that count as zero
    shape: Shape

    @property
    def softest(self) -> float:
        """The least size of an eigenvalue that is not zero."""
        return float(np.abs(self.eigenvalues[self.signs != 0]).min(initial=math.inf))

    def step_is_within(self, limit: float) -> bool:
        """Whether the Newton step is no longer than `limit`. A bound of it mostly settles that."""
        return self.gradient_norm <= limit * self.softest or self.newton_step <= limit

    @cached_property
    def newton_step(self) -> float:
        """|H⁺g|, over the modes whose eigenvalue is not zero."""
        if (regular := self.signs != 0).all():
            return float(np.linalg.norm(np.linalg.solve(self.hessian, self.gradient)))
        modes = np.linalg.eigh(self.hessian).eigenvectors[:, regular]
        return float(np.linalg.norm(self.gradient @ modes / self.eigenvalues[regular]))


def check_entry(entry: Entry) -> list[Failure]:
    """Every check that a minimum or saddle fails. A broken entry raises nothing."""
    with np.errstate(all="ignore"):
        if faults := [*field_faults(entry), *coordinate_faults(entry)]:
            return [Failure.of(entry, "values", fault) for fault in faults]
        # The formulas of the other checks hold on the sphere only.
        if faults := list(length_faults(entry.coordinates)):
            return [Failure.of(entry, "unit_length", fault) for fault in faults]
        try:
            found = _gather(entry)
        # Qhull's errors are RuntimeErrors, and LAPACK's are ValueErrors.
        except (ArithmeticError, CatalogError, RuntimeError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            return [Failure.of(entry, "values", f"the points cannot be evaluated: {cause}")]
        return [
            Failure.of(entry, name, message)
            for name, check in CHECKS.items()
            for message in check(entry, found)
        ]


def _gather(entry: Entry) -> Evidence:
    potential, points = parse_potential(entry.potential), entry.coordinates
    springs = derivatives.springs(potential, points)
    stiffness = derivatives.norm(springs)
    if not 0 < stiffness < math.inf:
        raise FloatingPointError("the forces are beyond the range of double precision")
    basis = derivatives.ReducedBasis.at(points)
    gradient = derivatives.gradient(potential, points)
    hessian = derivatives.reduced_hessian(potential, points, basis)
    regular = isinstance(entry, Minimum) and not (entry.morse_index or entry.degenerate)
    eigenvalues = spectrum.eigenvalues(hessian, entry.min_hessian_eigenvalue if regular else None)
    return Evidence(
        potential=potential,
        points=points,
        energy=derivatives.energy(potential, points),
        energy_rounding=tolerances.ENERGY * derivatives.energy_scale(potential, points),
        gradient_norm=derivatives.norm(gradient),
        gradient_limit=tolerances.gradient_limit(stiffness),
        spring=float(springs.max()),
        gradient=basis.components(gradient),
        hessian=hessian,
        eigenvalues=eigenvalues,
        signs=signs.eigenvalue_signs(eigenvalues),
        shape=describe(points),
    )


def _agreement(what: str, stored: float, recomputed: float, limit: float) -> Iterator[str]:
    if not abs(stored - recomputed) <= limit:
        yield (
            f"stored {what} {stored:.16g}, recomputed {recomputed:.16g}: "
            f"they differ by {abs(stored - recomputed):.3e}, limit {limit:.3e}"
        )


def _equality(entry: Entry, shape: Shape, *fields: str) -> Iterator[str]:
    for field in fields:
        stored, recomputed = getattr(entry, field), getattr(shape, field)
        if stored != recomputed:
            yield f"stored {field} {stored}, recomputed {recomputed}"


def _energy(entry: Entry, found: Evidence) -> Iterator[str]:
    yield from _agreement("energy", entry.energy, found.energy, found.energy_rounding)


def _gradient(entry: Entry, found: Evidence) -> Iterator[str]:
    recomputed, limit = found.gradient_norm, found.gradient_limit
    if not recomputed <= limit:
        yield f"the gradient norm is {recomputed:.3e}, above the limit of {limit:.3e}"
    elif not 0 <= entry.gradient_norm <= limit:  # two norms within the limit agree to within it
        yield (
            f"stored gradient norm {entry.gradient_norm:.3e}, recomputed {recomputed:.3e}, "
            f"limit {limit:.3e}"
        )


def _hessian(entry: Entry, found: Evidence) -> Iterator[str]:
    negative, zero = int((found.signs < 0).sum()), int((found.signs == 0).sum())
    summary = (
        f"the reduced Hessian has {negative} negative and {zero} zero eigenvalues "
        f"(smallest {found.eigenvalues[0]:.3e}, largest {found.eigenvalues[-1]:.3e})"
    )
    saddle = isinstance(entry, Saddle)
    if saddle and zero and not negative:
        yield f"undecided: {summary}"
    elif saddle != (negative > 0):
        yield f"not a {'saddle' if saddle else 'minimum'}: {summary}"
    elif entry.morse_index != negative:
        yield f"stored morse_index {entry.morse_index}, but {summary}"
    elif entry.degenerate != (zero > 0):
        yield f"stored degenerate = {entry.degenerate}, but {summary}"
    elif reason := _flat_doubt(found) if zero and not saddle else _sign_doubt(found):
        yield f"undecided: {summary}, and {reason}"


def _flat_doubt(found: Evidence) -> str | None:
    """No rounded number tells zero from slightly negative, so only a proof will do."""
    proof = prove(found.potential, found.points)
    if isinstance(proof, Refusal) or proof.radius > tolerances.NEWTON_STEP:
        return "no proof places a minimum at these points"
    return None


def _sign_doubt(found: Evidence) -> str | None:
    safe = signs.safe_step(found.potential, found.softest, found.spring, found.shape.min_distance)
    # Points that are far from critical fail a check of their own.
    if found.gradient_norm > found.gradient_limit or found.step_is_within(safe):
        return None
    return signs.doubt(found.potential, found.points, found.spring)


def _newton_step(entry: Entry, found: Evidence) -> Iterator[str]:
    if not found.step_is_within(limit := tolerances.NEWTON_STEP):
        yield f"the Newton step is {found.newton_step:.3e}, above the limit of {limit:g}"


def _eigenvalue(entry: Entry, found: Evidence) -> Iterator[str]:
    # No diagonal element exceeds the largest eigenvalue, so one can stand in where that is unknown.
    largest = max(np.abs(found.eigenvalues).max(), found.hessian.diagonal().max())
    limit = tolerances.EIGENVALUE * largest
    stored, smallest = entry.min_hessian_eigenvalue, found.eigenvalues[0]
    yield from _agreement("smallest eigenvalue", stored, smallest, limit)


def _coordination(entry: Entry, found: Evidence) -> Iterator[str]:
    """The sums are taken of the stored counts, since any recount satisfies Euler's formula."""
    counts = entry.coordination_counts
    if found.shape.coordination_counts:
        if (total := sum(counts.values())) != entry.N:
            yield f"the stored counts {counts} sum to {total}, not to N = {entry.N}"
        if (charge := sum((6 - c) * count for c, count in counts.items())) != 12:
            yield f"the stored counts {counts} have the Euler sum {charge}, not 12"
    yield from _equality(entry, found.shape, "coordination_counts")


def _symmetry(entry: Entry, found: Evidence) -> Iterator[str]:
    yield from _equality(entry, found.shape, "point_group", "symmetry_order")
    label, operations = found.shape.point_group, found.shape.symmetry_order
    if (order := group_order(label)) != operations:
        yield f"the group {label} has order {order}, but {operations} operations were found"


def _geometry(entry: Entry, found: Evidence) -> Iterator[str]:
    yield from _equality(entry, found.shape, "scars", "quadrilateral_faces", "growth_starts")
    # A distance is as accurate as the lengths of its two ends.
    limit = 2 * tolerances.UNIT_LENGTH
    yield from _agreement("min_distance", entry.min_distance, found.shape.min_distance, limit)


def _proof(entry: Entry, found: Evidence) -> Iterator[str]:
    """Stored claims that no proof could support. Passing this proves nothing."""
    radius, lower, upper = entry.proof_radius, entry.energy_lower, entry.energy_upper
    if radius is None:
        if lower is not None or upper is not None:
            yield f"the energy interval [{lower}, {upper}] is stored without a proof_radius"
    elif not radius > 0:
        yield f"stored proof_radius {radius:g} is not above zero"
    elif isinstance(entry, Saddle):
        yield f"stored proof_radius {radius:g}, but only a minimum can be proved"
    elif lower is None or upper is None:
        if lower is not upper:
            yield f"the energy interval [{lower}, {upper}] lacks one end"
    elif lower > upper or max(lower - found.energy, found.energy - upper) > found.energy_rounding:
        yield f"the energy {found.energy!r} lies outside the stored [{lower!r}, {upper!r}]"


# Each check yields one message for each fault that it finds.
CHECKS: dict[str, Callable[[Entry, Evidence], Iterator[str]]] = {
    "energy": _energy,
    "gradient": _gradient,
    "hessian": _hessian,
    "newton_step": _newton_step,
    "eigenvalue": _eigenvalue,
    "coordination": _coordination,
    "symmetry": _symmetry,
    "geometry": _geometry,
    "proof": _proof,
}
