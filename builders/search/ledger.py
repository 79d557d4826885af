"""Loading a run's state from a catalog file, and saving it there."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from catalog.builders.search.kind import Kind
from catalog.builders.search.level import REACH, Level, Levels, Search, TrackedEntry
from catalog.builders.search.loading import read_effort, read_levels, read_links
from catalog.builders.search.settings import Settings
from catalog.errors import StorageError
from catalog.storage.connection import Connection
from catalog.storage.rows import table_of
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store
from catalog.storage.writing import commit, insert_entries, insert_rows, put_rows, update_entries
from catalog.support import tolerances
from catalog.support.arguments import MAX_SIZE, MIN_SIZE
from catalog.support.version import __version__


@dataclass(frozen=True)
class Ledger:
    """One run's place in a catalog file."""

    path: Path
    settings: Settings
    run: int
    seed: int

    @classmethod
    def open(cls, path: Path, settings: Settings) -> "Ledger | None":
        """Resume the unfinished run with these settings, or record a new one.

        None if the catalog's last run had these settings and this very seed, and is finished.
        """
        query = "SELECT run, seed, settings, finished IS NOT NULL FROM runs ORDER BY run DESC"
        runs = Store(path).rows(query) if path.exists() else []
        for run, seed, signature, finished in runs:
            if settings.matches(signature):
                if not finished and settings.seed in (None, seed):
                    return cls(path, settings, run, seed)
                if settings.seed == seed and run == runs[0][0]:
                    return None
        ledger = cls(
            path,
            settings,
            runs[0][0] + 1 if runs else 1,
            len(runs) if settings.seed is None else settings.seed,
        )
        row = {
            "run": ledger.run,
            "seed": ledger.seed,
            "strategies": list(settings.strategies),
            "settings": settings.signature(),
            "tolerances": json.dumps(tolerances.recorded()),
            "package_version": __version__,
            "started": _now(),
        }
        commit(path, lambda connection: insert_rows(connection, "runs", [row]))
        return ledger

    def load(self) -> Levels:
        """The levels to build, and those that can give them starts, without coordinates."""
        settings, store = self.settings, Store(self.path)
        reach = range(-REACH, REACH + 1)
        near = {size + step for size in settings.sizes for step in reach}
        sizes = [size for size in near if MIN_SIZE <= size <= MAX_SIZE]
        own = read_levels(store, sizes, settings, settings.potentials)
        read_effort(store, own, settings, self.run, self._relaxation)
        if settings.transition_states:
            read_links(store, own, settings)
        if settings.start_from is None:
            return Levels(own)
        return Levels(own, read_levels(settings.starting_catalog(), sizes, settings))

    def save(self, levels: Levels, kinds: list[Kind], finished: bool = False) -> None:
        """Commit all that has changed, and free the coordinates of the sizes that are at rest."""
        settings = self.settings
        if finished:
            for level in levels.targets(settings):
                # Earlier runs may have left this one nothing to do. It has still covered the size.
                covered = level.seeks_minima(settings) and any(level.expanded.values())
                if covered and not level.searches:
                    level.searches[settings.strategies[0]], level.changed = Search(), True
        changed = [level for level in levels.own.values() if level.changed]
        commit(self.path, lambda connection: self._write(connection, changed, kinds, finished))
        for level in changed:
            for tracked in level.entries:
                tracked.stored = True
        everything = [*levels.own.values(), *levels.outside.values()]
        sizes = [level.N for level in everything if level.used]
        working = range(min(sizes), max(sizes) + 1) if sizes else range(0)
        for level in everything:
            if level.N not in working:
                level.close()
            level.changed = level.used = False

    def _relaxation(self, level: Level) -> str:
        """Starts whose higher ends were thrown away must run again in a search for all minima."""
        return self.settings.optimizer + (", lowest only" if level.lowest_only else "")

    def _write(
        self, connection: Connection, levels: list[Level], kinds: list[Kind], finished: bool
    ) -> None:
        if not connection.execute("SELECT run FROM runs WHERE run = ?", [self.run]).fetchall():
            raise StorageError(f"{self.path} was moved, deleted or replaced during the build")
        entries = [tracked for level in levels for tracked in level.entries]
        new = [each for each in entries if not each.stored]
        insert_entries(
            connection, [replace(t.entry, id=t.id, coordinates=t.coordinates) for t in new]
        )
        for table in ENTRY_TABLES:
            counts = [
                _counts(each) for each in entries if each.hits and table_of(each.entry) == table
            ]
            update_entries(connection, table, counts)
        hits, searches, expansions = [], [], []
        for level in levels:
            place, lowest_only = level.place, level.lowest_only or self.settings.keep is not None
            hits += [
                place
                | {"id": t.id, "strategy": name, "hits": count, "sightings": t.sightings[name]}
                for t in level.entries
                for name, count in sorted(t.hits.items())
            ]
            searches += [
                place
                | {"run": self.run, "strategy": name, "lowest_only": lowest_only}
                | asdict(search)
                for name, search in sorted(level.searches.items())
            ]
            relaxation = self._relaxation(level)
            expansions += [
                place
                | {"strategy": name, "optimizer": relaxation, "source_id": source, "parts": parts}
                for name, sources in sorted(level.expanded.items())
                for source, parts in sorted(sources.items())
            ]
        put_rows(connection, "strategy_hits", hits, "id", "strategy")
        put_rows(connection, "searches", searches, "run", "potential", "N", "strategy")
        key = ("potential", "N", "strategy", "optimizer", "source_id")
        put_rows(connection, "expansions", expansions, *key)
        for kind in kinds:
            kind.write(connection, self.run, finished)
        if finished:
            connection.execute("UPDATE runs SET finished = ? WHERE run = ?", [_now(), self.run])


def _counts(tracked: TrackedEntry) -> dict[str, Any]:
    hits = tracked.hits.total()
    return {
        "id": tracked.id,
        "parent_id": tracked.parent_id,
        "hits": hits,
        "mean_iterations": tracked.iterations / hits,
    }


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
