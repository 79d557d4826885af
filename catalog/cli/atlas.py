"""The command that writes the atlas."""

from pathlib import Path
from typing import Annotated

import typer

from catalog.cli import common
from catalog.progress import progress_bar
from catalog.storage.store import Store


def atlas(
    folder: Annotated[Path, typer.Argument(help="Where the site goes. It is made if need be.")],
    potential: common.Potentials = None,
    n: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    db: common.Database = None,
) -> None:
    """Write a site for browsing the minima in 3D, which needs no server and no network."""
    from catalog.website import write_atlas

    with progress_bar() as progress:
        page = write_atlas(
            Store.open(db), folder, potential, n, progress, rank=rank, point_group=point_group
        )
    common.notice(f"open {page.as_uri()}")
