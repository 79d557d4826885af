"""The atlas: a static site of a catalog, which works from disk with no server and no network."""

from pathlib import Path

from catalog.files.atomic import FilePath, file_path
from catalog.formats.writers.selection import parse_selection
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.storage.store import Store
from catalog.support.arguments import Ranks, Sizes
from catalog.support.progress import Progress, silent
from catalog.website.assets import PAGE
from catalog.website.folder import publish
from catalog.website.scripts import data_scripts


def write_atlas(
    store: Store,
    folder: FilePath,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    progress: Progress = silent,
    *,
    rank: Ranks | None = None,
    point_group: PointGroups | None = None,
) -> Path:
    """Write or refresh the atlas of the selected minima in a folder, and return its index.html."""
    root = file_path(folder)
    publish(root, data_scripts(parse_selection(store, potential, N, rank, point_group), progress))
    return root / PAGE
