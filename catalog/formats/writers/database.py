"""A selection as a catalog of its own, which can be validated and built on."""

import json
import warnings
from pathlib import Path

from catalog.errors import CatalogWarning, StorageError
from catalog.files.atomic import check_replaceable
from catalog.formats.writers.arrays import write_errors
from catalog.formats.writers.selection import Selection
from catalog.storage.connection import Connection
from catalog.storage.published import file_literal
from catalog.storage.schema import ENTRY_TABLES, TABLES, literal
from catalog.storage.store import Store, where_clause
from catalog.storage.writing import commit, drop_dangling, exclusive, rank_anew
from catalog.support.system import draft_folder

# A new catalog makes these itself.
_NOT_COPIED = ("catalog_info", "published")


def write_duckdb(chosen: Selection, path: Path) -> None:
    """A new catalog with the selected entries, their ids and the record of their search.

    Saddles belong to that record, so they come along unasked, unless only some entries of a
    size are selected. With no filter, a file is copied whole, with all that its user has added.
    """
    _refuse_existing(path)
    tables = ENTRY_TABLES if chosen.whole_levels else chosen.tables
    # The connection also keeps writers out of a file that is copied.
    with exclusive(path), chosen.store.checked(*chosen.condition(), tables, points=True) as source:
        _refuse_existing(path)
        if chosen.everything and chosen.store.path:
            commit(path, lambda _: None, start=chosen.store.path)
        else:
            commit(path, lambda target: _fill(target, source, chosen, path))
            _warn_of_additions(chosen.store)


def _refuse_existing(path: Path) -> None:
    check_replaceable(path)
    if path.exists():
        raise StorageError(f"{path} exists, and a catalog is exported to a new file only")


def _warn_of_additions(store: Store) -> None:
    """We cannot tell which rows of a user's own tables belong to a selection."""
    if store.path is None:
        return
    columns = store.rows(
        "SELECT schema_name, table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = current_database() AND NOT internal ORDER BY ALL"
    )
    left: dict[str, None] = {}
    for schema, table, column in columns:
        if schema != "main":
            left[f"{schema}.{table}"] = None
        elif table not in (*TABLES, "coverage"):
            left[table] = None
        elif table in TABLES and column not in TABLES[table]:
            left[f"{table}.{column}"] = None
    if left:
        message = f"your own {', '.join(left)} stayed behind: an export with no filter copies them"
        warnings.warn(message, CatalogWarning, stacklevel=2)


def _fill(target: Connection, source: Connection, chosen: Selection, path: Path) -> None:
    levels = where_clause(chosen.potentials, chosen.sizes)
    filters = {name: levels for name in TABLES if name not in _NOT_COPIED}
    filters |= dict.fromkeys(ENTRY_TABLES, chosen.condition()) | {"runs": ("true", [])}
    if not chosen.whole_levels and not chosen.saddles:
        del filters["saddles"]
    # Parquet carries rows between the two databases without passing them through Python.
    with draft_folder(path.parent) as folder:
        file = folder / "rows.parquet"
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
                    f"INSERT INTO {table} BY NAME SELECT * FROM "
                    f"read_parquet({file_literal(file)}, hive_partitioning = false) {order}"
                )
    if not chosen.whole_levels:
        _forget_the_other_entries(target)
    if not chosen.everything:
        _mark_runs_as_partial(target)
    drop_dangling(target)


def _mark_runs_as_partial(target: Connection) -> None:
    """Otherwise a build with a run's settings and seed would take its work for done."""
    for run, settings in target.execute("SELECT run, settings FROM runs").fetchall():
        marked = json.dumps(json.loads(settings or "{}") | {"exported_in_part": True})
        target.execute("UPDATE runs SET settings = ? WHERE run = ?", [marked, run])


def _forget_the_other_entries(target: Connection) -> None:
    """Claim no more than the copied entries support, and let a later build find the rest again."""
    for table in ("expansions", "search_candidates", "transition_searches"):
        target.execute(f"DELETE FROM {table}")
    target.execute(
        "DELETE FROM searches WHERE NOT EXISTS (FROM minima WHERE minima.rank = 1 "
        "AND minima.potential = searches.potential AND minima.N = searches.N)"
    )
    target.execute("UPDATE searches SET lowest_only = true")
    for table in ENTRY_TABLES:
        rank_anew(target, table)
