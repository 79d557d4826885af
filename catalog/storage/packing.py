"""Writing the Parquet files of a packed catalog, which `shipped` reads."""

import json
import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from catalog.entry import Entry
from catalog.errors import CatalogError
from catalog.storage import manifest, shipped
from catalog.storage.connection import Connection, utf8_literal
from catalog.storage.migrations import schema_version
from catalog.storage.rows import table_of, to_row
from catalog.storage.schema import ENTRY_TABLES, LOWEST_ONLY, TABLES, create_table
from catalog.storage.store import Store
from catalog.storage.writing import drop_dangling, incoming, insert_rows, rank_anew, update_entries
from catalog.support import system
from catalog.support.arrays import Floats, Integers
from catalog.support.version import __version__

_PARQUET = "FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd, COMPRESSION_LEVEL 19"
# The published rows are CSV, and nothing unverified ships.
_NOT_PACKED = ("published", "search_candidates")
# The tables that record the search of each potential and size.
_RECORDS = ("searches", "searches_cut_short", "strategy_hits", "expansions")
# Two searches may have folded the same lattice, which would not reach a minimum independently.
_ONE_ROW_OF_HITS = """
CREATE OR REPLACE TABLE strategy_hits AS SELECT id, potential, N, strategy,
    if(strategy = 'lattice', max(hits), sum(hits))::BIGINT AS hits,
    if(strategy = 'lattice', max(sightings), sum(sightings))::BIGINT AS sightings
FROM strategy_hits GROUP BY id, potential, N, strategy
"""

Level = tuple[str, int]


class Rounded(NamedTuple):
    """An entry as it will be read back, and its θ and φ in steps, with shape (2, N)."""

    entry: Entry
    bits: float
    steps: Integers
    base: str | None = None  # the minimum from whose angles the steps count, if not from 0


