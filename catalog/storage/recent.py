"""The entries that were looked up lately, kept for as long as their file stays the same.

The file is only ever asked for its status. Opening and closing it would drop the locks that this
process holds on it.
"""

import functools
import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from catalog.entry import Entry
from catalog.storage.connection import log_of
from catalog.storage.rows import table_of

# Points kept for one catalog, about 50 MB, and the catalogs that they are kept for.
_MOST_POINTS, _MOST_CATALOGS = 2_000_000, 3
# A file's times move in ticks, so a second change within one tick leaves no trace. A tick lasts
# up to 16 ms, or up to 2 s on a file system that keeps whole seconds.
_SECOND_NS = 1_000_000_000
_FINE_TICK_NS, _COARSE_TICK_NS = _SECOND_NS // 20, 3 * _SECOND_NS


class Place(NamedTuple):
    """Where an entry stands in a catalog."""

    table: str
    potential: str
    N: int
    rank: int


class Recent:
    """Entries by id and by place. Threads share it without a lock: a race costs one more query."""

    def __init__(self) -> None:
        self._entries: dict[str | Place, Entry] = {}
        self._visited: set[tuple[str, str, int]] = set()
        self._points = 0

    def copy_of(self, key: str | Place) -> Entry | None:
        """The entry, if it is kept."""
        entry = self._entries.get(key)
        return own_copy(entry) if entry else None

    def revisits(self, place: Place) -> bool:
        """Note a read of a table's potential and size, and tell whether it has had one before."""
        before = place[:3] in self._visited
        self._visited.add(place[:3])
        return before

    def add(self, entries: Sequence[Entry]) -> None:
        """Keep entries that nobody else holds. If they do not fit, forget all earlier ones."""
        points = sum(map(len, entries))
        self._points += points
        if self._points > _MOST_POINTS:
            self._entries, self._visited, self._points = {}, set(), points
        for entry in entries:
            self._entries.setdefault(entry.id, entry)
            self._entries.setdefault(
                Place(table_of(entry), entry.potential, entry.N, entry.rank), entry
            )


def own_copy(entry: Entry) -> Entry:
    """The entry, sharing nothing that can be changed."""
    return replace(
        entry,
        coordinates=entry.coordinates.copy(),
        coordination_counts=dict(entry.coordination_counts),
    )


def recent_entries(path: Path) -> Recent:
    """What is kept of a file as it is now. Call this before the read whose result is added."""
    states: list[tuple[int, ...]] = []
    # DuckDB commits to a log beside the file, and may leave the file itself as it was.
    for name in (str(path), str(log_of(path))):
        try:
            status = os.stat(name)
        except OSError:
            states.append(())
            continue
        times = (status.st_mtime_ns, status.st_ctime_ns)
        if any(map(_within_a_tick, times)):
            return Recent()
        states.append((status.st_dev, status.st_ino, status.st_size, *times))
    return _recent_entries(path, tuple(states))


def forget() -> None:
    """Drop all that is kept, so that a measurement starts as a new process would."""
    _recent_entries.cache_clear()


def _within_a_tick(changed: int) -> bool:
    tick = _FINE_TICK_NS if changed % _SECOND_NS else _COARSE_TICK_NS
    return abs(time.time_ns() - changed) < tick


@functools.lru_cache(maxsize=_MOST_CATALOGS)
def _recent_entries(path: Path, states: tuple[tuple[int, ...], ...]) -> Recent:
    return Recent()
