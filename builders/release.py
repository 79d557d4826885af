"""Packing a census as the shipped catalog: `python -m catalog.builders.release FILE FOLDER`.

Coordinates are rounded to two fixed-point angles. Everything that depends on their last digits is
then computed anew: the gradient norm, the least distance, the checks and the proof.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from catalog import tolerances
from catalog.arrays import Integers
from catalog.entry import Entry, Minimum
from catalog.errors import CatalogError
from catalog.geometry.sphere import from_angles, to_angles
from catalog.potentials import parse_potential
from catalog.progress import Progress, progress_bar, silent
from catalog.storage import shipped
from catalog.storage.connection import Connection, in_memory
from catalog.storage.rows import table_of, to_row
from catalog.storage.schema import ENTRY_TABLES, LOWEST_ONLY, TABLES, create_table, literal
from catalog.storage.store import Store
from catalog.storage.writing import drop_dangling, incoming, insert_rows
from catalog.validators import derivatives
from catalog.validators.checks import check_entry
from catalog.validators.proof import Proof, prove
from catalog.workers import local_executor, worker_count

# The paper's potentials, whose ALL_LEVELS files have saddles.
SADDLES_OF = ("ne", "nc")
# An angle gets the fewest bits that keep the gradient norm within this share of its limit.
_GRADIENT_SHARE = 0.25
_BITS = range(40, 54)
# Small entries take next to no room, and the proofs of soft ones need every digit.
_EXACT_UP_TO, _SOFT = 80, 0.01
_PARQUET = "FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd, COMPRESSION_LEVEL 19"


def pack(
    store: Store, folder: Path, workers: int | None = None, progress: Progress = silent
) -> None:
    """Write the minima (the lowest alone where only that was sought) and some saddles."""
    lowest_only = set(
        store.rows("SELECT potential, N FROM coverage WHERE status = ?", [LOWEST_ONLY])
    )
    (folder / "points").mkdir(parents=True, exist_ok=True)
    total = store.rows("SELECT (SELECT count(*) FROM minima) + (SELECT count(*) FROM saddles)")[0][
        0
    ]

    def chosen() -> Iterator[tuple[Entry]]:
        entries = [*store.entries(), *store.entries(SADDLES_OF, saddles=True)]
        for done, entry in enumerate(entries):
            progress(f"packing {entry.potential}", done, total)
            if (entry.potential, entry.N) not in lowest_only or (
                isinstance(entry, Minimum) and entry.rank == 1
            ):
                yield (entry,)

    with in_memory() as connection, local_executor(worker_count(workers)) as executor:
        for name in TABLES:
            connection.execute(create_table(name))
        results = executor.map(round_entry, chosen())
        for (table, name), group in groupby(results, lambda r: (table_of(r[0]), r[0].potential)):
            rounded = list(group)
            insert_rows(
                connection,
                table,
                [to_row(entry) | {"coordinates": None} for entry, _, _ in rounded],
            )
            _write_points(connection, rounded, folder / "points" / f"{table}-{name}.parquet")
        _copy_records(store, connection, lowest_only)
        for name in TABLES.keys() - {"published"}:
            columns = "* EXCLUDE (coordinates)" if name in ENTRY_TABLES else "*"
            order = "potential, N, rank" if name in ENTRY_TABLES else "ALL"
            file = literal(folder / f"{name}.parquet")
            connection.execute(
                f"COPY (SELECT {columns} FROM {name} ORDER BY {order}) TO {file} ({_PARQUET})"
            )


def round_entry(entry: Entry) -> tuple[Entry, int, Integers]:
    """The entry as it will be read back, the bits of its angles, and θ and φ, shape (2, N)."""
    potential = parse_potential(entry.potential)
    limit = _GRADIENT_SHARE * tolerances.gradient_limit(
        derivatives.stiffness(potential, entry.coordinates)
    )
    angles = np.array(to_angles(entry.coordinates))
    exact = entry.N <= _EXACT_UP_TO or abs(entry.min_hessian_eigenvalue) < _SOFT
    for bits in _BITS[-1:] if exact else _BITS:
        steps = np.rint(angles / shipped.angle_step(bits))
        points = from_angles(*steps * shipped.angle_step(bits))
        norm = float(np.linalg.norm(derivatives.gradient(potential, points)))
        if norm <= limit:
            break
    entry = replace(
        entry,
        coordinates=points,
        gradient_norm=norm,
        min_distance=float(pdist(points).min()),
        proof_radius=None,
        energy_lower=None,
        energy_upper=None,
    )
    if failures := check_entry(entry):
        raise CatalogError(f"a rounded entry fails its checks: {failures[0]}")
    if isinstance(entry, Minimum) and isinstance(proof := prove(potential, points), Proof):
        entry = replace(
            entry,
            proof_radius=proof.radius,
            energy_lower=proof.energy_lower,
            energy_upper=proof.energy_upper,
        )
    return entry, bits, steps.astype(np.int64)


def _write_points(
    connection: Connection, rounded: list[tuple[Entry, int, Integers]], path: Path
) -> None:
    rows: list[dict[str, Any]] = [
        {
            "potential": entry.potential,
            "N": entry.N,
            "id": entry.id,
            "bits": bits,
            "theta": theta,
            "phi": phi,
        }
        for entry, bits, (theta, phi) in rounded
    ]
    with incoming(connection, rows):
        connection.execute(
            "COPY (SELECT potential, N::INTEGER AS N, id, bits::INTEGER AS bits, "
            "theta::BIGINT[] AS theta, phi::BIGINT[] AS phi FROM incoming) "
            f"TO {literal(path)} ({_PARQUET}, ROW_GROUP_SIZE 2048)"
        )


def _copy_records(store: Store, connection: Connection, lowest_only: set[tuple[Any, ...]]) -> None:
    """Copy the record of the search, without what refers to entries that were left out."""
    for name in TABLES.keys() - {"published", *ENTRY_TABLES}:
        rows = [
            dict(zip(TABLES[name], row, strict=True)) for row in store.rows(f"SELECT * FROM {name}")
        ]
        if name == "expansions":
            rows = [row for row in rows if (row["potential"], row["N"]) not in lowest_only]
        insert_rows(connection, name, rows)
    drop_dangling(connection)


if __name__ == "__main__":
    # Workers must be able to import the job's function by its module's name.
    from catalog.builders import release

    with progress_bar() as bar:
        release.pack(Store.open(sys.argv[1]), Path(sys.argv[2]), progress=bar)
