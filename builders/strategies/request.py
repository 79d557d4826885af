"""What a strategy is asked for."""

from dataclasses import dataclass

import numpy as np

from catalog.arrays import Floats
from catalog.geometry.symmetry import Symmetry, operations
from catalog.potentials import Potential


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
    keep_symmetry: bool = True  # that a start inherits from its source
    # What the source's entry already says. Finding it anew would cost a tenth of the batch.
    asymmetric: bool = False
    triangles_only: bool = False  # its hull has no larger face

    def generator(self) -> np.random.Generator:
        """The batch's own random numbers."""
        return np.random.default_rng(self.seed)

    def symmetry(self) -> Symmetry:
        """The source's symmetry operations."""
        if self.asymmetric:
            return Symmetry(np.eye(3)[None], np.arange(len(self.source))[None])
        return operations(self.source)
