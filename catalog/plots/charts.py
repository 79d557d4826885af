"""The charts of a catalog: spectra, counts, scaling laws and pair potentials."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from catalog.analysis.counts import complete_counts, counts, fit_exponential, fitted_counts
from catalog.analysis.energies import scaling, spectrum
from catalog.errors import NotFoundError
from catalog.plots import style
from catalog.plots.style import SIZE_LABEL, in_words
from catalog.potentials import POTENTIALS, PotentialNames, parse_potential, parse_potentials
from catalog.potentials.laws import law_coefficients
from catalog.storage.schema import ALL_MINIMA
from catalog.storage.store import Store
from catalog.support.arguments import Sizes, parse_positive
from catalog.support.colours import BLACK, SERIES_COLOURS

# The share of the distance between two sizes that their spectra fill.
_SPECTRUM_WIDTH = 0.8
# Spectra share a linear axis unless one is this many times as high as another. The axis is then
# logarithmic, but for the gaps below this share of the highest.
_UNLIKE, _LINEAR_SHARE = 4, 0.003
# Above this count, a linear axis flattens the smaller sizes into its bottom line.
_LINEAR_COUNTS = 100
# The markers of more sizes than this merge into a thick line.
_MOST_MARKED = 150
# The height of a row of a legend, as a share of the range of the curves.
_LEGEND_ROW = 0.065
# The first terms of `law_coefficients`.
_LAW_TERMS = ("N^2", "N^{3/2}", r"N\,\ln\,N", "N")


def draw_spectrum(
    ax: Axes,
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    max_gap: float | None = None,
) -> None:
    """A dash for each minimum, at its energy above the lowest of its size."""
    top = None if max_gap is None else parse_positive(max_gap, "the largest gap")
    statuses = counts(store, potential, N)[["potential", "N", "status"]]
    frame = _held(spectrum(store, potential, N), store).merge(statuses)
    complete = frame["status"] == ALL_MINIMA
    if N is None and complete.any():
        frame = frame[complete]
    series = list(style.series(frame))
    width = _SPECTRUM_WIDTH / len(series)
    for index, (_, table, colour) in enumerate(series):
        left = table["N"] - _SPECTRUM_WIDTH / 2 + index * width
        # The caps keep a dash visible where a size is narrower than a pixel.
        ax.hlines(table["gap"], left, left + width, colors=colour, lw=0.6, capstyle="projecting")
    keys = [Line2D([], [], color=colour, label=in_words(name)) for name, _, colour in series]
    if len(partial := np.unique(frame["N"][frame["status"] != ALL_MINIMA])):
        runs = np.split(partial, np.flatnonzero(np.diff(partial) > 1) + 1)
        spans = [ax.axvspan(run[0] - 0.5, run[-1] + 0.5, color="0.93", zorder=0) for run in runs]
        spans[0].set_label("Not searched for all minima")
    title = f"Energies of {len(frame):,} {'minimum' if len(frame) == 1 else 'minima'}"
    if top and (hidden := int((frame["gap"] > top).sum())):
        title += f" ({hidden:,} above the frame)"
    _set_gap_axis(ax, frame, top)
    ax.set_xlim(frame["N"].min() - 0.9, frame["N"].max() + 0.9)
    style.finish(ax, title, SIZE_LABEL, "Energy above the lowest minimum")
    peaks_left = frame["N"].max() > 2 * frame["N"].to_numpy()[frame["gap"].argmax()]
    handles = [*keys, *ax.get_legend_handles_labels()[0]]
    style.legend(ax, handles=handles, loc="upper right" if peaks_left else "upper left")


def draw_counts(
    ax: Axes,
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    log: bool | None = None,
) -> None:
    """The numbers of minima; for one potential also its saddles, the fit and the paper's counts."""
    frame = complete_counts(store, potential, N)
    series = list(style.series(frame))
    if len(series) == 1:
        [(name, table, colour)] = series
        _draw_census(ax, table, fitted_counts(store, name, table["N"], True), colour)
        title = f"{in_words(name)}: minima and saddles found"
    else:
        for name, table, colour in series:
            ax.plot(table["N"], table["minima"], ".-", ms=3, lw=0.8, c=colour, label=in_words(name))
        title = "Minima found"
    if frame["minima"].max() > _LINEAR_COUNTS if log is None else log:
        ax.set_yscale("log")
        ax.set_ylim(bottom=0.7)
        style.plain_log_ticks(ax.yaxis)
    else:
        style.whole_ticks(ax.yaxis)
    style.finish(ax, title, SIZE_LABEL, "Count")
    style.legend(ax, loc="upper left")


