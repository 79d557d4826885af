"""Names for the array types in signatures."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Temporaries of this many doubles stay in the processor's cache.
_BLOCK = 16_384


def row_blocks(n: int) -> Iterator[slice]:
    """The rows of an (n, n) matrix, in blocks that are quick to work on element by element."""
    step = max(1, _BLOCK // n)
    return (slice(start, start + step) for start in range(0, n, step))
