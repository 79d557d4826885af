"""The disconnectivity graph of one potential and size."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from catalog.analysis.disconnectivity import layout
from catalog.analysis.landscape import landscape
from catalog.errors import InputError
from catalog.plots import style
from catalog.potentials import PotentialNames, parse_potentials
from catalog.storage.store import Store
from catalog.support.arguments import Sizes, parse_positive, parse_sizes
from catalog.support.colours import EDGE_COLOUR, VERMILION

# So many of the lowest minima are labelled with their ranks, where there is room.
_LABELLED = 12


def draw_disconnectivity(
    ax: Axes,
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    max_gap: float | None = None,
) -> None:
    """A line ends at each minimum, and two lines join at the energy that it takes to cross over."""
    top = None if max_gap is None else parse_positive(max_gap, "the largest gap")
    potentials = [] if potential is None else parse_potentials(potential)
    sizes = [] if N is None else parse_sizes(N)
    if len(potentials) != 1 or len(sizes) != 1:
        raise InputError("a disconnectivity graph shows one potential and one size N: give both")
    land = landscape(store, potentials[0].name, sizes[0])
    tree, count, lowest = layout(land), len(land.minima), land.minima["energy"].iloc[0]
    lines, gaps = np.array(tree.lines), land.minima["energy"].to_numpy() - lowest
    segments, trunk = lines[:, :4].reshape(-1, 2, 2) - (0, lowest), lines[:, 4] == 0
    # In points: a line leaves white between itself and the next.
    width, height = (72 * inches for inches in style.room(ax))
    thin = min(1.0, max(0.15, 0.45 * width / count))
    for chosen, colour, lw in ((~trunk, EDGE_COLOUR, thin), (trunk, VERMILION, max(thin, 0.9))):
        ax.add_collection(
            LineCollection(list(segments[chosen]), colors=colour, lw=lw, capstyle="round")
        )
    ax.plot(tree.x, gaps, ".", color=EDGE_COLOUR, markersize=2 + 2 * thin, markeredgewidth=0)
    top, margin = top or 1.02 * segments[..., 1].max(), 0.5 + 0.02 * count
    ax.set(xlim=(-margin, count - 1 + margin), ylim=(-0.06 * top, top), xticks=[])
    places = np.column_stack([tree.x, gaps]) * (width / (count + 2 * margin), height / top)
    for k in range(min(count, _LABELLED)):
        # The line of a lower minimum, or its label, may be in the way.
        if (np.abs(places[:k, 0] - places[k, 0]) > 7).all():
            ax.annotate(
                str(k + 1),
                (tree.x[k], gaps[k]),
                (0, -2),
                textcoords="offset points",
                ha="center",
                va="top",
                fontsize="x-small",
            )
    title = f"{style.in_words(land.potential)}, $N$ = {land.N}: {count:,} "
    title += "minimum" if count == 1 else "minima"
    style.finish(ax, title, "", "Energy above the lowest minimum")
    ax.grid(visible=False)
    ax.spines["bottom"].set_visible(False)
