"""Finding ids, and saying what a catalog holds where a request matches nothing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from catalog.errors import NotFoundError
from catalog.storage.connection import Connection
from catalog.storage.filters import Filters
from catalog.storage.recent import Place
from catalog.storage.schema import ALL_MINIMA, ENTRY_TABLES
from catalog.support.arguments import format_sizes

# Sizes that a message names as the other places of a point group: the nearest ones.
_SIZES_NAMED = 8


def locate(
    connection: Connection, name: str, ids: Sequence[str], sources: Sequence[str] = ENTRY_TABLES
) -> dict[str, Place]:
    """Each id as the catalog `name` spells it, and its entry's place. Letter case is ignored.

    `sources` are what to read in the place of `minima` and `saddles`.
    """
    every = " UNION ALL ".join(
        f"SELECT id, '{table}', potential, N, rank FROM {source}"
        for table, source in zip(ENTRY_TABLES, sources, strict=True)
    )
    keys = [id.strip().lower() for id in ids]
    rows = connection.execute(
        f"FROM ({every}) WHERE lower(id) IN (SELECT unnest($keys)) OR id IN (SELECT unnest($ids))",
        {"keys": keys, "ids": list(ids)},
    ).fetchall()
    places = {id: Place(*place) for id, *place in reversed(rows)}
    spellings = defaultdict(list)
    for id in places:
        spellings[id.lower()].append(id)
    found = {}
    for id, key in zip(ids, keys, strict=True):
        matches = [id] if id in places else spellings[key]
        if len(matches) != 1:
            hint = f"it has {' and '.join(matches)}" if matches else _like(connection, every, key)
            raise NotFoundError(f"{name} has no minimum with the id {id!r}, and no saddle: {hint}")
        found[matches[0]] = places[matches[0]]
    return found


def _like(connection: Connection, every: str, key: str) -> str:
    nearest = connection.execute(
        f"SELECT id FROM ({every}) WHERE id IS NOT NULL "
        "ORDER BY levenshtein(lower(id), ?), rank, id LIMIT 1",
        [key[:200]],
    ).fetchall()
    return f"the most similar id is {nearest[0][0]!r}" if nearest else "it is empty"


def status_in_words(status: str) -> str:
    """A search status to show beside a count, where "all minima" would read as what was found."""
    return "more may exist" if status == ALL_MINIMA else status


def explain_no_match(connection: Connection, name: str, filters: Filters) -> str:
    """Why the filters select no minimum of the catalog `name`, in terms of what it does hold."""

    def select(columns: str, table: str, kept: Filters) -> list[Any]:
        condition, parameters = kept.condition()
        query = f"SELECT {columns} FROM {table} WHERE {condition} ORDER BY ALL"
        return connection.execute(query, parameters).fetchall()

    levels = Filters(potentials=filters.potentials, sizes=filters.sizes)
    [(count, highest)] = select("count(*), max(rank)", "minima", levels)
    text = f"no minimum{filters.in_words()}: {name} holds {count:,} there"
    if filters.ranks and count > 1:
        text += f", with ranks up to {highest}"
    if len(statuses := select("status", "coverage", levels)) == 1:
        text += f" (search status: {status_in_words(statuses[0][0])})"
    if filters.point_groups:
        if groups := select("DISTINCT point_group", "minima", replace(filters, point_groups=None)):
            those = "those of that rank have" if filters.ranks else "they have"
            text += f"; {those} the point groups {', '.join(str(label) for (label,) in groups)}"
        elsewhere = select("DISTINCT N", "minima", replace(filters, sizes=None))
        if filters.sizes and elsewhere:
            first = filters.sizes[0]
            sizes = sorted((size for (size,) in elsewhere if size), key=lambda n: abs(n - first))
            text += f"; the nearest matches are at N = {format_sizes(sizes[:_SIZES_NAMED])}"
    return text
