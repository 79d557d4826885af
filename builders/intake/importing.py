"""Adding users' points, exports and other catalogs to a catalog, all or nothing.

Only coordinates are taken from a file. Everything else is computed and validated anew, so no
proof, parent or search record comes along.
"""

import bisect
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from catalog.builders.intake.identify import is_near, minimum_below
from catalog.builders.kernels.jit import announcing
from catalog.builders.relaxation.refine import make_entry
from catalog.configuration import Configuration
from catalog.entry import Entry, Saddle
from catalog.errors import CatalogWarning, InputError
from catalog.files.atomic import FilePath, file_path
from catalog.formats.given import energy_of, named_potential
from catalog.formats.readers import GivenPoints, Source, read_sets
from catalog.formats.readers.interpretation.checks import rounding
from catalog.formats.reading import Reading
from catalog.geometry.identity import by_energy, find_same
from catalog.potentials import POTENTIALS, Potential, parse_potential
from catalog.storage.ids import new_id
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store, where_clause
from catalog.storage.writing import commit, exclusive, insert_entries
from catalog.support.arguments import MAX_SIZE
from catalog.support.progress import Progress, silent
from catalog.support.tolerances import STATED_ENERGY
from catalog.validators import derivatives
from catalog.validators.checks import check_entry

# An id is kept only if it can serve as a word in a file, a link and a command.
_PLAIN_ID = re.compile(r"[A-Za-z0-9_.:+-]{1,100}")


@dataclass(frozen=True)
class Imported:
    """What became of one set of points."""

    origin: str
    id: str  # of its entry in the catalog
    potential: str
    N: int
    energy: float
    kind: Literal["minimum", "saddle"]
    added: bool  # False if the catalog or an earlier set had the entry
    relaxed: bool  # the points were no critical point, and the entry is the minimum below them


@dataclass(frozen=True)
class ImportReport:
    """The outcome of an import, set by set in the order of the files."""

    path: Path
    sets: tuple[Imported, ...] = field(repr=False)

    @property
    def added(self) -> int:
        """How many minima and saddles the catalog gained."""
        return sum(each.added for each in self.sets)

    @property
    def known(self) -> int:
        """How many sets it had already."""
        return len(self.sets) - self.added

    def __repr__(self) -> str:
        return f"<ImportReport: {self.added} added to {self.path}, {self.known} known already>"


