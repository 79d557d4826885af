"""Doors for looking things up."""

from typing import TYPE_CHECKING, overload

from catalog.api.base import Doors
from catalog.entry import Entry, Minimum
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups, parse_filters
from catalog.storage.queries import Parameters
from catalog.support.arguments import Ranks, Sizes, Whole

if TYPE_CHECKING:
    import pandas as pd


class Lookups(Doors):
    """Entries, tables and queries."""

    @overload
    def get(
        self,
        potential: str,
        N: Whole,
        rank: Whole | None = None,
        *,
        id: None = None,
        point_group: PointGroups | None = None,
    ) -> Minimum: ...

    @overload
    def get(
        self,
        potential: str | None = None,
        N: Whole | None = None,
        rank: Whole | None = None,
        *,
        id: str | None = None,
        point_group: PointGroups | None = None,
    ) -> Entry: ...

    def get(
        self,
        potential: str | None = None,
        N: Whole | None = None,
        rank: Whole | None = None,
        *,
        id: str | None = None,
        point_group: PointGroups | None = None,
    ) -> Entry:
        """One minimum: the lowest of a potential and size, the one of a rank, or of an id.

        Parameters
        ----------
        potential : str, optional
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S".
        N : int, optional
            The number of particles.
        rank : int, optional
            The place by energy. 1 is the lowest, and the default.
        id : str, optional
            The id of a minimum or a saddle, in place of all the other arguments.
        point_group : str or iterable of str, optional
            Take the lowest minimum with this Schoenflies label, such as "D3".

        Returns
        -------
        Minimum
            Your own copy. The id of a saddle gives a saddle, which has the same attributes.

        Raises
        ------
        NotFoundError
            If nothing matches. The message says what the catalog holds.

        Examples
        --------
        >>> best = catalog.get("nc", 72)
        >>> best.point_group, best.coordinates.shape
        ('I', (72, 3))
        >>> catalog.get(id=best.id) == best
        True
        """
        return self._store.get_entry(potential, N, rank, id, point_group)

    def get_all(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
    ) -> list[Minimum]:
        """Every minimum that meets the filters, with its coordinates.

        Parameters
        ----------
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
        list of Minimum
            In order of potential, size and rank.

        Raises
        ------
        NotFoundError
            If a filter matches nothing. The message says what the catalog holds.

        Examples
        --------
        >>> [each.N for each in catalog.get_all("coulomb", "4-100", rank=1, point_group="Ih")]
        [12, 32]
        """
        return self._store.get_all(parse_filters(potential, N, rank, point_group))

    def minima(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
    ) -> "pd.DataFrame":
        """A row for each minimum that meets the filters.

        Parameters
        ----------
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
        pandas.DataFrame
            Every column of the table `minima` but the coordinates, in order of potential, size
            and rank.

        Raises
        ------
        NotFoundError
            If a filter matches nothing. The message says what the catalog holds.

        Examples
        --------
        >>> catalog.minima("coulomb", 16).point_group.tolist()
        ['T', 'D4d']
        """
        return self._store.frame(potential, N, rank, point_group)

    def sql(self, query: str, parameters: Parameters = None) -> "pd.DataFrame":
        """Run one SELECT statement, which cannot change the catalog.

        Parameters
        ----------
        query : str
            In DuckDB's dialect, on tables such as minima, saddles, published and coverage.
        parameters : sequence or mapping, optional
            A value for each ? in the query, or for each $name. NumPy's and pandas' values serve.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> catalog.sql("SELECT count(*) AS n FROM minima WHERE N = ?", [12]).n.item()
        5
        """
        return self._store.query(query, parameters)

    def coverage(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """How hard each potential and size was searched.

        Parameters
        ----------
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.

        Returns
        -------
        pandas.DataFrame
            The rows of the view `coverage`. Its `status` says what was looked for, and never
            that a list is complete.

        Examples
        --------
        >>> catalog.coverage("ne", "15-16").minima.tolist()
        [1, 2]
        """
        filters = parse_filters(potential, N)
        self._store.levels(filters.potentials, filters.sizes)
        condition, parameters = filters.condition()
        return self.sql(
            f"SELECT * FROM coverage WHERE {condition} ORDER BY potential, N", parameters
        )
