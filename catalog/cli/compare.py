"""The command that sets a user's points beside other arrangements."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame
from catalog.cli.mfpt import Diffusivity, Method
from catalog.formats.reading import Reading
from catalog.support.forwarding import passed_on


def compare(
    file: Annotated[Path, typer.Argument(help="A file of points.")],
    potential: common.OnePotential = None,
    radius: Annotated[
        float | None,
        typer.Option(help="Of windows there: adds the escape time (ne) or capacitance (nc)."),
    ] = None,
    diffusivity: Diffusivity = 1.0,
    sphere_radius: Annotated[
        float | None, typer.Option(help="ne: the sphere's radius, in the unit of --radius.")
    ] = None,
    method: Method = "expansion",
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """Set your points beside the best, a spiral and random ones."""
    frame = catalog.Catalog(db).compare(file, **passed_on(locals(), but="file db form"))
    print_frame(frame.reset_index(), form)
    if (best := frame.attrs["best"]) == "fit":
        notice("The catalog has no minimum of this size, so the best energy is fitted.")
    elif best and form is Format.table:
        notice(f"The best is the minimum {best}.")
