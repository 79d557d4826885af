"""The door for pictures."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Unpack

from catalog.api.base import reads_points
from catalog.api.nodes import Nodes
from catalog.files.atomic import FilePath
from catalog.formats.reading import Reading
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.support.arguments import Ranks, Sizes
from catalog.support.forwarding import passed_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from catalog.formats.readers import Source


class Pictures(Nodes):
    """Plots."""

    @reads_points
    def plot(
        self,
        kind: str,
        out: FilePath | None = None,
        *,
        ax: "Axes | None" = None,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
        id: str | Iterable[str] | None = None,
        energy: float | Iterable[float] | None = None,
        points: "Source | None" = None,
        max_gap: float | None = None,
        log: bool | None = None,
        problem: str | None = None,
        radius: float | Iterable[float] | None = None,
        diffusivity: float | None = None,
        sphere_radius: float | None = None,
        method: str | None = None,
        size: str | Sequence[float] | None = None,
        dpi: float | None = None,
        title: str | None = None,
        **reading: Unpack[Reading],
    ) -> "Axes":
        """Draw a picture: to a file, on your axes, or with neither in a pyplot figure.

        Parameters
        ----------
        kind : {"scars", "spectrum", "counts", "scaling", "potentials", "mfpt", "disconnectivity"}
        out : path, optional
            A .png, .svg or .pdf file to write.
        ax : matplotlib.axes.Axes, optional
            Flat axes to draw on.
        potential, N : optional
            The potentials and sizes to show.
        rank, id, energy : optional
            For "scars": one or more minima, by place, by id or nearest to an energy.
        point_group : str or iterable of str, optional
            For "scars": the minima of these groups, or those among `rank`.
        points : path, array of shape (N, 3) or Minimum, optional
            For "scars": your own points.
        max_gap : float, optional
            For "spectrum" and "disconnectivity": the top of the energy axis.
        log : bool, optional
            For "counts" and "mfpt": logarithmic or linear axes. By default the range decides.
        problem, radius, diffusivity, sphere_radius, method : optional
            For "mfpt", as in `mfpt_table`. The problem is capture for `nc`, and otherwise escape.
        size : (float, float), optional
            The figure's width and height in inches.
        dpi : float, optional
            Dots per inch, 170 by default.
        title : str, optional
            In place of the usual title; "" for none.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ax = catalog.plot("scars", "best.pdf", potential="nc", N=72, size=(5, 3))
        """
        arguments = passed_on(locals(), but="self")
        from catalog.plots.draw import plot

        return plot(self._store, self.points, **arguments)
