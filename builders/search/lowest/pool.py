"""The pool of a search for the lowest minimum: its lowest ends, as a worker needs them."""

import bisect
import math
from dataclasses import dataclass

import numpy as np

from catalog.builders.kernels.simd import Buffer
from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.level import End, Level
from catalog.support import tolerances

# A pool holds the ends within this many energy units of its lowest.
POOL_DEPTH = 0.025
# Up to _WIDE_UP_TO the lowest is often a move away from another lattice, so a pool is wide. Beyond,
# each scar has many forms, and it pays more to improve a few ends step by step.
_WIDEST, _NARROWEST, _WIDE_UP_TO = 48, 8, 450


def pool_width(n: int) -> float:
    """How wide a search of this size is, from 1 down."""
    return min(1, (_WIDE_UP_TO / n) ** 2)


def pool_size(n: int) -> int:
    """The most ends in a pool of this size."""
    return max(_NARROWEST, round(_WIDEST * pool_width(n)))


def members(level: Level) -> list[End]:
    """The ends that the search goes on from, verified or not."""
    return level.lowest(pool_size(level.N))


@dataclass(frozen=True)
class Pool:
    """The energies and fingerprints of the members, in order of energy."""

    unit: float  # of energy
    size: int
    energies: list[float]
    fingerprints: list[Buffer]

    @classmethod
    def of(cls, level: Level) -> "Pool":
        """The pool of an open level."""
        ends, unit = members(level), energy_unit(level.potential, level.N)
        energies, prints = [end.energy for end in ends], [end.fingerprint() for end in ends]
        return cls(unit, pool_size(level.N), energies, prints)

    @property
    def lowest(self) -> float:
        """The lowest energy."""
        return self.energies[0] if self.energies else math.inf

    @property
    def resolution(self) -> float:
        """Energies this close cannot be told apart before their ends are polished."""
        return tolerances.ROUGH_ENERGY * self.unit

    @property
    def ceiling(self) -> float:
        """The energy above which an end does not get in."""
        last = self.energies[self.size - 1] if len(self.energies) >= self.size else math.inf
        return min(last, self.lowest + POOL_DEPTH * self.unit) + self.resolution

    def match(self, energy: float, fingerprint: Buffer) -> int | None:
        """The place of the member that an end resembles. A mistake can only lose a minimum."""
        low = bisect.bisect_left(self.energies, energy - self.resolution)
        high = bisect.bisect_right(self.energies, energy + self.resolution)
        limit = tolerances.FINGERPRINT_LIMIT * fingerprint[0]
        alike = (
            np.linalg.norm(self.fingerprints[k] - fingerprint) <= limit for k in range(low, high)
        )
        return next((low + k for k, same in enumerate(alike) if same), None)

    def plus(self, energy: float, fingerprint: Buffer) -> "Pool":
        """The pool with a further end."""
        old, prints, k = self.energies, self.fingerprints, bisect.bisect(self.energies, energy)
        energies, prints = [*old[:k], energy, *old[k:]], [*prints[:k], fingerprint, *prints[k:]]
        return Pool(self.unit, self.size, energies, prints)
