"""The command that writes the atlas."""

from pathlib import Path
from typing import Annotated

import typer

import catalog
from catalog.cli import common


def atlas(
    folder: Annotated[Path, typer.Argument(help="Where the site goes. It is made if need be.")],
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    db: common.Database = None,
) -> None:
    """Write a site for browsing the minima in 3D, which needs no server and no network."""
    page = catalog.Catalog(db).atlas(folder, potential, N, rank, point_group)
    common.notice(f"open {page.as_uri()}")
