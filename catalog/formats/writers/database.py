"""A selection as a catalog of its own, which can be validated and built on."""

import json
import tempfile
from pathlib import Path

from catalog.errors import StorageError
from catalog.formats.atomic import check_replaceable
from catalog.formats.writers.arrays import write_errors
from catalog.formats.writers.selection import Selection
from catalog.storage.connection import Connection
from catalog.storage.published import file_literal
from catalog.storage.schema import ENTRY_TABLES, TABLES, literal
from catalog.storage.store import where_clause
from catalog.storage.writing import commit, drop_dangling, exclusive

# A new catalog makes these itself.
_NOT_COPIED = ("catalog_info", "published")


def write_duckdb(chosen: Selection, path: Path) -> None:
    """A new catalog with the selected entries, their ids and the record of their search.

    Saddles belong to that record, so they come along unasked, unless a rank is given.
    """
    _refuse_existing(path)
    with exclusive(path):
        _refuse_existing(path)
        commit(path, lambda target: _fill(target, chosen, path))


def _refuse_existing(path: Path) -> None:
    check_replaceable(path)
    if path.exists():
        raise StorageError(f"{path} exists, and a catalog is exported to a new file only")


def _fill(target: Connection, chosen: Selection, path: Path) -> None:
    levels = where_clause(chosen.potentials, chosen.sizes)
    filters = {name: levels for name in TABLES if name not in _NOT_COPIED}
    filters |= dict.fromkeys(ENTRY_TABLES, chosen.condition()) | {"runs": ("true", [])}
    if chosen.rank is not None and not chosen.saddles:
        del filters["saddles"]
    # Parquet carries rows between the two databases without passing them through Python.
    with (
        tempfile.TemporaryDirectory(prefix=".writing-", dir=path.parent) as folder,
        chosen.store.connect() as source,
    ):
        file = Path(folder, "rows.parquet")
        for table, (condition, parameters) in filters.items():
            columns = ", ".join(f'"{column}"' for column in TABLES[table])
            order = "ORDER BY potential, N, rank" if table in ENTRY_TABLES else ""
            with write_errors(path):
                source.execute(
                    f"COPY (SELECT {columns} FROM {table} WHERE {condition}) TO {literal(file)} "
                    "(FORMAT parquet, COMPRESSION uncompressed, ROW_GROUP_SIZE 2048)",
                    parameters,
                )
                target.execute(
                    f"INSERT INTO {table} SELECT * FROM "
                    f"read_parquet({file_literal(file)}, hive_partitioning = false) {order}"
                )
    if chosen.rank is not None:
        _forget_the_other_ranks(target, chosen.rank)
    if chosen.potentials or chosen.sizes or chosen.rank:
        _mark_runs_as_partial(target)
    drop_dangling(target)


def _mark_runs_as_partial(target: Connection) -> None:
    """Otherwise a build with a run's settings and seed would take its work for done."""
    for run, settings in target.execute("SELECT run, settings FROM runs").fetchall():
        marked = json.dumps(json.loads(settings or "{}") | {"exported_in_part": True})
        target.execute("UPDATE runs SET settings = ? WHERE run = ?", [marked, run])


def _forget_the_other_ranks(target: Connection, rank: int) -> None:
    """Claim no more than one entry a size supports, and let a later build find the rest again."""
    for table in ENTRY_TABLES:
        target.execute(f"UPDATE {table} SET rank = 1")
    target.execute("DELETE FROM expansions")
    if rank == 1:
        target.execute("UPDATE searches SET lowest_only = true")
    else:
        target.execute("DELETE FROM searches")
