"""Whether coordinates are distinct points on one sphere, and their place on the unit sphere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.records import GivenPoints, Options, Table, Unsettled
from catalog.support.arguments import MAX_SIZE, MIN_SIZE
from catalog.support.arrays import Floats
from catalog.support.tolerances import (
    CENTRE_FIT,
    CENTRE_POINTS,
    CENTRE_SHIFT,
    COARSEST_RADIUS,
    RADIUS_SPREAD,
    REPEATED_POINT,
    UNNOTICED_RADIUS,
)

# The length of the mean of unit points is below BALANCED for a minimum, near 0.5 for half a
# sphere, above LOPSIDED for less than that, and above PATCH within some 15° of one direction.
BALANCED, LOPSIDED, PATCH = 0.2, 0.75, 0.98
# Below this evenness, points form clumps, and a few clumps lie on some sphere whatever they are.
CLUMPED = 0.5
# A wrong reading scatters an even set as if at random: its evenness falls below this share.
AS_EVEN = 0.75
# Minima keep √N times their least gap above the first, and their imbalance below the second.
_EVEN_GAP, _EVEN_BALANCE = 2.8, 0.01
# Fewer points than this often lie in one half of the sphere by chance.
_HALF_SPHERE_POINTS = 10


@dataclass(frozen=True, eq=False)
class Located:
    """Cartesian coordinates (N, 3) at any scale, and the rows of a table that they come from."""

    points: Floats
    table: Table
    rows: Sequence[int]
    notices: tuple[str, ...] = ()
    radial: bool = False  # the file gives each direction apart from its length

    def place(self, index: int) -> str:
        """A point, as a message names it."""
        row, lines = self.rows[index], self.table.lines
        return f"point {row + 1}" + (f" (line {lines[row]})" if lines else "")

    def noting(self, *notices: str) -> "Located":
        """The same points with more notices."""
        return replace(self, notices=(*self.notices, *notices))


def rounding(values: Floats) -> float:
    """The unit of the last decimal that any of the values uses, or 0 beyond ten decimals."""
    return next((10.0**-d for d in range(11) if (np.round(values, d) == values).all()), 0.0)


def lengths(points: Floats) -> Floats:
    """The distances from the origin, without overflow."""
    return np.asarray(np.hypot.reduce(points, axis=1))


def imbalance(points: Floats) -> float:
    """The length of the mean direction of the points."""
    return float(np.linalg.norm((points / lengths(points)[:, None]).mean(axis=0)))


def evenness(points: Floats) -> float:
    """√N times the usual gap between directions: about 3.5 for a minimum, and 1.8 at random."""
    gaps = _gaps(points)
    return float(min(gaps.mean(), np.median(gaps)) * np.sqrt(len(points)))


def spacing(points: Floats) -> float:
    """√N times the least gap of points that are spread as well as a minimum's; of others, 0."""
    if not imbalance(points) < _EVEN_BALANCE:
        return 0.0
    gap = float(_gaps(points).min() * np.sqrt(len(points)))
    return gap if gap > _EVEN_GAP else 0.0


def is_unit(points: Floats) -> bool:
    """Whether the points lie on the unit sphere."""
    return bool(np.allclose(lengths(points), 1, RADIUS_SPREAD))


def on_sphere(points: Floats) -> bool:
    """Whether the points lie on one sphere about the origin."""
    radius, errors = _radial_errors(points)
    return radius > 0 and bool(errors.max() <= _allowed(points, radius, RADIUS_SPREAD))


def centre_of(points: Floats) -> Floats | None:
    """The centre c of a sphere away from the origin, from |x|² = 2 c · x + constant."""
    if len(points) < 4 or not 0 < (scale := np.ptp(points, axis=0).max()) < np.inf:
        return None
    scaled = (points - (mean := points.mean(axis=0))) / scale
    design = np.column_stack([2 * scaled, np.ones(len(points))])
    centre: Floats = mean + scale * np.linalg.lstsq(design, (scaled**2).sum(axis=1))[0][:3]
    radius, errors = _radial_errors(points - centre)
    # Whole numbers are exact, or are no coordinates: either way, rounding does not excuse them.
    allowed = _allowed(points, radius, CENTRE_FIT) if rounding(points) < 1 else CENTRE_FIT
    # A few points fit some sphere whatever they are, but not one about their own mean.
    limit = LOPSIDED if len(points) >= CENTRE_POINTS else allowed
    fits = errors.max() <= allowed and imbalance(points - centre) < limit
    # A small shift could hide one wrong point, but not while it fits all the others so closely.
    shift = np.hypot.reduce(centre) / radius
    fits = fits and shift > CENTRE_SHIFT * min(1, errors.max() / CENTRE_FIT)
    return centre if fits and evenness(points - centre) > CLUMPED else None


