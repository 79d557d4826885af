"""Packing a build's transition states. The validators confirm the ends of each, as it is packed."""

import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from catalog.analysis import network
from catalog.analysis.landscape import ends_of, landscape
from catalog.builders.census.rounding import as_offsets
from catalog.entry import Entry
from catalog.errors import CatalogWarning
from catalog.storage.packing import PackedTables, Rounded
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store
from catalog.support.arrays import Floats
from catalog.support.progress import Progress
from catalog.support.workers import Executor
from catalog.validators.connections import check_ends

# Above this size only the spanning tree is packed. It fixes every barrier, and the graph.
ALL_UP_TO = 80


class Confirmed(NamedTuple):
    """A row of `connections`, and its saddle unless that is packed already."""

    row: dict[str, Any]
    rounded: Rounded | None


def new_links(
    store: Store, tables: PackedTables, executor: Executor, progress: Progress
) -> Iterator[Confirmed]:
    """Those that the tables lack, between minima that they hold, by potential and size."""
    levels = store.rows("SELECT DISTINCT potential, N FROM connections ORDER BY ALL")
    packed, connected = tables.ids(), tables.connected()
    for done, (name, size) in enumerate(levels):
        progress(f"confirming the transition states of {name}", done, len(levels))
        yield from _links_of(store, tables, packed, connected, name, size, executor)


def _links_of(
    store: Store,
    tables: PackedTables,
    packed: set[str],
    connected: set[str],
    name: str,
    size: int,
    executor: Executor,
) -> list[Confirmed]:
    """One that fails is left out, and the tree is then drawn anew."""
    land, at = landscape(store, name, size), ("potential = ? AND N = ?", [name, size])
    states = land.transition_states
    states = states.loc[[{a, b} <= packed for a, b in states[["minimum_a", "minimum_b"]].values]]
    links: dict[str, Confirmed] = {}
    while True:
        tree = network.spanning_tree(len(land.minima), ends_of(land.minima, states))
        chosen = states if size <= ALL_UP_TO else states.iloc[tree]
        every = chosen[["id", "minimum_a", "minimum_b", "near_fork"]].values
        rows = [row for row in every if row[0] not in connected]
        if not (waiting := [row for row in rows if row[0] not in links]):
            return [links[row[0]] for row in rows]
        held = {each.id: each for table in ENTRY_TABLES for each in store.fetch(table, *at)}
        angles = tables.angles_of_minima(name, size)
        jobs = [
            (held[key], held[a], held[b], fork, {e: angles[e] for e in (a, b) if key not in packed})
            for key, a, b, fork in waiting
        ]
        for (key, *_), link in zip(waiting, executor.map(_confirm, jobs), strict=True):
            if link:
                links[key] = link
            else:
                message = f"{key} is left out, since the validators reach other ends"
                warnings.warn(message, CatalogWarning, stacklevel=2)
                states = states[states["id"] != key]


def _confirm(
    saddle: Entry, a: Entry, b: Entry, near_fork: bool, bases: dict[str, Floats]
) -> Confirmed | None:
    """None if no descent reaches the ends. A fork that either side sees is recorded."""
    for rounded in as_offsets(saddle, bases) if bases else [None]:
        for fork in [True] if near_fork else [False, True]:
            if not check_ends(rounded.entry if rounded else saddle, a, b, fork):
                ends = {"minimum_a": a.id, "minimum_b": b.id, "near_fork": fork}
                row = {"saddle_id": saddle.id, "potential": saddle.potential, "N": saddle.N}
                return Confirmed(row | ends, rounded)
    return None