class PackedTables:
    """The tables of a folder without the coordinates, held in a connection until `write`.

    New files gather in a draft folder. Once that has a manifest they are moved into place, and
    after a kill the next packing moves the rest.
    """

    def __init__(self, connection: Connection, folder: Path) -> None:
        self._connection, self._folder, self._draft = connection, folder, folder / ".draft"
        settle(folder)
        (self._draft / "points").mkdir(parents=True)
        begun = is_begun(folder)
        self._files = dict(manifest.records(folder)) if begun else {}
        self._tables = [name for name in TABLES if name not in _NOT_PACKED]
        for name in self._tables:
            connection.execute(create_table(name))
            if begun:
                connection.execute(f"INSERT INTO {name} BY NAME FROM {shipped.facts(folder, name)}")

    def ids(self) -> set[str]:
        """Those of all entries."""
        return {key for table in ENTRY_TABLES for (key,) in self._rows(f"SELECT id FROM {table}")}

    def connected(self) -> set[str]:
        """The ids of the saddles that have ends."""
        return {key for (key,) in self._rows("SELECT saddle_id FROM connections")}

    def angles_of_minima(self, potential: str, N: int) -> dict[str, Floats]:
        """θ and φ as they are packed, with shape (2, N), by id."""
        angles = {}
        for name, held in self._files.items():
            if held.table == "minima" and held.covers(potential, N, N):
                path = self._draft / name if (self._draft / name).exists() else self._folder / name
                query = f"SELECT id, bits, [theta, phi] FROM {shipped.read([path])} WHERE N = {N}"
                for key, bits, steps in self._rows(query):
                    angles[key] = np.array(steps) * shipped.angle_step(bits)
        return angles

    def take_network(self, store: Store, connections: Sequence[dict[str, Any]]) -> None:
        """Add rows of `connections`, and a catalog's larger counts of the search for them."""
        insert_rows(self._connection, "connections", connections)
        table = "transition_searches"
        insert_rows(self._connection, table, _named_rows(store.rows, table))
        self._connection.execute(
            f"CREATE OR REPLACE TABLE {table} AS SELECT minimum_id, potential, N, "
            f"max(starts) AS starts, max(found) AS found FROM {table} GROUP BY ALL"
        )

    def take_records(self, store: Store) -> None:
        """Take over a catalog's record of each size that it has searched.

        It replaces the folder's if it holds all of that, as one that was built on an export does.
        A search for the lowest that was made apart from the folder's is added to it.
        """
        numbers = self._take_runs(store)
        records = {name: _named_rows(store.rows, name) for name in _RECORDS}
        for row in [*records["searches"], *records["searches_cut_short"]]:
            row["run"] = numbers[row["run"]]
        levels = {(row["potential"], row["N"]) for row in records["searches"]}
        query = "SELECT potential, N FROM coverage WHERE status = ?"
        for_lowest = set(store.rows(query, [LOWEST_ONLY]))
        apart = self._searched_apart(store, records["searches"], for_lowest)
        for name, rows in records.items():
            self._drop_records(name, levels - apart)
            # A later search for the lowest has another pool, so needs no list of its sources.
            kept = levels - for_lowest if name == "expansions" else levels
            insert_rows(
                self._connection, name, [r for r in rows if (r["potential"], r["N"]) in kept]
            )
        self._connection.execute(_ONE_ROW_OF_HITS)
        for table in ENTRY_TABLES:
            self._take_hits(store, table, apart)
            self._take_parents(store, table, levels - for_lowest)

    def add(self, rounded: Sequence[Rounded]) -> None:
        """Add entries of one table and potential, in order of size, with a new file of points."""
        first, last, offsets = rounded[0].entry, rounded[-1].entry, bool(rounded[0].base)
        table = table_of(first)
        rows = [to_row(each.entry) | {"coordinates": None} for each in rounded]
        insert_rows(self._connection, table, rows)
        # Windows allows no colon in a name.
        kind, potential = "offsets" if offsets else table, first.potential.replace(":", "")
        stem = f"points/{kind}-{potential}-N{first.N}-{last.N}"
        name = next(n for k in count(1) if (n := f"{stem}-part{k}.parquet") not in self._files)
        _write_points(self._connection, rounded, self._draft / name)
        self._files[name] = replace(
            manifest.describe(self._draft / name, f"coordinates of {len(rows)} {table}"),
            table=table,
            potential=first.potential,
            first_N=first.N,
            last_N=last.N,
            offsets=offsets,
        )

    def write(self) -> None:
        """Replace the folder's tables. Its other files keep their records."""
        connection = self._connection
        drop_dangling(connection)
        info = {"schema_version": schema_version(), "package_version": __version__}
        connection.execute("DELETE FROM catalog_info")
        insert_rows(connection, "catalog_info", [info])
        for name in self._tables:
            query = f"SELECT * FROM {name} ORDER BY ALL"
            if name in ENTRY_TABLES:
                rank_anew(connection, name)
                query = f"SELECT * EXCLUDE (coordinates) FROM {name} ORDER BY potential, N, rank"
            file = self._draft / f"{name}.parquet"
            connection.execute(f"COPY ({query}) TO {utf8_literal(file)} ({_PARQUET})")
            self._files[file.name] = manifest.describe(file, f"the table {name}")
        manifest.write(self._draft, self._files)
        settle(self._folder)

    def _searched_apart(
        self, store: Store, searches: list[dict[str, Any]], for_lowest: set[Level]
    ) -> set[Level]:
        """The levels whose records have no run in common. Raises for any that cannot be joined."""
        runs: defaultdict[Level, set[int]] = defaultdict(set)
        for row in searches:
            runs[row["potential"], row["N"]].add(row["run"])
        apart = set()
        query = "SELECT potential, N, list(run), bool_and(lowest_only) FROM searches GROUP BY ALL"
        for potential, size, held, lowest_only in self._rows(query):
            if (own := runs.get((potential, size))) and (lacking := set(held) - own):
                if not (own.isdisjoint(held) and lowest_only and (potential, size) in for_lowest):
                    raise CatalogError(
                        f"{store} lacks run {min(lacking)} for {potential} at N = {size}, which "
                        f"{self._folder} has: build on an export of that catalog"
                    )
                apart.add((potential, size))
        return apart

    def _drop_records(self, table: str, levels: set[Level]) -> None:
        if levels:
            with incoming(self._connection, [{"potential": p, "N": n} for p, n in levels]):
                self._connection.execute(
                    f"DELETE FROM {table} AS old USING incoming "
                    "WHERE (old.potential, old.N) = (incoming.potential, incoming.N)"
                )

    def _take_hits(self, store: Store, table: str, apart: set[Level]) -> None:
        """Bring the entries' own counts into line with the records."""
        totals = dict(self._rows("SELECT id, sum(hits) FROM strategy_hits GROUP BY id"))
        query = f"SELECT id, potential, N, hits, mean_iterations FROM {table}"
        held, counts = {row[0]: row[3:] for row in self._rows(query)}, []
        for key, potential, size, hits, mean in store.rows(query):
            if (potential, size) in apart and key in held and held[key][0]:
                earlier, earlier_mean = held[key]
                mean = (earlier * earlier_mean + hits * (mean or 0)) / (earlier + hits)
                hits = totals[key]
            counts.append({"id": key, "hits": hits, "mean_iterations": mean})
        update_entries(self._connection, table, counts)

    def _take_parents(self, store: Store, table: str, levels: set[Level]) -> None:
        """A new minimum may be the lowest that grows into an old one."""
        query = f"SELECT id, parent_id, potential, N FROM {table} WHERE parent_id IS NOT NULL"
        rows = [{"id": r[0], "parent_id": r[1]} for r in store.rows(query) if r[2:] in levels]
        update_entries(self._connection, table, rows)

    def _take_runs(self, store: Store) -> dict[int, int]:
        """Add the runs that are new. Returns each run's number in the folder."""
        held = {_run_key(row): row["run"] for row in _named_rows(self._rows, "runs")}
        numbers = {}
        for row in sorted(_named_rows(store.rows, "runs"), key=lambda row: row["run"]):
            if row["finished"] is None:
                raise CatalogError(f"run {row['run']} of {store} is unfinished: resume it first")
            if (key := _run_key(row)) not in held:
                held[key] = max(held.values(), default=0) + 1
                insert_rows(self._connection, "runs", [row | {"run": held[key]}])
            numbers[row["run"]] = held[key]
        return numbers

    def _rows(self, query: str) -> list[tuple[Any, ...]]:
        return self._connection.execute(query).fetchall()


