"""The command that sets a user's points beside other arrangements."""

from pathlib import Path
from typing import Annotated

import typer

from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame
from catalog.cli.mfpt import Diffusivity, Method
from catalog.cli.reading import NO_OPTIONS, Reading, with_reading_options
from catalog.storage.store import Store


@with_reading_options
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
    reading: Reading = NO_OPTIONS,
) -> None:
    """Set your points beside the best, a spiral and random ones."""
    from catalog.passage import comparison

    frame = comparison.compare(
        Store.open(db),
        file,
        potential,
        radius=radius,
        diffusivity=diffusivity,
        sphere_radius=sphere_radius,
        method=method,
        **reading,
    )
    print_frame(frame.reset_index(), form)
    if (best := frame.attrs["best"]) == "fit":
        notice("The catalog has no minimum of this size, so the best energy is fitted.")
    elif best and form is Format.table:
        notice(f"The best is the minimum {best}.")
