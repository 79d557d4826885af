"""Doors for a user's own points."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from catalog.api.base import Doors, reads_points
from catalog.errors import InputError
from catalog.formats.reading import Reading, given_options
from catalog.potentials import parse_potential
from catalog.support.arguments import MAX_SIZE
from catalog.support.progress import progress_bar

if TYPE_CHECKING:
    from catalog.builders.intake.identify import Identification
    from catalog.builders.intake.importing import ImportReport
    from catalog.formats.readers import Source


class Points(Doors):
    """Points from files and arrays."""

    @reads_points
    def energy(
        self,
        points: "Source",
        potential: str | None = None,
        **reading: Unpack[Reading],
    ) -> float:
        """The energy of points as they are: the sum of the pair energy over their pairs.

        Parameters
        ----------
        points : array_like, Minimum, PointSet, str or path
            Points (N, 3), or a file of them. Off the unit sphere, they are scaled onto it with a
            warning.
        potential : str, optional
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S". By default, the one that
            the Minimum or the file names.

        Returns
        -------
        float

        Examples
        --------
        >>> catalog.energy([[0, 0, 1], [0, 0, -1]], "coulomb")
        0.5
        """
        from catalog.formats.given import energy_of, named_potential
        from catalog.formats.readers import read_set

        chosen = None if potential is None else parse_potential(potential)
        given = read_set(points, **given_options(reading))
        with progress_bar(enabled=len(given.points) > MAX_SIZE) as progress:
            return energy_of(chosen or named_potential(given), given, progress)

    @reads_points
    def identify(
        self,
        source: "Source",
        potential: str | None = None,
        **reading: Unpack[Reading],
    ) -> "Identification":
        """What points are, and the entry that they are or relax to.

        Parameters
        ----------
        source : array_like, Minimum, PointSet, str or path
            Points (N, 3), or a file of them.
        potential : str, optional
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S". By default, the one that
            the Minimum or the file names.

        Returns
        -------
        Identification
            `kind` is "minimum", "saddle" or "neither". `relaxed` is the minimum at or below the
            points, and `minimum` is the catalog's entry for it, or None. `excess` is the
            energy of the points as given, above the lowest entry.

        Examples
        --------
        >>> found = catalog.identify(np.vstack([np.eye(3), -np.eye(3)]), "coulomb")
        >>> found.kind, found.rank, found.minimum.point_group
        ('minimum', 1, 'Oh')
        """
        from catalog.builders.intake.identify import identify_points

        options = given_options(reading)
        with progress_bar() as progress:
            return identify_points(self._store, source, potential, progress, **options)

    @reads_points
    def import_files(
        self,
        files: "Source | Iterable[Source]",
        potential: str | None = None,
        **reading: Unpack[Reading],
    ) -> "ImportReport":
        """Polish, validate and add points to this catalog's file: all of them, or none.

        Parameters
        ----------
        files : array_like, Minimum, PointSet, str or path, or an iterable of these
            Points, files of points, exports or catalogs.
        potential : str, optional
            Serves the sets that name no potential, and picks among those that do.

        Returns
        -------
        ImportReport
            `added` and `known` count the sets, and `sets` says what became of each.

        Examples
        --------
        >>> mine = catalog.open(catalog.export("mine.duckdb", "log", 4))
        >>> mine.import_files(np.vstack([np.eye(3), -np.eye(3)]), "log").added
        1
        """
        if self.path is None:
            raise InputError(
                "the shipped catalog cannot change: export a .duckdb file and import into that"
            )
        from catalog.builders.intake.importing import import_files

        with progress_bar() as progress:
            return import_files(
                self.path, files, potential, progress=progress, **given_options(reading)
            )
