"""What a strategy is asked for."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from catalog.builders.strategies.pattern import Pattern, draw_subgroup
from catalog.geometry import hull
from catalog.geometry.sites import growth_sites
from catalog.geometry.symmetry import Symmetry, operations
from catalog.potentials import Potential
from catalog.support.arrays import Floats


@dataclass(frozen=True)
class Request:
    """One batch of starts for a potential and size.

    A sampled strategy makes `count` starts. Any other has a fixed list of starts for each source,
    and makes the `part` of it.
    """

    potential: Potential
    N: int
    count: int
    part: slice
    source: Floats  # the minimum to start from; empty for a strategy that needs none
    seed: tuple[int, ...]
    first: int = 0  # how many starts the strategy has made at this size before, in any run
    keep_symmetry: bool = True  # that a start inherits from its source
    # What is known of the source already. Finding it anew would cost a tenth of the batch.
    group: Floats | None = None  # its symmetry operations (k, 3, 3)
    triangles_only: bool = False  # its hull has no larger face

    @property
    def starts(self) -> range:
        """The numbers of the starts to make."""
        return range(self.first, self.first + self.count)

    def generator(self) -> np.random.Generator:
        """The batch's own random numbers."""
        return np.random.default_rng(self.seed)

    def symmetry(self) -> Symmetry:
        """The source's symmetry operations."""
        return _symmetry(*self._key)

    def sites(self) -> Floats:
        """Where growth adds a particle to the source."""
        return _sites(*self._key, self.triangles_only)

    def pattern(self, rng: np.random.Generator) -> Pattern:
        """The source under a random part of its symmetry, which the starts can keep."""
        group = self.symmetry().matrices if self.group is None else self.group
        return Pattern.of(self.source, draw_subgroup(group, self.N - len(self.source), rng))

    @property
    def _key(self) -> tuple[bytes, bytes | None]:
        return self.source.tobytes(), None if self.group is None else self.group.tobytes()


@functools.lru_cache(maxsize=64)
def _symmetry(source: bytes, group: bytes | None) -> Symmetry:
    points = np.frombuffer(source).reshape(-1, 3)
    if group is None:
        return operations(points)
    matrices = np.frombuffer(group).reshape(-1, 3, 3).copy()
    if len(matrices) == 1:
        return Symmetry(matrices, np.arange(len(points))[None])
    return Symmetry(matrices, KDTree(points).query(points @ matrices.mT)[1])


@functools.lru_cache(maxsize=512)
def _sites(source: bytes, group: bytes | None, triangles_only: bool) -> Floats:
    """All of a size's sources take turns, so each comes back once for every part of its starts."""
    points = np.frombuffer(source).reshape(-1, 3)
    triangles = hull.triangles(points) if triangles_only else None
    return growth_sites(points, _symmetry(source, group), triangles=triangles)
