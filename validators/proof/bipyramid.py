"""Step 11 of docs/proof.md: the pentagonal bipyramid, where its Hessian is singular.

Vectors are written in the axes (x, y / sin 72°, z), where all their components lie in Q(√5).
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np

from catalog.geometry.matching import align
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.validators.proof.arithmetic import UNIT, UP, defect, norm, normalised, require
from catalog.validators.proof.exact import (
    ONE,
    ZERO,
    Series,
    Surd,
    binomial,
    combination,
    composed,
    product,
    rational,
    surd,
)
from catalog.validators.proof.pairs import MAX_EXPONENT, Pairs, energy, majorants

Vector = tuple[Surd, Surd, Surd]

_COS_72, _COS_144, _SIN_72_SQUARED = surd(-1, 1, 4), surd(-1, -1, 4), surd(5, 1, 8)
_SIN_144 = _COS_72 + _COS_72
_METRIC = (ONE, _SIN_72_SQUARED, ONE)
_X, _Y, _Z = (ONE, ZERO, ZERO), (ZERO, ONE, ZERO), (ZERO, ZERO, ONE)
_RING = [
    _X,
    (_COS_72, ONE, ZERO),
    (_COS_144, _SIN_144, ZERO),
    (_COS_144, -_SIN_144, ZERO),
    (_COS_72, -ONE, ZERO),
]
_POINTS = [*_RING, _Z, (ZERO, ZERO, -ONE)]
SIZE = len(_POINTS)
# (11a) The point that each coordinate moves, and in which direction. The first two are u.
_MOVES: list[tuple[int, Vector]] = [
    *((i, _Z) for i in range(5)),
    *((i, (-_SIN_72_SQUARED * _RING[i][1], _RING[i][0], ZERO)) for i in range(1, 5)),
    (6, _X),
    (6, _Y),
]
_SOFT = 2
_STIFF = range(_SOFT, len(_MOVES))


def distance(stored: Floats) -> float:
    """(11d) An upper bound of the distance from points (7, 3) to an exact bipyramid."""
    model = _in_doubles()
    fit = align(normalised(stored), model)
    require(sorted(fit.permutation) == list(range(SIZE)), "the points are no bipyramid")
    skew = defect(np.eye(3), fit.matrix, fit.matrix)
    require(skew < 0.001, "the points are no bipyramid")
    computed = norm(model[fit.permutation] @ fit.matrix - stored)
    return UP * (computed + math.sqrt(SIZE) * (skew + 16 * UNIT))


def exact_energy(potential: Potential) -> tuple[float, float]:
    """(11d) The energy of the exact bipyramid, and a bound of its error."""
    value, error = energy(majorants(Pairs(potential, normalised(_in_doubles()))))
    return value, 3 * error


@cache
def quartic(potential: Potential) -> Surd:
    """Show that the bipyramid is a strict minimum of fourth order, and give q of (11c)."""
    half = potential.exponent / 2
    require(
        not potential.shifted_log
        and (not potential.power or (0 < half <= MAX_EXPONENT and half == int(half))),
        "the potential's derivatives do not lie in Q(√5)",
    )
    variables: list[Series] = [{(k,): ONE} for k in range(len(_MOVES))]
    quadratic = _rise(potential, variables, 2)
    require(all(len(key) == 2 for key in quadratic), "the bipyramid is not critical")
    stiff = [[_second_derivative(quadratic, j, k) for k in _STIFF] for j in _STIFF]

    # (11b) Each step of Newton's method gains one order of w(u).
    floor: list[Series] = [{} for _ in _STIFF]
    for degree in (2, 3):
        beside = [
            combination((ONE, w), (ONE, variables[k])) for k, w in zip(_STIFF, floor, strict=True)
        ]
        rise = _rise(potential, variables[:_SOFT] + beside, degree)
        steps = _solve(stiff, [_slope(rise, k) for k in _STIFF])
        floor = [combination((ONE, w), (-ONE, step)) for w, step in zip(floor, steps, strict=True)]
    return _positive_square(_rise(potential, variables[:_SOFT] + floor, 4))


def _rise(potential: Potential, coordinates: Sequence[Series], degree: int) -> Series:
    """The energy above the bipyramid's, up to `degree`, at coordinates that are series."""
    points = [_moved(i, coordinates, degree) for i in range(SIZE)]
    terms = []
    for first, second in combinations(points, 2):
        cosine = _dot(first, second, degree)
        gap = ONE - cosine.pop((), ZERO)  # r² / 2 at the bipyramid
        growth = combination((-ONE / gap, cosine))  # the relative change of r²
        terms.append((ONE, composed(_pair_series(potential, gap + gap, degree), growth)))
    return combination(*terms)


