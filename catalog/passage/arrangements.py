"""Where N windows lie: at an entry, at a user's points, or at a best arrangement that is fitted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.reading import given_options
from catalog.geometry.sphere import from_angles
from catalog.passage.lowest import shipped_fit
from catalog.potentials import Potential, parse_potential
from catalog.potentials.laws import has_law
from catalog.storage.store import Store
from catalog.support.arguments import MIN_SIZE, parse_rank
from catalog.support.arrays import Floats

# The sources of an arrangement. SHIPPED stands in where a user's catalog lacks the size.
CATALOG, SHIPPED, POINTS, FIT, SPIRAL = "catalog", "shipped catalog", "points", "fit", "spiral"


@dataclass(frozen=True, eq=False)
class Arrangement:
    """N centres on the unit sphere, and their energy under the potential that was asked for."""

    source: str
    id: str | None
    N: int
    centres: Floats | None  # None for a fit
    energy: float
    energy_error: float
    separation: float  # the least chord distance between centres; infinite for one window
    closest: tuple[int, int] | None  # two centres that are so far apart

    @classmethod
    def at(
        cls, centres: Floats, potential: Potential, source: str, id: str | None = None
    ) -> "Arrangement":
        """The arrangement with these centres (N, 3)."""
        # SciPy takes longer to load than a fitted answer takes in all.
        from scipy.spatial import KDTree

        if len(centres) == 1:
            return cls(source, id, 1, centres, 0.0, 0.0, math.inf, None)
        distances, nearest = KDTree(centres).query(centres, k=2)
        row = distances[:, 1].argmin()
        first, second = sorted(nearest[row].tolist())
        energy, separation = potential.energy(centres), float(distances[row, 1])
        return cls(source, id, len(centres), centres, energy, 0.0, separation, (first, second))

    @classmethod
    def fitted(cls, n: int, potential: Potential) -> "Arrangement":
        """The lowest minimum of size n, as far as the fit knows it."""
        fit = shipped_fit(potential)
        return cls(
            FIT, None, n, None, fit.energy(n), fit.energy_error(n), fit.min_distance(n), None
        )

    @classmethod
    def spiral(cls, n: int, potential: Potential) -> "Arrangement":
        """The Fibonacci spiral: z = 1 − 2k/n and the azimuth π(1 + √5)k, for k = ½, 1½, …."""
        k = np.arange(n) + 0.5
        centres = from_angles(np.arccos(1 - 2 * k / n), math.pi * (1 + math.sqrt(5)) * k)
        return cls.at(centres, potential, SPIRAL)

    @property
    def touching_radius(self) -> float:
        """The chord radius at which two windows reach the middle of the arc between them.

        That is a little more than half of their distance. One window covers the sphere at 2.
        """
        if self.N == 1:
            return 2.0
        if self.centres is None or self.closest is None:
            across = math.sqrt(4 - self.separation**2)
        else:
            across = float(np.linalg.norm(self.centres[list(self.closest)].sum(axis=0)))
        return self.separation / math.sqrt(2 + across)


@dataclass(frozen=True, eq=False)
class Placement:
    """All that a user says of where the windows lie, except for their number."""

    store: Store
    potential: str | None = None
    rank: SupportsIndex | None = None
    id: str | None = None
    points: Any = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    def arrangements(
        self, energy_of: Potential, sizes: Sequence[int] | None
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
            from catalog.formats.readers import read_centres

            yield Arrangement.at(read_centres(self.points, **reading).points, energy_of, POINTS)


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
        if lacking := [n for n in sizes if n >= MIN_SIZE and n not in entries]:
            entries |= {entry.N: (source, entry) for entry in shelf.entries(name, lacking, place)}
    answered = False
    for n in sizes:
        if n in entries:
            source, entry = entries[n]
            yield Arrangement.at(entry.coordinates, energy_of, source, entry.id)
        elif n == 1 and place == 1:
            yield Arrangement.at(np.array([[0.0, 0.0, 1.0]]), energy_of, POINTS)
        elif best and has_law(energy_of):
            yield Arrangement.fitted(n, energy_of)
        else:
            continue
        answered = True
    if not answered:
        if sizes[-1] == 1:
            raise InputError(f"one window has one arrangement, and so no rank {place}")
        store.get(name, sizes[-1], place)  # raises the error that says what the catalog holds
