"""Steps 2 to 4 of docs/proof.md: the pair terms, the energy, the gradient and the cubic bound."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial.distance import squareform

from catalog.potentials import Potential
from catalog.support.arrays import Floats, Integers, row_blocks
from catalog.validators.proof.arithmetic import (
    PRECISE_UNIT,
    UNIT,
    UP,
    Numbers,
    doubles,
    lengths,
    log,
    norm,
    power,
    power_roundings,
    require,
    tree_sum,
)

# Within these limits, second-order rounding errors and underflow are negligible, and the terms
# cannot overflow.
MAX_POINTS = 5000
MAX_EXPONENT = 300
MIN_DISTANCE = 1e-6
MIN_WEIGHT, MAX_WEIGHT = 1e-100, 1e100
# A pair takes over a kilobyte in Decimals, so the gradient is summed this many pairs at a time.
PAIRS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """(2a) The terms of the pairs i < j at `points`, of shape (N, 3): doubles or Decimals."""

    potential: Potential
    points: Numbers
    span: tuple[int, int | None] = (0, None)  # which of the pairs, by default all

    @property
    def precise(self) -> bool:
        return bool(self.points.dtype == object)

    @property
    def unit(self) -> float:
        return PRECISE_UNIT if self.precise else UNIT

    @property
    def exponent(self) -> float:
        """S, which is 0 for a potential without a power."""
        return float(self.potential.exponent) if self.potential.power else 0.0

    @property
    def error(self) -> float:
        """(2c) κ: the rounding error of a pair term, relative to its majorant."""
        return (5 * self.exponent + power_roundings(self.exponent) + 40) * self.unit

    @property
    def indices(self) -> tuple[Integers, Integers]:
        i, j = _upper_triangle(len(self.points))
        return i[slice(*self.span)], j[slice(*self.span)]

    @cached_property
    def d(self) -> Numbers:
        """x_i − x_j, of shape (pairs, 3)."""
        i, j = self.indices
        d: Numbers = self.points.take(i, axis=0) - self.points.take(j, axis=0)
        return d

    @cached_property
    def r(self) -> Numbers:
        return lengths(self.d)

    @cached_property
    def inverse_power(self) -> Numbers:
        """r^−S."""
        return power(1 / self.r, self.exponent)

    @cached_property
    def a(self) -> Numbers:
        """h′ / r."""
        p, s, logarithm, shifted = self._coefficients()
        r = self.r
        a: Numbers = (-p * s * self.inverse_power + logarithm + shifted * (r / (2 + r))) / (r * r)
        return a

    @cached_property
    def b(self) -> Numbers:
        """(h″ − h′ / r) / r²."""
        p, s, logarithm, shifted = self._coefficients()
        ratio, q = self.r / (2 + self.r), self.r * self.r
        top = p * s * (s + 2) * self.inverse_power - 2 * logarithm - shifted * ratio * (1 + ratio)
        b: Numbers = top / (q * q)
        return b

    def parts(self) -> Iterator["Pairs"]:
        """All the pairs, in parts that are small enough to hold in Decimals."""
        count = len(self.indices[0])
        if count <= PAIRS_AT_ONCE:
            yield self
            return
        for start in range(0, count, PAIRS_AT_ONCE):
            yield replace(self, span=(start, start + PAIRS_AT_ONCE))

    def square(self, values: Floats) -> Floats:
        """One value a pair, as a symmetric (N, N) matrix with a zero diagonal."""
        matrix: Floats = squareform(values, checks=False)
        return matrix

    @cached_property
    def a_square(self) -> Floats:
        return self.square(self.a)

    def row_sums(self, values: Floats) -> Floats:
        """Σ_j of one value a pair, for each i."""
        i, j = self.indices
        n = len(self.points)
        return np.add(np.bincount(i, values, n), np.bincount(j, values, n), dtype=np.float64)

    def _coefficients(self) -> Numbers:
        h = self.potential
        values = [h.power, self.exponent, h.log, h.shifted_log]
        return np.array([Decimal(value) for value in values] if self.precise else values)


@dataclass(frozen=True, eq=False)
class Majorants:
    """Bounds that hold while each point stays within `room` of its place in `pairs`."""

    pairs: Pairs  # in doubles
    room: float
    w: Floats  # (2b) |h′| ≤ w/r, |h″| ≤ (S + 1) w/r², |h‴| ≤ (S + 1)(S + 2) w/r³
    c: Floats  # (4a) with k, the weights of Φ
    k: Floats
    stiffness: float  # (2d) Λ
    cubic: float  # (4b) L

    def cubic_along(self, v: Floats) -> float:
        """(4a) Φ(v) = Σ c |v_i − v_j|³ + k (|v_i|² + |v_j|²)^(3/2), for v of shape (N, 3)."""
        i, j = self.pairs.indices
        e = lengths(v[i] - v[j])
        squares = np.sum(v * v, axis=1)
        s = np.sqrt(squares[i] + squares[j])
        return float(np.sum(self.c * e * e * e + self.k * s * s * s))


def majorants(pairs: Pairs) -> Majorants:
    """The constants (2b), (2d), (4a) and (4b)."""
    h, s = pairs.potential, pairs.exponent
    require(0 <= s <= MAX_EXPONENT, f"the exponent is not from 0 to {MAX_EXPONENT}")
    require(abs(h.power) <= MAX_WEIGHT, "the energies are out of range")
    r = pairs.r
    require(r.min() >= MIN_DISTANCE, "two points coincide, or nearly")
    room = float(r.min()) / (100 * (s + 3))
    w = 1.05 * (abs(h.power) * s * pairs.inverse_power + abs(h.log) + abs(h.shifted_log))
    require(w.min() >= MIN_WEIGHT and w.max() <= MAX_WEIGHT, "the forces are out of range")
    c = (s + 2) * (s + 2.2) * w / (r * r * r)
    k = 3 * (s + 3) * w / r + 7 * room * c
    stiffness = float(pairs.row_sums((s + 3) * w / (r * r)).max())
    return Majorants(pairs, room, w, c, k, stiffness, float(pairs.row_sums(3 * c + k).max()))


def energy(bounds: Majorants) -> tuple[float, float]:
    """(3a) The energy of the centre, and a bound of its error."""
    pairs = bounds.pairs
    h = pairs.potential
    terms = h.power * pairs.inverse_power
    sizes = np.abs(terms)
    for coefficient, argument in ((h.log, pairs.r), (h.shifted_log, 2 + pairs.r)):
        if coefficient:
            logarithm = log(argument)
            terms = terms + coefficient * logarithm
            sizes = sizes + abs(coefficient) * (1 + np.abs(logarithm))
    error = (pairs.error + 4 * UNIT) * np.sum(sizes) + 8 * UNIT * np.sum(bounds.w / pairs.r)
    return math.fsum(terms.tolist()), UP * float(error)


def gradient(pairs: Pairs, bounds: Majorants) -> tuple[Floats, float]:
    """(3b) The approximate tangential gradient (N, 3) of the centre, and g ≥ its exact norm.

    `pairs` holds the centre in doubles or in Decimals.
    """
    n = len(pairs.points)
    ambient, depth = (
        (_running_forces(pairs), n) if pairs.precise else (_forces(pairs), (n - 1).bit_length())
    )
    torque = doubles(np.cross(pairs.points, ambient))
    u, r = pairs.unit, bounds.pairs.r
    rounding = (pairs.error + (depth + 9) * u) * bounds.w / r
    off_centre = 8 * u * (pairs.exponent + 1) * bounds.w / (r * r)
    bound = norm(torque) + norm(pairs.row_sums(rounding + off_centre))
    return np.cross(torque, bounds.pairs.points), bound


def _forces(pairs: Pairs) -> Floats:
    """Σ_j a d for each i, of shape (N, 3), summed as a tree."""
    x, forces = pairs.points, np.empty_like(pairs.points)
    for rows in row_blocks(len(x)):
        weights = pairs.a_square[rows].T
        for axis, column in enumerate(x.T):
            forces[rows, axis] = tree_sum((column[rows] - column[:, None]) * weights)
    return forces


def _running_forces(pairs: Pairs) -> Numbers:
    """The same in Decimals, which have digits to spare but are slow: each pair is formed once."""
    forces = np.zeros_like(pairs.points)
    for part in pairs.parts():
        i, j = part.indices
        for axis in range(3):
            term = part.a * part.d[:, axis]
            np.add.at(forces[:, axis], i, term)
            np.subtract.at(forces[:, axis], j, term)
    return forces


@lru_cache(maxsize=2)
def _upper_triangle(n: int) -> tuple[Integers, Integers]:
    i, j = np.triu_indices(n, 1)
    return i, j
