"""The commands that give results out."""

from pathlib import Path
from typing import Annotated

import typer

from catalog.cli import common
from catalog.formats import writers
from catalog.formats.citations import bibtex
from catalog.storage.store import Store


def export(
    out: Annotated[Path, typer.Argument(help=f"A file ending in {', '.join(writers.FORMATS)}.")],
    potential: common.Potentials = None,
    n: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    id: Annotated[
        list[str] | None, typer.Option(help="Just this minimum or saddle. Repeatable.")
    ] = None,
    saddles: Annotated[bool, typer.Option("--saddles", help="Add the saddle points.")] = False,
    oriented: Annotated[
        bool, typer.Option("--oriented", help="Turn each entry so that its main axis is z.")
    ] = False,
    db: common.Database = None,
) -> None:
    """Write minima to a file, in the format that its suffix names."""
    path = writers.export(
        Store.open(db),
        out,
        potential,
        n,
        rank,
        point_group,
        id=id,
        saddles=saddles,
        oriented=oriented,
    )
    common.notice(f"wrote {path}")


def cite() -> None:
    """Print BibTeX for the sources behind the data."""
    print(bibtex(), end="")
