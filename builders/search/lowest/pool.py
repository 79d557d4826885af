"""The pool of a search for the lowest minimum: its lowest ends, as a worker needs them."""

import bisect
import math
from dataclasses import dataclass, field

import numpy as np

from catalog.builders.kernels.simd import Buffer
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


@dataclass
class Pool:
    """The energies and fingerprints of the members, in order of energy."""

    unit: float  # of energy
    size: int
    energies: list[float] = field(default_factory=list)
    fingerprints: list[Buffer] = field(default_factory=list)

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

    def add(self, energy: float, fingerprint: Buffer) -> int:
        """Take in an end that resembles no member, and return its place."""
        place = bisect.bisect_right(self.energies, energy)
        self.energies.insert(place, energy)
        self.fingerprints.insert(place, fingerprint)
        return place

    def copy(self) -> "Pool":
        """A pool that can change on its own."""
        return Pool(self.unit, self.size, list(self.energies), list(self.fingerprints))