def _moved(i: int, coordinates: Sequence[Series], degree: int) -> list[Series]:
    """(11a) v + √(1 − v · v) x for point i."""
    moves = [(way, s) for (point, way), s in zip(_MOVES, coordinates, strict=True) if point == i]
    v = [combination(*((way[axis], s) for way, s in moves)) for axis in range(3)]
    root = [binomial(Fraction(1, 2), k) for k in range(degree + 1)]
    height = composed(root, combination((-ONE, _dot(v, v, degree))))
    return [combination((ONE, v[axis]), (_POINTS[i][axis], height)) for axis in range(3)]


def _dot(first: Sequence[Series], second: Sequence[Series], degree: int) -> Series:
    return combination(*((_METRIC[k], product(first[k], second[k], degree)) for k in range(3)))


def _pair_series(potential: Potential, square: Surd, degree: int) -> list[Surd]:
    """The coefficients of δᵏ in the change of h, as r² goes from `square` to (1 + δ) `square`."""
    half, power = int(potential.exponent / 2), rational(potential.power)
    for _ in range(half):
        power = power / square
    return [ZERO] + [
        power * binomial(Fraction(-half), k) - rational(potential.log) * surd((-1) ** k, 0, 2 * k)
        for k in range(1, degree + 1)
    ]


def _second_derivative(series: Series, j: int, k: int) -> Surd:
    return series.get((min(j, k), max(j, k)), ZERO) * surd(1 + (j == k))


def _slope(series: Series, k: int) -> Series:
    """The derivative by stiff variable k, where all stiff variables are zero."""
    return {
        key[:-1]: value
        for key, value in series.items()
        if key[-1] == k and all(index < _SOFT for index in key[:-1])
    }


def _solve(matrix: list[list[Surd]], sides: list[Series]) -> list[Series]:
    """A⁻¹ times a column, by elimination. Positive pivots show A to be positive definite."""
    rows, sides = list(matrix), list(sides)
    for k in range(len(rows)):
        require(rows[k][k].positive, "the bipyramid's stiff modes are not all positive")
        for j in range(len(rows)):
            if j != k and (share := rows[j][k] / rows[k][k]):
                rows[j] = [a - share * b for a, b in zip(rows[j], rows[k], strict=True)]
                sides[j] = combination((ONE, sides[j]), (-share, sides[k]))
    return [combination((ONE / rows[k][k], side)) for k, side in enumerate(sides)]


def _positive_square(rise: Series) -> Surd:
    """(11c) The q > 0 with rise = q (u₀² + β u₀ u₁ + γ u₁²)², where the bracket is definite."""
    require(all(len(key) == 4 for key in rise), "the bipyramid's soft modes are not flat")
    q, two = rise.get((0, 0, 0, 0), ZERO), surd(2)
    require(q.positive, "the quartic is not positive")
    beta = rise.get((0, 0, 0, 1), ZERO) / q / two
    gamma = (rise.get((0, 0, 1, 1), ZERO) / q - beta * beta) / two
    form: Series = {(0, 0): ONE, (0, 1): beta, (1, 1): gamma}
    require(
        rise == combination((q, product(form, form, 4)))
        and (surd(4) * gamma - beta * beta).positive,
        "the quartic is not positive",
    )
    return q


def _in_doubles() -> Floats:
    """The points (7, 3) in the usual axes, each within 8u of its place."""
    scales = np.sqrt([float(weight) for weight in _METRIC])
    points: Floats = np.array([[float(value) for value in point] for point in _POINTS]) * scales
    return points
