"""The layout of a disconnectivity graph (Becker and Karplus, J. Chem. Phys. 106, 1495, 1997).

The energy is cut into equal steps. At each, a node stands for minima that can reach each other
without rising above it. A line joins it to its parts one step lower, and ends at a minimum.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from catalog.analysis import network
from catalog.analysis.landscape import Landscape, ends_of

Line = tuple[float, float, float, float, int]


@dataclass(frozen=True)
class Layout:
    """Plain numbers to draw. A minimum is known by its row in `Landscape.minima`.

    Minimum k lies at (`x[k]`, its energy), and the x are 0, 1, 2, … in some order. A line is
    (x, energy) of its upper end, then of its lower end, and the lowest minimum that hangs from it.
    """

    x: list[int]
    lines: list[Line]
    step: float  # a branch joins the others by less than this above its barrier


def layout(land: Landscape, steps: int = 60) -> Layout:
    """The graph, with each branch's lowest part in its middle. Unconnected parts stand apart."""
    energies, ends = land.minima["energy"].to_numpy(), ends_of(land.minima, land.transition_states)
    count, passes = len(energies), land.transition_states["energy"].to_numpy(float)
    top = max([energies[-1], *passes[network.spanning_tree(count, ends)]])
    levels = np.linspace(energies[0], top if top > energies[0] else top + 1, steps + 1).tolist()
    step = levels[1] - levels[0]
    labels = [network.groups(count, ends[passes <= level]).tolist() for level in levels]
    x = [0] * count
    lines: list[Line] = []
    beside = [0, 0]  # the minima that were put to the left and to the right, which are kept even

    def hang(members: list[int], level: int, left: int, above: tuple[float, float] | None) -> None:
        """Draw the parts that `members` fall into at a level, from the place `left` on."""
        label = labels[level].__getitem__
        parts = sorted(list(part) for _, part in groupby(sorted(members, key=label), label))
        ordered = parts[:1]
        for part in parts[1:]:
            side = int(beside[1] < beside[0])
            ordered.insert(side * len(ordered), part)
            beside[side] += len(part)
        for part in ordered:
            middle, lowest = left + (len(part) - 1) / 2, float(energies[part[0]])
            node = middle, max(levels[level], lowest)
            across, up = above or (middle, node[1] + step)
            lines.append((across, up, *node, part[0]))
            if len(part) > 1:
                hang(part, level - 1, left, node)
            else:
                x[part[0]] = left
                lines.append((*node, middle, lowest, part[0]))
            left += len(part)

    hang(list(range(count)), steps, 0, None)
    return Layout(x, lines, step)
