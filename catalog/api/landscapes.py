"""The door for the transition states between minima."""

from typing import TYPE_CHECKING

from catalog.api.base import Doors
from catalog.support.arguments import Whole

if TYPE_CHECKING:
    from catalog.analysis.landscape import Landscape


class Landscapes(Doors):
    """Barriers and routes."""

    def landscape(self, potential: str, N: Whole) -> "Landscape":
        """The minima of one potential and size, and the transition states between them.

        A lower transition state may be unknown, so every barrier is an upper bound.

        Parameters
        ----------
        potential : str
            Such as "coulomb".
        N : int
            The number of particles.

        Returns
        -------
        Landscape
            It has the tables `minima` and `transition_states`, and the methods `path`,
            `occupations` and `save`.

        Examples
        --------
        >>> catalog.landscape("coulomb", 16).minima.barrier.round(4).tolist()
        [0.0116, 0.0029]
        """
        from catalog.analysis.landscape import landscape

        return landscape(self._store, potential, N)
