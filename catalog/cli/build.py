"""The `build` command, which searches for minima and adds them to a catalog file."""

from typing import Annotated

import typer

import catalog
from catalog.cli import common
from catalog.support.forwarding import passed_on


def build(
    db: common.WrittenDatabase,
    potential: common.RequiredPotentials,
    N: common.RequiredSizes,
    strategy: Annotated[
        list[str] | None,
        typer.Option(
            help="growth, removal, transfer, random, symmetric, hop, lattice, freeze, "
            "neighbours, defects or anneal. Repeatable. Default: a mix."
        ),
    ] = None,
    starts: Annotated[
        int | None,
        typer.Option(
            help="Starts per size for each strategy that draws them. Default: by --effort."
        ),
    ] = None,
    effort: Annotated[
        float, typer.Option(help="Scales how long a size is searched after its last new minimum.")
    ] = 1.0,
    keep: Annotated[int | None, typer.Option(help="Start from the K lowest minima only.")] = None,
    lowest_above: Annotated[
        int | None,
        typer.Option(
            help="Above this size, seek the lowest minimum only. "
            "Default: 120, but no limit with --keep, or with only the first six strategies."
        ),
    ] = None,
    optimizer: Annotated[str, typer.Option(help="lbfgs, or the paper's descent.")] = "lbfgs",
    seed: Annotated[int | None, typer.Option(help="Default: the number of earlier runs.")] = None,
    start_from: Annotated[
        str | None,
        typer.Option(metavar="shipped|FILE", help="Also start from the minima of this catalog."),
    ] = None,
    transition_states: Annotated[
        bool, typer.Option("--transition-states", help="Also find the saddles between the minima.")
    ] = False,
    workers: common.Workers = None,
    scheduler: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
) -> None:
    """Search for minima and add them to a catalog. The same command resumes a broken-off build."""
    try:
        built = catalog.build(db, **passed_on(locals(), but="db"))
    except KeyboardInterrupt:
        common.notice("interrupted: run the same command to resume")
        raise typer.Exit(common.INTERRUPTED) from None
    totals = built.coverage(potential, N).groupby("potential")[["minima", "relaxations"]].sum()
    for name, minima, relaxations in totals.itertuples():
        common.notice(f"{name}: {minima:,} minima from {relaxations:,} relaxations in {db}")
