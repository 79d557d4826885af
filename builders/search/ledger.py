"""Loading a run's state from a catalog file, and saving it there."""

import json
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from catalog import tolerances
from catalog.arguments import MAX_SIZE, MIN_SIZE
from catalog.builders.search.level import Key, Level, Search, TrackedEntry
from catalog.builders.search.settings import Settings
from catalog.errors import StorageError
from catalog.potentials import parse_potential
from catalog.storage.connection import Connection
from catalog.storage.rows import table_of
from catalog.storage.schema import ENTRY_TABLES
from catalog.storage.store import Store, where_clause
from catalog.storage.writing import commit, incoming, insert_entries, insert_rows, update_entries
from catalog.version import __version__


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
            if signature == settings.signature():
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

    def load(self) -> dict[Key, Level]:
        """The levels to build, and those that can give them starts."""
        store, settings = Store(self.path), self.settings
        levels: dict[Key, Level] = {}

        def level(name: str, size: int) -> Level:
            if (size, name) not in levels:
                levels[size, name] = Level(
                    parse_potential(name), size, size > settings.lowest_above
                )
            return levels[size, name]

        for name in settings.potentials:
            for size in settings.sizes:
                level(name, size)
        near = {size + step for size in settings.sizes for step in (-1, 0, 1)}
        sources = store.entries(N=[size for size in near if MIN_SIZE <= size <= MAX_SIZE])
        for entries in (sources, store.entries(settings.potentials, settings.sizes, saddles=True)):
            for entry in entries:
                tracked = level(entry.potential, entry.N).add(entry, stored=True)
                tracked.iterations = round(entry.hits * (entry.mean_iterations or 0))

        condition, values = where_clause(settings.potentials, settings.sizes)

        def rows(table: str, columns: str) -> list[tuple[Any, ...]]:
            return store.rows(
                f"SELECT potential, N, strategy, {columns} FROM {table} WHERE {condition}", values
            )

        for name, size, strategy, identifier, hits, sightings in rows(
            "strategy_hits", "id, hits, sightings"
        ):
            if found := level(name, size).by_id.get(identifier):
                found.hits[strategy], found.sightings[strategy] = hits, sightings
        for name, size, strategy, optimizer, source, parts in rows(
            "expansions", "optimizer, source_id, parts"
        ):
            if optimizer == self._relaxation(level(name, size)):
                level(name, size).expanded[strategy][source] = parts
        counters = ", ".join(field.name for field in fields(Search))
        for name, size, strategy, run, *counts in rows("searches", f"run, {counters}"):
            if run == self.run:
                level(name, size).searches[strategy] = Search(*counts)
            else:
                level(name, size).earlier_starts[strategy] += Search(*counts).starts
        return levels

    def save(self, levels: list[Level], finished: bool) -> None:
        """Commit all that has changed."""
        for level in levels:
            # Earlier runs may have left this one nothing to do. It has still covered the size.
            if finished and not level.searches and any(level.expanded.values()):
                level.searches[self.settings.strategies[0]], level.changed = Search(), True
        changed = [level for level in levels if level.changed]
        commit(self.path, lambda connection: self._write(connection, changed, finished))
        for level in changed:
            level.changed = False
            for tracked in level.entries:
                tracked.stored = True

    def _relaxation(self, level: Level) -> str:
        """Starts whose higher ends were thrown away must run again in a search for all minima."""
        return self.settings.optimizer + (", lowest only" if level.lowest_only else "")

    def _write(self, connection: Connection, levels: list[Level], finished: bool) -> None:
        if not connection.execute("SELECT run FROM runs WHERE run = ?", [self.run]).fetchall():
            raise StorageError(f"{self.path} was moved, deleted or replaced during the build")
        entries = [tracked for level in levels for tracked in level.entries]
        insert_entries(connection, [tracked.entry for tracked in entries if not tracked.stored])
        for table in ENTRY_TABLES:
            counts = [
                _counts(tracked)
                for tracked in entries
                if tracked.hits and table_of(tracked.entry) == table
            ]
            update_entries(connection, table, counts)
        hits, searches, expansions = [], [], []
        for level in levels:
            place = {"potential": level.potential.name, "N": level.N}
            lowest_only = level.lowest_only or self.settings.keep is not None
            hits += [
                place
                | {
                    "id": t.entry.id,
                    "strategy": name,
                    "hits": count,
                    "sightings": t.sightings[name],
                }
                for t in level.entries
                for name, count in sorted(t.hits.items())
            ]
            searches += [
                place
                | {"run": self.run, "strategy": name, "lowest_only": lowest_only}
                | asdict(search)
                for name, search in sorted(level.searches.items())
            ]
            expansions += [
                place
                | {
                    "strategy": name,
                    "optimizer": self._relaxation(level),
                    "source_id": source,
                    "parts": parts,
                }
                for name, sources in sorted(level.expanded.items())
                for source, parts in sorted(sources.items())
            ]
        _replace(connection, "strategy_hits", hits, "id")
        _replace(connection, "searches", searches, "run", "potential", "N")
        _replace(connection, "expansions", expansions, "potential", "N", "optimizer")
        if finished:
            connection.execute("UPDATE runs SET finished = ? WHERE run = ?", [_now(), self.run])


def _counts(tracked: TrackedEntry) -> dict[str, Any]:
    hits = tracked.hits.total()
    return {
        "id": tracked.entry.id,
        "parent_id": tracked.parent_id,
        "hits": hits,
        "mean_iterations": tracked.iterations / hits,
    }


def _replace(connection: Connection, table: str, rows: list[dict[str, Any]], *key: str) -> None:
    if rows:
        with incoming(connection, rows):
            same = " AND ".join(f"{table}.{column} = fresh.{column}" for column in key)
            fresh = f"(SELECT DISTINCT {', '.join(key)} FROM incoming) AS fresh"
            connection.execute(f"DELETE FROM {table} USING {fresh} WHERE {same}")
            connection.execute(f"INSERT INTO {table} BY NAME SELECT * FROM incoming")


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)
