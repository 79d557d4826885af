"""What a user's configuration is: a minimum or not, and which entry of the catalog."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar, cast

import numpy as np
from threadpoolctl import threadpool_limits

from catalog.arrays import Floats
from catalog.builders.refine import descend, make_entry
from catalog.entry import Entry, Minimum, Saddle
from catalog.errors import CatalogError, CatalogWarning, InputError
from catalog.formats.readers import PointSet, Source, read_set
from catalog.geometry.matching import align, same_shape, sorted_distances
from catalog.potentials import Potential, parse_potential
from catalog.storage.schema import NOT_SEARCHED
from catalog.storage.store import Store, selection
from catalog.tolerances import energy_window
from catalog.validators import derivatives

# Points *are* a critical point if none lies further from it than NEAR, three times what rounding to
# four decimals can do. Coordinates with fewer decimals may be off by their last, up to COARSE.
NEAR, COARSE = 2.6e-4, 1e-3

AnEntry = TypeVar("AnEntry", bound=Entry)


@dataclass(frozen=True, kw_only=True)
class Identification:
    """What a set of points is, and where the minimum that it is or relaxes to stands."""

    potential: str
    N: int
    energy: float  # of the points as given, on the unit sphere
    gradient_norm: float
    kind: Literal["minimum", "saddle", "neither"]
    morse_index: int | None  # None unless the points are a minimum or a saddle
    relaxed: Minimum = field(repr=False)  # in the orientation and order of the given points
    minimum: Minimum | None  # the catalog's entry for `relaxed`
    new: bool  # the catalog has this potential and size, but not this minimum
    rank: int | None  # of a new minimum, the rank that it would take
    gap: float | None  # above the catalog's lowest; negative for a new lowest
    distance: float  # root mean square, from the given points to the minimum, after alignment
    search_status: str  # as in the coverage table

    @property
    def relation(self) -> Literal["is", "relaxes to"]:
        """How the given points stand to the minimum."""
        return "is" if self.kind == "minimum" else "relaxes to"

    @property
    def relaxed_energy(self) -> float:
        """The energy of the minimum."""
        return (self.minimum or self.relaxed).energy


def identify_points(
    store: Store, source: Source, potential: str | None = None, **options: Any
) -> Identification:
    """Look up the points of a file or an array. The options are those of `read_points`."""
    law = None if potential is None else parse_potential(potential)
    given = read_set(source, **options)
    law = law or named_potential(given)
    points, size = given.points, len(given.points)
    energy = energy_of(law, given)

    with threadpool_limits(1):  # NumPy and SciPy each bring BLAS threads, which would fight
        critical = make_entry(law, points)
        if critical is not None and not is_near(given, critical):
            critical = None
        relaxed = critical if isinstance(critical, Minimum) else relax(law, given)
    # Newton's method can miss a very soft minimum that relaxation finds.
    if is_near(given, relaxed):
        critical = relaxed

    level, parameters = selection(law.name, size)
    entries = cast(list[Minimum], store.fetch("minima", level, parameters))
    minimum = find_same(relaxed.coordinates, relaxed.energy, entries)
    below = sum(entry.energy < relaxed.energy for entry in entries)
    coverage = store.rows(f"SELECT status FROM coverage WHERE {level}", parameters)
    if not coverage:
        warnings.warn(str(store.not_searched(law.name, size)), CatalogWarning, stacklevel=3)
    return Identification(
        potential=law.name,
        N=size,
        energy=energy,
        gradient_norm=derivatives.norm(derivatives.gradient(law, points)),
        kind="saddle" if isinstance(critical, Saddle) else "minimum" if critical else "neither",
        morse_index=critical.morse_index if critical else None,
        relaxed=relaxed,
        minimum=minimum,
        new=minimum is None and bool(coverage),
        rank=minimum.rank if minimum else below + 1 if coverage else None,
        gap=(minimum or relaxed).energy - entries[0].energy if entries else None,
        distance=align(points, (minimum or relaxed).coordinates).rmsd,
        search_status=coverage[0][0] if coverage else NOT_SEARCHED,
    )


def named_potential(given: PointSet) -> Potential:
    """The potential that the file names."""
    if given.claims.potential is None:
        raise InputError(f"{given.where} does not name its potential: give one")
    try:
        return parse_potential(given.claims.potential)
    except InputError as error:
        raise InputError(f"{given.where}: {error}") from error


def energy_of(potential: Potential, given: PointSet) -> float:
    """The energy of a user's points, which can be close enough to overflow a steep potential."""
    with np.errstate(all="ignore"):
        energy = derivatives.energy(potential, given.points)
        stiffness = derivatives.stiffness(potential, given.points)
    if not math.isfinite(energy + stiffness):
        raise InputError(f"{given.where}: the forces of {potential.name} overflow{_closest(given)}")
    return energy


def relax(potential: Potential, given: PointSet) -> Minimum:
    """The minimum below a user's points."""
    try:
        return descend(potential, given.points)
    except CatalogError as error:
        raise InputError(f"{given.where}: {error}{_closest(given)}") from error


def is_near(given: PointSet, entry: Entry) -> bool:
    """Whether an entry that was reached from these points, in their order, is these points."""
    left, _, right = np.linalg.svd(given.points.T @ entry.coordinates)
    moved = np.linalg.norm(given.points @ left @ right - entry.coordinates, axis=1).max()
    return bool(moved <= np.clip(given.rounding, NEAR, COARSE))


def find_same(points: Floats, energy: float, entries: Iterable[AnEntry]) -> AnEntry | None:
    """The entry that converged points of this energy are, up to rotation, reflection and order."""
    window = energy_window(energy)
    close = (entry for entry in entries if abs(entry.energy - energy) <= window)
    return next((entry for entry in close if same_shape(points, entry.coordinates)), None)


def _closest(given: PointSet) -> str:
    return f" (the closest two points are {sorted_distances(given.points)[0]:.1e} apart)"
