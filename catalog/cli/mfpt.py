"""The commands for escape and capture times."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

import numpy as np
import typer
from numpy.typing import ArrayLike

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame, print_record
from catalog.formats.reading import Reading
from catalog.passage.windows import parse_counts
from catalog.support.arguments import one_or_many
from catalog.support.forwarding import passed_on

if TYPE_CHECKING:
    import pandas as pd

    from catalog.passage.times import Passage

app = typer.Typer(
    help="Mean times of narrow escape and narrow capture.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Diffusivity = Annotated[float, typer.Option(help="The diffusivity D.")]
Method = Annotated[
    str | None,
    typer.Option(
        help="expansion, or coupled, which is right for uneven windows too. "
        "Default: expansion, but coupled for unequal radii or a start."
    ),
]
Radii = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|COLUMN",
        help="In place of --radius, one for each window. They are in the unit of the points, "
        "unless those are unit vectors.",
    ),
]
_Points = Annotated[
    Path | None, typer.Option(help="A file with your own centres, in place of an entry.")
]


@app.command()
def escape(
    radius: Annotated[
        list[float] | None,
        typer.Option(metavar="R", help="From a window's centre to its rim. Repeatable."),
    ] = None,
    radii: Radii = None,
    N: common.SizeRange = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,Z", help="Where to start, from the sphere's centre. Repeatable."),
    ] = None,
    diffusivity: Diffusivity = 1.0,
    sphere_radius: Annotated[
        float | None,
        typer.Option(help="In the unit of --radius. Default: 1, or with --radii the points' own."),
    ] = None,
    method: Method = None,
    potential: common.OnePotential = None,
    rank: common.Rank = None,
    id: common.Identifier = None,
    points: _Points = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """The mean time to leave a sphere through N windows.

    By default they lie at the lowest ne minimum. Several sizes or radii give a table.
    """
    options = passed_on(locals(), but="radius radii")
    if start:
        starts = [_coordinates(each) for each in start]
        options["start"] = starts if len(starts) > 1 else starts[0]
    _answer("escape", "radius", only_one({"--radius": radius, "--radii": radii}), **options)


@app.command()
def capture(
    radius: Annotated[
        list[float] | None,
        typer.Option(metavar="R", help="A pore's chord radius, over the target's. Repeatable."),
    ] = None,
    radii: Radii = None,
    pore_radius: Annotated[
        list[str] | None,
        typer.Option(
            metavar="R",
            help="In place of --radius: a length, in the unit of --target-radius. Repeatable, "
            "or a FILE or COLUMN with one for each pore.",
        ),
    ] = None,
    N: common.SizeRange = None,
    diffusivity: Diffusivity = 1.0,
    method: Method = None,
    potential: common.OnePotential = None,
    rank: common.Rank = None,
    id: common.Identifier = None,
    points: _Points = None,
    target_radius: Annotated[
        float | None, typer.Option(help="The target's radius. With it, the time is given too.")
    ] = None,
    domain_radius: Annotated[
        float | None, typer.Option(help="The radius of the ball around the target. Default: 1.")
    ] = None,
    offset: Annotated[
        float | None, typer.Option(help="From the ball's centre to the target's. Default: 0.")
    ] = None,
    volume: Annotated[
        float | None, typer.Option(help="The volume of a domain that is not a ball.")
    ] = None,
    regular_part: Annotated[
        float | None,
        typer.Option(help="The regular part R of that domain's Neumann Green's function."),
    ] = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """Capacitance and capture time of a target with N pores.

    By default they lie at the lowest nc minimum. Several sizes or radii give a table.
    """
    options = passed_on(locals(), but="radius radii pore_radius")
    lengths = [_number_or_name(each) for each in pore_radius or []]
    given = only_one({"--radius": radius, "--radii": radii, "--pore-radius": lengths})
    _answer("capture", "pore_radius" if lengths else "radius", given, **options)


def only_one(flags: dict[str, Any]) -> list[Any]:
    """The values of the one flag that was given."""
    given = [value for value in flags.values() if value is not None and value != []]
    if len(given) != 1:
        raise catalog.InputError(f"give exactly one of {' and '.join(flags)}")
    return one_or_many(given[0])


def _coordinates(text: str) -> list[float]:
    try:
        x, y, z = map(float, text.split(","))
    except ValueError:
        raise catalog.InputError(f"--start takes X,Y,Z, as in 0,0,0.5, not {text!r}") from None
    return [x, y, z]


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _answer(
    problem: str,
    keyword: str,
    radii: list[float | str],
    db: Path | None,
    N: list[str] | None,
    form: Format,
    **options: Any,
) -> None:
    """Print one record for one size and one radius, and otherwise a table."""
    opened, sizes = catalog.Catalog(db), parse_counts(N) if N else None
    if len(radii) == 1 and (sizes is None or len(sizes) == 1):
        call = opened.mfpt_escape if problem == "escape" else opened.mfpt_capture
        options[keyword] = radii[0]
        _print(call(sizes[0] if sizes else None, **options), form)
    elif any(isinstance(each, str) for each in radii):
        raise catalog.InputError("a radius for each window goes with one size and no other radius")
    else:
        options[keyword] = radii
        _print_table(opened.mfpt_table(problem, sizes, **options), form)


def _print_table(frame: "pd.DataFrame", form: Format) -> None:
    if form is Format.table:
        # The rest would not fit a terminal.
        shown = ["N", "radius", "pore_radius", "covered", "mfpt", "capacitance", "error_estimate"]
        frame = frame.filter([*shown, "source", "status"])
        if "capacitance" in frame and frame["mfpt"].isna().all():
            frame = frame.drop(columns="mfpt")
        digits = {"radius": 4, "pore_radius": 4, "error_estimate": 2}
        if "pore_radius" in frame:
            digits["mfpt"] = 7
        for name in digits.keys() & set(frame):
            frame[name] = frame[name].map(f"{{:.{digits[name]}g}}".format, na_action="ignore")
        frame["covered"] = frame["covered"].map(percent)
        frame = frame.rename(columns={"error_estimate": "error"})
    print_frame(frame, form)


def _print(result: "Passage", form: Format) -> None:
    record = asdict(result)
    if form is not Format.table:
        print_record(record, form)
        return
    record["error_estimate"] = f"{result.error_estimate:.2g}"
    record["covered"] = f"{percent(result.covered)} of the surface"
    for name in ("radius", "pore_radius", "fluxes"):
        if np.ndim(record[name]):
            record[name] = f"{span(record[name])}; --format json lists them"
    if result.capacitance is not None:
        record["radius"] = f"{span(result.radius)} of the target's radius"
    print_record({name: value for name, value in record.items() if value is not None}, form)
    if result.source == "fit":
        notice(f"The catalog has no minimum at N = {result.N}, so the lowest energy is fitted.")
    if result.source == "generated":
        potential = "ne" if result.capacitance is None else "nc"
        notice(f"The centres are those of: sphere-minima points {result.N} --potential {potential}")
    if result.mfpt is None and result.pore_radius is not None:
        notice("For the capture time, give --target-radius and --domain-radius.")


def span(values: ArrayLike) -> str:
    """The least and the greatest of some values, or the one that they share."""
    return " to ".join(dict.fromkeys(f"{end(values):.6g}" for end in (np.min, np.max)))


def percent(share: float) -> str:
    """A share, to three digits."""
    return f"{100 * share:.3g}%" if share <= 1 else ">100%"
