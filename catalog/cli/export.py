"""The commands that give results out."""

from pathlib import Path
from typing import Annotated

import typer

import catalog
from catalog.cli import common
from catalog.formats.citations import bibtex
from catalog.formats.writers import SUFFIXES
from catalog.support.forwarding import passed_on


def export(
    out: Annotated[Path, typer.Argument(help=f"A file ending in {', '.join(SUFFIXES)}.")],
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    id: Annotated[
        list[str] | None, typer.Option(help="Just this minimum or saddle. Repeatable.")
    ] = None,
    saddles: Annotated[bool, typer.Option("--saddles", help="Add the saddle points.")] = False,
    oriented: Annotated[
        bool, typer.Option("--oriented", help="Turn each entry so that its main axis is z.")
    ] = False,
    weights: Annotated[
        bool, typer.Option("--weights", help="Add the quadrature weights of a single entry.")
    ] = False,
    db: common.Database = None,
) -> None:
    """Write minima to a file, in the format that its suffix names."""
    path = catalog.Catalog(db).export(**passed_on(locals(), but="db"))
    common.notice(f"wrote {path}")


def cite() -> None:
    """Print BibTeX for the sources behind the data."""
    print(bibtex(), end="")
