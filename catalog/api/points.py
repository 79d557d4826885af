"""Doors for a user's own points."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from catalog.api.base import Doors
from catalog.errors import InputError
from catalog.potentials import parse_potential
from catalog.support.progress import progress_bar

if TYPE_CHECKING:
    from catalog.builders.intake.identify import Identification
    from catalog.builders.intake.importing import ImportReport
    from catalog.formats.readers import Source


class Points(Doors):
    """Points from files and arrays."""

    def energy(
        self,
        points: "Source",
        potential: str | None = None,
        *,
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
    ) -> float:
        """The energy of points as they are: the sum of the pair energy over their pairs.

        Parameters
        ----------
        points : array_like, Minimum, str or path
            Points (N, 3), or a file of them. Off the unit sphere, they are scaled onto it with a
            warning.
        potential : str, optional
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S". By default, the one that
            the Minimum or the file names.
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read the points, as for `identify`.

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
        given = read_set(
            points,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )
        return energy_of(chosen or named_potential(given), given)

    def identify(
        self,
        source: "Source",
        potential: str | None = None,
        *,
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
    ) -> "Identification":
        """What points are, and the entry that they are or relax to.

        Parameters
        ----------
        source : array_like, Minimum, str or path
            Points (N, 3), or a file of them.
        potential : str, optional
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S". By default, the one that
            the Minimum or the file names.
        frame : int, optional
            One of several sets of points, counted from 1.
        variable : str, optional
            An array of a .mat, .npz, JSON or YAML file, or a sheet of a workbook.
        columns : str or sequence, optional
            A name for each column, as in "index,lat,lon"; or the places of x, y and z, as in
            "2,3,4".
        angles : {"degrees", "radians"}, optional
            The unit of columns of angles.
        encoding : str, optional
            Of a text file, such as "cp932".
        decimal : {".", ","}, optional
            The decimal mark.
        directions : bool, default False
            Ignore the vectors' lengths, and leave out those that have none.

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

        return identify_points(
            self._store,
            source,
            potential,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )

    def import_files(
        self,
        files: "Source | Iterable[Source]",
        potential: str | None = None,
        *,
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
    ) -> "ImportReport":
        """Polish, validate and add points to this catalog's file: all of them, or none.

        Parameters
        ----------
        files : array_like, Minimum, str or path, or an iterable of these
            Points, files of points, exports or catalogs.
        potential : str, optional
            Serves the sets that name no potential, and picks among those that do.
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read the points, as for `identify`.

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
                self.path,
                files,
                potential,
                progress=progress,
                frame=frame,
                variable=variable,
                columns=columns,
                angles=angles,
                encoding=encoding,
                decimal=decimal,
                directions=directions,
            )
