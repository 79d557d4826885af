"""Where N windows lie: at an entry, at a user's points, or at a best arrangement that is fitted."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np

from catalog.entry import Entry, PointSet
from catalog.errors import InputError, NotSearchedError
from catalog.formats.reading import given_options
from catalog.geometry.sphere import from_angles
from catalog.passage.lowest import shipped_fit
from catalog.potentials import Potential, parse_potential
from catalog.potentials.laws import has_law
from catalog.storage.store import Store
from catalog.support.arguments import MAX_SIZE, MIN_SIZE, parse_rank
from catalog.support.arrays import Floats
from catalog.support.progress import progress_bar
from catalog.support.tolerances import COARSEST_RADIUS

if TYPE_CHECKING:
    from catalog.formats.readers import GivenPoints

# The sources of an arrangement. SHIPPED stands in where a user's catalog lacks the size.
CATALOG, SHIPPED, POINTS = "catalog", "shipped catalog", "points"
FIT, GENERATED = "fit", "generated"

# `catalog.points`, which a door hands in because it needs the builders.
Generator = Callable[[int, str], PointSet]


@dataclass(frozen=True, eq=False)
class Arrangement:
    """N centres on the unit sphere, and their energy under the potential that was asked for."""

    source: str
    potential: Potential
    N: int
    centres: Floats | None = None  # None for a fit
    id: str | None = None
    size: float | None = None  # of the sphere that a user's points lay on, unless that is 1
    column: Floats | None = None  # the radii that came with them

    @classmethod
    def at(
        cls, centres: Floats, potential: Potential, source: str = POINTS, id: str | None = None
    ) -> "Arrangement":
        """The arrangement with these centres (N, 3)."""
        return cls(source, potential, len(centres), centres, id)

    @classmethod
    def given(cls, read: "GivenPoints", potential: Potential) -> "Arrangement":
        """The arrangement at a user's points."""
        size = float(f"{read.radius:.9g}") if abs(read.radius - 1) > COARSEST_RADIUS else None
        return cls(POINTS, potential, len(read.points), read.points, None, size, read.extra)

    @classmethod
    def spiral(cls, n: int, potential: Potential) -> "Arrangement":
        """The Fibonacci spiral: z = 1 − 2k/n and the azimuth π(1 + √5)k, for k = ½, 1½, …."""
        k = np.arange(n) + 0.5
        centres = from_angles(np.arccos(1 - 2 * k / n), math.pi * (1 + math.sqrt(5)) * k)
        return cls.at(centres, potential)

    @cached_property
    def energy(self) -> float:
        """Computed when first needed, so that no refusal has to wait for it."""
        if self.centres is None:
            return shipped_fit(self.potential).energy(self.N)
        with progress_bar(enabled=self.N > MAX_SIZE) as progress:
            return self.potential.energy(self.centres, progress)

    @property
    def energy_error(self) -> float:
        """The doubt in a fitted energy."""
        return shipped_fit(self.potential).energy_error(self.N) if self.centres is None else 0.0

    @cached_property
    def closest(self) -> tuple[float, list[int]]:
        """The least chord distance between centres, and two that have it, if there are any."""
        if self.centres is None:
            return shipped_fit(self.potential).min_distance(self.N), [0, 0]
        # SciPy takes longer to load than a fitted answer takes in all.
        from scipy.spatial import KDTree

        distances, nearest = KDTree(self.centres).query(self.centres, k=2)
        row = distances[:, 1].argmin()
        return float(distances[row, 1]), sorted(nearest[row].tolist())

    @property
    def touching_radius(self) -> float:
        """The chord radius at which two windows reach the middle of the arc between them.

        That is a little more than half of their distance. One window covers the sphere at 2.
        """
        if self.N == 1:
            return 2.0
        apart, pair = self.closest
        if self.centres is None:
            across = math.sqrt(4 - apart**2)
        else:
            across = float(np.linalg.norm(self.centres[pair].sum(axis=0)))
        return apart / math.sqrt(2 + across)


@dataclass(frozen=True, eq=False)
class Placement:
    """All that a user says of where the windows lie, except for their number."""

    store: Store
    generate: Generator
    potential: str | None = None
    rank: SupportsIndex | None = None
    id: str | None = None
    points: Any = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    def arrangements(
        self, energy_of: Potential, sizes: Sequence[int] | None, column: str | None = None
    ) -> Iterator[Arrangement]:
        """That of the points or the id, or those of the sizes that have one: at least one."""
        reading = given_options(self.reading, to_read=not isinstance(self.points, Entry | None))
        if sum(choice is not None for choice in (sizes, self.id, self.points)) != 1:
            raise InputError("give exactly one of a size N, an id, or points")
        if sizes is not None:
            yield from at_sizes(self.store, energy_of, sizes, self.potential, self.rank)
        elif self.potential is not None or self.rank is not None:
            raise InputError("a potential or a rank needs a size N, in place of an id or points")
        elif self.id is not None or isinstance(self.points, Entry):
            entry = self.points if self.id is None else self.store.by_id(self.id)
            yield Arrangement.at(entry.coordinates, energy_of, CATALOG, entry.id)
        else:
            from catalog.formats.readers import read_windows

            yield Arrangement.given(read_windows(self.points, column, **reading), energy_of)

    def with_centres(self, arrangement: Arrangement) -> Arrangement:
        """The arrangement itself; or in place of a fit, generated points."""
        if arrangement.centres is not None:
            return arrangement
        centres = self.generate(arrangement.N, arrangement.potential.name).coordinates
        return Arrangement.at(centres, arrangement.potential, GENERATED)


def at_sizes(
    store: Store,
    energy_of: Potential,
    sizes: Sequence[int],
    potential: str | None = None,
    rank: SupportsIndex | None = None,
) -> Iterator[Arrangement]:
    """For each size that has one, the minimum of a potential (by default `energy_of`) and rank.

    Where the store lacks the lowest minimum of `energy_of` itself, the shipped one stands in, and
    then the fit. It is an error if no size has an arrangement.
    """
    name = energy_of.name if potential is None else parse_potential(potential).name
    place = 1 if rank is None else parse_rank(rank)
    best = name == energy_of.name and place == 1
    entries: dict[int, tuple[str, Entry]] = {}
    for source, shelf in [(CATALOG, store), *([(SHIPPED, Store())] if best and store.path else [])]:
        if lacking := [n for n in sizes if MIN_SIZE <= n <= MAX_SIZE and n not in entries]:
            entries |= {entry.N: (source, entry) for entry in shelf.entries(name, lacking, place)}
    answered = False
    for n in sizes:
        if n in entries:
            source, entry = entries[n]
            yield Arrangement.at(entry.coordinates, energy_of, source, entry.id)
        elif n == 1 and place == 1:
            yield Arrangement.at(np.array([[0.0, 0.0, 1.0]]), energy_of)
        elif best and has_law(energy_of):
            yield Arrangement(FIT, energy_of, n)
        else:
            continue
        answered = True
    if not answered:
        if sizes[-1] == 1:
            raise InputError(f"one window has one arrangement, and so no rank {place}")
        if sizes[-1] > MAX_SIZE:
            raise NotSearchedError(f"no catalog holds a minimum of more than {MAX_SIZE} points")
        store.get(name, sizes[-1], place)  # raises the error that says what the catalog holds
