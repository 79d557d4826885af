"""Doors for escape and capture times."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex, Unpack

from catalog.api.base import Doors, reads_points
from catalog.formats.reading import Reading
from catalog.passage.arrangements import Placement
from catalog.passage.domains import parse_target
from catalog.passage.problems import CAPTURE, ESCAPE, parse_problem
from catalog.passage.times import Passage, Question, one_passage
from catalog.support.arguments import Sizes
from catalog.support.forwarding import passed_on

if TYPE_CHECKING:
    import pandas as pd

    from catalog.formats.readers import Source


class Times(Doors):
    """Mean first passage times."""

    @reads_points
    def mfpt_escape(
        self,
        N: SupportsIndex | None = None,
        *,
        radius: float,
        diffusivity: float = 1.0,
        sphere_radius: float = 1.0,
        method: str = "expansion",
        potential: str | None = None,
        rank: SupportsIndex | None = None,
        id: str | None = None,
        points: "Source | None" = None,
        **reading: Unpack[Reading],
    ) -> Passage:
        """The mean time to leave a sphere through N equal circular windows.

        Parameters
        ----------
        N : int, optional
            From 1 to 5,000 windows, at the lowest `ne` minimum. Beyond the catalog, its energy is
            fitted. Give one of `N`, `id` and `points`.
        radius : float
            The straight distance from a window's centre to its rim.
        diffusivity : float, default 1
            In the square of the unit of length, over the unit of time.
        sphere_radius : float, default 1
            In the same unit as `radius`.
        method : {"expansion", "coupled"}, default "expansion"
            The expansion gives all windows the same flux. "coupled" solves for each, and is right
            for uneven arrangements too.
        potential, rank : optional
            With `N`, another minimum to put the windows at.
        id : str, optional
            The entry to put the windows at.
        points : path, array of shape (N, 3) or Minimum, optional
            Your own centres. They are not relaxed.

        Returns
        -------
        Passage
            With `mfpt`, averaged over uniform starts; its relative `error_estimate`, which above
            1% gives a CatalogWarning; and from the coupled method each window's share, `fluxes`.

        Examples
        --------
        >>> nucleus = catalog.mfpt_escape(N=2000, radius=0.025, sphere_radius=4, diffusivity=10)
        >>> round(nucleus.mfpt, 2)
        0.21
        """
        question = Question.parse(ESCAPE, method, diffusivity, sphere_radius)
        placement = Placement(self._store, potential, rank, id, points, reading)
        return one_passage(question, placement, N, radius)

    @reads_points
    def mfpt_capture(
        self,
        N: SupportsIndex | None = None,
        *,
        radius: float,
        diffusivity: float = 1.0,
        method: str = "expansion",
        potential: str | None = None,
        rank: SupportsIndex | None = None,
        id: str | None = None,
        points: "Source | None" = None,
        target_radius: float | None = None,
        domain_radius: float | None = None,
        offset: float | None = None,
        volume: float | None = None,
        regular_part: float | None = None,
        **reading: Unpack[Reading],
    ) -> Passage:
        """The capacitance of a spherical target with N pores, and the mean time to its capture.

        Parameters
        ----------
        N : int, optional
            From 1 to 5,000 pores, at the lowest `nc` minimum. Beyond the catalog, its energy is
            fitted. Give one of `N`, `id` and `points`.
        radius : float
            The straight distance from a pore's centre to its rim, over the target's radius.
        diffusivity, method, potential, rank, id, points : optional
            As in `mfpt_escape`.
        target_radius : float, optional
            With it, the capture time is given too. It shares its unit with the domain.
        domain_radius, offset : float, optional
            The reflecting ball around the target, of radius 1 by default, and the distance
            between their centres, 0 by default.
        volume, regular_part : float, optional
            In place of a ball, any domain: its volume, and the regular part of its Neumann
            Green's function at the target.

        Returns
        -------
        Passage
            As from `mfpt_escape`, with `capacitance`: 1 for a target that absorbs everywhere.
            `mfpt` is None without `target_radius`.

        Examples
        --------
        >>> round(catalog.mfpt_capture(N=2000, radius=0.00625).capacitance, 2)
        0.83
        """
        target = parse_target(target_radius, domain_radius, offset, volume, regular_part)
        question = Question.parse(CAPTURE, method, diffusivity, target=target)
        placement = Placement(self._store, potential, rank, id, points, reading)
        return one_passage(question, placement, N, radius)

    @reads_points
    def mfpt_table(
        self,
        problem: str,
        N: Sizes | None = None,
        *,
        radius: float | Iterable[float],
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str = "expansion",
        potential: str | None = None,
        rank: SupportsIndex | None = None,
        id: str | None = None,
        points: "Source | None" = None,
        target_radius: float | None = None,
        domain_radius: float | None = None,
        offset: float | None = None,
        volume: float | None = None,
        regular_part: float | None = None,
        **reading: Unpack[Reading],
    ) -> "pd.DataFrame":
        """Escape or capture times for each of several sizes and radii.

        Parameters
        ----------
        problem : {"escape", "capture"}
        N : int, str or iterable of int, optional
            Sizes, such as "10-200,2000". Give one of `N`, `id` and `points`.
        radius : float or iterable of float
            The windows' radii.
        diffusivity, sphere_radius, method, potential, rank, id, points : optional
            As in `mfpt_escape`. `sphere_radius` is for escape only.
        target_radius, domain_radius, offset, volume, regular_part : float, optional
            As in `mfpt_capture`, and for capture only.

        Returns
        -------
        pandas.DataFrame
            A row for each size and radius: N, radius, mfpt, capacitance (for capture),
            error_estimate, energy, source, id and status. A row with no answer has NaN, and a
            status other than "ok", such as "overlap".

        Examples
        --------
        >>> table = catalog.mfpt_table("escape", N="10-20", radius=[0.01, 0.02])
        >>> len(table)
        22
        """
        from catalog.passage.sweeps import sweep

        target = parse_target(target_radius, domain_radius, offset, volume, regular_part)
        asked = Question.parse(parse_problem(problem), method, diffusivity, sphere_radius, target)
        return sweep(asked, Placement(self._store, potential, rank, id, points, reading), N, radius)

    @reads_points
    def compare(
        self,
        points: "Source",
        potential: str | None = None,
        *,
        radius: float | None = None,
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str = "expansion",
        **reading: Unpack[Reading],
    ) -> "pd.DataFrame":
        """Your points beside the best arrangement, the Fibonacci spiral and random points.

        Parameters
        ----------
        points : path, array of shape (N, 3) or Minimum
            They are not relaxed.
        potential : str, optional
            By default, the one that the file or the Minimum names.
        radius : float, optional
            Of windows at the points. It adds the escape time for `ne`, or the capacitance for `nc`.
        diffusivity, sphere_radius, method : optional
            With `radius`, as in `mfpt_escape`.

        Returns
        -------
        pandas.DataFrame
            The rows "given", "best", "fibonacci" and "random" (the mean over uniform points).
            The columns are energy, excess (above the best) and min_distance, and with a radius
            mfpt or capacitance. ``attrs["best"]`` is the best entry's id, or "fit".

        Examples
        --------
        >>> table = catalog.compare(catalog.get("coulomb", 72), potential="nc", radius=0.01)
        >>> bool(table.excess["given"] < table.excess["fibonacci"])
        True
        """
        arguments = passed_on(locals(), but="self")
        from catalog.passage.comparison import compare

        return compare(self._store, **arguments)