def import_files(
    path: FilePath,
    files: Source | Iterable[Source],
    potential: str | None = None,
    *,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> ImportReport:
    """Add every set of the files to a catalog, which is created if need be.

    `potential` serves the sets that name none, and picks among those that do.
    """
    path = file_path(path)
    chosen = None if potential is None else parse_potential(potential)
    work = [
        pair
        for source in _sources(files)
        for pair in _with_potentials(read_sets(source, **reading), chosen)
    ]
    with exclusive(path), announcing(), threadpool_limits(1):
        intake = _Intake(path, work)
        sets = []
        for pair_potential, given in work:
            sets.append(intake.take(pair_potential, given))
            progress("importing", len(sets), len(work))
        if intake.added:
            commit(path, lambda connection: insert_entries(connection, intake.added))
    if relaxed := [each.origin for each in sets if each.relaxed]:
        others = f" and {len(relaxed) - 1} more" if len(relaxed) > 1 else ""
        message = f"{relaxed[0]}{others}: no minimum or saddle as given, so relaxed to a minimum"
        warnings.warn(message, CatalogWarning, stacklevel=3)
    return ImportReport(path, tuple(sets))


class _Intake:
    """The entries that the sets of an import could be: the catalog's, and those to be added."""

    def __init__(self, path: Path, work: Sequence[tuple[Potential, GivenPoints]]) -> None:
        self.added: list[Entry] = []
        self._known: dict[tuple[str, int], list[Entry]] = defaultdict(list)
        self._taken: set[str] = set()
        if path.exists():
            store = Store(path)
            levels = where_clause(
                {pair_potential.name for pair_potential, _ in work},
                {len(s.points) for _, s in work},
            )
            for table in ENTRY_TABLES:
                self._taken.update(key for (key,) in store.rows(f"SELECT id FROM {table}"))
                for entry in store.fetch(table, *levels):
                    bisect.insort(self._known[entry.potential, entry.N], entry, key=by_energy)

    def take(self, potential: Potential, given: GivenPoints) -> Imported:
        """Find the entry for a set, or make it."""
        energy = energy_of(potential, given)
        level = (potential.name, len(given.points))
        known = self._known[level]
        entry, added, relaxed = find_same(given.points, energy, known), False, False
        if entry is None:
            found, relaxed = _verified(potential, given, energy)
            entry = find_same(found.coordinates, found.energy, known)
            if entry is None:
                entry, added = self._add(found, given), True
        else:
            _check_energy(potential, given, [energy])
        kind: Literal["minimum", "saddle"] = "saddle" if isinstance(entry, Saddle) else "minimum"
        return Imported(_origin(given), entry.id, *level, entry.energy, kind, added, relaxed)

    def _add(self, entry: Entry, given: GivenPoints) -> Entry:
        claimed = given.claims.id if _PLAIN_ID.fullmatch(given.claims.id or "") else None
        key = new_id(entry, self._taken, claimed)
        entry = replace(entry, id=key, found_by="import", origin=_origin(given))
        self._taken.add(key)
        bisect.insort(self._known[entry.potential, entry.N], entry, key=by_energy)
        self.added.append(entry)
        return entry


def _sources(files: Any) -> list[Source]:
    """One file or array, or several."""
    if isinstance(files, str | os.PathLike | Configuration | Mapping) or hasattr(files, "shape"):
        return [files]
    if not isinstance(files, Iterable) or not (sources := list(files)):
        raise InputError(f"give the files to import, not {files!r}")
    whole = any(isinstance(each, str | os.PathLike | Configuration | Mapping) for each in sources)
    return sources if whole or all(np.ndim(each) > 1 for each in sources) else [sources]


def _with_potentials(
    sets: Sequence[GivenPoints], chosen: Potential | None
) -> list[tuple[Potential, GivenPoints]]:
    """The sets of one file that are to be imported, each with its potential."""
    for given in sets:
        if len(given.points) > MAX_SIZE:
            raise InputError(
                f"{given.where} has {len(given.points):,} points, "
                f"and a catalog's entry has at most the limit of {MAX_SIZE:,}"
            )
    unnamed = [given for given in sets if given.claims.potential is None]
    default = chosen or (_potential_by_energy(unnamed) if unnamed else None)
    pairs = [
        (default if default and given.claims.potential is None else named_potential(given), given)
        for given in sets
    ]
    kept = [
        (pair_potential, given)
        for pair_potential, given in pairs
        if chosen in (None, pair_potential)
    ]
    if chosen and not kept:
        pair_potential, given = pairs[0]
        raise InputError(
            f"{given.where} is for {pair_potential.name}, and no set there is for {chosen.name}"
        )
    if chosen and len(kept) < len(pairs):
        message = (
            f"{len(pairs) - len(kept)} sets for other potentials than {chosen.name} are left out"
        )
        warnings.warn(message, CatalogWarning, stacklevel=5)
    return kept


def _potential_by_energy(sets: Sequence[GivenPoints]) -> Potential | None:
    """The named potential that gives the last set its stated energy. All are checked later."""
    given = sets[-1]
    if given.claims.energy is None:
        return None
    fitting = [
        pair_potential
        for pair_potential in POTENTIALS.values()
        if _states(given, energy_of(pair_potential, given))
    ]
    if len(fitting) != 1:
        raise InputError(
            f"{given.where}: the file names no potential, and the energy {given.claims.energy} "
            f"does not single out one of {', '.join(POTENTIALS)}: give the potential"
        )
    return fitting[0]


def _verified(potential: Potential, given: GivenPoints, energy: float) -> tuple[Entry, bool]:
    """The entry for a set, and whether the points had to be relaxed to reach it."""
    entry = make_entry(potential, given.points)
    if entry is None or not _is_entry(given, entry):
        entry = minimum_below(potential, given)
    _check_energy(potential, given, [energy, entry.energy])
    relaxed = not _is_entry(given, entry)
    if relaxed and given.claims.id:
        raise InputError(
            f"{given.where} is stored as an entry, but is no minimum or saddle of {potential.name}"
        )
    return _unpolished(potential, given, entry), relaxed


def _is_entry(given: GivenPoints, entry: Entry) -> bool:
    """Whether the points are the entry: they lie near it, or the file gives its very energy."""
    stated = given.claims.energy
    exact = stated is not None and abs(stated - entry.energy) <= _allowance(entry.energy)
    return exact or is_near(given, entry)


def _unpolished(potential: Potential, given: GivenPoints, entry: Entry) -> Entry:
    """An exported entry keeps its digits, if they pass every check as they are."""
    if not given.claims.id or given.claims.energy is None:
        return entry
    exact = replace(
        entry,
        coordinates=given.points,
        energy=given.claims.energy,
        gradient_norm=derivatives.norm(derivatives.gradient(potential, given.points)),
    )
    return entry if check_entry(exact) else exact


def _allowance(energy: float) -> float:
    return STATED_ENERGY * (1 + abs(energy))


def _states(given: GivenPoints, energy: float) -> bool:
    """Whether the file states this energy, to the decimals that it gives, and at least two."""
    stated = np.array(given.claims.energy, float)
    with np.errstate(all="ignore"):
        return bool(abs(stated - energy) <= _allowance(energy) + min(rounding(stated), 0.01))


def _check_energy(potential: Potential, given: GivenPoints, energies: Sequence[float]) -> None:
    if given.claims.energy is not None and not any(_states(given, each) for each in energies):
        raise InputError(
            f"{given.where} states the energy {given.claims.energy}, but its points have "
            f"{energies[0]} under {potential.name}"
        )


def _origin(given: GivenPoints) -> str:
    """Where a set came from. A file's name need not be valid Unicode."""
    return given.where.encode(errors="replace").decode()
