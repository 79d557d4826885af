"""Narrow escape and narrow capture, as one problem with two Green's functions.

Windows on the unit sphere carry a total flux of 1. Their resistance R is the potential that this
raises on them. The mean escape time is R/(3D), and the capacitance is 1/R.
"""

import math
from dataclasses import dataclass

import numpy as np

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

    def green_between_windows(self, r: Floats, squares: Floats) -> Floats:
        """The mean of G over two windows r apart, to first order in the sum of their ε²."""
        return self.green(r) + squares / 6 * (2 / (r * r * r) + self.laplacian_constant)

    def green_slope(self, r: Floats) -> Floats:
        """The derivative of G by the cosine of the angle between its two points."""
        return ((2 / r - self.log) / r + 1 / (2 + r)) / r

    def own_correction(self, radii: Floats) -> Floats:
        """What the sphere adds to π/ε, the resistance of a disc in a flat wall."""
        return self.log * np.log(2 * radii) + self.own_constant

    def own_excess(self, radii: Floats) -> Floats:
        """By how much π/ε + `own_correction` exceeds the true resistance of one window."""
        return -radii * (self.omitted_terms[0] + self.omitted_terms[1] * radii)

    def expansion(self, n: int, radius: float | Floats, energy: float) -> tuple[float, float]:
        """R for fluxes in proportion to the radii; and its later terms over the first, π/Σε.

        In `energy`, each pair counts by the product of its radii over the square of their mean.
        """
        radii = np.atleast_1d(radius)
        mean = float(radii.mean())
        squares = (radii / mean) ** 2
        own = float(np.mean(squares * self.own_correction(radii)))
        others = (n - float(squares.mean())) * self.constant + 4 * energy / n
        correction = mean / math.pi * (own + others)
        return math.pi / (n * mean) * (1 + correction), correction


ESCAPE = Problem("escape", POTENTIALS["ne"], math.log(4) - 9 / 5, 1.0, -3 / 10, (-0.39, 0.2))
CAPTURE = Problem("capture", POTENTIALS["nc"], 0.0, 0.0, -3 / 2, (-0.39, 0.08))
PROBLEMS = (ESCAPE, CAPTURE)


def parse_problem(name: object) -> Problem:
    """The problem of that name, in any letter case."""
    for problem in PROBLEMS:
        if str(name).strip().lower() == problem.name:
            return problem
    raise InputError(f"unknown problem {name!r}: choose escape or capture")
