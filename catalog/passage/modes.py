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

    def own_block(self, problem: Problem, radius: float) -> Floats:
        """The mean of G between the shapes of one window, (M, M).

        The Hankel transform of a shape is a spherical Bessel function of its degree, so the parts
        2/r and ln r are Weber–Schafheitlin integrals.
        """
        n, m = self.degrees, self.orders
        flat = np.array([_central(k) for k in n + m]) * [_central(k) for k in n - m]
        scale = np.sqrt((2 * n + 1) * flat)
        mean, half_gap = np.maximum(np.add.outer(n, n) / 2, 1), np.subtract.outer(n, n) // 2
        log = (-1.0) ** half_gap / (2 * mean * (mean + 1) * (4 * half_gap**2 - 1))
        block: Floats = problem.log * log * np.outer(scale, scale) * np.equal.outer(m, m)
        block[0, 0] = problem.own_correction(radius)
        block += np.diag(math.pi / radius * flat)
        return block

    def pair_blocks(self, problem: Problem, radius: float, angles: Floats) -> Floats:
        """The mean of G between the shapes of two windows, (P, M, M), for P angles between them.

        In both windows, the azimuth counts from the direction that leads from the first to the
        second. The blocks then depend on the angle alone, and are interpolated in it.
        """
        points, weights = self._quadrature(radius)
        touching = 4 * math.asin(radius / 2)
        # The blocks vary fastest near contact, so the series is in the logarithm of a gap.
        origin = 0.85 * touching
        low, high = np.log(np.array([touching, 1.001 * angles.max()]) - origin)
        nodes, samples = chebyshev.chebpts1(_TERMS), []
        for angle in origin + np.exp(low + (high - low) * (nodes + 1) / 2):
            cos, sin = math.cos(angle), math.sin(angle)
            other = points @ np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
            samples.append((weights.conj().T @ problem.green(cdist(points, other)) @ weights).real)
        series = chebyshev.chebfit(nodes, np.reshape(samples, (_TERMS, -1)), _TERMS - 1)
        places = 2 * (np.log(angles - origin) - low) / (high - low) - 1
        blocks: Floats = chebyshev.chebvander(places, _TERMS - 1) @ series
        return blocks.reshape(-1, *samples[0].shape)

    def _quadrature(self, radius: float) -> tuple[Floats, np.ndarray]:
        """Points (Q, 3) of a window around +z, and each shape's complex weights (Q, M) on them."""
        nodes, shares = legendre.leggauss(2 * _RINGS)
        height, share = (np.repeat(each[_RINGS:], _SPOKES) for each in (nodes, shares / _SPOKES))
        azimuth = np.tile(2 * math.pi * (np.arange(_SPOKES) + 0.5) / _SPOKES, _RINGS)
        ring = np.sqrt(1 - height**2)
        chord = radius * ring
        across = chord * np.sqrt(1 - chord**2 / 4)
        points = [across * np.cos(azimuth), across * np.sin(azimuth), 1 - chord**2 / 2]
        weights = []
        for n, m in zip(self.degrees, self.orders, strict=True):
            radial = ring ** abs(m) * legendre.Legendre.basis(n).deriv(abs(m))(height)
            weights.append(share * radial / math.sqrt(share @ radial**2) * np.exp(1j * m * azimuth))
        return np.column_stack(points), np.column_stack(weights)


def _central(k: int) -> float:
    """(k − 1)!!/k!! for an even k."""
    return math.comb(k, k // 2) / 2.0**k
