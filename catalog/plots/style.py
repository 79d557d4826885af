"""What the charts share: names in words, point groups, axes and legends."""

import itertools
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from catalog.potentials import POTENTIALS, TITLES
from catalog.support.colours import SERIES_COLOURS

SIZE_LABEL = "Number of particles $N$"
LINES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
# A figure narrower than this many inches is one column of a journal, with no room for formulas.
NARROW = 5.5
# The share of a figure's width that Matplotlib gives to its axes.
_AXES_SHARE = 0.775


def in_words(potential: str) -> str:
    """The name of a potential as a reader of the figure knows it."""
    if potential.startswith("riesz:"):
        return f"Riesz, $s$ = {as_text(potential.removeprefix('riesz:'))}"
    return TITLES.get(potential, as_text(potential))


def as_text(text: str) -> str:
    """A user's text, so that Matplotlib takes none of it for a formula."""
    return text.replace("$", r"\$")


def point_group_symbol(label: str) -> str:
    """A Schoenflies label with its subscript."""
    if not label.isalnum():
        return as_text(label)
    subscript = label[1:].replace("inf", r"\infty ")
    return rf"${label[0]}_\mathrm{{{subscript}}}$" if subscript else f"${label}$"


def series(frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, str]]:
    """Each potential's name and rows, with a colour."""
    held = list(frame["potential"].unique())
    names = [name for name in dict.fromkeys([*POTENTIALS, *held]) if name in held]
    for name, colour in zip(names, itertools.cycle(SERIES_COLOURS)):
        yield name, frame[frame["potential"] == name], colour


def room(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes in inches."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def is_narrow(ax: Axes) -> bool:
    """Whether the axes have too little room for long labels."""
    return room(ax)[0] < _AXES_SHARE * NARROW


def whole_ticks(axis: Axis) -> None:
    """Put the ticks of a linear axis at whole numbers."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, and within a short range also at 2 and 5."""
    low, high = axis.get_view_interval()
    subs = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axis.set_minor_formatter(NullFormatter())


def finish(ax: Axes, title: str, x: str, y: str) -> None:
    """Give a chart its title, its labels and a quiet frame."""
    ax.set_title(title, wrap=True)
    ax.set(xlabel=x, ylabel=y)
    if x == SIZE_LABEL:
        whole_ticks(ax.xaxis)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(axis="y", color="0.9", linewidth=0.6)


def legend(ax: Axes, **options: Any) -> None:
    """A small legend, by default where it hides the least."""
    ax.legend(**{"loc": "best", "fontsize": "small", "edgecolor": "none"} | options)
