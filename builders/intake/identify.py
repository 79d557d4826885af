"""What a user's configuration is: a minimum or not, and which entry of the catalog."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, cast

import numpy as np

from catalog.builders.kernels.jit import announcing
from catalog.builders.relaxation.refine import descend, make_entry, newton_length
from catalog.builders.relaxation.strips import Threads, pair_threads
from catalog.entry import Entry, Minimum, Saddle
from catalog.errors import CatalogError, CatalogWarning, InputError
from catalog.formats.given import closest, energy_of, named_potential
from catalog.formats.readers import GivenPoints, Source, read_set
from catalog.geometry.arrangement import refuse_dense
from catalog.geometry.identity import by_energy, find_same
from catalog.geometry.matching import align
from catalog.potentials import Potential, parse_potential
from catalog.storage.schema import NOT_SEARCHED
from catalog.storage.store import Store, where_clause
from catalog.support.progress import Progress, silent
from catalog.support.tolerances import COARSE, NEAR
from catalog.validators import derivatives

# Seeking in vain for a critical point beside many points takes all eigenvalues, and minutes. So it
# is not tried if Newton's first step is this many times too long.
_MANY, _NEWTON_MARGIN = 1000, 4


@dataclass(frozen=True, kw_only=True)
class Identification:
    """What a set of points is, and where the minimum that it is or relaxes to stands."""

    potential: str
    N: int
    energy: float  # of the points as given, on the unit sphere
    excess: float | None  # `energy` above the catalog's lowest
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
    store: Store,
    source: Source,
    potential: str | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Identification:
    """Look up the points of a file or an array. The options are those of `read_points`."""
    pair_potential = None if potential is None else parse_potential(potential)
    given = read_set(source, **options)
    pair_potential = pair_potential or named_potential(given)
    points, size = given.points, len(given.points)
    refuse_dense(size, "identifying a minimum")
    _check_forces(pair_potential, given)
    energy = energy_of(pair_potential, given)

    with announcing(), pair_threads(None) as threads:
        progress("checking the Hessian", 0, 1)
        critical = _critical_at(pair_potential, given)
        if isinstance(critical, Minimum):
            relaxed = critical
        else:
            relaxed = minimum_below(pair_potential, given, threads, progress)
    # Newton's method can miss a very soft minimum that relaxation finds.
    if is_near(given, relaxed):
        critical = relaxed

    level, parameters = where_clause(pair_potential.name, size)
    held = store.fetch("minima", span=(pair_potential.name, size, size))
    entries = sorted(cast(list[Minimum], held), key=by_energy)
    minimum = find_same(relaxed.coordinates, relaxed.energy, entries)
    below = sum(entry.energy < relaxed.energy for entry in entries)
    coverage = store.rows(f"SELECT status FROM coverage WHERE {level}", parameters)
    if not coverage:
        warnings.warn(
            str(store.not_searched(pair_potential.name, size)), CatalogWarning, stacklevel=3
        )
    return Identification(
        potential=pair_potential.name,
        N=size,
        energy=energy,
        excess=energy - entries[0].energy if entries else None,
        gradient_norm=derivatives.norm(derivatives.gradient(pair_potential, points)),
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


def minimum_below(
    potential: Potential,
    given: GivenPoints,
    threads: Threads | None = None,
    progress: Progress = silent,
) -> Minimum:
    """The minimum below a user's points."""
    try:
        return descend(potential, given.points, threads, progress)
    except CatalogError as error:
        raise InputError(f"{given.where}: {error}{closest(given)}") from error


def is_near(given: GivenPoints, entry: Entry) -> bool:
    """Whether an entry that was reached from these points, in their order, is these points."""
    left, _, right = np.linalg.svd(given.points.T @ entry.coordinates)
    moved = np.linalg.norm(given.points @ left @ right - entry.coordinates, axis=1).max()
    return bool(moved <= _allowance(given))


def _allowance(given: GivenPoints) -> float:
    return float(np.clip(given.rounding, NEAR, COARSE))


def _critical_at(potential: Potential, given: GivenPoints) -> Entry | None:
    """The minimum or saddle that the points are, if any."""
    if len(given.points) > _MANY:
        with suppress(np.linalg.LinAlgError):
            if newton_length(potential, given.points) > _NEWTON_MARGIN * _allowance(given):
                return None
    entry = make_entry(potential, given.points)
    return entry if entry and is_near(given, entry) else None


def _check_forces(potential: Potential, given: GivenPoints) -> None:
    """A user's points can be close enough to overflow the forces of a steep potential."""
    with np.errstate(all="ignore"):
        stiffness = derivatives.stiffness(potential, given.points)
    if not math.isfinite(stiffness):
        raise InputError(f"{given.where}: the forces of {potential.name} overflow{closest(given)}")
