"""The order in which a scanner should take directions."""

import numpy as np

from catalog.support.arrays import Floats

# The next direction has the least sum of 1/sin^(2 × this) of its angles to the earlier ones. A
# lower power leaves larger holes, and taking the farthest one leaves the beginnings lopsided.
_POWER = 2


def in_scan_order(directions: Floats) -> Floats:
    """The directions (n, 3), reordered and flipped so that every beginning covers the sphere.

    Each is the one that the earlier ones crowd least, whatever their signs. It then points away
    from them, which evens out a scanner's eddy currents.
    """
    ordered, crowding = np.empty_like(directions), np.zeros(len(directions))
    for k in range(len(directions)):
        chosen = int(crowding.argmin())
        direction, cosines = directions[chosen], ordered[:k] @ directions[chosen]
        nearer = ((1 - cosines) ** -0.5 - (1 + cosines) ** -0.5).sum() > 0
        ordered[k] = -direction if nearer else direction
        crowding += np.maximum(1 - (directions @ direction) ** 2, 1e-12) ** -_POWER
        crowding[chosen] = np.inf
    return ordered
