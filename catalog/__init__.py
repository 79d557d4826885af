"""A verified catalog of the local energy minima of N particles on a sphere.

The functions here read the shipped catalog. `open` and `build` give a `Catalog` of your own,
which has the same calls as methods.
"""

from collections.abc import Iterable as _Iterable
from pathlib import Path as _Path

# In a checkout, builders/, validators/ and data/ lie beside this package instead of inside it.
if not (_Path(__file__).parent / "builders").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

from catalog.api import Catalog as Catalog
from catalog.entry import Minimum as Minimum
from catalog.entry import PointSet as PointSet
from catalog.errors import CatalogError as CatalogError
from catalog.errors import CatalogWarning as CatalogWarning
from catalog.errors import InputError as InputError
from catalog.errors import NotFoundError as NotFoundError
from catalog.errors import NotSearchedError as NotSearchedError
from catalog.errors import StorageError as StorageError
from catalog.files.atomic import FilePath as _FilePath
from catalog.files.atomic import file_path as _file_path
from catalog.geometry.random import random_points as random_points
from catalog.potentials import PotentialNames as _PotentialNames
from catalog.support.arguments import Sizes as _Sizes
from catalog.support.progress import progress_bar as _progress_bar
from catalog.support.version import __version__ as __version__

_shipped = Catalog()
points = _shipped.points
relax = _shipped.relax
get = _shipped.get
get_all = _shipped.get_all
minima = _shipped.minima
sql = _shipped.sql
coverage = _shipped.coverage
validate = _shipped.validate
partial_optima = _shipped.partial_optima
near_partial_optima = _shipped.near_partial_optima
spectrum = _shipped.spectrum
scaling = _shipped.scaling
counts = _shipped.counts
count_fit = _shipped.count_fit
landscape = _shipped.landscape
mfpt_escape = _shipped.mfpt_escape
mfpt_capture = _shipped.mfpt_capture
mfpt_table = _shipped.mfpt_table
compare = _shipped.compare
plot = _shipped.plot
atlas = _shipped.atlas
export = _shipped.export
energy = _shipped.energy
identify = _shipped.identify


def open(path: _FilePath) -> Catalog:
    """A catalog of your own.

    Parameters
    ----------
    path : str or path
        A DuckDB file, as `build` or `export` writes it.

    Returns
    -------
    Catalog
        It has this module's calls as methods, and holds no file open between them.

    Examples
    --------
    >>> mine = catalog.open(catalog.export("mine.duckdb", "ne", "4-12"))
    >>> mine.get("ne", 12).point_group
    'Ih'
    """
    return Catalog(_file_path(path))


def build(
    path: _FilePath,
    potential: _PotentialNames,
    N: _Sizes,
    *,
    strategy: str | _Iterable[str] | None = None,
    starts: int | None = None,
    effort: float = 1.0,
    keep: int | None = None,
    lowest_above: int | None = None,
    optimizer: str = "lbfgs",
    seed: int | None = None,
    start_from: _FilePath | None = None,
    transition_states: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Catalog:
    """Search for minima and add them to a catalog file, which is created if need be.

    The same call resumes a broken-off build.

    Parameters
    ----------
    path : str or path
        The DuckDB file.
    potential : str or iterable of str
        Any of "ne", "nc", "coulomb", "log", "inverse_square" and "riesz:S".
    N : int, str or iterable
        Sizes, such as 72, "4-65,72" or range(4, 66).
    strategy : str or iterable of str, optional
        Ways to make starts, such as "growth" or "random". By default, each is used while it pays.
    starts : int, optional
        Starts per size for each strategy that draws them at random. By default `effort` decides.
    effort : float, default 1.0
        Scales how long a size is searched after its last new minimum.
    keep : int, optional
        Make starts from this many of the lowest minima only.
    lowest_above : int, optional
        Above this size, seek the lowest minimum only. 120, unless `keep` is given, or
        `strategy` names only strategies that look for all minima.
    optimizer : {"lbfgs", "descent"}, default "lbfgs"
        How a start is relaxed.
    seed : int, optional
        By default, the number of earlier runs.
    start_from : str or path, optional
        "shipped", or a catalog file. Its minima, of any potential, serve as starts too.
    transition_states : bool, default False
        Also search for the saddles between the minima, for `landscape`.
    workers : int, optional
        The cores to use. All by default.
    scheduler : str, optional
        The address of a Dask scheduler to run on.

    Returns
    -------
    Catalog
        The catalog in the file.

    Examples
    --------
    >>> mine = catalog.build("riesz.duckdb", "riesz:3", 6, effort=0.1, workers=1)
    >>> mine.get("riesz:3", 6).point_group
    'Oh'
    """
    from catalog.builders.search.settings import parse_settings

    choices = (strategy, starts, effort, keep, lowest_above, optimizer, seed, start_from)
    settings = parse_settings(potential, N, *choices, transition_states)

    from catalog.builders.search.run import run_build

    with _progress_bar() as progress:
        run_build(_file_path(path), settings, workers, scheduler, progress)
    return Catalog(path)


# Every function and class above is public, unless its name starts with an underscore.
__all__ = ["__version__", *(k for k, each in vars().items() if k[0] != "_" and callable(each))]
