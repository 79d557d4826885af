"""The id of a new entry: the shipped one if it is shipped, and else one made from its shape."""

import functools
import hashlib
import math
import re
from collections.abc import Container
from dataclasses import dataclass
from itertools import chain, count, groupby

import numpy as np
from scipy.spatial.distance import pdist

from catalog.entry import Entry
from catalog.geometry.identity import by_energy, find_same
from catalog.storage.manifest import SHIPPED
from catalog.storage.rows import table_of
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.shipped import facts
from catalog.storage.store import Store
from catalog.support.tolerances import ID_RESOLUTION

# In waves per spacing, about. Each sum of waves feels every distance.
_FREQUENCIES = (0.9, 1.7, 2.9, 4.3)
_DIGITS = 12
_OUR_ID = re.compile(r".+-[0-9]+-[0-9a-f]{8,12}")
# A query costs as much as reading this many shipped points, so small sizes are fetched together.
_BLOCK_POINTS = 30_000


@dataclass(frozen=True)
class _Shipped:
    """The shipped minima or saddles of one potential and size."""

    entries: list[Entry]  # by energy
    ids: frozenset[str]


def new_id(entry: Entry, taken: Container[str] = (), claimed: str | None = None) -> str:
    """An id such as "nc-72-1f3a9c0e52b7" for an entry that joins a catalog with the ids `taken`.

    The first of these that is free: a name of the user's own that its file `claimed` for it; its
    shipped id; a claimed id of our form, unless that may mean another entry; and the `shape_id`
    that it comes with.
    """
    shipped = _shipped(table_of(entry), entry.potential, entry.N)
    twin = find_same(entry.coordinates, entry.energy, shipped.entries)
    choices = [twin.id] if twin else []
    if claimed and not _OUR_ID.fullmatch(claimed):
        choices.insert(0, claimed)
    elif claimed and not _means_another(claimed, entry):
        choices.append(claimed)
    # A further id is needed only where a user has given the first to another entry.
    further = (shape_id(entry, attempt) for attempt in count(1))
    return next(key for key in chain(choices, [entry.id], further) if key not in taken)


def _means_another(key: str, entry: Entry) -> bool:
    """Whether an id of our form names another potential or size, or is a shipped one."""
    if key.rpartition("-")[0] != f"{entry.potential}-{entry.N}":
        return True
    return any(key in _shipped(table, entry.potential, entry.N).ids for table in ENTRY_TABLES)


def shape_id(entry: Entry, attempt: int = 0) -> str:
    """A hash of the energy to ten digits, and of four sums over the pair distances.

    The sums do not change under rotation, reflection or reordering. They are rounded so coarsely
    that two copies of an entry almost never fall on different sides of a step.
    """
    size = entry.N
    distances, step = pdist(entry.coordinates) * math.sqrt(size), ID_RESOLUTION * size**1.5
    sums = [round(float(np.cos(k * distances).sum()) / step) for k in _FREQUENCIES]
    text = f"{entry.potential} {size} {entry.energy:.9e} {sums} {attempt}"
    return f"{entry.potential}-{size}-{hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]}"


def _shipped(table: str, potential: str, size: int) -> _Shipped:
    block = _blocks().get((table, potential, size))
    return _fetch(table, potential, *block)[size] if block else _Shipped([], frozenset())


@functools.lru_cache(maxsize=24)
def _fetch(table: str, potential: str, first: int, last: int) -> dict[int, _Shipped]:
    found = Store().fetch(table, span=(potential, first, last))
    sizes = {size: sorted(each, key=by_energy) for size, each in groupby(found, lambda e: e.N)}
    return {size: _Shipped(each, frozenset(e.id for e in each)) for size, each in sizes.items()}


@functools.cache
def _blocks() -> dict[tuple[str, str, int], tuple[int, int]]:
    """For each shipped table, potential and size, the range of sizes that is fetched with it."""
    kinds = " UNION ALL ".join(
        f"SELECT '{table}' AS kind, potential, N FROM {facts(SHIPPED, table)}"
        for table in ENTRY_TABLES
    )
    rows = Store().rows(
        "SELECT DISTINCT kind, potential, N, min(N) OVER block, max(N) OVER block FROM (SELECT *, "
        f"sum(N) OVER (PARTITION BY kind, potential ORDER BY N) // {_BLOCK_POINTS} AS part "
        f"FROM ({kinds})) WINDOW block AS (PARTITION BY kind, potential, part)"
    )
    return {(kind, name, size): (first, last) for kind, name, size, first, last in rows}
