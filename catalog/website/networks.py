"""What the page needs to draw a size's disconnectivity graph, and to give its barriers."""

import math
from typing import Any

from catalog.analysis.disconnectivity import layout
from catalog.analysis.landscape import Landscape
from catalog.storage.store import Store


def connected_sizes(store: Store) -> set[tuple[str, int]]:
    """The potentials and sizes at which a transition state joins two minima."""
    query = "SELECT DISTINCT potential, N FROM connections WHERE minimum_a <> minimum_b"
    return {(name, size) for name, size in store.rows(query)}


def network(land: Landscape) -> dict[str, Any]:
    """The minima by rank, and the graph's lines. All energies in it are above the lowest."""
    tree, lowest = layout(land), land.minima["energy"].iloc[0]
    ends = land.minima[["id", "barrier", "barrier_to_lowest"]].itertuples(index=False)
    return {
        "minima": [
            {"id": key, "x": x, "barrier": _known(barrier), "toLowest": _known(to_lowest)}
            for x, (key, barrier, to_lowest) in zip(tree.x, ends, strict=True)
        ],
        "lines": [
            (x1, _drawn(upper - lowest), x2, _drawn(lower - lowest), minimum)
            for x1, upper, x2, lower, minimum in tree.lines
        ],
        "step": tree.step,
        "found": land.found,
    }


def _known(barrier: float) -> float | None:
    return None if math.isnan(barrier) else barrier


def _drawn(energy: float) -> float:
    """With no more digits than a screen can show."""
    return float(f"{energy:.5g}")
