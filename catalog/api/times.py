"""Doors for escape and capture times."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, SupportsIndex, Unpack

from numpy.typing import ArrayLike

from catalog.api.base import reads_points
from catalog.api.nodes import Nodes
from catalog.formats.reading import Reading
from catalog.passage.arrangements import Placement
from catalog.passage.domains import TargetGiven
from catalog.passage.problems import CAPTURE, ESCAPE, parse_problem
from catalog.passage.questions import Question, either
from catalog.passage.times import Passage, one_passage
from catalog.passage.windows import Radius
from catalog.support.arguments import Sizes

if TYPE_CHECKING:
    import pandas as pd

    from catalog.formats.readers import Source


class Times(Nodes):
    """Mean first passage times."""

    @reads_points
    def mfpt_escape(
        self,
        N: SupportsIndex | None = None,
        *,
        radius: Radius,
        start: ArrayLike | None = None,
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str | None = None,
        potential: str | None = None,
        rank: SupportsIndex | None = None,
        id: str | None = None,
        points: "Source | None" = None,
        **reading: Unpack[Reading],
    ) -> Passage:
        """The mean time to leave a sphere through N circular windows.

        Parameters
        ----------
        N : int, optional
            From 1 to 100,000 windows, at the lowest `ne` minimum. Beyond the catalog, the
            expansion takes a fitted energy, and the coupled method `catalog.points(N, "ne")`.
            Give one of `N`, `id` and `points`.
        radius : float, array of shape (N,), str or path
            The straight distance from a window's centre to its rim: one for all, or one for each.
            A name is that of a file of radii, or else of a column in the file `points`.
        start : array of shape (3,) or (k, 3), optional
            Where the particle starts, from the sphere's centre. By default, anywhere in the ball.
        diffusivity : float, default 1
            In the square of the unit of length, over the unit of time.
        sphere_radius : float, optional
            In the unit of `radius` and `start`. It is 1, or with radii from a file that of the
            sphere on which `points` lie.
        method : {"expansion", "coupled"}, optional
            The expansion is for evenly spread windows. "coupled" solves for the flux through each
            of up to 5,000, in any arrangement, and is the default for unequal radii or a start.
        potential, rank : optional
            With `N`, another minimum to put the windows at.
        id : str, optional
            The entry to put the windows at.
        points : path, array of shape (N, 3), Minimum or PointSet, optional
            Your own centres. They are not relaxed.

        Returns
        -------
        Passage
            With `mfpt`; its relative `error_estimate`, which above 1% gives a CatalogWarning; and
            from the coupled method `fluxes`, the chance of leaving through each window. With k
            starts, these have the shapes (k,) and (k, N).

        Examples
        --------
        >>> nucleus = catalog.mfpt_escape(N=2000, radius=0.025, sphere_radius=4, diffusivity=10)
        >>> round(nucleus.mfpt, 2)
        0.21
        >>> catalog.mfpt_escape(2, radius=[0.02, 0.06], start=(0, 0, 0)).fluxes.round(2).tolist()
        [0.26, 0.74]
        """
        question = Question.parse(ESCAPE, method, diffusivity, sphere_radius, start)
        placement = Placement(self._store, self.points, potential, rank, id, points, reading)
        return one_passage(question, placement, N, radius)

    @reads_points
    def mfpt_capture(
        self,
        N: SupportsIndex | None = None,
        *,
        radius: Radius | None = None,
        pore_radius: Radius | None = None,
        diffusivity: float = 1.0,
        method: str | None = None,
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
            From 1 to 100,000 pores, at the lowest `nc` minimum. Beyond the catalog, the
            expansion takes a fitted energy, and the coupled method `catalog.points(N, "nc")`.
            Give one of `N`, `id` and `points`.
        radius : float, array of shape (N,), str or path, optional
            The straight distance from a pore's centre to its rim, over the target's radius: one
            for all, or one for each. Radii from a file or a column are in the unit of `points`.
        pore_radius : float, array of shape (N,), str or path, optional
            In place of `radius`, the same as a length, in the unit of `target_radius`.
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
        target = TargetGiven(target_radius, domain_radius, offset, volume, regular_part)
        lengths = pore_radius is not None
        question = Question.parse(CAPTURE, method, diffusivity, target=target, lengths=lengths)
        placement = Placement(self._store, self.points, potential, rank, id, points, reading)
        return one_passage(question, placement, N, either(radius, pore_radius))

    @reads_points
    def mfpt_table(
        self,
        problem: str,
        N: Sizes | None = None,
        *,
        radius: float | Iterable[float] | None = None,
        pore_radius: float | Iterable[float] | None = None,
        start: ArrayLike | None = None,
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str | None = None,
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
        radius, pore_radius : float or iterable of float
            The radii to sweep over, each for all the windows. `pore_radius` is for capture only.
        start : array of shape (3,), optional
            One starting point, for escape only.
        diffusivity, sphere_radius, method, potential, rank, id, points : optional
            As in `mfpt_escape`. `sphere_radius` is for escape only.
        target_radius, domain_radius, offset, volume, regular_part : float, optional
            As in `mfpt_capture`, and for capture only.

        Returns
        -------
        pandas.DataFrame
            A row for each size and radius: N, radius, mfpt, capacitance (for capture),
            error_estimate, energy, source, id, status, covered (the share of the surface) and with
            a target pore_radius. A row with no answer has NaN, and a status such as "overlap".

        Examples
        --------
        >>> table = catalog.mfpt_table("escape", N="10-20", radius=[0.01, 0.02])
        >>> len(table)
        22
        """
        from catalog.passage.sweeps import sweep

        target = TargetGiven(target_radius, domain_radius, offset, volume, regular_part)
        asked, lengths = parse_problem(problem), pore_radius is not None
        question = Question.parse(asked, method, diffusivity, sphere_radius, start, target, lengths)
        placement = Placement(self._store, self.points, potential, rank, id, points, reading)
        return sweep(question, placement, N, either(radius, pore_radius))

    @reads_points
    def compare(
        self,
        points: "Source",
        potential: str | None = None,
        *,
        radius: Radius | None = None,
        samples: int | None = None,
        diffusivity: float = 1.0,
        sphere_radius: float | None = None,
        method: str | None = None,
        **reading: Unpack[Reading],
    ) -> "pd.DataFrame":
        """Your points beside the best arrangement, the Fibonacci spiral and random points.

        Parameters
        ----------
        points : path, array of shape (N, 3), Minimum or PointSet
            They are not relaxed.
        potential : str, optional
            By default, the one that the file or the Minimum names.
        radius : float, array of shape (N,), str or path, optional
            Of windows at the points. It adds the escape time for `ne`, or the capacitance for `nc`.
        samples : int, optional
            Add the row "sampled": the mean of this many random draws whose windows do not overlap.
        diffusivity, sphere_radius, method : optional
            With `radius`, as in `mfpt_escape`.

        Returns
        -------
        pandas.DataFrame
            The rows "given", "best", "fibonacci" and "random" (the mean over uniform points).
            The columns are energy, excess (above the best) and min_distance, and with a radius
            mfpt or capacitance. `samples` adds their standard deviations, such as mfpt_spread.
            ``attrs["best"]`` is the best entry's id, or "fit".

        Examples
        --------
        >>> table = catalog.compare(catalog.get("coulomb", 72), potential="nc", radius=0.01)
        >>> bool(table.excess["given"] < table.excess["fibonacci"])
        True
        """
        from catalog.passage.comparison import compare

        placement = Placement(self._store, self.points, potential, points=points, reading=reading)
        return compare(placement, radius, diffusivity, sphere_radius, method, samples)
