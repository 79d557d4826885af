"""What is known of a potential's mean, and of how its lowest energy grows with N."""

import math

import numpy as np

from catalog.potentials import Potential
from catalog.support.arrays import Floats

# The factor of N^1.5 in the lowest Σ 1/r, that of a triangular lattice (Brauchart, Hardin and
# Saff, Contemp. Math. 578, 2012).
_LATTICE = -0.553051


def has_law(potential: Potential) -> bool:
    """Whether the potential is a sum of 1/r, ln r and ln(2 + r), whose laws are known."""
    return potential.exponent == 1


def mean_pair_energy(potential: Potential) -> float:
    """The mean of h over two uniform points, whose distance has the density r/2 on [0, 2]."""
    s, ln2 = potential.exponent, math.log(2)
    power = 2.0 ** (1 - s) / (2 - s) if s < 2 else math.inf
    logs = potential.log * (ln2 - 1 / 2) + potential.shifted_log * (ln2 + 1 / 2)
    return float(potential.power * power + logs)


def known_terms(potential: Potential, N: Floats) -> Floats:
    """The terms in N², N^1.5 and N ln N of the lowest energy, for a potential with a law."""
    smooth = mean_pair_energy(potential) * N**2 / 2
    terms: Floats = smooth + potential.power * _LATTICE * N**1.5 + potential.log * N * np.log(N) / 4
    return terms


def scaling_law(potential: Potential, N: Floats) -> Floats:
    """The paper's law for the lowest energy of large N."""
    root, lnN = np.sqrt(N), np.log(N)
    terms = np.stack([N**2, N * root, N * lnN, N, root, lnN, np.ones_like(N)], axis=-1)
    law: Floats = terms @ law_coefficients(potential)
    return law


def law_coefficients(potential: Potential) -> Floats:
    """The factors of N², N^1.5, N ln N, N, √N, ln N and 1 in the scaling law.

    It is the sum of the paper's laws for the potential's parts: Σ 1/r, -Σ ln r and -½ Σ ln(2 + r).
    """
    ln2 = math.log(2)
    coulomb = [1 / 2, -1 / 2, 0, 0, 1 / 12, 0, 0]
    log = [(1 - 2 * ln2) / 4, 0, -1 / 4, (2 * ln2 - 1) / 4, 0, 1 / 12, -ln2 / 6]
    shifted = [-(1 + 2 * ln2) / 8, 0, 0, ln2 / 4, 1 / 6, 0, -1 / 16 - ln2 / 12]
    weights = np.array([potential.power, -potential.log, -2 * potential.shifted_log])
    coefficients: Floats = weights @ np.array([coulomb, log, shifted])
    return coefficients
