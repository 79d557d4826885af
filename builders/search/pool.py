"""The pool of a search for the lowest minimum: its few lowest ends, as a worker needs them."""

import bisect
import math
from dataclasses import dataclass, field

import numpy as np

from catalog import tolerances
from catalog.builders.kernels.simd import Buffer

# A pool holds at most this many ends, within this many energy units of its lowest.
POOL_SIZE, POOL_DEPTH = 8, 0.012


@dataclass
class Pool:
    """The energies and fingerprints of the members, in order of energy."""

    unit: float  # of energy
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
        last = self.energies[POOL_SIZE - 1] if len(self.energies) >= POOL_SIZE else math.inf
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
        return Pool(self.unit, list(self.energies), list(self.fingerprints))
