"""Reading the levels of a build from a catalog. Coordinates follow when a level is opened."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from catalog.builders.search.level import NOT_LOADED, End, Key, Level, Link, Search
from catalog.builders.search.settings import Settings
from catalog.errors import StorageError
from catalog.potentials import parse_potential
from catalog.storage.rows import from_row
from catalog.storage.schema import ALL_MINIMA, ENTRY_TABLES, TABLES
from catalog.storage.store import Store, where_clause
from catalog.support.arrays import Floats

_AT = "potential = ? AND N = ?"


def read_levels(
    store: Store, sizes: Sequence[int], settings: Settings, targets: Sequence[str] = ()
) -> dict[Key, Level]:
    """Closed levels for what a catalog holds at these sizes, and for the potentials to be built."""
    levels: dict[Key, Level] = {}

    def level(name: str, size: int) -> Level:
        if (size, name) not in levels:
            levels[size, name] = Level(
                parse_potential(name),
                size,
                size > settings.lowest_above,
                lambda level: _coordinates(store, level),
            )
        return levels[size, name]

    for name in targets:
        for size in settings.sizes:
            level(name, size)
    condition, values = where_clause(N=sizes)
    with store.checked(condition, values, points=True):
        pass  # damage is met before any work, and not when its level is opened
    for table in ENTRY_TABLES:
        columns = [column for column in TABLES[table] if column != "coordinates"]
        query = f"SELECT {', '.join(columns)} FROM {table} WHERE {condition} ORDER BY energy, id"
        for row in store.rows(query, values):
            entry = from_row(table, dict(zip(columns, row, strict=True)) | {"coordinates": None})
            tracked = level(entry.potential, entry.N).add(entry, stored=True)
            tracked.iterations = round(entry.hits * (entry.mean_iterations or 0))
    columns = [column for column in TABLES["search_candidates"] if column != "points"]
    query = f"SELECT {', '.join(columns)} FROM search_candidates WHERE {condition}"
    for row in store.rows(f"{query} ORDER BY energy, id", values):
        named = dict(zip(columns, row, strict=True))
        # Another catalog's candidates may be gone by the time that their points are needed.
        if targets and named["N"] > settings.lowest_above:
            level(named.pop("potential"), named.pop("N")).candidates.append(_candidate(named))
    query = f"SELECT N, potential FROM coverage WHERE {condition} AND status = '{ALL_MINIMA}'"
    for key in levels.keys() & store.rows(query, values):
        levels[key].searched_for_all = True
    for each in levels.values():
        each.close()
    return levels


def read_effort(
    store: Store,
    levels: dict[Key, Level],
    settings: Settings,
    run: int,
    relaxation: Callable[[Level], str],
) -> None:
    """Give the levels to be built their hits, and what this run and others have spent on them."""
    condition, values = where_clause(settings.potentials, settings.sizes)

    def rows(table: str, columns: str) -> list[tuple[Any, ...]]:
        query = f"SELECT N, potential, strategy, {columns} FROM {table} WHERE {condition}"
        return [(levels[size, name], *rest) for size, name, *rest in store.rows(query, values)]

    for level, strategy, key, hits, sightings in rows("strategy_hits", "id, hits, sightings"):
        if found := level.by_id.get(key):
            found.hits[strategy], found.sightings[strategy] = hits, sightings
    for level, strategy, optimizer, key, parts in rows("expansions", "optimizer, source_id, parts"):
        if optimizer == relaxation(level):
            level.expanded[strategy][key] = parts
    counters = ", ".join(field.name for field in fields(Search))
    for level, strategy, its_run, *counts in rows("searches", f"run, {counters}"):
        if its_run == run:
            level.searches[strategy] = Search(*counts)
        else:
            level.earlier_starts[strategy] += Search(*counts).starts


def read_links(store: Store, levels: dict[Key, Level], settings: Settings) -> None:
    """Give the levels to be built their transition states' ends, and what was spent on those."""
    condition, values = where_clause(settings.potentials, settings.sizes)
    query = f"SELECT N, potential, saddle_id, {', '.join(Link._fields)} FROM connections"
    for size, name, key, *link in store.rows(f"{query} WHERE {condition}", values):
        level = levels[size, name]
        entries = [level.by_id.get(each) for each in (key, *link[:2])]
        if [each and each.entry.morse_index for each in entries] != [1, 0, 0]:
            raise StorageError(
                f"the connection of {key} in {store} is broken: see sphere-minima validate"
            )
        level.links[key] = Link(*link)
    query = "SELECT N, potential, minimum_id, starts, found FROM transition_searches"
    for size, name, key, starts, found in store.rows(f"{query} WHERE {condition}", values):
        levels[size, name].climbs[key], levels[size, name].links_found[key] = starts, found


def _candidate(row: dict[str, Any]) -> End:
    group = np.frombuffer(row.pop("symmetry"), "<f8").reshape(-1, 3, 3).astype(np.float64)
    row |= {name: Counter(json.loads(row[name])) for name in ("hits", "sightings")}
    return End(**row, coordinates=NOT_LOADED, group=group)


def _coordinates(store: Store, level: Level) -> dict[str, Floats]:
    place = [level.potential.name, level.N]
    found: dict[str, Any] = {}
    with store.connect() as connection:
        for table in ENTRY_TABLES if len(level.entries) > len(level.minima) else ["minima"]:
            query = f"SELECT id, flatten(coordinates) AS flat FROM {table} WHERE {_AT}"
            columns = connection.execute(query, place).fetchnumpy()
            found |= dict(zip(columns["id"], columns["flat"], strict=True))
        if level.candidates:
            query = f"SELECT id, points FROM search_candidates WHERE {_AT}"
            rows = connection.execute(query, place).fetchall()
            found |= {key: np.frombuffer(points, "<f4") for key, points in rows}
    for end in [*level.entries, *level.candidates]:
        if np.shape(found.get(end.id, ())) != (3 * level.N,):
            raise StorageError(
                f"{end.id} is gone from {store}, or broken: see sphere-minima validate"
            )
    return {key: np.array(flat, np.float64).reshape(-1, 3) for key, flat in found.items()}
