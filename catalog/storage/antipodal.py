"""The shipped antipodal sets: one row of a Parquet file for each number of directions.

A set can be a saddle once its pairs may part, so it is no row of `minima`, and has no id.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from catalog.data import DATA
from catalog.entry import PointSet
from catalog.storage import manifest
from catalog.storage.connection import in_memory
from catalog.storage.published import file_literal
from catalog.storage.schema import literal

ANTIPODAL = DATA / "antipodal"
SIZES = range(3, 301)
_FILE = "coulomb.parquet"


def read_sets(sizes: Iterable[int] = SIZES, folder: Path = ANTIPODAL) -> list[PointSet]:
    """The sets that the folder holds of these sizes, in order."""
    path = file_literal(manifest.checked_path(_FILE, folder))
    with in_memory() as connection:
        rows = connection.execute(
            f"SELECT directions, energy, gradient_norm FROM read_parquet({path}, "
            f"hive_partitioning = false) WHERE N IN ({', '.join(map(str, [0, *sizes]))}) ORDER BY N"
        ).fetchall()
    return [
        PointSet(
            coordinates=np.array(directions),
            potential="coulomb",
            energy=energy,
            gradient_norm=norm,
            source="catalog",
            antipodal=True,
        )
        for directions, energy, norm in rows
    ]


def write_sets(sets: Iterable[PointSet], folder: Path) -> None:
    """Replace the folder's sets."""
    folder.mkdir(parents=True, exist_ok=True)
    with in_memory() as connection:
        connection.execute(
            "CREATE TABLE sets "
            "(N INTEGER, energy DOUBLE, gradient_norm DOUBLE, directions DOUBLE[][])"
        )
        rows = [(s.N, s.energy, s.gradient_norm, s.coordinates.tolist()) for s in sets]
        connection.executemany("INSERT INTO sets VALUES (?, ?, ?, ?)", rows)
        path = literal(str(folder / _FILE))
        connection.execute(f"COPY (FROM sets ORDER BY N) TO {path} (COMPRESSION zstd)")
    manifest.record(_FILE, "antipodal Coulomb sets, in the order of a scan", folder)
