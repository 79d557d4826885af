"""Catalogs of earlier schema versions: read as they are, and brought up to date by a change."""

from typing import TYPE_CHECKING

from catalog.storage.published import published_query
from catalog.storage.schema import COVERAGE, SCHEMA_VERSION, TABLES, create_table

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
# The tables that version 2 added, and the rows that an older file implies for each.
ADDED_TABLES = {"searches_cut_short": _CUT_SHORT_IN_VERSION_1, "search_candidates": None}


def no_rows(table: str) -> str:
    """A query with a table's columns and nothing in it."""
    columns = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in TABLES[table].items())
    return f"SELECT {columns} WHERE false"


def show_as_current(connection: "Connection") -> None:
    """Give a file of version 1 today's tables for this connection, by temporary views."""
    queries = {name: rows or no_rows(name) for name, rows in ADDED_TABLES.items()}
    views = queries | {"coverage": COVERAGE}
    connection.execute("; ".join(f"CREATE TEMP VIEW {name} AS {q}" for name, q in views.items()))


def migrate(connection: "Connection") -> None:
    """Bring a catalog that is open for writing to today's version. No row or id changes."""
    [(version,)] = connection.execute("SELECT max(schema_version) FROM catalog_info").fetchall()
    if version == SCHEMA_VERSION:
        return
    for name, rows in ADDED_TABLES.items():
        connection.execute(create_table(name))
        if rows:
            connection.execute(f"INSERT INTO {name} {rows}")
    connection.execute(
        f"INSERT INTO published BY NAME SELECT * FROM ({published_query()}) AS added "
        "WHERE NOT EXISTS (FROM published AS held WHERE held.source_table = added.source_table)"
    )
    connection.execute(f"CREATE OR REPLACE VIEW coverage AS {COVERAGE}")
    connection.execute("UPDATE catalog_info SET schema_version = ?", [SCHEMA_VERSION])
