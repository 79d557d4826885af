"""Writing the Parquet files of a packed catalog, which `shipped` reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from catalog.arrays import Integers
from catalog.entry import Entry
from catalog.errors import CatalogError
from catalog.storage.connection import Connection, utf8_literal
from catalog.storage.published import file_literal
from catalog.storage.schema import ENTRY_TABLES, LOWEST_ONLY, SCHEMA_VERSION, TABLES, create_table
from catalog.storage.shipped import PACKED_TABLES, forget
from catalog.storage.store import Store
from catalog.storage.writing import drop_dangling, incoming, insert_rows, rank_anew, update_entries
from catalog.version import __version__

_PARQUET = "FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd, COMPRESSION_LEVEL 19"
# The tables that record the search of each potential and size.
_RECORDS = ("searches", "searches_cut_short", "strategy_hits", "expansions")


class PackedTables:
    """The tables of a folder without the coordinates, held in a connection until `write`."""

    def __init__(self, connection: Connection, folder: Path) -> None:
        self._connection, self._folder = connection, folder
        for name in PACKED_TABLES:
            connection.execute(create_table(name))
            if (file := folder / f"{name}.parquet").exists():
                rows = f"read_parquet({file_literal(file)}, hive_partitioning = false)"
                connection.execute(f"INSERT INTO {name} BY NAME FROM {rows}")

    def ids(self) -> set[str]:
        """Those of all entries."""
        return {key for table in ENTRY_TABLES for (key,) in self._rows(f"SELECT id FROM {table}")}

    def take_records(self, store: Store) -> None:
        """Let a catalog's record of each size that it has searched replace the folder's."""
        numbers = self._take_runs(store)
        records = {name: _named_rows(store, name) for name in _RECORDS}
        for row in [*records["searches"], *records["searches_cut_short"]]:
            row["run"] = numbers[row["run"]]
        searched = {(row["potential"], row["N"], row["run"]) for row in records["searches"]}
        levels = {place[:2] for place in searched}
        for place in self._rows("SELECT DISTINCT potential, N, run FROM searches"):
            if place[:2] in levels and place not in searched:
                raise CatalogError(
                    f"{store} lacks run {place[2]} for {place[0]} at N = {place[1]}, which "
                    f"{self._folder} has: build on an export of that catalog"
                )
        # A later search for the lowest starts from another pool, so needs no list of its sources.
        query = "SELECT potential, N FROM coverage WHERE status = ?"
        for_all = levels - set(store.rows(query, [LOWEST_ONLY]))
        for name, rows in records.items():
            with incoming(self._connection, [{"potential": p, "N": n} for p, n in levels]):
                self._connection.execute(
                    f"DELETE FROM {name} AS old USING incoming "
                    "WHERE (old.potential, old.N) = (incoming.potential, incoming.N)"
                )
            kept = for_all if name == "expansions" else levels
            insert_rows(
                self._connection, name, [r for r in rows if (r["potential"], r["N"]) in kept]
            )
        for table in ENTRY_TABLES:
            counts = _named_rows(store, table, ["id", "hits", "mean_iterations"])
            update_entries(self._connection, table, counts)

    def write(self) -> None:
        """Replace the folder's tables."""
        connection = self._connection
        drop_dangling(connection)
        connection.execute("DELETE FROM catalog_info")
        connection.execute("INSERT INTO catalog_info VALUES (?, ?)", [SCHEMA_VERSION, __version__])
        for name in PACKED_TABLES:
            query = f"SELECT * FROM {name} ORDER BY ALL"
            if name in ENTRY_TABLES:
                rank_anew(connection, name)
                query = f"SELECT * EXCLUDE (coordinates) FROM {name} ORDER BY potential, N, rank"
            file = utf8_literal(self._folder / f"{name}.parquet")
            connection.execute(f"COPY ({query}) TO {file} ({_PARQUET})")
        forget()

    def _take_runs(self, store: Store) -> dict[int, int]:
        """Add the runs that are new. Returns each run's number in the folder."""
        held = {row[1:]: row[0] for row in self._rows("SELECT run, seed, started FROM runs")}
        numbers = {}
        for row in sorted(_named_rows(store, "runs"), key=lambda row: row["run"]):
            if row["finished"] is None:
                raise CatalogError(f"run {row['run']} of {store} is unfinished: resume it first")
            if (key := (row["seed"], row["started"])) not in held:
                held[key] = max(held.values(), default=0) + 1
                insert_rows(self._connection, "runs", [row | {"run": held[key]}])
            numbers[row["run"]] = held[key]
        return numbers

    def _rows(self, query: str) -> list[tuple[Any, ...]]:
        return self._connection.execute(query).fetchall()


def write_points(
    connection: Connection, rounded: Sequence[tuple[Entry, int, Integers]], path: Path
) -> None:
    """A file of coordinates, from entries with their bits and their angles (2, N) in steps."""
    rows = [
        {"potential": e.potential, "N": e.N, "id": e.id, "bits": bits, "theta": theta, "phi": phi}
        for e, bits, (theta, phi) in rounded
    ]
    with incoming(connection, rows):
        connection.execute(
            "COPY (SELECT potential, N::INTEGER AS N, id, bits::INTEGER AS bits, "
            "theta::BIGINT[] AS theta, phi::BIGINT[] AS phi FROM incoming) "
            f"TO {utf8_literal(path)} ({_PARQUET}, ROW_GROUP_SIZE 2048)"
        )


def _named_rows(store: Store, table: str, columns: Sequence[str] = ()) -> list[dict[str, Any]]:
    columns = columns or list(TABLES[table])
    rows = store.rows(f"SELECT {', '.join(columns)} FROM {table}")
    return [dict(zip(columns, row, strict=True)) for row in rows]
