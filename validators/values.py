"""Whether an entry's fields are whole enough to be checked: present, finite and well shaped."""

import math
from collections.abc import Iterator
from numbers import Integral, Real

import numpy as np
from scipy.spatial import KDTree

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.potentials import parse_potential
from catalog.support.arguments import MAX_SIZE, MIN_SIZE
from catalog.support.arrays import Floats
from catalog.support.tolerances import SAME_DISTANCES, UNIT_LENGTH

_TEXTS = ("id", "potential", "point_group", "found_by")
_NUMBERS = ("energy", "gradient_norm", "min_hessian_eigenvalue", "min_distance")
_OPTIONAL_NUMBERS = ("mean_iterations", "proof_radius", "energy_lower", "energy_upper")
_COUNTS = ("N", "rank", "morse_index", "quadrilateral_faces", "scars", "growth_starts", "hits")


def is_finite(value: object) -> bool:
    """Whether `value` is a real number, and neither NaN nor infinite."""
    return isinstance(value, Real) and math.isfinite(value)


def field_faults(entry: Entry) -> Iterator[str]:
    """One message for each field, the coordinates aside, that is null or of the wrong kind."""
    for fields, acceptable, kind in (
        (_TEXTS, lambda value: isinstance(value, str), "a text"),
        (_NUMBERS, is_finite, "a finite number"),
        (_OPTIONAL_NUMBERS, lambda value: value is None or is_finite(value), "finite or null"),
        (_COUNTS, _is_count, "a count"),
        (("degenerate",), lambda value: isinstance(value, bool | np.bool_), "true or false"),
        (("coordination_counts",), _are_counts, "counts by coordination number"),
    ):
        for field in fields:
            if not acceptable(value := getattr(entry, field)):
                yield f"{field} is {value!r}, not {kind}"
    if isinstance(entry.potential, str):
        try:
            if (name := parse_potential(entry.potential).name) != entry.potential:
                yield f"the potential {entry.potential!r} must be stored as {name!r}"
        except InputError as error:
            yield str(error)


def coordinate_faults(entry: Entry) -> Iterator[str]:
    """A message unless the coordinates are N distinct finite points."""
    points = entry.coordinates
    if not (isinstance(points, np.ndarray) and points.dtype == np.float64):
        yield "the coordinates are not an array of double-precision numbers"
    elif points.shape != (entry.N, 3):
        yield f"the coordinates have shape {points.shape}, not ({entry.N}, 3)"
    elif not MIN_SIZE <= entry.N <= MAX_SIZE:
        yield f"N = {entry.N} is not between {MIN_SIZE} and {MAX_SIZE}"
    elif not (finite := np.isfinite(points).all(axis=1)).all():
        yield f"point {finite.argmin() + 1} is {points[finite.argmin()].tolist()}, not finite"
    else:
        gaps = KDTree(points).query(points, k=2, distance_upper_bound=SAME_DISTANCES)[0][:, 1]
        if gaps.min() <= SAME_DISTANCES:
            yield f"point {gaps.argmin() + 1} coincides with another, {gaps.min():.3e} away"


def length_faults(points: Floats) -> Iterator[str]:
    """A message unless every row of `points` (N, 3) has length 1."""
    lengths = np.hypot.reduce(points, axis=1)
    worst = int(np.abs(lengths - 1).argmax())
    if not abs(lengths[worst] - 1) <= UNIT_LENGTH:
        yield (f"point {worst + 1} has length {lengths[worst]:.16g}, not 1 within {UNIT_LENGTH:g}")


def _is_count(value: object) -> bool:
    return isinstance(value, Integral) and int(value) >= 0


def _are_counts(value: object) -> bool:
    return isinstance(value, dict) and all(map(_is_count, [*value, *value.values()]))
