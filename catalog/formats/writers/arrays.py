"""Binary formats for arrays and data frames."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np

from catalog.errors import StorageError
from catalog.formats.writers.selection import Selection
from catalog.storage.connection import first_line, utf8_literal
from catalog.storage.schema import literal
from catalog.support.version import __version__

if TYPE_CHECKING:
    import pandas as pd

_NPZ_COLUMNS = {"id": str, "potential": str, "N": int, "rank": int, "energy": float}


def write_npz(chosen: Selection, path: Path) -> None:
    """An array for each column, and `coordinates` of shape (sum of N, 3). Nothing is pickled."""
    entries = list(chosen.entries())
    columns = _NPZ_COLUMNS | ({"morse_index": int} if chosen.saddles else {})
    arrays: dict[str, Any] = {
        name: np.array([getattr(entry, name) for entry in entries], kind)
        for name, kind in columns.items()
    }
    arrays["coordinates"] = np.concatenate([entry.coordinates for entry in entries])
    # Given a name, NumPy would add ".npz" to ".NPZ".
    with path.open("wb") as file:
        np.savez(file, version=np.array(__version__), **arrays)


def write_parquet(chosen: Selection, path: Path) -> None:
    """The columns of `minima`, and `morse_index` if there are saddles. The version is metadata."""
    condition, parameters = chosen.condition()
    source, order = "minima", "potential, N, rank"
    if chosen.saddles:
        source = "(SELECT *, 0 AS morse_index FROM minima UNION ALL BY NAME SELECT * FROM saddles)"
        order = f"morse_index > 0, {order}"
    turned = _points_frame(chosen) if chosen.oriented else None
    checked = chosen.store.checked(condition, parameters, chosen.tables, points=True)
    with checked as connection, write_errors(path):
        if turned is not None:
            connection.register("turned", turned)
            source = (
                f"(SELECT entries.* REPLACE (points AS coordinates) FROM {source} AS entries JOIN "
                "(SELECT id, list([x, y, z] ORDER BY point) AS points FROM turned GROUP BY id) "
                "USING (id))"
            )
        connection.execute(
            f"COPY (SELECT * FROM {source} WHERE {condition} ORDER BY {order}) "
            f"TO {utf8_literal(path)} (FORMAT parquet, ROW_GROUP_SIZE 2048, "
            f"KV_METADATA {{format: 'sphere-minima', version: {literal(__version__)}}})",
            parameters,
        )


def _points_frame(chosen: Selection) -> "pd.DataFrame":
    """A row for each point: its entry's id, its place among all points, and x, y and z."""
    import pandas as pd

    entries = list(chosen.entries())
    frame = pd.DataFrame(np.concatenate([each.coordinates for each in entries]), columns=[*"xyz"])
    ids = pd.Categorical([each.id for each in entries]).repeat([each.N for each in entries])
    return frame.assign(id=ids, point=frame.index)


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Blame a full disk on the file being written: a store's connection would blame the store."""
    try:
        yield
    except duckdb.IOException as error:
        raise StorageError(f"cannot write {path.name}: {first_line(error)}") from error
