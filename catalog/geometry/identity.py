"""When two sets of points are the same entry."""

import bisect
from collections.abc import Sequence
from typing import Protocol, TypeVar

from catalog.geometry.matching import same_shape
from catalog.support.arrays import Floats
from catalog.support.tolerances import energy_window


class Converged(Protocol):
    """A critical point, such as an entry."""

    @property
    def energy(self) -> float: ...

    @property
    def coordinates(self) -> Floats: ...


C = TypeVar("C", bound=Converged)


def by_energy(candidate: Converged) -> float:
    """The key that the candidates of `find_same` are sorted by."""
    return candidate.energy


def find_same(points: Floats, energy: float, candidates: Sequence[C]) -> C | None:
    """The candidate that converged points are, up to rotation, reflection and order.

    The candidates come in order of energy, which only picks those whose shapes are compared.
    """
    window = energy_window(energy)
    low = bisect.bisect_left(candidates, energy - window, key=by_energy)
    high = bisect.bisect_right(candidates, energy + window, key=by_energy)
    return next((c for c in candidates[low:high] if same_shape(points, c.coordinates)), None)
