"""Whether coordinates are distinct points on one sphere, and their place on the unit sphere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catalog.arguments import MAX_SIZE
from catalog.arrays import Floats
from catalog.errors import InputError
from catalog.formats.readers.records import Options, PointSet, Table, too_many_points
from catalog.tolerances import (
    CENTRE_FIT,
    CENTRE_POINTS,
    CENTRE_SHIFT,
    COARSEST_RADIUS,
    RADIUS_SPREAD,
    REPEATED_POINT,
    UNNOTICED_RADIUS,
)

# The mean of unit points is near 0 for a minimum and near 1 for a small patch.
LOPSIDED = 0.75


@dataclass(frozen=True, eq=False)
class Located:
    """Cartesian coordinates (N, 3) at any scale, with the line of each point if there is one."""

    points: Floats
    lines: Sequence[int] = ()
    notices: tuple[str, ...] = ()


def place_of(index: int, lines: Sequence[int]) -> str:
    """A point, as a message names it."""
    return f"point {index + 1}" + (f" (line {lines[index]})" if lines else "")


def rounding(values: Floats) -> float:
    """The unit of the last decimal that any of the values uses, or 0 beyond ten decimals."""
    return next((10.0**-d for d in range(11) if (np.round(values, d) == values).all()), 0.0)


def is_spread(points: Floats) -> bool:
    """Whether unit points reach around the sphere."""
    return bool(np.linalg.norm(points.mean(axis=0)) < LOPSIDED)


def on_sphere(points: Floats) -> bool:
    """Whether the points lie on one sphere about the origin."""
    radius, errors = _radial_errors(points)
    return bool(errors.max() <= _allowed_error(points, radius))


def unit_points(located: Located, table: Table, where: str, options: Options) -> PointSet:
    """The checked points on the unit sphere, with notices of what was done to them."""
    points, lines, notices = located.points, located.lines, [*table.notices, *located.notices]
    _check_count(len(points), table.claims.sizes, options.fewest)
    if options.directions:
        lengths = np.hypot.reduce(points, axis=1)
        points, lines = points[lengths > 0] / lengths[lengths > 0, None], ()
        notices.append(f"only the directions of {len(points)} of {len(lengths)} vectors are taken")
        _check_count(len(points), (), options.fewest)
    for index in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise InputError(f"{place_of(index, lines)} is not finite: {points[index].tolist()}")
    if not on_sphere(points) and (centre := _centre(points)) is not None:
        points = points - centre
        shown = ", ".join(f"{value:.6g}" for value in centre.round(9) + 0)
        notices.append(f"the sphere's centre ({shown}) is moved to the origin")
    radii = np.hypot.reduce(points, axis=1)
    for index in np.flatnonzero(radii == 0)[:1]:
        raise InputError(f"{place_of(index, lines)} is the zero vector, which has no direction")
    radius, errors = _radial_errors(points)
    if (
        table.open_ended
        and len(points) > 1
        and errors[-1] > 10 * errors[:-1].max() + REPEATED_POINT
    ):
        raise InputError(f"line {table.lines[-1]} ends within a number: the file is cut off")
    if not on_sphere(points):
        worst = int(errors.argmax())
        raise InputError(
            f"the points are not on a sphere: {place_of(worst, lines)} is {radii[worst]:.6g} from "
            f"the origin, and the median distance is {radius:.6g}"
        )
    if len(points) == 1:
        pass  # a lone point is a direction, and shows no sphere
    elif abs(radius - 1) > RADIUS_SPREAD:
        notices.append(f"the sphere of radius {radius:.6g} is rescaled to radius 1")
    elif (off := np.abs(radii - 1).max()) > UNNOTICED_RADIUS:
        notices.append(
            f"the points lie up to {off:.1e} off the unit sphere, and are rescaled to it"
        )
    # Points of unit length keep their last bit.
    points = points / np.where(np.abs(radii - 1) <= 4 * np.finfo(float).eps, 1, radii)[:, None]
    _check_distinct(points, lines)
    last_decimal = rounding(located.points) / radius
    return PointSet(np.ascontiguousarray(points), where, last_decimal, table.claims, tuple(notices))


def _check_count(count: int, stated: Sequence[int], fewest: int) -> None:
    if count > MAX_SIZE:
        raise too_many_points()
    if stated and count not in stated:
        raise InputError(
            f"the file states N = {stated[0]}, but holds {count} points: "
            "it is cut off, or the count is wrong"
        )
    if count < fewest:
        raise InputError(f"a set needs at least {fewest} points, and this one has {count}")


def _radial_errors(points: Floats) -> tuple[float, Floats]:
    radii = np.hypot.reduce(points, axis=1)
    radius = np.median(radii)
    return float(radius), np.abs(radii / radius - 1)


def _allowed_error(points: Floats, radius: float) -> float:
    return (
        max(RADIUS_SPREAD, min(COARSEST_RADIUS, rounding(points) / radius)) if radius > 0 else 0.0
    )


def _centre(points: Floats) -> Floats | None:
    """The centre c of a sphere away from the origin, from |x|² = 2 c · x + constant."""
    mean = points.mean(axis=0)
    scale = np.abs(points - mean).max()
    if len(points) < CENTRE_POINTS or not 0 < scale < np.inf:
        return None
    scaled = (points - mean) / scale
    design = np.column_stack([2 * scaled, np.ones(len(points))])
    centre: Floats = mean + scale * np.linalg.lstsq(design, (scaled**2).sum(axis=1))[0][:3]
    radius, errors = _radial_errors(points - centre)
    fits = errors.max() <= CENTRE_FIT and is_spread((points - centre) / radius)
    return centre if fits and np.hypot.reduce(centre) > CENTRE_SHIFT * radius else None


def _check_distinct(points: Floats, lines: Sequence[int]) -> None:
    from scipy.spatial import KDTree

    gaps, neighbours = KDTree(points).query(points, k=2)
    for index in np.flatnonzero(gaps[:, 1] <= REPEATED_POINT)[:1]:
        first, second = sorted({int(index), *neighbours[index].tolist()})[:2]
        raise InputError(f"{place_of(second, lines)} repeats {place_of(first, lines)}")
