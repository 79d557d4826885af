"""The door for pictures."""

from typing import TYPE_CHECKING, Any

from catalog.api.base import Doors
from catalog.storage.store import FilePath

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Pictures(Doors):
    """Plots."""

    def plot(
        self, kind: str, out: FilePath | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> "Axes":
        """Draw scars, spectrum, counts, scaling or potentials: to a file, on `ax`, or in pyplot.

        Options: `potential` and `N`; `rank`, `id` or `energy` for scars; `max_gap` for a
        spectrum; `log` for counts.
        """
        from catalog.plots.draw import plot

        return plot(self._store, kind, out, ax=ax, **options)
