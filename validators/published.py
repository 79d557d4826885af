"""The catalog against the figures in the literature."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from catalog.storage.schema import ALL_MINIMA, LOWEST_ONLY
from catalog.storage.store import Store
from catalog.support.tolerances import PUBLISHED_ENERGY
from catalog.validators.listing import EntrySummary
from catalog.validators.report import BEATEN, MATCHED, MISSED, NOT_SEARCHED, Comparison

# Up to this size, a search for the lowest minimum is expected to find the best known.
_ALWAYS_FOUND_UP_TO = 200


@dataclass(frozen=True)
class Published:
    """A row of `published`, and how its potential and size were searched."""

    source_table: str
    potential: str
    N: int
    rank: int
    energy: float
    point_group: str | None
    counts: list[int | None]  # c3 to c7
    coverage: str | None


def compare_published(
    store: Store,
    condition: str,
    parameters: Sequence[object],
    listing: Sequence[EntrySummary],
    upper_bounds: Mapping[str, float],
) -> list[Comparison]:
    """Every published row that meets a condition, beside the minima of its potential and size.

    `upper_bounds` holds, by id, the bounds on exact energies that have just been proved.
    """
    levels = defaultdict(list)
    for row in listing:
        if row.table == "minima" and math.isfinite(row.energy):
            levels[row.potential, row.N].append(row)
    rows = store.rows(
        "SELECT source_table, potential, N, rank, coalesce(energy, 'nan'::DOUBLE), point_group, "
        "[c3, c4, c5, c6, c7], coverage.status "
        f"FROM published LEFT JOIN coverage USING (potential, N) WHERE {condition} ORDER BY ALL",
        parameters,
    )
    figures = [Published(*row) for row in rows]
    return [compare(each, levels[each.potential, each.N], upper_bounds) for each in figures]


def compare(
    figure: Published, minima: Sequence[EntrySummary], upper_bounds: Mapping[str, float]
) -> Comparison:
    """Whether one published row is matched, beaten, missed or not searched."""
    status, ours, note = _decide(figure, minima)
    upper = upper_bounds.get(ours.id, math.inf) if ours else math.inf
    return Comparison(
        source_table=figure.source_table,
        potential=figure.potential,
        N=figure.N,
        rank=figure.rank,
        published_energy=figure.energy,
        status=status,
        id=ours.id if ours else None,
        energy=ours.energy if ours else None,
        gap=ours.energy - figure.energy if ours else None,
        proved=status == BEATEN and upper < figure.energy - PUBLISHED_ENERGY,
        note=note,
        fails=status == MISSED and not (ours and _is_a_record(figure, ours)),
    )


def _decide(
    figure: Published, minima: Sequence[EntrySummary]
) -> tuple[str, EntrySummary | None, str]:
    """The status, the entry that it rests on, and the reason for anything but a match."""
    lowest = min(minima, key=lambda row: row.energy, default=None)
    is_global = str(figure.source_table).endswith(("_global", "_large"))
    if is_global and lowest and (gain := figure.energy - lowest.energy) > PUBLISHED_ENERGY:
        return BEATEN, lowest, f"lower by {gain:.3e}"

    same_energy = [row for row in minima if abs(row.energy - figure.energy) <= PUBLISHED_ENERGY]
    for row in same_energy:
        if not _disagreement(figure, row):
            return MATCHED, row, ""
    if same_energy:
        return MISSED, same_energy[0], _disagreement(figure, same_energy[0])

    if figure.coverage != ALL_MINIMA and (figure.coverage, figure.rank) != (LOWEST_ONLY, 1):
        return NOT_SEARCHED, None, ""
    if not minima:
        return MISSED, None, "the size was searched, but holds no minimum"
    if is_global and lowest:
        return MISSED, lowest, f"our lowest is higher by {lowest.energy - figure.energy:.3e}"
    nearest = min(minima, key=lambda row: abs(row.energy - figure.energy))
    return MISSED, None, f"the nearest of {len(minima)} is {nearest.id}, at {nearest.energy:.9f}"


def _is_a_record(figure: Published, ours: EntrySummary) -> bool:
    """Whether a row lies below our lowest at a size where no search is sure to reach it."""
    hard = figure.N > _ALWAYS_FOUND_UP_TO and figure.coverage == LOWEST_ONLY
    return hard and ours.energy - figure.energy > PUBLISHED_ENERGY


def _disagreement(figure: Published, row: EntrySummary) -> str:
    if any(count is not None for count in figure.counts) and figure.counts != row.counts:
        return f"the energy agrees, but c3 to c7 are {row.counts}, published {figure.counts}"
    if figure.point_group not in (None, row.point_group):
        return (
            f"the energy agrees, but the group is {row.point_group}, published {figure.point_group}"
        )
    return ""
