"""The commands for escape and capture times."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame, print_record
from catalog.formats.reading import Reading
from catalog.support.arguments import parse_sizes
from catalog.support.forwarding import passed_on

if TYPE_CHECKING:
    from catalog.passage.times import Passage

app = typer.Typer(
    help="Mean times of narrow escape and narrow capture.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Diffusivity = Annotated[float, typer.Option(help="The diffusivity D.")]
Method = Annotated[
    str, typer.Option(help="expansion, or coupled, which is right for uneven windows too.")
]
_Points = Annotated[
    Path | None, typer.Option(help="A file with your own centres, in place of an entry.")
]


@app.command()
def escape(
    radius: Annotated[
        list[float],
        typer.Option(metavar="R", help="From a window's centre to its rim. Repeatable."),
    ],
    N: common.SizeRange = None,
    diffusivity: Diffusivity = 1.0,
    sphere_radius: Annotated[
        float, typer.Option(help="The sphere's radius, in the unit of --radius.")
    ] = 1.0,
    method: Method = "expansion",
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
    _answer("escape", db, N, radius, form, passed_on(locals(), but="db N radius form"))


@app.command()
def capture(
    radius: Annotated[
        list[float],
        typer.Option(metavar="R", help="A pore's chord radius, over the target's. Repeatable."),
    ],
    N: common.SizeRange = None,
    diffusivity: Diffusivity = 1.0,
    method: Method = "expansion",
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
    _answer("capture", db, N, radius, form, passed_on(locals(), but="db N radius form"))


def _answer(
    problem: str,
    db: Path | None,
    N: list[str] | None,
    radii: list[float],
    form: Format,
    options: dict[str, Any],
) -> None:
    """Print one record for one size and one radius, and otherwise a table."""
    opened, sizes = catalog.Catalog(db), parse_sizes(N, least=1) if N else None
    if len(radii) == 1 and (sizes is None or len(sizes) == 1):
        call = opened.mfpt_escape if problem == "escape" else opened.mfpt_capture
        _print(call(sizes[0] if sizes else None, radius=radii[0], **options), form)
        return
    frame = opened.mfpt_table(problem, sizes, radius=radii, **options)
    if form is Format.table:
        # The rest would not fit a terminal.
        timeless = problem == "capture" and options["target_radius"] is None
        frame = frame.drop(columns=["energy", "id", *(["mfpt"] if timeless else [])])
        frame["error_estimate"] = frame["error_estimate"].map(_two_digits)
    print_frame(frame, form)


def _print(result: "Passage", form: Format) -> None:
    record = asdict(result)
    if form is not Format.table:
        print_record(record, form)
        return
    record["error_estimate"] = _two_digits(result.error_estimate)
    if (fluxes := result.fluxes) is not None:
        record["fluxes"] = f"{fluxes.min():.4g} to {fluxes.max():.4g}; --format json lists them"
    print_record({name: value for name, value in record.items() if value is not None}, form)
    if result.source == "fit":
        notice(f"The catalog has no minimum at N = {result.N}, so the lowest energy is fitted.")


def _two_digits(estimate: float) -> float:
    return float(f"{estimate:.2g}")