def draw_scaling(
    ax: Axes, store: Store, potential: PotentialNames | None = None, N: Sizes | None = None
) -> None:
    """How far the scaling law lies above the lowest energy of each size, for each particle."""
    for name, table, colour in style.series(_held(scaling(store, potential, N), store)):
        label = in_words(name) + ("" if style.is_narrow(ax) else f": {_law_formula(name)}")
        line = ".-" if len(table) <= _MOST_MARKED else "-"
        each = table["difference"] / table["N"]
        ax.plot(table["N"], each, line, ms=2.5, lw=1, color=colour, label=label)
    title = "The scaling law against the lowest energy"
    style.finish(ax, title, SIZE_LABEL, "(Law − lowest energy) / $N$")
    # The formulas span most of the width, so each gets a row above the curves.
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + _LEGEND_ROW * len(ax.lines) * (top - bottom))
    style.legend(ax, loc="upper left")


def draw_potentials(ax: Axes, store: Store, potential: PotentialNames | None = None) -> None:
    """The pair energy of each potential over the distances on the unit sphere."""
    r = np.geomspace(1e-3, 2, 600)
    chosen = parse_potentials(list(POTENTIALS) if potential is None else potential)
    styles = zip(itertools.cycle(SERIES_COLOURS), itertools.cycle(style.LINES))
    bottom, top = -1.0, 6.0
    for each, (colour, line) in zip(chosen, styles, strict=False):
        with np.errstate(over="ignore"):
            energy = np.minimum(each.pair_energy(r), 100 * top)
        ax.plot(r, energy, color=colour, linestyle=line, label=in_words(each.name))
    ax.set(xlim=(0, 2), ylim=(bottom, top))
    style.finish(ax, "Pair potentials", "Chord distance $r$", "Pair energy $h(r)$")
    style.legend(ax, loc="upper right")


def _held(frame: pd.DataFrame, store: Store) -> pd.DataFrame:
    if frame.empty:
        raise NotFoundError(f"{store} has no minimum in this selection to draw")
    return frame


def _set_gap_axis(ax: Axes, frame: pd.DataFrame, top: float | None) -> None:
    highest = top or frame["gap"].max() or 1.0
    heights = frame[frame["gap"] > 0].groupby("potential")["gap"].max()
    if top is None and heights.max() > _UNLIKE * heights.min():
        linear = 10 ** np.floor(np.log10(_LINEAR_SHARE * highest))
        ax.set_yscale("symlog", linthresh=linear, linscale=0.5)
        ax.set_ylim(-0.1 * linear, 1.3 * highest)
        ax.yaxis.set_major_formatter("{x:g}")
    else:
        ax.set_ylim(-0.02 * highest, highest if top else 1.04 * highest)


def _draw_census(ax: Axes, ours: pd.DataFrame, paper: pd.DataFrame, colour: str) -> None:
    dot = 2 if style.is_narrow(ax) else 3
    ax.plot(ours["N"], ours["minima"], "o", ms=dot, color=colour, label="Minima")
    _draw_fit(ax, ours, "Fit", colour, "-")
    if len(met := ours[ours["saddles"] > 0]):
        second = SERIES_COLOURS[1]
        ax.plot(met["N"], met["saddles"], "x", ms=dot, mew=0.7, c=second, label="Saddles met")
    if len(paper):
        label = "Minima in Ridgway and Cheviakov"
        ax.plot(
            paper["N"],
            paper["minima"],
            "o",
            ms=1.5 * dot,
            mew=0.5,
            mfc="none",
            c=BLACK,
            label=label,
        )
        _draw_fit(ax, paper, "Fit to those", BLACK, "--")


def _draw_fit(ax: Axes, table: pd.DataFrame, label: str, colour: str, line: str) -> None:
    sizes = table["N"].to_numpy(float)
    if fit := fit_exponential(sizes, table["minima"].to_numpy(float)):
        smooth = np.linspace(sizes.min(), sizes.max(), 200)
        if not style.is_narrow(ax):
            a1 = np.format_float_positional(fit.a1, precision=3, fractional=False, trim="-")
            label += rf": ${fit.a0:.3g} + {a1}\,\exp({fit.a2:.4g}\,N)$"
        ax.plot(smooth, fit(smooth), linewidth=1, color=colour, linestyle=line, label=label)


def _law_formula(name: str) -> str:
    terms = zip(law_coefficients(parse_potential(name)), _LAW_TERMS, strict=False)
    formula = "".join(rf"{factor:+.4g}\,{term}" for factor, term in terms if factor)
    return rf"${formula.removeprefix('+')} + \ldots$"
