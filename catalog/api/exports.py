"""Doors for writing a selection to files."""

from collections.abc import Iterable
from pathlib import Path

from catalog.api.base import Doors
from catalog.entry import Entry
from catalog.files.atomic import FilePath
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.support.arguments import Ranks, Sizes
from catalog.support.forwarding import passed_on
from catalog.support.progress import progress_bar


class Exports(Doors):
    """Files for other programs, and the atlas."""

    def export(
        self,
        out: FilePath,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
        *,
        id: str | Entry | Iterable[str | Entry] | None = None,
        saddles: bool = False,
        oriented: bool = False,
        weights: bool = False,
    ) -> Path:
        """Write the selected minima to a file, in the format that its suffix names.

        Parameters
        ----------
        out : str or path
            Ends in .mat, .xyz, .extxyz, .csv, .json, .npz, .parquet, .tex or .duckdb; or, for a
            single entry, in any suffix of `Minimum.save`, such as .txt, .npy or .vtk.
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        rank : int, str or iterable, optional
            Places by energy among all the minima of a size, such as 1 or "1-3". All by default.
        point_group : str or iterable of str, optional
            Schoenflies labels, such as "Ih" or ["I", "Ih"]. All by default.
        id : str or iterable of str, optional
            Just these minima or saddles. What `get` or `get_all` returned serves too.
        saddles : bool, default False
            Add the saddles that meet the filters.
        oriented : bool, default False
            Turn each entry as `Minimum.oriented` does, with its main axis on z.
        weights : bool, default False
            Write a single entry with its quadrature weights, as `Minimum.save` does.

        Returns
        -------
        pathlib.Path
            The file. If the export fails, an earlier file stays whole.

        Examples
        --------
        >>> path = catalog.export("best.txt", "nc", 72, rank=1, oriented=True)
        >>> np.loadtxt(path).shape
        (72, 3)
        """
        arguments = passed_on(locals(), but="self")
        from catalog.formats.writers import export

        return export(self._store, **arguments)

    def atlas(
        self,
        folder: FilePath,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
    ) -> Path:
        """Write a static site for browsing the minima in 3D, which works from disk.

        Parameters
        ----------
        folder : str or path
            Where the site goes. It is made if need be.
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        rank : int, str or iterable, optional
            Places by energy among all the minima of a size, such as 1 or "1-3". All by default.
        point_group : str or iterable of str, optional
            Schoenflies labels, such as "Ih" or ["I", "Ih"]. All by default.

        Returns
        -------
        pathlib.Path
            The page to open in a browser.

        Examples
        --------
        >>> catalog.atlas("atlas", "ne", "4-12").name
        'index.html'
        """
        from catalog.website import write_atlas

        with progress_bar() as progress:
            return write_atlas(
                self._store, folder, potential, N, progress, rank=rank, point_group=point_group
            )
