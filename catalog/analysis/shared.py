"""Configurations that several potentials share, exactly or nearly."""

import itertools
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import SupportsIndex

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from catalog.entry import Entry
from catalog.errors import CatalogWarning, InputError
from catalog.geometry.matching import align, sorted_distances
from catalog.potentials import POTENTIALS, PotentialNames, parse_potentials
from catalog.storage.filters import Filters
from catalog.storage.store import Store, where_clause
from catalog.support.arguments import (
    Sizes,
    format_sizes,
    parse_integer,
    parse_positive,
    parse_sizes,
)
from catalog.support.arrays import Floats
from catalog.support.tolerances import SAME_DISTANCES, SHARED_DISTANCES, UNIT_LENGTH

# One minimum of each potential, and their sorted pair distances (potentials, pairs).
_Group = tuple[list[Entry], Floats]


def partial_optima(
    store: Store,
    potentials: PotentialNames | None = None,
    N: Sizes | None = None,
    tolerance: float = SHARED_DISTANCES,
) -> pd.DataFrame:
    """The configurations that are a minimum, of any rank, of every one of the potentials.

    Columns: N, potentials, ids (in the same order) and distance. The distance is the 2-norm of the
    difference of the sorted pair distances, for the two that differ most. It is within the
    tolerance, and an alignment has confirmed that the shapes agree.
    """
    tolerance = parse_positive(tolerance, "the tolerance")
    names, sizes = _comparable(store, potentials, N)
    reach = max(tolerance, SAME_DISTANCES)
    return _table(
        (group, distance)
        for group, vectors in _nearest(_candidates(store, names, sizes, tolerance), names, reach)
        if (distance := _spread(vectors)) <= tolerance
    )


def near_partial_optima(
    store: Store,
    potentials: PotentialNames | None = None,
    N: Sizes | None = None,
    *,
    rank: SupportsIndex | None = 1,
    normalised: bool = False,
) -> pd.DataFrame:
    """How close a minimum of the first potential comes to being a minimum of the others.

    There is a row for the minimum of that `rank` at each size, or for every one with rank=None,
    beside the nearest minimum of each other potential. The columns are those of `partial_optima`.
    With `normalised`, each sorted distance is first divided by its largest value in the row's
    configurations, as in the paper.
    """
    rank = None if rank is None else parse_integer(rank, "the rank")
    names, sizes = _comparable(store, potentials, N)
    entries = itertools.chain(store.entries(names[0], sizes, rank), store.entries(names[1:], sizes))
    return _table(
        (group, _spread(vectors / vectors.max(axis=0) if normalised else vectors))
        for group, vectors in _nearest(entries, names)
    )


def _comparable(
    store: Store, potentials: PotentialNames | None, N: Sizes | None
) -> tuple[list[str], list[int]]:
    """The potentials' names, and the sizes that were searched for all of them."""
    searched: dict[str, set[int]] = defaultdict(set)
    for name, size in store.levels():
        searched[name].add(size)
    if potentials is None:
        names = [name for name in dict.fromkeys([*POTENTIALS, *searched]) if name in searched]
        source = f"{store} holds"
    else:
        names = [each.name for each in parse_potentials(potentials)]
        source = "the selection has"
    if len(names) < 2:
        raise InputError(
            f"a comparison needs at least two potentials, and {source} "
            + (f"only {names[0]}" if names else "none")
        )
    held = [searched[name] for name in names]
    wanted = set[int]().union(*held) if N is None else set(parse_sizes(N))
    sizes = wanted.intersection(*held)
    if lacking := [name for name in names if not wanted or wanted - searched[name]]:
        missing = store.not_searched(lacking, wanted - sizes or None)
        if not sizes:
            raise missing
        message = f"N = {format_sizes(wanted - sizes)} is left out: {missing}"
        warnings.warn(message, CatalogWarning, stacklevel=4)
    return names, sorted(sizes)


def _candidates(store: Store, names: list[str], sizes: list[int], tolerance: float) -> list[Entry]:
    """The minima whose shortest pair distance recurs under every potential.

    That is the first of the sorted distances, so none is lost, and it is a stored column, so the
    coordinates of the others are never read. Rounding of the coordinates is allowed for.
    """
    condition, parameters = where_clause(names, sizes)
    found = store.rows(
        f"""
        WITH chosen AS (SELECT id, potential, N, min_distance FROM minima WHERE {condition})
        SELECT N, id FROM chosen QUALIFY count(DISTINCT potential) OVER (
            PARTITION BY N ORDER BY min_distance RANGE BETWEEN ? PRECEDING AND ? FOLLOWING
        ) = ?
        """,
        [*parameters, *[tolerance + UNIT_LENGTH] * 2, len(names)],
    )
    if not found:
        return []
    sizes, ids = sorted({size for size, _ in found}), [id for _, id in found]
    return store.fetch("minima", *Filters(potentials=names, sizes=sizes, ids=ids).condition())


def _nearest(
    entries: Iterable[Entry], names: Sequence[str], within: float | None = None
) -> Iterator[_Group]:
    """Each minimum of the first potential with the nearest of each other, by sorted distances.

    With `within`, a partner has to be that close both in distances and after alignment, since
    different shapes can have the same distances. A minimum without one is dropped at once.
    """
    levels: dict[int, dict[str, list[Entry]]] = defaultdict(lambda: {name: [] for name in names})
    for entry in entries:
        levels[entry.N][entry.potential].append(entry)
    for _, level in sorted(levels.items()):
        if not all(level.values()):
            continue
        anchors, *others = level.values()
        groups, own = [[anchor] for anchor in anchors], _fingerprints(anchors)
        # Without their large common part, the squares keep the digits that tell minima apart.
        centre = own.mean(axis=0)
        own -= centre
        for minima in others:
            if not groups:
                break
            theirs = _fingerprints(minima)
            theirs -= centre
            squares = np.einsum("ij,ij->i", theirs, theirs) - 2 * (own @ theirs.T)
            kept = []
            for row, (group, order) in enumerate(zip(groups, squares.argsort(), strict=True)):
                for k in order:
                    if within is not None and np.linalg.norm(own[row] - theirs[k]) > within:
                        break
                    if within is None or _misfit(minima[k], group[0]) <= within:
                        group.append(minima[k])
                        kept.append(row)
                        break
            groups, own = [groups[row] for row in kept], own[kept]
        for group in groups:
            yield group, _fingerprints(group)


def _fingerprints(entries: Sequence[Entry]) -> Floats:
    return np.array([sorted_distances(entry.coordinates) for entry in entries])


def _misfit(entry: Entry, other: Entry) -> float:
    return align(entry.coordinates, other.coordinates).rmsd


def _spread(vectors: Floats) -> float:
    return float(pdist(vectors).max())


def _table(groups: Iterable[tuple[list[Entry], float]]) -> pd.DataFrame:
    rows = [
        (group[0].N, [each.potential for each in group], [each.id for each in group], distance)
        for group, distance in groups
    ]
    frame = pd.DataFrame(rows, columns=["N", "potentials", "ids", "distance"])
    return frame.astype({"N": "int64", "distance": "float64"})
