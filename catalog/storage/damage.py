"""Finding the entries of a user's file that an edit or a fault has left unfit to be an answer.

The test is made in SQL, since tables, counts and Parquet files come from rows that never become
entries. It asks only for what is there, finite and well shaped. The rest is for the validators.
"""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from catalog.errors import StorageError
from catalog.storage.connection import Connection
from catalog.storage.schema import PROOF_COLUMNS, TABLES
from catalog.support.system import shell_quote
from catalog.support.tolerances import NEAR

_OPTIONAL = ("symmetry_order", "high_coordinations", "parent_id", "origin", "mean_iterations")
# N points on the sphere. A NaN or a NULL fails the comparison.
_WHOLE_POINTS = f"""(len(coordinates) = N AND len(list_filter(coordinates, lambda p:
    len(p) = 3 AND abs(p[1] * p[1] + p[2] * p[2] + p[3] * p[3] - 1) < {NEAR})) = N) IS TRUE"""


def is_whole(table: str) -> str:
    """A condition that the undamaged rows of `minima` or `saddles` meet."""
    return f"{_broken_column(table)} IS NULL AND {_WHOLE_POINTS}"


def refuse_damage(
    connection: Connection,
    path: Path,
    table: str,
    condition: str,
    parameters: Sequence[Any],
    *,
    points: bool = True,
) -> None:
    """Raise if a row that meets a condition is damaged, or if a NULL hides whether it does."""
    query = (
        f"SELECT id, {_broken_column(table)} AS broken FROM {table} "
        f"WHERE ({condition}) IS NOT FALSE AND broken IS NOT NULL LIMIT 1"
    )
    found = connection.execute(query, parameters).fetchall()
    if points and not found:
        query = f"SELECT id, 'coordinates' FROM {table} WHERE {condition} AND NOT {_WHOLE_POINTS}"
        found = connection.execute(f"{query} LIMIT 1", parameters).fetchall()
    for key, column in found:
        raise StorageError(
            f"the entry {key!r} is broken in its column {column}: see sphere-minima validate "
            f"--db {shell_quote(str(path))}"
        )


@functools.cache
def _broken_column(table: str) -> str:
    """SQL for the name of a row's first damaged column, the coordinates aside, or else NULL."""
    cases = []
    for name, kind in TABLES[table].items():
        if name not in ("coordinates", *_OPTIONAL, *PROOF_COLUMNS):
            cases.append(f"WHEN {name} IS NULL THEN '{name}'")
        if kind == "DOUBLE":
            cases.append(f"WHEN NOT isfinite({name}) THEN '{name}'")
        if kind == "INTEGER[]":
            cases.append(f"WHEN list_position({name}, NULL) > 0 THEN '{name}'")
    return f"CASE {' '.join(cases)} END"
