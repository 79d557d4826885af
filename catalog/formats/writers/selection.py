"""The part of a catalog that an export holds."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, SupportsIndex

import numpy as np

from catalog.arguments import Sizes, format_sizes, parse_integer, parse_sizes
from catalog.entry import Entry
from catalog.errors import CatalogWarning, NotFoundError, StorageError
from catalog.potentials import PotentialNames, parse_potentials
from catalog.storage.store import Store, where_clause


@dataclass(frozen=True)
class Selection:
    """A user's filters, checked. None selects everything."""

    store: Store
    potentials: list[str] | None
    sizes: list[int] | None
    rank: int | None
    saddles: bool

    def condition(self) -> tuple[str, list[Any]]:
        """A WHERE condition on `minima` or `saddles`, and its parameters."""
        return where_clause(self.potentials, self.sizes, self.rank)

    def counts(self) -> dict[tuple[str, int], int]:
        """The number of entries at each potential and size that has any, in order."""
        condition, parameters = self.condition()
        tables = ["minima", "saddles"] if self.saddles else ["minima"]
        both = " UNION ALL ".join(f"SELECT potential, N, rank FROM {table}" for table in tables)
        rows = self.store.rows(
            f"SELECT potential, N, count(*) FROM ({both}) WHERE {condition} "
            "GROUP BY ALL ORDER BY ALL",
            parameters,
        )
        return {(name, size): count for name, size, count in rows}

    def entries(self) -> Iterator[Entry]:
        """The minima in order of potential, size and rank; then the saddles, if asked for."""
        yield from self.of_kind(saddles=False)
        if self.saddles:
            yield from self.of_kind(saddles=True)

    def of_kind(self, *, saddles: bool) -> Iterator[Entry]:
        """The minima, or else the saddles."""
        for entry in self.store.entries(self.potentials, self.sizes, self.rank, saddles=saddles):
            if not _is_whole(entry):
                raise StorageError(
                    f"the entry {entry.id!r} of {self.store} has a broken energy or broken "
                    "coordinates: see sphere-minima validate"
                )
            yield entry


def parse_selection(
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: SupportsIndex | None = None,
    *,
    saddles: bool = False,
) -> Selection:
    """A selection that is not empty. Warns of what was asked for and never searched."""
    names = None if potential is None else [each.name for each in parse_potentials(potential)]
    sizes = None if N is None else parse_sizes(N)
    place = None if rank is None else parse_integer(rank, "the rank")
    chosen = Selection(store, names, sizes, place, saddles)
    levels = store.levels(names, sizes)
    if not chosen.counts():
        what = "no minimum" if place is None else f"no minimum of rank {place}"
        raise NotFoundError(f"nothing to write: {store} has {what} in this selection")
    for name in names or sorted({name for name, _ in levels}):
        searched = {size for each, size in levels if each == name}
        missing = sorted(set(sizes or ()) - searched)
        if missing or not searched:
            what = f"{name} at N = {format_sizes(missing)}" if missing else name
            message = f"{what} is left out: {store} was not searched for it"
            warnings.warn(message, CatalogWarning, stacklevel=2)
    return chosen


def facts(entry: Entry) -> dict[str, Any]:
    """An entry's fields but the coordinates, in JSON's types: None for what is not finite."""
    values = {f.name: getattr(entry, f.name) for f in fields(entry) if f.name != "coordinates"}
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
    }


def _is_whole(entry: Entry) -> bool:
    return (
        entry.coordinates.shape == (entry.N, 3)
        and bool(np.isfinite(entry.coordinates).all())
        and isinstance(entry.energy, float)
        and math.isfinite(entry.energy)
    )
