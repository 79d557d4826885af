"""Adding what a build has found to a packed catalog, such as the shipped one.

New coordinates are rounded, and go into new files. An entry that the folder holds already keeps its
coordinates for good.
"""

import warnings
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from catalog.builders.census.networks import new_links
from catalog.builders.census.rounding import proof_columns, round_entry
from catalog.builders.search.transitions.summits import FOUND_BY
from catalog.entry import Entry
from catalog.errors import CatalogWarning
from catalog.storage.connection import Connection, in_memory
from catalog.storage.packing import PackedTables, Rounded
from catalog.storage.rows import table_of
from catalog.storage.schema import ENTRY_TABLES, LOWEST_ONLY
from catalog.storage.store import Store
from catalog.storage.writing import update_entries
from catalog.support.progress import Progress, silent
from catalog.support.workers import local_executor, worker_count

# The paper's potentials, whose ALL_LEVELS files have saddles.
SADDLES_OF = ("ne", "nc")
# A lookup decodes whole files of coordinates, so each holds one potential and so many sizes.
_SIZES_IN_FILE = 100


def pack(
    store: Store, folder: Path, workers: int | None = None, progress: Progress = silent
) -> int:
    """Add the minima (the lowest alone where only that was sought) and some saddles: how many."""
    with in_memory() as connection, local_executor(worker_count(workers)) as executor:
        tables = PackedTables(connection, folder)
        tables.take_records(store)
        wanted = _missing(store, tables.ids())
        _prove_the_rest(connection, folder)
        rounded = []
        for result in executor.map(round_entry, ((entry,) for entry in _fetch(store, wanted))):
            rounded.append(result)
            progress(f"packing {result.entry.potential}", len(rounded), len(wanted))
        _add(tables, rounded)
        links = list(new_links(store, tables, executor, progress))
        _add(tables, states := [link.rounded for link in links if link.rounded])
        tables.take_network(store, [link.row for link in links])
        tables.write()
        if unproved := _unproved(connection):
            message = f"{len(unproved)} minima of {folder} have no proof, such as {unproved[0]}"
            warnings.warn(message, CatalogWarning, stacklevel=2)
    return len(wanted) + len(states)


def _add(tables: PackedTables, rounded: Iterable[Rounded]) -> None:
    for _, group in groupby(rounded, lambda each: _file_of(each.entry)):
        tables.add(list(group))


def _unproved(connection: Connection) -> list[str]:
    query = "SELECT id FROM minima WHERE proof_radius IS NULL"
    return [key for (key,) in connection.execute(query).fetchall()]


def _prove_the_rest(connection: Connection, folder: Path) -> None:
    """Try again for the packed minima that have no proof."""
    entries = [Store(folder=folder).by_id(key) for key in _unproved(connection)]
    rows = [{"id": entry.id} | proof for entry in entries if (proof := proof_columns(entry))]
    update_entries(connection, "minima", rows)


def _missing(store: Store, packed: set[str]) -> list[tuple[str, str, int, str]]:
    """The table, potential, size and id of each minimum and chance saddle to add, in that order."""
    by_chance = f"e.potential IN {SADDLES_OF} AND e.found_by <> '{FOUND_BY}'"
    queries = [
        f"SELECT '{table}', e.potential, e.N, e.id FROM {table} AS e "
        "JOIN coverage AS c ON (c.potential, c.N) = (e.potential, e.N) "
        f"WHERE CASE WHEN c.status = '{LOWEST_ONLY}' THEN {lowest} ELSE {other} END"
        for table, lowest, other in zip(
            ENTRY_TABLES, ("e.rank = 1", "false"), ("true", by_chance), strict=True
        )
    ]
    rows = store.rows(f"{' UNION ALL '.join(queries)} ORDER BY ALL")
    return [row for row in rows if row[-1] not in packed]


def _fetch(store: Store, wanted: list[tuple[str, str, int, str]]) -> Iterator[Entry]:
    for (table, _, _), rows in groupby(wanted, lambda row: (*row[:2], row[2] // 25)):
        yield from store.fetch(table, "id IN (SELECT unnest(?))", [[row[-1] for row in rows]])


def _file_of(entry: Entry) -> tuple[str, str, int]:
    return table_of(entry), entry.potential, (entry.N - 1) // _SIZES_IN_FILE
