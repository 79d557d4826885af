"""The shapes that the flux takes within one window, and how those of two windows interact.

Seen from above, a hemisphere covers a disc with the density 1/√(ε² − ρ²), which is the flux into
a lone window. Its spherical harmonics of degree l and order m, with l − m even, give the other
shapes: each is an eigenfunction of 1/r on the disc. The first carries all of the window's flux.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.spatial.distance import cdist

from catalog.passage.problems import Problem
from catalog.support.arrays import Floats, Integers

# The quadrature over a window, and the terms of the series in the distance between two. For
# windows that touch, doubling all three changes the resistance by less than 1e-4.
_RINGS, _SPOKES, _TERMS = 6, 24, 12
# Gauss's nodes on each side of a singular point, and of the point nearest to another window.
_AROUND, _FACING = 24, 12
# Values of G that are computed at a time, to stay in the processor's cache.
CHUNK = 50_000


@dataclass(frozen=True, eq=False)
class Rule:
    """A quadrature over a window: heights and azimuths (Q,) on its hemisphere, and their shares."""

    heights: Floats
    azimuths: Floats
    shares: Floats

    @classmethod
    def even(cls, rings: int, spokes: int) -> "Rule":
        """For what varies slowly over the window."""
        azimuths = 2 * math.pi * (np.arange(spokes) + 0.5) / spokes
        return cls._product(_rings(rings), (azimuths, np.full(spokes, 1 / spokes)))

    @classmethod
    def facing(cls, azimuth: float) -> "Rule":
        """For what varies fastest at one point of the rim."""
        turns, shares = _crowded(0.5, _FACING, 2)
        return cls._product(_rings(_RINGS), (azimuth + 2 * math.pi * (turns - 0.5), shares))

    @classmethod
    def around(cls, height: float, azimuth: float) -> "Rule":
        """For what may be as singular as 1/r at one point."""
        turns, shares = _crowded(0.5, _AROUND, 3)
        spokes = (azimuth + 2 * math.pi * (turns - 0.5), shares)
        return cls._product(_crowded(height, _AROUND, 3), spokes)

    @classmethod
    def _product(cls, rings: tuple[Floats, Floats], spokes: tuple[Floats, Floats]) -> "Rule":
        heights, azimuths = np.meshgrid(rings[0], spokes[0], indexing="ij")
        return cls(heights.ravel(), azimuths.ravel(), np.outer(rings[1], spokes[1]).ravel())

    def points(self, radius: float | Floats) -> Floats:
        """The nodes (..., Q, 3) in a window around +z, for each radius."""
        chord = np.multiply.outer(radius, np.sqrt(1 - self.heights**2))
        across = chord * np.sqrt(1 - chord**2 / 4)
        x, y = across * np.cos(self.azimuths), across * np.sin(self.azimuths)
        return np.stack([x, y, 1 - chord**2 / 2], axis=-1)


@dataclass(frozen=True, eq=False)
class Modes:
    """The shapes up to a degree, by rising degree. Each has a mean square of 1."""

    degrees: Integers
    orders: Integers

    @classmethod
    def up_to(cls, degree: int) -> "Modes":
        """All (degree + 1)(degree + 2)/2 shapes."""
        pairs = [(n, m) for n in range(degree + 1) for m in range(-n, n + 1, 2)]
        return cls(*np.array(pairs).T)

    def own_blocks(self, problem: Problem, radii: Floats) -> tuple[Floats, Floats]:
        """The mean of G between the shapes of a window: a shared (M, M), plus a diagonal (N, M).

        The Hankel transform of a shape is a spherical Bessel function of its degree, so the parts
        2/r and ln r are Weber–Schafheitlin integrals.
        """
        n, m = self.degrees, self.orders
        flat = np.array([_central(k) for k in n + m]) * [_central(k) for k in n - m]
        scale = np.sqrt((2 * n + 1) * flat)
        mean, half_gap = np.maximum(np.add.outer(n, n) / 2, 1), np.subtract.outer(n, n) // 2
        log = (-1.0) ** half_gap / (2 * mean * (mean + 1) * (4 * half_gap**2 - 1))
        block: Floats = problem.log * log * np.outer(scale, scale) * np.equal.outer(m, m)
        block[0, 0] = 0
        diagonal = np.outer(math.pi / radii, flat)
        diagonal[:, 0] += problem.own_correction(radii)
        return block, diagonal

    def pair_blocks(self, problem: Problem, radius: float, angles: Floats) -> Floats:
        """The mean of G between the shapes of two equal windows, (P, M, M), at P angles.

        In both windows, the azimuth counts from the direction that leads from the first to the
        second. The blocks then depend on the angle alone, and are interpolated in it.
        """
        rule = Rule.even(_RINGS, _SPOKES)
        points, weights = rule.points(radius), self.weights(rule)
        touching = 4 * math.asin(radius / 2)
        # The blocks vary fastest near contact, so the series is in the logarithm of a gap.
        origin = 0.85 * touching
        low, high = np.log(np.array([touching, 1.001 * angles.max()]) - origin)
        nodes, samples = chebyshev.chebpts1(_TERMS), []
        for angle in origin + np.exp(low + (high - low) * (nodes + 1) / 2):
            other = points @ _tilt(angle)
            samples.append((weights.conj().T @ problem.green(cdist(points, other)) @ weights).real)
        series = chebyshev.chebfit(nodes, np.reshape(samples, (_TERMS, -1)), _TERMS - 1)
        places = 2 * (np.log(angles - origin) - low) / (high - low) - 1
        blocks: Floats = chebyshev.chebvander(places, _TERMS - 1) @ series
        return blocks.reshape(-1, *samples[0].shape)

    def unequal_blocks(self, problem: Problem, radii: Floats, angles: Floats) -> Floats:
        """As `pair_blocks`, for pairs of radii (2, P). Each pair takes a quadrature of its own."""
        blocks = np.empty((len(angles), len(self.degrees), len(self.degrees)))
        near = angles - radii.sum(axis=0) < radii.max(axis=0)
        for chosen, rules in (
            (near, [Rule.facing(0), Rule.facing(math.pi)]),
            (~near, [Rule.even(3, 12)] * 2),
        ):
            left, right = map(self.weights, rules)
            pairs, step = np.flatnonzero(chosen), CHUNK // len(left) ** 2
            for part in np.split(pairs, range(step, len(pairs), step)):
                one = rules[0].points(radii[0, part])[:, :, None]
                other = (rules[1].points(radii[1, part]) @ _tilt(angles[part]))[:, None]
                r = np.sqrt(sum((one[..., k] - other[..., k]) ** 2 for k in range(3)))
                values = problem.green(r)
                blocks[part] = left.real.T @ values @ right.real + left.imag.T @ values @ right.imag
        return blocks

    def weights(self, rule: Rule) -> np.ndarray:
        """Each shape's complex weights (Q, M) on the nodes of a rule."""
        ring, weights = np.sqrt(1 - rule.heights**2), []
        for n, m in zip(self.degrees.tolist(), self.orders.tolist(), strict=True):
            radial = ring ** abs(m) * legendre.Legendre.basis(n).deriv(abs(m))(rule.heights)
            mean_square = math.perm(n + abs(m), 2 * abs(m)) / (2 * n + 1)
            weights.append(radial / math.sqrt(mean_square) * np.exp(1j * m * rule.azimuths))
        weighted: np.ndarray = rule.shares[:, None] * np.column_stack(weights)
        return weighted


def _rings(count: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights on [0, 1], for an even function."""
    nodes, shares = legendre.leggauss(2 * count)
    return nodes[count:], shares[count:]


def _crowded(place: float, count: int, power: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1] that crowd towards a place from both sides."""
    nodes, shares = legendre.leggauss(count)
    t, sides = (nodes + 1) / 2, np.array([[-place], [1 - place]])
    weights = np.abs(sides) * power * t ** (power - 1) * shares / 2
    return (place + sides * t**power).ravel(), weights.ravel()


def _tilt(angle: float | Floats) -> Floats:
    """Rotations (..., 3, 3) of row vectors that turn +z towards +x."""
    cos, sin, zero = np.cos(angle), np.sin(angle), np.zeros_like(angle)
    rows = np.array([[cos, zero, -sin], [zero, zero + 1, zero], [sin, zero, cos]])
    return np.moveaxis(rows, (0, 1), (-2, -1))


def _central(k: int) -> float:
    """(k − 1)!!/k!! for an even k."""
    return math.comb(k, k // 2) / 2.0**k
