"""Doors for the analyses across sizes and potentials."""

from typing import TYPE_CHECKING, SupportsIndex

from catalog.api.base import Doors
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups, parse_filters
from catalog.support.arguments import Ranks, Sizes
from catalog.support.tolerances import SHARED_DISTANCES

if TYPE_CHECKING:
    import pandas as pd


class Analyses(Doors):
    """Shared shapes, energies and counts."""

    def partial_optima(
        self,
        potentials: PotentialNames | None = None,
        N: Sizes | None = None,
        tolerance: float = SHARED_DISTANCES,
    ) -> "pd.DataFrame":
        """The shapes that are a minimum, of any rank, of all the potentials.

        Parameters
        ----------
        potentials : str or iterable of str, optional
            Two or more potentials. By default, all that the catalog holds.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        tolerance : float, default 1e-8
            The largest 2-norm of the difference between two shapes' sorted pair distances.

        Returns
        -------
        pandas.DataFrame
            A row for each shape: N, potentials, ids (in the same order) and distance.

        Examples
        --------
        >>> catalog.partial_optima(["ne", "coulomb"], "4-12").N.tolist()
        [4, 5, 6, 7, 12]
        """
        from catalog.analysis.shared import partial_optima

        return partial_optima(self._store, potentials, N, tolerance)

    def near_partial_optima(
        self,
        potentials: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        rank: SupportsIndex | None = 1,
        normalised: bool = False,
    ) -> "pd.DataFrame":
        """How far a minimum of the first potential is from the nearest one of the others.

        Parameters
        ----------
        potentials : str or iterable of str, optional
            Two or more potentials. By default, all that the catalog holds.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        rank : int or None, default 1
            The first potential's minimum at each size. None takes every one.
        normalised : bool, default False
            Divide each sorted distance by its largest value among the shapes compared.

        Returns
        -------
        pandas.DataFrame
            N, potentials, ids and distance, as from `partial_optima`.

        Examples
        --------
        >>> 0 < catalog.near_partial_optima(["ne", "nc"], 8).distance.item() < 0.1
        True
        """
        from catalog.analysis.shared import near_partial_optima

        return near_partial_optima(self._store, potentials, N, rank=rank, normalised=normalised)

    def spectrum(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
    ) -> "pd.DataFrame":
        """Each minimum's energy, and its gap to the lowest of its size.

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
            id, potential, N, rank, energy and gap. The gap is to rank 1, selected or not.

        Examples
        --------
        >>> catalog.spectrum("coulomb", 16).gap.round(4).tolist()
        [0.0, 0.0087]
        """
        from catalog.analysis.energies import spectrum

        levels = parse_filters(potential, N)
        frame = spectrum(self._store, levels.potentials, levels.sizes)
        if rank is None and point_group is None:
            return frame
        chosen = self._store.frame(levels.potentials, levels.sizes, rank, point_group)
        return frame[frame["id"].isin(chosen["id"])].reset_index(drop=True)

    def scaling(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """The lowest energy of each size beside the scaling law of Ridgway and Cheviakov.

        Parameters
        ----------
        potential : str or iterable of str, optional
            Any of "ne", "nc", "coulomb" and "log". All four by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.

        Returns
        -------
        pandas.DataFrame
            potential, N, energy, scaling_law, difference (law − energy) and relative_difference.

        Examples
        --------
        >>> catalog.scaling("coulomb", 100).relative_difference.round(3).item()
        0.012
        """
        from catalog.analysis.energies import scaling

        return scaling(self._store, potential, N)

    def counts(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """The numbers of minima and saddles of each size, beside the published count.

        Parameters
        ----------
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.

        Returns
        -------
        pandas.DataFrame
            potential, N, minima, saddles, published and status.

        Examples
        --------
        >>> catalog.counts("ne", "15-16").published.tolist()
        [1, 2]
        """
        from catalog.analysis.counts import counts

        return counts(self._store, potential, N)

    def count_fit(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        published: bool = False,
    ) -> "pd.DataFrame":
        """The least-squares fit a0 + a1 exp(a2 N) to the numbers of minima.

        Parameters
        ----------
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        published : bool, default False
            Fit the published counts, and not those of the sizes searched for all minima.

        Returns
        -------
        pandas.DataFrame
            A row for each potential: first_N, last_N, a0, a1, a2 and rms_residual.

        Examples
        --------
        >>> catalog.count_fit("ne", published=True).last_N.item()
        120
        """
        from catalog.analysis.counts import count_fit

        return count_fit(self._store, potential, N, published=published)
