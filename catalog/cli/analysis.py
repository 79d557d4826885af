"""The command that compares the minima of several potentials."""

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
