"""Doors for escape and capture times."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, SupportsIndex

from catalog.api.base import Doors
from catalog.support.arguments import Sizes

if TYPE_CHECKING:
    import pandas as pd

    from catalog.formats.readers import Source
    from catalog.passage.times import Passage


class Times(Doors):
    """Mean first passage times."""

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
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
    ) -> "Passage":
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
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read `points`, as in `identify`.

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
        from catalog.passage.times import mfpt_escape

        return mfpt_escape(
            self._store,
            N,
            radius=radius,
            diffusivity=diffusivity,
            sphere_radius=sphere_radius,
            method=method,
            potential=potential,
            rank=rank,
            id=id,
            points=points,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )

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
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
    ) -> "Passage":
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
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read `points`, as in `identify`.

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
        from catalog.passage.times import mfpt_capture

        return mfpt_capture(
            self._store,
            N,
            radius=radius,
            diffusivity=diffusivity,
            method=method,
            potential=potential,
            rank=rank,
            id=id,
            points=points,
            target_radius=target_radius,
            domain_radius=domain_radius,
            offset=offset,
            volume=volume,
            regular_part=regular_part,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )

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
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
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
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read `points`, as in `identify`.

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
        from catalog.passage.sweeps import mfpt_table

        return mfpt_table(
            self._store,
            problem,
            N,
            radius=radius,
            diffusivity=diffusivity,
            sphere_radius=sphere_radius,
            method=method,
            potential=potential,
            rank=rank,
            id=id,
            points=points,
            target_radius=target_radius,
            domain_radius=domain_radius,
            offset=offset,
            volume=volume,
            regular_part=regular_part,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )

    def compare(
        self,
        points: "Source",
        potential: str | None = None,
        *,
        radius: float | None = None,
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str = "expansion",
        frame: int | None = None,
        variable: str | None = None,
        columns: str | Sequence[str | int] | None = None,
        angles: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        directions: bool = False,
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
        frame, variable, columns, angles, encoding, decimal, directions : optional
            How to read `points`, as in `identify`.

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
        from catalog.passage.comparison import compare

        return compare(
            self._store,
            points,
            potential,
            radius=radius,
            diffusivity=diffusivity,
            sphere_radius=sphere_radius,
            method=method,
            frame=frame,
            variable=variable,
            columns=columns,
            angles=angles,
            encoding=encoding,
            decimal=decimal,
            directions=directions,
        )
