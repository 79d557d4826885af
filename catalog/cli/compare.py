"""The command that sets a user's points beside other arrangements."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame
from catalog.cli.mfpt import Diffusivity, Method, Radii, only_one, percent, span
from catalog.formats.reading import Reading
from catalog.support.forwarding import passed_on


def compare(
    file: Annotated[Path, typer.Argument(help="A file of points.")],
    potential: common.OnePotential = None,
    radius: Annotated[
        float | None,
        typer.Option(help="Of windows there: adds the escape time (ne) or capacitance (nc)."),
    ] = None,
    radii: Radii = None,
    samples: Annotated[
        int | None,
        typer.Option(metavar="K", help="Add the mean of K random draws without overlap."),
    ] = None,
    diffusivity: Diffusivity = 1.0,
    sphere_radius: Annotated[
        float | None, typer.Option(help="ne: the sphere's radius, in the unit of --radius.")
    ] = None,
    method: Method = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """Set your points beside the best, a spiral and random ones."""
    options = passed_on(locals(), but="file radii db form")
    if radii is not None:
        [options["radius"]] = only_one({"--radius": radius, "--radii": radii})
    frame = catalog.Catalog(db).compare(file, **options)
    if form is not Format.table:
        print_frame(frame.reset_index(), form)
    else:
        # The spreads would not fit beside the rest, and so go under the values that they are of.
        spreads = frame.filter(like="_spread")
        table = frame.drop(columns=spreads.columns)
        if spreads.count().any():
            table.loc["its spread"] = spreads.loc["sampled"].rename(lambda k: k.split("_")[0])
        print_frame(table.reset_index(), form)
        if covered := frame.attrs.get("covered"):
            unit = " of the target's" if "capacitance" in frame else ""
            radii = span(frame.attrs["radius"])
            print(f"Windows of radius {radii}{unit} cover {percent(covered)} of the surface.")
    if (best := frame.attrs["best"]) == "fit":
        notice("The catalog has no minimum of this size, so the best energy is fitted.")
    elif best and form is Format.table:
        notice(f"The best is the minimum {best}.")