def is_begun(folder: Path) -> bool:
    """Whether anything has been packed into a folder, even if its manifest is lost."""
    return any(folder.glob("*.parquet"))


def settle(folder: Path) -> None:
    """Move a whole draft's files into place, the manifest last. Drop a draft that is not whole."""
    draft = folder / ".draft"
    if (draft / manifest.MANIFEST).exists():
        (folder / "points").mkdir(exist_ok=True)
        for file in [*draft.rglob("*.parquet"), draft / manifest.MANIFEST]:
            system.replace(file, folder / file.relative_to(draft))
    shutil.rmtree(draft, ignore_errors=True)
    shipped.forget()


def _write_points(connection: Connection, rounded: Sequence[Rounded], path: Path) -> None:
    rows = [
        {"potential": e.potential, "N": e.N, "id": e.id, "base": base, "bits": bits}
        | {"theta": theta, "phi": phi}
        for e, bits, (theta, phi), base in rounded
    ]
    columns = "bits::INTEGER AS bits, theta::BIGINT[] AS theta, phi::BIGINT[] AS phi FROM incoming"
    if rounded[0].base:
        lists = (
            f"[(k + {shipped.NO_OFFSET})::DOUBLE FOR k IN {angle}::BIGINT[]] AS {angle}"
            for angle in ("theta", "phi")
        )
        columns = (
            f"base, bits::DOUBLE AS bits, {', '.join(lists)} FROM incoming ORDER BY N, base, id"
        )
    with incoming(connection, rows):
        connection.execute(
            f"COPY (SELECT potential, N::INTEGER AS N, id, {columns}) "
            f"TO {utf8_literal(path)} ({_PARQUET}, ROW_GROUP_SIZE 2048)"
        )


def _run_key(row: dict[str, Any]) -> tuple[object, ...]:
    """What stays the same when a run is exported. Two with one seed can start in one second."""
    settings = json.loads(row["settings"])
    searched = repr([settings.get(name) for name in ("potentials", "sizes", "strategies")])
    return row["seed"], row["started"], searched


def _named_rows(read: Callable[[str], list[Any]], table: str) -> list[dict[str, Any]]:
    columns = list(TABLES[table])
    rows = read(f"SELECT {', '.join(columns)} FROM {table}")
    return [dict(zip(columns, row, strict=True)) for row in rows]
