"""The lowest energy of any large N: the known terms of its expansion, and two fitted ones."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from catalog.potentials import Potential
from catalog.potentials.laws import known_terms
from catalog.storage.store import Store
from catalog.support.arrays import Floats

# Below this size, the lowest energies scatter too much to tell the later terms.
_FIRST_FITTED = 100
# Scars change the factor of N^1.5, which the fit cannot follow. This is twice the change that the
# fit to N = 100 to 200 shows at N = 972.
_SCAR_DOUBT = 2e-4


@dataclass(frozen=True)
class LowestFit:
    """The lowest energy as the known terms + aN + b√N, and the least distance as `spacing`/√N."""

    potential: Potential
    a: float
    b: float
    spacing: float

    @classmethod
    def of(
        cls, potential: Potential, sizes: Floats, energies: Floats, distances: Floats
    ) -> "LowestFit":
        """The least-squares fit to the energies and least distances of some lowest minima."""
        roots = np.sqrt(sizes)
        rest = energies - known_terms(potential, sizes)
        a, b = np.linalg.lstsq(np.column_stack([sizes, roots]), rest)[0].tolist()
        # Scars bring particles closer, so only the larger sizes tell the spacing beyond them.
        spacing = np.median((distances * roots)[sizes >= sizes.max() / 2])
        return cls(potential, a, b, float(spacing))

    def energy(self, n: int) -> float:
        """The fitted lowest energy of n particles."""
        known = known_terms(self.potential, np.array(float(n)))
        return float(known) + self.a * n + self.b * math.sqrt(n)

    def energy_error(self, n: int) -> float:
        """How far the true lowest energy may be from `energy`."""
        return _SCAR_DOUBT * n * math.sqrt(n)

    def min_distance(self, n: int) -> float:
        """The typical least distance in the lowest minimum."""
        return self.spacing / math.sqrt(n)


@functools.cache
def shipped_fit(potential: Potential) -> LowestFit:
    """The fit to the shipped catalog, for a potential that has a law."""
    rows = Store().rows(
        "SELECT N, energy, min_distance FROM minima WHERE potential = ? AND rank = 1 AND N >= ? "
        "ORDER BY N",
        [potential.name, _FIRST_FITTED],
    )
    return LowestFit.of(potential, *np.array(rows).T)
