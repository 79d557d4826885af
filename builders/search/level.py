"""What a build knows about one potential and size."""

import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from catalog.builders.kernels.pairs import interaction_of
from catalog.builders.kernels.recognition import Known, fingerprint, known_entries
from catalog.builders.kernels.simd import Buffer
from catalog.builders.search.settings import Settings
from catalog.builders.strategies.pattern import IDENTITY
from catalog.entry import Entry, Minimum
from catalog.geometry.identity import find_same
from catalog.potentials import Potential
from catalog.storage.ids import new_id
from catalog.support.arrays import Floats

Key = tuple[int, str]  # a level's size and potential, in the order in which levels are built
# No size bears on the work at another that is further from it than this.
REACH = 8
NOT_LOADED = np.empty((0, 3))


@dataclass
class Search:
    """This run's effort with one strategy: the counters of a row of `searches`."""

    starts: int = 0
    relaxations: int = 0  # the starts, and the steps off saddles
    iterations: int = 0
    unresolved: int = 0  # relaxations that failed, or whose end could not be verified
    new_minima: int = 0
    fruitless_starts: int = 0  # since the last new minimum, or the last new lowest

    def paid(self, starts_since: int) -> None:
        """Record that the strategy found something, so many starts ago."""
        self.fruitless_starts = min(self.fruitless_starts, starts_since)


@dataclass(eq=False, kw_only=True)
class End:
    """A place where relaxations have ended, and how it was reached. Starts are made from it."""

    id: str
    energy: float
    coordinates: Floats = field(repr=False)  # NOT_LOADED while its level is closed
    group: Floats | None = None  # its symmetry operations, where they are at hand
    found_by: str = ""
    parent_id: str | None = None
    hits: Counter[str] = field(default_factory=Counter)  # by strategy
    sightings: Counter[str] = field(default_factory=Counter)
    iterations: int = 0
    _fingerprint: Buffer | None = None

    def fingerprint(self) -> Buffer:
        """What recognition compares."""
        if self._fingerprint is None:
            self._fingerprint = fingerprint(self.coordinates)
        return self._fingerprint

    def unload(self) -> None:
        """Free what grows with the size."""
        self.coordinates, self._fingerprint = NOT_LOADED, None


@dataclass(eq=False, kw_only=True)
class TrackedEntry(End):
    """An end that is verified. Its coordinates are those of the End, and not of `entry`."""

    entry: Entry
    stored: bool = False

    @property
    def explored(self) -> bool:
        """False for a saddle that no build has reached and stepped off, such as an imported one."""
        return bool(self.hits) or not self.entry.morse_index


class Link(NamedTuple):
    """A transition state's ends, as in the table `connections`."""

    minimum_a: str
    minimum_b: str
    near_fork: bool


def order(end: End) -> tuple[float, str]:
    """The key that ends are sorted by, as ranks are."""
    return end.energy, end.id


@dataclass(eq=False)
class Level:
    """The ends of one potential and size, and the effort spent on them.

    All of it is saved at each commit, and nothing else steers a build. That makes a resumed build
    equal to an unbroken one. Stored coordinates are in memory only while the level is open.
    """

    potential: Potential
    N: int
    lowest_only: bool = False
    fetch: Callable[["Level"], Mapping[str, Floats]] = lambda _: {}  # stored coordinates by id
    entries: list[TrackedEntry] = field(default_factory=list)  # minima and saddles, by energy
    minima: list[TrackedEntry] = field(default_factory=list)  # by energy
    # The lowest ends of a search for the lowest that are not verified yet, by energy.
    candidates: list[End] = field(default_factory=list)
    by_id: dict[str, TrackedEntry] = field(default_factory=dict)
    searches: dict[str, Search] = field(default_factory=dict)
    earlier_starts: Counter[str] = field(default_factory=Counter)  # in other runs, by strategy
    # For each strategy, how many parts of each source's starts have been run.
    expanded: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    searched_for_all: bool = False  # by an earlier run, until that stopped paying
    links: dict[str, Link] = field(default_factory=dict)  # by the saddle's id
    # For each minimum, over all runs: its starts towards transition states, and the links found.
    climbs: Counter[str] = field(default_factory=Counter)
    links_found: Counter[str] = field(default_factory=Counter)
    changed: bool = False  # since the last commit
    used: bool = False  # since the last commit
    _closed: bool = False

    @property
    def place(self) -> dict[str, object]:
        """The columns that name it in a table."""
        return {"potential": self.potential.name, "N": self.N}

    def search(self, strategy: str) -> Search:
        """A strategy's counters to read, which are zeros if it has not run."""
        return self.searches.get(strategy) or Search()

    def add(self, entry: Entry, stored: bool = False) -> TrackedEntry:
        """Take in an entry that `find` does not know."""
        tracked = TrackedEntry(
            id=entry.id if stored else new_id(entry, self.by_id),
            energy=entry.energy,
            coordinates=entry.coordinates,
            group=IDENTITY if entry.symmetry_order == 1 else None,
            found_by=entry.found_by,
            parent_id=entry.parent_id,
            entry=replace(entry, coordinates=NOT_LOADED),
            stored=stored,
        )
        bisect.insort(self.entries, tracked, key=order)
        if isinstance(entry, Minimum):
            bisect.insort(self.minima, tracked, key=order)
        self.by_id[tracked.id] = tracked
        return tracked

    def open(self) -> None:
        """Have the coordinates of all ends in memory."""
        self.used = True
        if self._closed and (ends := [*self.entries, *self.candidates]):
            stored = self.fetch(self)
            for end in ends:
                end.coordinates = stored[end.id]
        self._closed = False

    def close(self) -> None:
        """Drop the coordinates, all of which must be stored."""
        for end in [*self.entries, *self.candidates]:
            end.unload()
        self._closed = True

    def find(self, energy: float, points: Floats) -> TrackedEntry | None:
        """The entry that converged points are."""
        return find_same(points, energy, self.entries)

    def lowest(self, count: int | None) -> list[End]:
        """So many of the lowest minima and candidates, or all."""
        return sorted([*self.minima[:count], *self.candidates], key=order)[:count]

    def seeks_minima(self, settings: Settings) -> bool:
        """False where a run is for transition states alone, since the minima are there already."""
        only_links = settings.transition_states and settings.mixed and not settings.start_from
        return not (only_links and self.searched_for_all)

    def known(self, among: list[TrackedEntry] | None = None) -> Known:
        """The table for recognition. Its indices are those of `entries` until the next `add`."""
        among = self.entries if among is None else among
        entries, prints = [t.entry for t in among], [t.fingerprint() for t in among]
        return known_entries(interaction_of(self.potential, self.N), self.N, entries, prints)


@dataclass(frozen=True)
class Levels:
    """All that a run knows: its own file's levels, and those of the catalog that it starts from."""

    own: dict[Key, Level]
    outside: dict[Key, Level] = field(default_factory=dict)

    def targets(self, settings: Settings) -> list[Level]:
        """The levels to build, in order."""
        return [self.own[n, name] for n in settings.sizes for name in settings.potentials]
