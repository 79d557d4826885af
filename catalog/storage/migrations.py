"""Catalogs of earlier schema versions: read as they are, and brought up to date by a change."""

import warnings
from typing import TYPE_CHECKING

from catalog.errors import CatalogWarning
from catalog.storage.published import published_query
from catalog.storage.schema import COVERAGE, create_table, no_rows

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Connection

# Version 1 did not record whether a search had stopped paying, so its counters must tell. It had
# if as many starts were fruitless in a row as `random` waits for. At the sizes where all minima
# can be found, it also suffices that growth or removal ran, or that no number of starts was given.
_CUT_SHORT_IN_VERSION_1 = """
SELECT s.run, s.potential, s.N FROM searches s JOIN runs r ON r.run = s.run
WHERE r.finished IS NOT NULL AND NOT s.lowest_only GROUP BY s.run, s.potential, s.N
HAVING NOT bool_or(coalesce(
    s.strategy <> 'transfer' AND (
        s.fruitless_starts >= 450 * least(s.N / 60, 1, 120 / s.N) ** 2
        OR (s.N <= 120 AND (s.strategy IN ('growth', 'removal') AND s.starts > 0
            OR r.settings LIKE '%"starts": null%'))
    ), true))
"""
# Each version after the first: the tables that it added, and a query for the rows that an older
# file implies, if any. The query may read the tables of all earlier steps.
STEPS: dict[int, dict[str, str | None]] = {
    2: {"searches_cut_short": _CUT_SHORT_IN_VERSION_1, "search_candidates": None},
    3: {"connections": None, "transition_searches": None},
}


def schema_version() -> int:
    """The version that this release writes."""
    return max(STEPS)


def added_since(version: int) -> dict[str, str]:
    """The tables that a file of this version lacks, oldest first, with the queries for them."""
    later = [STEPS[each] for each in sorted(STEPS) if each > version]
    return {name: rows or no_rows(name) for step in later for name, rows in step.items()}


def show_as_current(connection: "Connection", version: int) -> None:
    """Give an older file today's tables for this connection, by temporary views."""
    views = added_since(version) | {"coverage": COVERAGE}
    connection.execute("; ".join(f"CREATE TEMP VIEW {name} AS {q}" for name, q in views.items()))


def migrate(connection: "Connection") -> None:
    """Bring a catalog that is open for writing to today's version. No row or id changes."""
    [(version,)] = connection.execute("SELECT max(schema_version) FROM catalog_info").fetchall()
    if version == schema_version():
        return
    for name, rows in added_since(version).items():
        _free_name(connection, name)
        connection.execute(f"{create_table(name)}; INSERT INTO {name} {rows}")
    connection.execute(
        f"INSERT INTO published BY NAME SELECT * FROM ({published_query()}) AS added "
        "WHERE NOT EXISTS (FROM published AS held WHERE held.source_table = added.source_table)"
    )
    connection.execute(f"CREATE OR REPLACE VIEW coverage AS {COVERAGE}")
    connection.execute("UPDATE catalog_info SET schema_version = ?", [schema_version()])


def _free_name(connection: "Connection", name: str) -> None:
    """A user may have taken a name for a table or view before a release did."""
    for (kind,) in connection.execute(
        "SELECT replace(table_type, 'BASE ', '') FROM information_schema.tables WHERE "
        "(table_catalog, table_schema, lower(table_name)) = (current_database(), 'main', ?)",
        [name],
    ).fetchall():
        connection.execute(f"ALTER {kind} {name} RENAME TO own_{name}")
        message = f"catalogs now have a table {name}, so yours is renamed to own_{name}"
        warnings.warn(message, CatalogWarning, stacklevel=2)
