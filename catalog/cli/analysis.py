"""The commands that relate minima to each other."""

from pathlib import Path
from typing import Annotated

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, print_frame
from catalog.support.tolerances import SHARED_DISTANCES


def partial_optima(
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    tolerance: Annotated[
        float, typer.Option(help="The largest norm of the difference in sorted pair distances.")
    ] = SHARED_DISTANCES,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """List the configurations that are minima of all the potentials: by default, of all held."""
    frame = catalog.Catalog(db).partial_optima(potential, N, tolerance)
    if form is Format.table:
        # A line for each potential, since five ids do not fit side by side.
        lines = frame.explode(["potentials", "ids"]).astype(object)
        lines.loc[lines.index.duplicated(), ["N", "distance"]] = None
        frame = lines.rename(columns={"potentials": "potential", "ids": "id"})
    print_frame(frame, form)
    if frame.empty:
        raise catalog.NotFoundError("these potentials share no minimum at these sizes")


def landscape(
    potential: common.RequiredPotential,
    N: common.RequiredSize,
    pathsample: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write PATHSAMPLE's files here.")
    ] = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """List each minimum's barriers: to any other minimum, and on the way to the lowest."""
    land = catalog.Catalog(db).landscape(potential, N)
    if pathsample is not None:
        common.notice(f"wrote {land.save(pathsample)}")
    print_frame(land.minima, form)
    common.notice(
        f"barriers are upper bounds; transition states: {land.found:,} found, "
        f"{len(land.transition_states):,} held"
    )
