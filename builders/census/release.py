"""Adding what a build has found to a packed catalog, such as the shipped one.

New coordinates are rounded to two fixed-point angles, and go into new files. Everything that
depends on their last digits is then computed anew: the gradient norm, the least distance, the
checks and the proof. An entry that the folder holds already keeps its coordinates for good.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from catalog.builders.census.networks import new_connections
from catalog.builders.search.transitions.summits import FOUND_BY
from catalog.entry import Entry, Minimum
from catalog.errors import CatalogError, CatalogWarning
from catalog.geometry.sphere import from_angles, to_angles
from catalog.potentials import parse_potential
from catalog.storage import shipped
from catalog.storage.connection import Connection, in_memory
from catalog.storage.packing import PackedTables, Rounded
from catalog.storage.rows import table_of
from catalog.storage.schema import ENTRY_TABLES, LOWEST_ONLY, PROOF_COLUMNS
from catalog.storage.store import Store
from catalog.storage.writing import update_entries
from catalog.support import tolerances
from catalog.support.progress import Progress, silent
from catalog.support.workers import local_executor, worker_count
from catalog.validators import derivatives
from catalog.validators.checks import check_entry
from catalog.validators.proof import Proof, prove

# The paper's potentials, whose ALL_LEVELS files have saddles.
SADDLES_OF = ("ne", "nc")
# An angle gets the fewest bits that keep the gradient norm within this share of its limit.
_GRADIENT_SHARE = 0.25
_FEWEST_BITS, _MOST_BITS = 40, 53
# Small minima take next to no room, and the proofs of soft ones need every digit.
_EXACT_UP_TO, _SOFT = 80, 0.01
# A lookup decodes whole files of coordinates, so each holds one potential and so many sizes.
_SIZES_IN_FILE = 100


def pack(
    store: Store, folder: Path, workers: int | None = None, progress: Progress = silent
) -> int:
    """Add the minima (the lowest alone where only that was sought) and some saddles: how many."""
    with in_memory() as connection, local_executor(worker_count(workers)) as executor:
        tables = PackedTables(connection, folder)
        tables.take_records(store)
        links = list(new_connections(store, tables.connected(), executor, progress))
        tables.take_network(store, links)
        wanted = _missing(store, tables.ids(), [row["saddle_id"] for row in links])
        _prove_the_rest(connection, folder)
        rounded = []
        for result in executor.map(round_entry, ((entry,) for entry in _fetch(store, wanted))):
            rounded.append(result)
            progress(f"packing {result[0].potential}", len(rounded), len(wanted))
        for _, group in groupby(rounded, lambda result: _file_of(result[0])):
            tables.add(list(group))
        tables.write()
        if unproved := _unproved(connection):
            message = f"{len(unproved)} minima of {folder} have no proof, such as {unproved[0]}"
            warnings.warn(message, CatalogWarning, stacklevel=2)
    return len(wanted)


def round_entry(entry: Entry) -> Rounded:
    """The entry as it will be read back, the bits of its angles, and θ and φ, shape (2, N)."""
    potential = parse_potential(entry.potential)
    stiffness = derivatives.stiffness(potential, entry.coordinates)
    limit = _GRADIENT_SHARE * tolerances.gradient_limit(stiffness)
    angles = np.array(to_angles(entry.coordinates))
    small = entry.N <= _EXACT_UP_TO and isinstance(entry, Minimum)
    exact = small or abs(entry.min_hessian_eigenvalue) < _SOFT
    # Rounding moves the gradient by at least a tenth of the stiffness times the step.
    hopeless = int(np.log2(0.1 * np.pi * stiffness / limit))
    first = _MOST_BITS if exact else min(max(_FEWEST_BITS, hopeless), _MOST_BITS)
    for bits in range(first, _MOST_BITS + 1):
        steps = np.rint(angles / shipped.angle_step(bits))
        points = from_angles(*steps * shipped.angle_step(bits))
        norm = float(np.linalg.norm(derivatives.gradient(potential, points)))
        if norm <= limit:
            break
    unproved: dict[str, Any] = dict.fromkeys(PROOF_COLUMNS)
    least = float(pdist(points).min())
    entry = replace(entry, coordinates=points, gradient_norm=norm, min_distance=least, **unproved)
    if failures := check_entry(entry):
        raise CatalogError(f"a rounded entry fails its checks: {failures[0]}")
    return replace(entry, **_proof_columns(entry)), bits, steps.astype(np.int64)


def _proof_columns(entry: Entry) -> dict[str, Any]:
    """Empty if there is no proof."""
    if not isinstance(entry, Minimum):
        return {}
    potential = parse_potential(entry.potential)
    proof = prove(potential, entry.coordinates, softest=entry.min_hessian_eigenvalue)
    if not isinstance(proof, Proof):
        return {}
    return dict(
        zip(PROOF_COLUMNS, (proof.radius, proof.energy_lower, proof.energy_upper), strict=True)
    )


def _unproved(connection: Connection) -> list[str]:
    query = "SELECT id FROM minima WHERE proof_radius IS NULL"
    return [key for (key,) in connection.execute(query).fetchall()]


def _prove_the_rest(connection: Connection, folder: Path) -> None:
    """Try again for the packed minima that have no proof."""
    entries = [Store(folder=folder).by_id(key) for key in _unproved(connection)]
    rows = [{"id": entry.id} | proof for entry in entries if (proof := _proof_columns(entry))]
    update_entries(connection, "minima", rows)


def _missing(
    store: Store, packed: set[str], connected: list[str]
) -> list[tuple[str, str, int, str]]:
    """The table, potential, size and id of each entry to add, in that order."""
    by_chance = f"e.potential IN {SADDLES_OF} AND e.found_by <> '{FOUND_BY}'"
    queries = [
        f"SELECT '{table}', e.potential, e.N, e.id FROM {table} AS e "
        "JOIN coverage AS c ON (c.potential, c.N) = (e.potential, e.N) "
        f"WHERE CASE WHEN c.status = '{LOWEST_ONLY}' THEN {lowest} ELSE {other} END"
        for table, lowest, other in zip(
            ENTRY_TABLES,
            ("e.rank = 1", "false"),
            ("true", f"{by_chance} OR e.id IN (SELECT unnest(?::VARCHAR[]))"),
            strict=True,
        )
    ]
    rows = store.rows(f"{' UNION ALL '.join(queries)} ORDER BY ALL", [connected])
    return [row for row in rows if row[-1] not in packed]


def _fetch(store: Store, wanted: list[tuple[str, str, int, str]]) -> Iterator[Entry]:
    for (table, _, _), rows in groupby(wanted, lambda row: (*row[:2], row[2] // 25)):
        yield from store.fetch(table, "id IN (SELECT unnest(?))", [[row[-1] for row in rows]])


def _file_of(entry: Entry) -> tuple[str, str, int]:
    return table_of(entry), entry.potential, (entry.N - 1) // _SIZES_IN_FILE
