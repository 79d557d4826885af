"""Which of a build's transition states are packed. The validators confirm the ends of each."""

import warnings
from collections.abc import Container, Iterator
from typing import Any

from catalog.analysis import network
from catalog.analysis.landscape import ends_of, landscape
from catalog.entry import Entry
from catalog.errors import CatalogWarning
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store
from catalog.support.progress import Progress
from catalog.support.workers import Executor
from catalog.validators.connections import check_ends

# Above this size only the spanning tree is packed. It fixes every barrier, and the graph.
ALL_UP_TO = 80


def new_connections(
    store: Store, packed: Container[str], executor: Executor, progress: Progress
) -> Iterator[dict[str, Any]]:
    """The rows of `connections` to add, where `packed` has the saddles of those that are there."""
    levels = store.rows("SELECT DISTINCT potential, N FROM connections ORDER BY ALL")
    for done, (name, size) in enumerate(levels):
        progress(f"confirming the transition states of {name}", done, len(levels))
        for row in _confirmed(store, name, size, packed, executor):
            yield row | {"potential": name, "N": size}


def _confirmed(
    store: Store, name: str, size: int, packed: Container[str], executor: Executor
) -> list[dict[str, Any]]:
    """One that fails is left out, and the tree is then drawn anew."""
    land, at = landscape(store, name, size), ("potential = ? AND N = ?", [name, size])
    states = land.transition_states.rename(columns={"id": "saddle_id"}).drop(columns="energy")
    forks: dict[str, bool | None] = {}
    while True:
        tree = network.spanning_tree(len(land.minima), ends_of(land.minima, states))
        chosen = states if size <= ALL_UP_TO else states.iloc[tree]
        rows = [row for row in chosen.itertuples(index=False) if row[0] not in packed]
        if not (waiting := [row for row in rows if row[0] not in forks]):
            return [
                dict(zip(states.columns, (*row[:3], forks[row[0]]), strict=True)) for row in rows
            ]
        held = {each.id: each for table in ENTRY_TABLES for each in store.fetch(table, *at)}
        jobs = [(*(held[key] for key in row[:3]), row[3]) for row in waiting]
        for row, near_fork in zip(waiting, executor.map(_near_fork, jobs), strict=True):
            forks[row[0]] = near_fork
            if near_fork is None:
                message = f"{row[0]} is left out, since the validators reach other ends"
                warnings.warn(message, CatalogWarning, stacklevel=2)
                states = states[states["saddle_id"] != row[0]]


def _near_fork(saddle: Entry, a: Entry, b: Entry, claimed: bool) -> bool | None:
    """Whether the builder or the validators see a fork; None if no descent reaches the ends."""
    tries = [True] if claimed else [False, True]
    return next((fork for fork in tries if not check_ends(saddle, a, b, fork)), None)
