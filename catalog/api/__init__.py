"""The Catalog class: one thin door for each thing that can be done with a catalog.

Each module here holds the doors of one job. The examples in the docstrings run as tests.
"""

from catalog.api.analyses import Analyses
from catalog.api.checks import Checks
from catalog.api.exports import Exports
from catalog.api.landscapes import Landscapes
from catalog.api.lookups import Lookups
from catalog.api.nodes import Nodes
from catalog.api.pictures import Pictures
from catalog.api.points import Points
from catalog.api.times import Times


class Catalog(Lookups, Points, Analyses, Landscapes, Times, Exports, Pictures, Nodes, Checks):
    """A catalog file, or the shipped catalog. No file stays open between calls.

    Parameters
    ----------
    path : str or path, optional
        A DuckDB file, as `build` or `export` writes it. Without it, the shipped catalog.
    missing_ok : bool, default False
        Accept a file that does not exist yet, for `import_files` to create.

    Examples
    --------
    >>> catalog.Catalog().get("coulomb", 12).point_group
    'Ih'
    """
