"""What a build knows about one potential and size."""

import bisect
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from catalog import tolerances
from catalog.arrays import Floats
from catalog.builders.kernels.pairs import interaction_of
from catalog.builders.kernels.recognition import Known, fingerprint, known_entries
from catalog.builders.kernels.simd import Buffer
from catalog.entry import Entry, Minimum
from catalog.geometry.matching import same_shape
from catalog.potentials import Potential
from catalog.storage.rows import new_id

# A search for the lowest minimum keeps this many of the lowest, as sources for further starts.
POOL_SIZE = 6

Key = tuple[int, str]  # a level's size and potential, in the order in which levels are built


@dataclass
class Search:
    """This run's effort with one strategy: the counters of a row of `searches`."""

    starts: int = 0
    relaxations: int = 0  # the starts, and the steps off saddles
    iterations: int = 0
    unresolved: int = 0  # relaxations that failed, or whose end could not be verified
    new_minima: int = 0
    fruitless_starts: int = 0  # since the last new minimum


@dataclass(eq=False)
class TrackedEntry:
    """An entry, and how it has been reached."""

    entry: Entry
    stored: bool = False
    parent_id: str | None = None
    hits: Counter[str] = field(default_factory=Counter)  # by strategy
    sightings: Counter[str] = field(default_factory=Counter)
    iterations: int = 0
    fingerprint: Buffer | None = None

    @property
    def explored(self) -> bool:
        """False for a saddle that no build has reached and stepped off, such as an imported one."""
        return bool(self.hits) or not self.entry.morse_index


def order(tracked: TrackedEntry) -> tuple[float, str]:
    """The key that entries are sorted by, as ranks are."""
    return tracked.entry.energy, tracked.entry.id


@dataclass(eq=False)
class Level:
    """The entries of one potential and size, and the effort spent on them.

    All of it is saved at each commit, and nothing else steers a build. That makes a resumed build
    equal to an unbroken one.
    """

    potential: Potential
    N: int
    lowest_only: bool = False
    entries: list[TrackedEntry] = field(default_factory=list)  # minima and saddles, by energy
    minima: list[TrackedEntry] = field(default_factory=list)  # by energy
    by_id: dict[str, TrackedEntry] = field(default_factory=dict)
    searches: dict[str, Search] = field(default_factory=dict)
    earlier_starts: Counter[str] = field(default_factory=Counter)  # in other runs, by strategy
    # For each strategy, how many parts of each source's starts have been run.
    expanded: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    changed: bool = False  # since the last commit
    _known: Known | None = None

    def add(self, entry: Entry, stored: bool = False) -> TrackedEntry:
        """Take in an entry that `find` does not know."""
        if not stored:
            entry = replace(entry, id=new_id(entry.potential, entry.N, entry.energy, self.by_id))
        tracked = TrackedEntry(entry, stored, entry.parent_id)
        bisect.insort(self.entries, tracked, key=order)
        if isinstance(entry, Minimum):
            bisect.insort(self.minima, tracked, key=order)
        self.by_id[entry.id], self._known = tracked, None
        return tracked

    def find(self, energy: float, points: Floats) -> TrackedEntry | None:
        """The entry with this shape. The energy only picks the candidates."""
        window = tolerances.energy_window(energy)
        low = bisect.bisect_left(self.entries, (energy - window, ""), key=order)
        high = bisect.bisect_right(self.entries, (energy + window, "~"), key=order)
        return next(
            (t for t in self.entries[low:high] if same_shape(points, t.entry.coordinates)), None
        )

    def known(self) -> Known:
        """The table for recognition. Its indices are those of `entries` until the next `add`."""
        if self._known is None:
            fingerprints = []
            for tracked in self.entries:
                if tracked.fingerprint is None:
                    tracked.fingerprint = fingerprint(tracked.entry.coordinates)
                fingerprints.append(tracked.fingerprint)
            entries = [tracked.entry for tracked in self.entries]
            self._known = known_entries(
                interaction_of(self.potential, self.N), self.N, entries, fingerprints
            )
        return self._known

    def ceiling(self) -> float:
        """The energy above which nothing is kept."""
        if not self.lowest_only or len(self.minima) < POOL_SIZE:
            return math.inf
        energy = self.minima[POOL_SIZE - 1].entry.energy
        return energy + tolerances.energy_window(energy)
