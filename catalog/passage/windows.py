"""The windows' number and radii as users give them, and whether the windows overlap."""

import math
import os

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import InputError
from catalog.files.atomic import FilePath
from catalog.passage.arrangements import FIT, Arrangement
from catalog.support.arguments import MAX_POINTS, Sizes, one_or_many, parse_positive, parse_sizes
from catalog.support.arrays import Floats, Integers

OVERLAP, NO_VALUE = "overlap", "no positive value"

# As a user gives it: one for all, one for each, or a file or a column that holds those.
Radius = ArrayLike | FilePath
# Checked: one for all, or an array (N,) whose values are not all equal.
Radii = float | Floats


class NoAnswerError(InputError):
    """These windows have no time. A sweep marks their row with `status`, and goes on."""

    def __init__(self, message: str, status: str = NO_VALUE) -> None:
        super().__init__(message)
        self.status = status


def parse_counts(value: Sizes) -> list[int]:
    """Sorted numbers of windows, from any form that sizes take."""
    return parse_sizes(value, 1, MAX_POINTS)


def is_named(radius: object) -> bool:
    """Whether the radii are given by the name of a file or of a column."""
    return isinstance(radius, str | os.PathLike)


def column_named(radius: object, points: object) -> str | None:
    """The column of the file of points that holds the radii, if that is where they are."""
    if not isinstance(radius, str) or os.path.isfile(os.path.expanduser(radius)):
        return None
    return radius if is_named(points) else None


def parse_radii(radius: Radius | None, arrangement: Arrangement) -> Radii:
    """The radii of an arrangement's windows. Equal ones become one number."""
    if arrangement.column is not None:
        radius = arrangement.column
    elif isinstance(radius, str | os.PathLike):
        from catalog.formats.readers import read_numbers

        radius = read_numbers(radius)
    values = one_or_many(radius)
    if len(values) == 1 and values[0] is radius:
        return parse_positive(
            radius.item() if isinstance(radius, np.ndarray) else radius, "the radius"
        )
    if len(values) != arrangement.N:
        raise InputError(
            f"there are {arrangement.N} windows and {len(values)} radii: give one radius, or one "
            "for each window. mfpt_table sweeps over several"
        )
    radii = [parse_positive(each, f"the radius of window {k}") for k, each in enumerate(values, 1)]
    return np.array(radii) if len(set(radii)) > 1 else radii[0]


def covered(radius: Radii, n: int) -> float:
    """The share of the sphere under n windows. A cap of chord radius ε has the area πε²."""
    return n * float(np.mean(np.square(radius))) / 4


def cap_angles(radius: Radii, n: int) -> Floats:
    """The angle from each window's centre to its rim, (N,)."""
    return np.broadcast_to(2 * np.arcsin(np.minimum(radius, 2) / 2), n)


def pairs_within(centres: Floats, radii: Floats, reach: float) -> Integers:
    """The pairs (P, 2) within `reach` radii of the larger window, which comes first."""
    from scipy.spatial import KDTree

    found = KDTree(centres).query_ball_point(centres, reach * radii)
    first, second = np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)
    places = np.argsort(np.argsort(-radii, kind="stable"))
    pairs: Integers = np.column_stack([first, second])[places[first] < places[second]]
    return pairs


def check_disjoint(arrangement: Arrangement, radius: Radii, unit: float) -> None:
    """Refuse windows that touch or overlap. The message gives lengths times `unit`."""
    if isinstance(radius, np.ndarray):
        return _check_pairs(np.asarray(arrangement.centres), radius, unit)
    if radius < (limit := arrangement.touching_radius):
        return
    n, (apart, (first, second)) = arrangement.N, arrangement.closest
    if n == 1:
        what = "the window covers the sphere"
    elif arrangement.source == FIT:
        what = f"{n} windows overlap: at best their centres are about {apart * unit:.3g} apart"
    else:
        what = _overlap(first, second, apart * unit)
    message = f"{what}, so the radius must be below {limit * unit:.6g}, not {radius * unit:g}"
    raise NoAnswerError(message, OVERLAP)


def _check_pairs(centres: Floats, radii: Floats, unit: float) -> None:
    from scipy.spatial import KDTree

    angles = cap_angles(radii, len(radii))

    def check(pairs: Integers) -> None:
        one, other = centres[pairs.T]
        apart, across = np.linalg.norm([one - other, one + other], axis=2)
        spare = 2 * np.arctan2(apart, across) - angles[pairs].sum(axis=1)
        if spare.min(initial=math.inf) <= 0:
            first, second = sorted(pairs[spare.argmin()].tolist())
            raise NoAnswerError(
                f"{_overlap(first, second, apart[spare.argmin()] * unit)}, and their radii are "
                f"{radii[first] * unit:g} and {radii[second] * unit:g}",
                OVERLAP,
            )

    # Nearest neighbours first: with radii in a wrong unit, all N² pairs would be within reach.
    check(KDTree(centres).query(centres, k=2)[1])
    check(pairs_within(centres, radii, 2))


def _overlap(first: int, second: int, apart: float) -> str:
    return f"windows {first + 1} and {second + 1} overlap: their centres are {apart:.6g} apart"