def unit_points(located: Located, options: Options) -> GivenPoints:
    """The checked points on the unit sphere, with notices of what was done to them."""
    points, table = located.points, located.table
    notices = [*table.notices, *located.notices]
    _check_count(len(points), table, 1 if options.windows else MIN_SIZE)
    for index in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
        raise Unsettled(f"{located.place(index)} is not finite: {points[index].tolist()}")
    if not on_sphere(points) and (centre := centre_of(points)) is not None:
        points = points - centre
        shown = ", ".join(f"{value:.6g}" for value in centre.round(9) + 0)
        notices.append(f"the sphere's centre ({shown}) is moved to the origin")
    radii = lengths(points)
    for index in np.flatnonzero(radii == 0)[:1]:
        raise Unsettled(f"{located.place(index)} is the zero vector, which has no direction")
    radius, errors = _radial_errors(points)
    if table.cut and len(points) > 1 and errors[-1] > 10 * errors[:-1].max() + REPEATED_POINT:
        raise InputError(f"{table.cut} ends within a number: the file is cut off")
    if not on_sphere(points):
        if not options.directions:
            raise _off_sphere(located, radii, int(errors.argmax()))
        notices.append(f"lengths from {radii.min():.6g} to {radii.max():.6g} are set to 1")
    elif len(points) == 1 or options.any_size:
        pass  # a lone point is a direction, and shows no sphere
    elif abs(radius - 1) > RADIUS_SPREAD:
        notices.append(f"the sphere of radius {radius:.6g} is rescaled to radius 1")
    elif (off := np.abs(radii - 1).max()) > UNNOTICED_RADIUS:
        notices.append(
            f"the points lie up to {off:.1e} off the unit sphere, and are rescaled to it"
        )
    # Points of unit length keep their last bit.
    points = points / np.where(np.abs(radii - 1) <= 4 * np.finfo(float).eps, 1, radii)[:, None]
    for index in np.flatnonzero(_gaps(points) <= REPEATED_POINT)[:1]:
        first, second = np.flatnonzero(lengths(points - points[index]) <= 2 * REPEATED_POINT)[:2]
        raise InputError(f"{located.place(second)} repeats {located.place(first)}")
    if not options.windows and _fills_half(points):
        notices.append(
            "the points lie in one half of the sphere: if they are axes, as in diffusion MRI, "
            "they were optimised with their antipodes, which is another energy"
        )
    last_decimal = rounding(located.points) / radius
    points = np.ascontiguousarray(points)
    return GivenPoints(points, "", last_decimal, table.claims, tuple(notices), radius)


def _gaps(points: Floats) -> Floats:
    """The distance from each direction to the next."""
    from scipy.spatial import KDTree

    # A tree cannot part equal points, and would take quadratic time over many copies of one.
    jitter = np.random.default_rng(0).uniform(0, REPEATED_POINT / 100, points.shape)
    apart = points / lengths(points)[:, None] + jitter
    return np.asarray(KDTree(apart, balanced_tree=False).query(apart, k=2)[0][:, 1])


def _check_count(count: int, table: Table, fewest: int) -> None:
    limits.SET_POINTS.check(count)
    # A file may count the rows that are left out, or its three rows of x, y and z.
    right = {count, len(table.values), 3 if table.from_rows else count}
    if (stated := table.claims.sizes) and not right & set(stated):
        raise Unsettled(
            f"the file states N = {stated[0]}, but holds {count} points: "
            "it is cut off, or the count is wrong"
        )
    if count < fewest:
        raise InputError(f"a set needs at least {fewest} points, and this one has {count}")


def _off_sphere(located: Located, radii: Floats, worst: int) -> Unsettled:
    detail = (
        f"{located.place(worst)} is {radii[worst]:.6g} from the origin, "
        f"and the median distance is {np.median(radii):.6g}"
    )
    if len(radii) >= CENTRE_POINTS or located.radial:
        proposals = [{"directions": True}] * located.radial
        return Unsettled(f"the points are not on a sphere: {detail}", proposals)
    few = f"{len(radii)} points do not fix the centre of a sphere"
    return Unsettled(f"{few}, and about the origin they are not on a sphere: {detail}")


def _radial_errors(points: Floats) -> tuple[float, Floats]:
    radii = lengths(points)
    radius = np.median(radii)
    return float(radius), np.abs(radii / radius - 1)


def _allowed(points: Floats, radius: float, least: float) -> float:
    """The share by which radii may differ, given the decimals of the coordinates."""
    return max(least, min(COARSEST_RADIUS, rounding(points) / radius)) if radius > 0 else 0.0


def _fills_half(points: Floats) -> bool:
    if len(points) < _HALF_SPHERE_POINTS or not BALANCED < imbalance(points) < LOPSIDED:
        return False
    from scipy.optimize import nnls

    # The origin is inside if the points, with weights that are all positive, sum to nothing.
    some = points[:: 1 + (len(points) - 1) // MAX_SIZE]  # older SciPy takes quadratic room
    return bool(nnls(some.T, -some.mean(axis=0))[1] > BALANCED**2)
