"""The small columns of every entry, which decide what to fetch and what compares with what."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from catalog.entry import Entry
from catalog.storage.filters import Filters
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store

# Points fetched at a time: about 12 MB.
_FETCH_POINTS = 500_000
_RAGGED = "len(list_filter(coordinates, lambda point: len(point) IS DISTINCT FROM 3)) > 0"


@dataclass(frozen=True)
class EntrySummary:
    """An entry without its coordinates. In a broken catalog, any stored field may be None."""

    table: str
    id: str
    potential: str
    N: int
    rank: int
    energy: float  # NaN for null
    parent_id: str | None
    point_group: str
    counts: list[int]  # c3 to c7, which the published tables give
    ragged: bool  # some point has not three numbers, which fetching would hide
    selected: bool

    @property
    def level(self) -> tuple[str, str, int]:
        """The entries that share this are ranked together."""
        return self.table, self.potential, self.N

    @property
    def is_named(self) -> bool:
        """Whether the entry has the id, potential and size by which it is fetched."""
        return None not in (self.id, self.potential, self.N)


def list_entries(store: Store, condition: str, parameters: Sequence[object]) -> list[EntrySummary]:
    """By level and rank, the entries that a condition selects, and all with an id they name."""
    # The packed catalog makes triples from angles, which would be slow here and cannot go wrong.
    ragged = "false" if store.path is None else _RAGGED
    query = " UNION ALL ".join(
        f"SELECT '{table}', id, potential, N, rank, coalesce(energy, 'nan'::DOUBLE), parent_id, "
        f"point_group, [c3, c4, c5, c6, c7], {ragged}, ({condition}) IS TRUE AS selected "
        f"FROM {table}"
        for table in ENTRY_TABLES
    )
    rows = store.rows(
        f"WITH listed AS ({query}) FROM listed WHERE selected OR id IN "
        "(SELECT unnest([id, parent_id]) FROM listed WHERE selected) ORDER BY 1, 3, 4, 5, 2",
        list(parameters) * len(ENTRY_TABLES),
    )
    return [EntrySummary(*row) for row in rows]


def load(store: Store, rows: Sequence[EntrySummary]) -> Iterator[Entry]:
    """The whole entries of named rows that are in listing order, some thousands at a time."""
    for (table, potential), group in groupby(rows, lambda row: (row.table, row.potential)):
        for chunk in _chunks(list(group)):
            condition, ids = Filters(ids=[row.id for row in chunk]).condition()
            span = (potential, chunk[0].N, chunk[-1].N)
            yield from store.fetch(table, condition, ids, span, broken_too=True)


def _chunks(rows: Sequence[EntrySummary]) -> Iterator[Sequence[EntrySummary]]:
    start = points = 0
    for stop, row in enumerate(rows, 1):
        points += row.N
        if points >= _FETCH_POINTS or stop == len(rows):
            yield rows[start:stop]
            start, points = stop, 0
