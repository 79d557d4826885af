"""The part of a catalog that an export holds."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from catalog.entry import Entry, id_of
from catalog.errors import CatalogWarning, InputError, NotFoundError
from catalog.potentials import PotentialNames
from catalog.storage.filters import Filters, PointGroups, parse_filters
from catalog.storage.matches import locate
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store
from catalog.support.arguments import Ranks, Sizes, format_sizes, one_or_many


@dataclass(frozen=True, kw_only=True)
class Selection(Filters):
    """The entries of a store that meet a user's filters."""

    store: Store
    saddles: bool = False
    oriented: bool = False

    @property
    def tables(self) -> tuple[str, ...]:
        """Those that the entries come from."""
        return ENTRY_TABLES if self.saddles else ("minima",)

    def counts(self) -> dict[tuple[str, int], int]:
        """The number of entries at each potential and size that has any, in order."""
        condition, parameters = self.condition()
        both = " UNION ALL ".join(
            f"SELECT potential, N, id, rank, point_group FROM {table}" for table in self.tables
        )
        query = f"SELECT potential, N, count(*) FROM ({both}) WHERE {condition} GROUP BY ALL"
        with self.store.checked(condition, parameters, self.tables) as connection:
            rows = connection.execute(f"{query} ORDER BY ALL", parameters).fetchall()
        return {(name, size): count for name, size, count in rows}

    def entries(self) -> Iterator[Entry]:
        """The minima in order of potential, size and rank; then the saddles, if asked for."""
        yield from self.of_kind(saddles=False)
        if self.saddles:
            yield from self.of_kind(saddles=True)

    def of_kind(self, *, saddles: bool) -> Iterator[Entry]:
        """The minima, or else the saddles."""
        for entry in self.store.select(self, saddles=saddles):
            yield replace(entry, coordinates=entry.oriented()) if self.oriented else entry

    def only_entry(self, kind: str) -> Entry:
        """The entry for a kind of file that has no room for several."""
        if (count := sum(self.counts().values())) != 1:
            raise InputError(
                f"{kind} holds one entry, and the selection has {count:,}: give an id, or one "
                "potential, one size and a rank; or write .xyz or .npz, which hold many"
            )
        (entry,) = self.entries()
        return entry


def parse_selection(
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: Ranks | None = None,
    point_group: PointGroups | None = None,
    *,
    id: str | Entry | Iterable[str | Entry] | None = None,
    saddles: bool = False,
    oriented: bool = False,
) -> Selection:
    """A selection that is not empty. Warns of what was asked for and never searched."""
    filters = parse_filters(potential, N, rank, point_group)
    chosen = Selection(**vars(filters), store=store, saddles=saddles, oriented=oriented)
    if id is not None:
        return _with_ids(chosen, [id_of(each) for each in one_or_many(id)])
    if not chosen.counts():
        raise store.no_match(filters)
    if saddles and chosen.counts() == replace(chosen, saddles=False).counts():
        message = (
            f"{store} has no saddles{filters.in_words()}: build --transition-states finds some"
        )
        warnings.warn(message, CatalogWarning, stacklevel=2)
    levels = store.levels(filters.potentials, filters.sizes)
    for name in filters.potentials or sorted({name for name, _ in levels}):
        searched = {size for each, size in levels if each == name}
        missing = sorted(set(filters.sizes or ()) - searched)
        if missing or not searched:
            what = f"{name} at N = {format_sizes(missing)}" if missing else name
            message = f"{what} is left out: {store} was not searched for it"
            warnings.warn(message, CatalogWarning, stacklevel=2)
    return chosen


def _with_ids(chosen: Selection, ids: list[str]) -> Selection:
    """The selection of just these entries, each of which has to meet the other filters."""
    if not ids:
        raise InputError("no id was given")
    with chosen.store.connect() as connection:
        places = locate(connection, str(chosen.store), ids)
    saddles = chosen.saddles or any(place.table == "saddles" for place in places.values())
    chosen = replace(chosen, ids=list(places), saddles=saddles)
    if (lost := len(places) - sum(chosen.counts().values())) > 0:
        raise NotFoundError(
            f"{lost} of the {len(places)} ids given name no entry{chosen.in_words()}: "
            "an id needs no other filter"
        )
    # With these filters, the coordinates of other potentials and sizes are never read.
    return replace(
        chosen,
        potentials=sorted({place.potential for place in places.values()}),
        sizes=sorted({place.N for place in places.values()}),
    )


def facts(entry: Entry) -> dict[str, Any]:
    """An entry's fields but the coordinates, in JSON's types: None for what is not finite."""
    values = {f.name: getattr(entry, f.name) for f in fields(entry) if f.name != "coordinates"}
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in values.items()
    }
