"""Checks among entries: ids, parents, ranks and duplicates."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from catalog.entry import Entry
from catalog.geometry.matching import same_distances, same_shape, sorted_distances
from catalog.support.arrays import Floats
from catalog.support.tolerances import energy_window
from catalog.validators.listing import EntrySummary
from catalog.validators.report import Failure
from catalog.validators.values import coordinate_faults, is_finite, length_faults


def check_listing(listing: Sequence[EntrySummary]) -> Iterator[Failure]:
    """The failures of the selected rows that show without coordinates."""
    uses = Counter(row.id for row in listing)
    minima = {(row.id, row.potential, row.N) for row in listing if row.table == "minima"}
    selected = [row for row in listing if row.selected]
    for row in selected:
        if not row.is_named:
            yield Failure.of(row, "values", f"a row of {row.table} has a null id, potential or N")
            continue
        if row.ragged:
            yield Failure.of(row, "values", "the coordinates are not all triples of x, y and z")
        if uses[row.id] > 1:
            yield Failure.of(row, "id", f"{uses[row.id]} entries have this id")
        if row.parent_id is not None and (row.parent_id, row.potential, row.N - 1) not in minima:
            message = f"the parent {row.parent_id} is no {row.potential} minimum of N = {row.N - 1}"
            yield Failure.of(row, "parent", message)
    for level in _levels(selected):
        yield from _check_ranks(level)


def duplicate_candidates(rows: Sequence[EntrySummary]) -> list[EntrySummary]:
    """The rows, in their order, whose energy is within the window of another one of their level."""
    close: list[EntrySummary] = []
    for level in _levels(row for row in rows if row.is_named and math.isfinite(row.energy)):
        ids = {
            row.id
            for low, high in pairwise(sorted(level, key=lambda row: row.energy))
            if _within_window(low.energy, high.energy)
            for row in (low, high)
        }
        close += [row for row in level if row.id in ids]
    return close


def check_duplicates(entries: Iterable[Entry]) -> Iterator[Failure]:
    """A failure for each entry that repeats another. Entries come level by level.

    The energy only picks the pairs to compare. Broken entries are left to `check_entry`.
    """
    for _, level in groupby(entries, lambda entry: (type(entry), entry.potential, entry.N)):
        window: list[tuple[Entry, Floats]] = []
        for entry in sorted(filter(is_comparable, level), key=lambda entry: entry.energy):
            window = [seen for seen in window if _within_window(seen[0].energy, entry.energy)]
            distances = sorted_distances(entry.coordinates)
            for other, others in window:
                if same_distances(distances, others) and same_shape(
                    entry.coordinates, other.coordinates
                ):
                    yield Failure.of(
                        entry,
                        "duplicate",
                        f"the same as {other.id} up to rotation, reflection and order: their "
                        f"sorted distances differ by {abs(distances - others).max():.3e} at most",
                    )
                    break
            else:
                window.append((entry, distances))


def _check_ranks(level: Sequence[EntrySummary]) -> Iterator[Failure]:
    """One gap shifts every later rank, so only the first is named."""
    for place, row in enumerate(level, 1):
        if row.rank != place:
            message = f"rank {row.rank} stands where {place} should, among {len(level)} {row.table}"
            yield Failure.of(row, "rank", message)
            break
    for before, row in pairwise(level):
        if row.energy < before.energy:
            message = (
                f"rank {row.rank} has the energy {row.energy!r}, below the {before.energy!r} "
                f"of rank {before.rank} ({before.id})"
            )
            yield Failure.of(row, "rank", message)


def _levels(rows: Iterable[EntrySummary]) -> Iterator[list[EntrySummary]]:
    return (list(level) for _, level in groupby(rows, lambda row: row.level))


def _within_window(low: float, high: float) -> bool:
    return high - low <= energy_window(low)


def is_comparable(entry: Entry) -> bool:
    """Whether its energy and its points are whole."""
    return is_finite(entry.energy) and not (
        any(coordinate_faults(entry)) or any(length_faults(entry.coordinates))
    )
