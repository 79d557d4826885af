"""Doors for escape and capture times."""

from typing import TYPE_CHECKING, Any, SupportsIndex

from catalog.api.base import Doors

if TYPE_CHECKING:
    from catalog.analysis.passage import Passage


class Times(Doors):
    """Mean first passage times."""

    def mfpt_escape(
        self, N: SupportsIndex | None = None, *, radius: float, **options: Any
    ) -> "Passage":
        """The mean time to leave the unit ball through N windows of a chord radius.

        Options: `diffusivity`; and `potential`, `rank`, `id` or `points` to place the windows.
        """
        from catalog.analysis.passage import mfpt_escape

        return mfpt_escape(self._store, N, radius=radius, **options)

    def mfpt_capture(
        self, N: SupportsIndex | None = None, *, radius: float, **options: Any
    ) -> "Passage":
        """The capacitance of a sphere with N pores and, given `target_radius`, the capture time.

        Options: those of `mfpt_escape`; and `domain_radius` and `offset` for a ball, or `volume`
        and `regular_part` for any domain.
        """
        from catalog.analysis.passage import mfpt_capture

        return mfpt_capture(self._store, N, radius=radius, **options)
