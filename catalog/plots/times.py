"""The chart of escape times or capacitances, over the number of windows or their radius."""

import itertools
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from catalog.errors import InputError
from catalog.passage.arrangements import FIT, Generator, Placement
from catalog.passage.problems import CAPTURE, ESCAPE, parse_problem
from catalog.passage.questions import Question
from catalog.passage.sweeps import ANSWERED, sweep
from catalog.passage.times import LARGE_ERROR
from catalog.passage.windows import parse_counts
from catalog.plots import style
from catalog.potentials import PotentialNames, parse_potentials
from catalog.storage.store import Store
from catalog.support.arguments import Sizes
from catalog.support.colours import BLACK, SERIES_COLOURS

_DEFAULT_SIZES = "1-200"
# More sizes than this add nothing to a smooth curve, and each takes a solution.
_MOST_SIZES = 250
# An axis is logarithmic by default if its values span more than this factor.
_LINEAR_SPAN = 20


def draw_mfpt(
    ax: Axes,
    store: Store,
    generate: Generator,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    problem: str | None = None,
    radius: float | Iterable[float] | None = None,
    diffusivity: float | None = None,
    sphere_radius: float | None = None,
    method: str | None = None,
    log: bool | None = None,
) -> None:
    """A curve over N for each radius; or for one size, a curve over the radii."""
    if radius is None:
        raise InputError("a plot of mfpt needs one or more radii of the windows")
    chosen = [] if potential is None else parse_potentials(potential)
    if len(chosen) > 1:
        raise InputError(f"a plot of mfpt shows one potential, not {len(chosen)}")
    usual = CAPTURE if chosen == [CAPTURE.potential] else ESCAPE
    asked = usual if problem is None else parse_problem(problem)
    if asked is CAPTURE and diffusivity is not None:
        raise InputError("a plot of capture shows the capacitance, which has no diffusivity")
    question = Question.parse(
        asked, method, 1.0 if diffusivity is None else diffusivity, sphere_radius
    )
    sizes = _thinned(parse_counts(_DEFAULT_SIZES if N is None else N))
    placement = Placement(store, generate, chosen[0].name if chosen else None)
    table = sweep(question, placement, sizes, radius)
    x = "radius" if table["N"].nunique() == 1 and len(table) > 1 else "N"
    y = "mfpt" if asked is ESCAPE else "capacitance"
    left_out = ", ".join(table["status"][table["status"] != ANSWERED].unique())
    if (answered := table[table["status"] == ANSWERED]).empty:
        raise InputError(f"no size and radius has an answer to draw: {left_out}")
    keys = _draw_curves(ax, table.sort_values(x), x, y)
    if left_out:
        keys.append(Line2D([], [], linestyle="none", label=f"Left out: {left_out}"))

    windows = "window" if asked is ESCAPE else "pore"
    style.finish(
        ax,
        f"Narrow {asked.name}, {windows}s at the lowest minima"
        + (f" ({style.in_words(chosen[0].name)})" if chosen not in ([], [asked.potential]) else ""),
        f"Number of {windows}s $N$" if x == "N" else f"Radius of a {windows}",
        "Mean escape time" if asked is ESCAPE else "Capacitance",
    )
    if x == "N":
        style.whole_ticks(ax.xaxis)
    for column, set_scale, axis in ((x, ax.set_xscale, ax.xaxis), (y, ax.set_yscale, ax.yaxis)):
        if answered[column].max() > _LINEAR_SPAN * answered[column].min() if log is None else log:
            set_scale("log")
            style.plain_log_ticks(axis)
    style.legend(ax, handles=keys)


def _thinned(sizes: list[int]) -> list[int]:
    """Enough of the sizes to fill a linear axis, and a logarithmic one."""
    if len(sizes) <= _MOST_SIZES:
        return sizes
    places = [space(1, len(sizes), _MOST_SIZES // 4) for space in (np.linspace, np.geomspace)]
    return [sizes[place - 1] for place in np.unique(np.rint(places).astype(int))]


def _draw_curves(ax: Axes, table: pd.DataFrame, x: str, y: str) -> list[Line2D]:
    """Draw the rows of a sweep, and return the keys of their legend."""
    keys = []
    curves = table.groupby("radius" if x == "N" else "N")
    for (value, rows), colour in zip(curves, itertools.cycle(SERIES_COLOURS)):
        label = f"Radius {value:g}" if x == "N" else f"$N$ = {value}"
        fitted = rows["source"] == FIT
        marker = "." if len(rows) < 30 else ""
        keys += ax.plot(rows[x], rows[y].mask(fitted), marker=marker, color=colour, label=label)
        if fitted.any():
            joined = fitted | fitted.shift(-1, fill_value=False) | fitted.shift(fill_value=False)
            ax.plot(rows[x], rows[y].where(joined), "--", marker=marker, color=colour)
    if (table["source"][table["status"] == ANSWERED] == FIT).any():
        keys.append(Line2D([], [], linestyle="--", color=BLACK, label="With a fitted energy"))
    if len(doubtful := table[table["error_estimate"] > LARGE_ERROR]):
        label = f"May be over {LARGE_ERROR:.0%} off"
        keys += ax.plot(doubtful[x], doubtful[y], "o", color="0.8", zorder=1, label=label)
    return keys
