"""The commands that give well spread points."""

import sys
from pathlib import Path
from typing import Annotated, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.files.kinds import KINDS, kind_of
from catalog.files.tables import write_rows
from catalog.formats.reading import Reading
from catalog.support.arguments import parse_integer, parse_rows

_OUT = f"A file ending in {', '.join(KINDS)}."
_Effort = Annotated[float, typer.Option("--effort", help="Scales the work. Default: 1.")]


def points(
    size: Annotated[str, typer.Argument(metavar="N", help="How many, from 1 to 100,000.")],
    out: Annotated[Path | None, typer.Argument(help=f"{_OUT} Without it, print x y z.")] = None,
    potential: common.OnePotential = None,
    antipodal: Annotated[
        bool, typer.Option("--antipodal", help="Directions, spread together with their opposites.")
    ] = False,
    weights: Annotated[bool, typer.Option("--weights", help="Add quadrature weights.")] = False,
    degree: Annotated[
        int | None,
        typer.Option("--degree", min=0, help="Add weights exact to this degree."),
    ] = None,
    effort: _Effort = 1.0,
    seed: Annotated[int, typer.Option("--seed", help="Another gives other generated points.")] = 0,
    workers: common.Workers = None,
    db: common.Database = None,
) -> None:
    """Give N well spread points: the catalog's lowest minimum, or else generated ones."""
    if weights := weights or degree is not None:
        from catalog.geometry.weights import refuse_weights

        refuse_weights(parse_integer(size, "the size N") * (1 + antipodal))
    if out:
        kind_of(out, weights)
    name = "coulomb" if potential is None else potential
    nodes = catalog.Catalog(db).points(
        size, name, antipodal=antipodal, effort=effort, seed=seed, workers=workers
    )
    rule = nodes.quadrature(degree) if weights else None
    common.notice(str(nodes) + (f"; the weights are exact to degree {rule.degree}" if rule else ""))
    if out:
        common.notice(f"wrote {nodes.save(out, rule or False)}")
    else:
        write_rows(sys.stdout, nodes.coordinates, rule.weights if rule else None)


def relax(
    file: Annotated[Path, typer.Argument(help="A file of points.")],
    out: Annotated[Path, typer.Argument(help=_OUT)],
    potential: common.OnePotential = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option("--fixed", metavar="ROWS", help="Points to hold, from 1, such as 1-10,15."),
    ] = None,
    effort: _Effort = 1.0,
    workers: common.Workers = None,
    **reading: Unpack[Reading],
) -> None:
    """Let points move downhill until they rest, and write them in their order."""
    kind_of(out, weights=False)
    rows = [row - 1 for row in parse_rows(fixed, least=1)] if fixed else None
    moved = catalog.relax(file, potential, fixed=rows, effort=effort, workers=workers, **reading)
    common.notice(f"{moved}\nwrote {moved.save(out)}")
