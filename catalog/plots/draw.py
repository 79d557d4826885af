"""The table of the kinds of picture, and the one call that draws and saves any of them."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.files.atomic import FilePath, file_path, replacing
from catalog.formats.reading import given_options
from catalog.passage.arrangements import Generator
from catalog.plots.charts import draw_counts, draw_potentials, draw_scaling, draw_spectrum
from catalog.plots.landscape import draw_disconnectivity
from catalog.plots.scars import draw_scars
from catalog.plots.style import NARROW, room
from catalog.plots.times import draw_mfpt
from catalog.storage.store import Store
from catalog.support.arguments import one_or_many, parse_positive

Inches = tuple[float, float]

# Each takes the axes, the store and its own options. One that takes `room` gets the inches that it
# has to fit into, if they are fixed, and returns the figure size that suits it.
KINDS: dict[str, Callable[..., Inches | None]] = {
    "scars": draw_scars,
    "spectrum": draw_spectrum,
    "counts": draw_counts,
    "scaling": draw_scaling,
    "potentials": draw_potentials,
    "mfpt": draw_mfpt,
    "disconnectivity": draw_disconnectivity,
}
FORMATS = ("png", "svg", "pdf")
_OPTIONS = {name for draw in KINDS.values() for name in inspect.signature(draw).parameters}
_OPTIONS -= {"ax", "store", "generate", "reading", "room"}  # not the user's to give
_INCHES, _DOTS_PER_INCH = (7.5, 4.8), 170
# Below the least size and resolution, text has no room or no shape. The most pixels take 400 MB.
_SIDES, _RESOLUTIONS, _MOST_PIXELS = (1.5, 50), (20, 1200), 100_000_000
# One column of a journal takes smaller type and thinner lines.
_COLUMN_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "lines.linewidth": 1,
    "legend.labelspacing": 0.25,
}


def plot(
    store: Store,
    generate: Generator,
    kind: str,
    out: FilePath | None = None,
    *,
    ax: Axes | None = None,
    size: str | Sequence[float] | None = None,
    dpi: float | None = None,
    title: str | None = None,
    **options: Any,
) -> Axes:
    """Draw one kind of picture, on `ax` if it is given, and save its figure to `out` if that is.

    The options are those of the kind's function, and the reading options. With neither `out` nor
    `ax` the figure is pyplot's, so that a notebook shows it.
    """
    name = kind.strip().lower() if isinstance(kind, str) else None
    if name not in KINDS:
        raise InputError(f"unknown kind of plot {kind!r}: choose {', '.join(KINDS)}")
    takes = inspect.signature(KINDS[name]).parameters
    given = {key: value for key, value in options.items() if key in _OPTIONS and value is not None}
    if unused := [key for key in given if key not in takes and given[key] is not False]:
        raise InputError(f"{' and '.join(unused)} cannot be chosen for a plot of {name}")
    reading = {key: value for key, value in options.items() if key not in _OPTIONS}
    to_read = not isinstance(given.get("points"), Entry | None)
    given["reading"] = given_options(reading, to_read=to_read)
    form = None if out is None else _format(out)
    inches = None if size is None else _parse_size(size)
    dots = _DOTS_PER_INCH if dpi is None else _within(dpi, "dpi", _RESOLUTIONS)
    if ax is not None:
        if not (isinstance(ax, Axes) and ax.name == "rectilinear"):
            raise InputError(f"ax must be flat Matplotlib axes, as from plt.subplots(), not {ax!r}")
        if inches is not None:
            raise InputError("give a size or your own axes, not both: their figure has its size")
    given |= {"room": inches if ax is None else room(ax), "generate": generate}

    with _new_axes(inches or _INCHES, shown=out is None) if ax is None else nullcontext(ax) as axes:
        suitable = KINDS[name](axes, store, **{key: given[key] for key in given if key in takes})
        if title is not None:
            _set_title(axes, str(title))
    figure = axes.figure.figure
    if ax is None and inches is None and suitable:
        figure.set_size_inches(suitable)
    if ax is None and dpi is not None:
        figure.set_dpi(dots)
    if out is not None:
        _save(figure, out, form, dots)
    return axes


@contextmanager
def _new_axes(inches: Inches, shown: bool) -> Iterator[Axes]:
    """Axes on a new figure. One that is only saved needs no pyplot, backend or display."""
    with rc_context(_COLUMN_STYLE) if inches[0] < NARROW else nullcontext():
        if not shown:
            yield Figure(inches, layout="constrained").add_subplot()
            return
        from matplotlib import pyplot

        figure, axes = pyplot.subplots(figsize=inches, layout="constrained")
        try:
            yield axes
        except BaseException:
            pyplot.close(figure)
            raise


def _set_title(axes: Axes, title: str) -> None:
    try:
        Text(text=title, figure=axes.figure).get_window_extent()
    except ValueError:
        raise InputError(
            f"the title {title!r} has a formula that Matplotlib cannot read: "
            r"write \$ for a dollar sign"
        ) from None
    axes.set_title(title, wrap=True)


def _save(figure: Figure, out: FilePath, form: str | None, dots: float) -> None:
    if form == "png" and (pixels := figure.get_size_inches().prod() * dots**2) > _MOST_PIXELS:
        raise InputError(
            f"the picture would have {pixels:,.0f} pixels, above the limit of {_MOST_PIXELS:,}: "
            "lower the size or dpi, or write a .pdf"
        )
    # Type 42 is TrueType. Journals refuse Matplotlib's default, Type 3.
    with replacing(out) as draft, rc_context({"pdf.fonttype": 42}):
        figure.savefig(draft, format=form, dpi=dots)


def _parse_size(size: str | Sequence[float]) -> Inches:
    try:
        parts = size.lower().replace("x", ",").split(",") if isinstance(size, str) else size
        width, height = map(float, one_or_many(parts))
    except (TypeError, ValueError):
        raise InputError(
            f"the size must be a width and a height in inches, as in 7,4.5, not {size!r}"
        ) from None
    what = "each side in inches"
    return _within(width, what, _SIDES), _within(height, what, _SIDES)


def _within(value: float, what: str, bounds: tuple[float, float]) -> float:
    if not bounds[0] <= (number := parse_positive(value, what)) <= bounds[1]:
        raise InputError(f"{what} must be from {bounds[0]:g} to {bounds[1]:g}, not {number:g}")
    return number


def _format(out: FilePath) -> str:
    file_path(out)
    form = Path(out).suffix.lower().removeprefix(".")
    if form not in FORMATS:
        suffixes = ", ".join(f".{each}" for each in FORMATS)
        raise InputError(f"cannot tell a picture format from {str(out)!r}: use one of {suffixes}")
    return form
