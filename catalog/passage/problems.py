"""Narrow escape and narrow capture, as one problem with two Green's functions.

Windows on the unit sphere carry a total flux of 1. Their resistance R is the potential that this
raises on them. The mean escape time is R/(3D), and the capacitance is 1/R.
"""

import math
from dataclasses import dataclass

from catalog.errors import InputError
from catalog.potentials import POTENTIALS, Potential
from catalog.support.arrays import Floats


@dataclass(frozen=True)
class Problem:
    """The surface Green's function G(r) = 2 h(r) + `constant`, with h the potential's pair energy.

    The other fields follow from G.
    """

    name: str
    potential: Potential
    constant: float
    laplacian_constant: float  # on the sphere, the Laplacian of G is 2/r³ plus this
    own_constant: float  # the term of a window's own resistance that is free of its radius ε
    omitted_terms: tuple[float, float]  # its next terms in ε and ε², fitted to exact solutions

    @property
    def log(self) -> float:
        """The factor of ln r in G."""
        return 2 * self.potential.log

    def green(self, r: Floats) -> Floats:
        """G at the chord distance r."""
        return 2 * self.potential.pair_energy(r) + self.constant

    def green_between_windows(self, r: Floats, radius: float) -> Floats:
        """The mean of G over two windows whose centres are r apart, to second order in `radius`."""
        return self.green(r) + radius**2 / 3 * (2 / (r * r * r) + self.laplacian_constant)

    def green_slope(self, r: Floats) -> Floats:
        """The derivative of G by the cosine of the angle between its two points."""
        return ((2 / r - self.log) / r + 1 / (2 + r)) / r

    def own_correction(self, radius: float) -> float:
        """What the sphere adds to π/ε, the resistance of a disc in a flat wall."""
        return self.log * math.log(2 * radius) + self.own_constant

    def own_excess(self, radius: float) -> float:
        """By how much π/ε + `own_correction` exceeds the true resistance of one window."""
        return -radius * (self.omitted_terms[0] + self.omitted_terms[1] * radius)

    def correction(self, n: int, radius: float, energy: float) -> float:
        """The later terms of the expansion of R for n equal fluxes, over its first, π/(nε)."""
        others = (n - 1) * self.constant + 4 * energy / n
        return radius / math.pi * (self.own_correction(radius) + others)

    def expansion(self, n: int, radius: float, energy: float) -> float:
        """The expansion of R for n windows whose centres have that energy."""
        return math.pi / (n * radius) * (1 + self.correction(n, radius, energy))


ESCAPE = Problem("escape", POTENTIALS["ne"], math.log(4) - 9 / 5, 1.0, -3 / 10, (-0.39, 0.2))
CAPTURE = Problem("capture", POTENTIALS["nc"], 0.0, 0.0, -3 / 2, (-0.39, 0.08))
PROBLEMS = (ESCAPE, CAPTURE)


def parse_problem(name: object) -> Problem:
    """The problem of that name, in any letter case."""
    for problem in PROBLEMS:
        if str(name).strip().lower() == problem.name:
            return problem
    raise InputError(f"unknown problem {name!r}: choose escape or capture")
