"""The ALL_LEVELS cell array of Ridgway and Cheviakov's appendix (arXiv:1812.07988).

A row for each size: N, a cell array of its entries, the number of minima, and the number of
starts of size N + 1. An entry's row: N, the energy, an (N, 5) matrix of θ, φ, x, y, z, the parent,
the mean iterations and the number of five-fold particles; with saddles, also the smallest
eigenvalue of the reduced Hessian and the gradient norm.
"""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.entry import Entry, Minimum
from catalog.errors import CatalogWarning, InputError
from catalog.files.tables import mat_variables
from catalog.formats.writers.selection import Selection
from catalog.geometry.sphere import to_angles
from catalog.support.version import __version__

# MATLAB loads no variable of this size from a file of version 5, though SciPy writes twice as much.
_TOO_MANY_BYTES = 2**31
# The header of a matrix or a cell array, with room for a name, and one double.
_CELL_BYTES, _DOUBLE_BYTES = 64, 8
# The paper's files start at this size, and its users find a size by its row.
_FIRST_SIZE = 4


def write_mat(chosen: Selection, path: Path) -> None:
    """ALL_LEVELS for one potential, with the variables POTENTIAL, VERSION and IDS.

    A single entry is also given plainly, as xyz and triangles.
    """
    from scipy.io import matlab

    counts = chosen.counts()
    potentials = list(dict.fromkeys(name for name, _ in counts))
    if len(potentials) > 1:
        raise InputError(
            f"a .mat file holds one potential, and the selection has {', '.join(potentials)}: "
            "choose one"
        )
    if (size := stored_bytes(counts, chosen.saddles)) >= _TOO_MANY_BYTES:
        raise InputError(
            f"ALL_LEVELS would take {size / 2**30:.1f} GiB, and MATLAB loads less than 2 GiB in "
            "one variable of such a file: choose fewer sizes or ranks"
        )
    levels: dict[int, list[Entry]] = defaultdict(list)
    for entry in sorted(chosen.entries(), key=lambda entry: (entry.N, entry.energy)):
        levels[entry.N].append(entry)
    variables = {
        "ALL_LEVELS": _cells(
            [
                _level(entries, levels.get(size - 1, []), chosen.saddles)
                for size, entries in levels.items()
            ]
        ),
        "POTENTIAL": potentials[0],
        "VERSION": __version__,
        "IDS": _cells([[_cells([[entry.id] for entry in level])] for level in levels.values()]),
    }
    if sum(counts.values()) == 1:
        [[entry]] = levels.values()
        variables |= mat_variables(entry.coordinates, entry._arrangement.faces)
    elif list(levels) != list(range(_FIRST_SIZE, _FIRST_SIZE + len(levels))):
        warnings.warn(_rows_warning(chosen, potentials, list(levels)), CatalogWarning, stacklevel=5)
    with path.open("wb") as file:
        matlab.savemat(file, variables)


def stored_bytes(counts: Mapping[tuple[str, int], int], saddles: bool) -> int:
    """A close upper bound of ALL_LEVELS in a file, from the numbers of entries alone."""
    total = _CELL_BYTES
    for (_, size), count in counts.items():
        entry = (8 if saddles else 6) * _CELL_BYTES + 5 * size * _DOUBLE_BYTES
        total += 4 * _CELL_BYTES + count * entry
    return total


def _rows_warning(chosen: Selection, potentials: list[str], sizes: Sequence[int]) -> str:
    row, size = next((r, n) for r, n in enumerate(sizes, 1) if n != r + _FIRST_SIZE - 1)
    text = (
        f"row N - 3 of ALL_LEVELS is not size N: row {row} is N = {size}. "
        "Find a size by column 1, as in ALL_LEVELS{[ALL_LEVELS{:, 1}] == N, 2}"
    )
    held = {size for _, size in replace(chosen, potentials=potentials, sizes=None).counts()}
    last = max(sizes[-1], _FIRST_SIZE)
    lacking = next((size for size in range(_FIRST_SIZE, last + 1) if size not in held), None)
    if lacking is None:
        return f"{text}, or export with --n {_FIRST_SIZE}-{last}"
    if lacking > _FIRST_SIZE:
        text += f", or export with --n {_FIRST_SIZE}-{lacking - 1}"
    return f"{text}; there is nothing to write for N = {lacking}"


def _level(entries: Sequence[Entry], below: Sequence[Entry], saddles: bool) -> list[Any]:
    rows = {entry.id: row for row, entry in enumerate(below, 1)}
    minima = [entry for entry in entries if isinstance(entry, Minimum)]
    return [
        _number(entries[0].N),
        _cells([_row(entry, rows, saddles) for entry in entries]),
        _number(len(minima)),
        _number(sum(entry.growth_starts for entry in minima)),
    ]


def _row(entry: Entry, rows_below: Mapping[str, int], saddles: bool) -> list[Any]:
    row = [
        _number(entry.N),
        _number(entry.energy),
        np.column_stack([*to_angles(entry.coordinates), entry.coordinates]),
        _number(rows_below.get(entry.parent_id or "")),
        _number(entry.mean_iterations),
        _number(entry.coordination_counts.get(5, 0)),
    ]
    if saddles:
        row += [_number(entry.min_hessian_eigenvalue), _number(entry.gradient_norm)]
    return row


def _number(value: float | None) -> NDArray[np.float64]:
    """A double, or MATLAB's []."""
    return np.empty((0, 0)) if value is None else np.array([[value]], np.float64)


def _cells(rows: Sequence[Sequence[Any]]) -> NDArray[np.object_]:
    """A two-dimensional cell array. np.array would merge cells that happen to share a shape."""
    cells = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(len(rows), len(rows[0])):
        cells[i, j] = rows[i][j]
    return cells
