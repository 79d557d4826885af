"""The checks of a transition state's two ends."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scipy.spatial.distance import pdist

from catalog.entry import Entry
from catalog.geometry.matching import same_shape
from catalog.potentials import parse_potential
from catalog.storage.store import Store
from catalog.support.arrays import Floats
from catalog.support.tolerances import FORK_MOBILITY, SAME_DISTANCES, STALL
from catalog.validators.descent import Descent
from catalog.validators.levels import is_comparable
from catalog.validators.listing import EntrySummary
from catalog.validators.report import Failure
from catalog.validators.values import is_finite

_CHECK = "connection"
# The unevenness and fineness of the descents that are tried in turn: the first alone, or all if
# the path is near a fork. There the usual errors of the integration can lead the wrong way.
_DESCENTS = [(0, 1), (FORK_MOBILITY, 1), (-FORK_MOBILITY, 1), (0, 1000)]


@dataclass(frozen=True)
class Row:
    """A row of `connections`, under its saddle's id. In a broken catalog, any field may be None."""

    id: str
    potential: str
    N: int
    minimum_a: str
    minimum_b: str
    near_fork: bool


def list_connections(store: Store, condition: str, parameters: Sequence[object]) -> list[Row]:
    """Those of the selected potentials and sizes."""
    columns = "saddle_id, potential, N, minimum_a, minimum_b, near_fork"
    query = f"SELECT {columns} FROM connections WHERE {condition} ORDER BY 2, 3, 1"
    return [Row(*row) for row in store.rows(query, list(parameters))]


def check_references(rows: Sequence[Row], listing: Sequence[EntrySummary]) -> Iterator[Failure]:
    """The failures that show without coordinates."""
    held = {(entry.id, *entry.level) for entry in listing}
    uses = Counter(row.id for row in rows)
    for row in rows:
        for table, key in (
            ("saddles", row.id),
            ("minima", row.minimum_a),
            ("minima", row.minimum_b),
        ):
            if (key, table, row.potential, row.N) not in held:
                yield Failure.of(row, _CHECK, f"{key} is not among the {table} of this size")
        if uses[row.id] > 1:
            yield Failure.of(row, _CHECK, f"the saddle has {uses[row.id]} rows of connections")
        if row.near_fork is None:
            yield Failure.of(row, _CHECK, "near_fork is null")


def check_ends(saddle: Entry, a: Entry, b: Entry, near_fork: bool) -> list[Failure]:
    """Descend both sides of a saddle that has passed its own checks, and compare with its ends.

    Near a fork, an end also counts if a slightly uneven or a much finer descent reaches it.
    """
    if saddle.morse_index != 1 or saddle.degenerate:
        return [Failure.of(saddle, _CHECK, "it has ends, but not exactly one way down")]
    if broken := [end.id for end in (a, b) if not is_comparable(end)]:
        return [Failure.of(saddle, _CHECK, f"its end {broken[0]} is broken")]
    potential = parse_potential(saddle.potential)
    descent = Descent(potential, saddle.coordinates)
    reached: dict[int, set[str]] = {1: set(), -1: set()}
    energies = []
    for unevenness, finer in _DESCENTS[: None if near_fork else 1]:
        for side, ids in reached.items():
            points = descent.end(side, unevenness, finer)
            ids |= {end.id for end in (a, b) if _is_at(points, end, descent.rest)}
            energies.append(potential.energy(points))
        if any(a.id in reached[side] and b.id in reached[-side] for side in reached):
            return []
    low, high = sorted(energies[:2])
    message = (
        f"its ends are stored as {a.id} and {b.id}, with the energies {a.energy:.9f} and "
        f"{b.energy:.9f}, but steepest descent leads to {low:.9f} and {high:.9f}"
    )
    return [Failure.of(saddle, _CHECK, message)]


def _is_at(points: Floats, minimum: Entry, speed: float) -> bool:
    """At this speed a descent has speed / λ left to go, and a degenerate minimum has no λ."""
    left, softest = STALL * pdist(points).min(), minimum.min_hessian_eigenvalue
    if not minimum.degenerate and is_finite(softest) and softest > 0:
        left = min(left, 10 * speed / softest)
    return same_shape(points, minimum.coordinates, max(left, SAME_DISTANCES))
