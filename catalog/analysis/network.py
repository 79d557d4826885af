"""Minima and transition states as a graph.

Minima are numbered from 0. `ends` (m, 2) holds the two minima of each transition state, and comes
in order of energy: that order is all that the routes depend on.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from catalog.support.arrays import Integers


def groups(count: int, ends: Integers) -> Integers:
    """A label for each of `count` minima, the same for those that have a route to each other."""
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def spanning_tree(count: int, ends: Integers) -> Integers:
    """The rows of `ends` that are in the minimum spanning forest.

    It holds each minimum's lowest way out, and a route of lowest highest point between any two.
    """
    pairs, lowest = np.unique(np.sort(ends, axis=1), axis=0, return_index=True)
    graph = coo_array((lowest + 1.0, tuple(pairs.T.astype(np.int32))), shape=(count, count))
    rows: Integers = np.sort(minimum_spanning_tree(graph).data).astype(np.int64) - 1
    return rows


def steps_towards(count: int, ends: Integers, goal: int) -> dict[int, tuple[int, int]]:
    """For each minimum with a route to the goal, nearest first: the next row, and next minimum."""
    rows = spanning_tree(count, ends)
    tree = coo_array((np.ones(len(rows)), tuple(ends[rows].T)), shape=(count, count))
    order, onward = (each.tolist() for each in breadth_first_order(tree, goal, directed=False))
    between = {frozenset(ends[row].tolist()): row for row in rows.tolist()}
    return {k: (between[frozenset((k, onward[k]))], onward[k]) for k in order[1:]}
