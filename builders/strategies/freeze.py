"""Starts from a liquid that freezes under a symmetry, into lattices that no net describes well."""

import math

from catalog.builders.kernels.relaxation import ROUGH
from catalog.builders.relaxation.relax import Starts, heat, relax
from catalog.builders.strategies.request import Request
from catalog.builders.strategies.symmetric import random_orbits

# How often each group is drawn. Under a smaller one too many particles are free to freeze well,
# and a mirror strains the lattice. S4 and C6 are no symmetries of an icosahedron, so no net has
# them. C3 fits every size.
_GROUPS = {"S4": 8, "D2": 6, "D3": 3, "C3": 1, "S6": 1, "C6": 1, "C5": 0.5, "T": 0.5, "C4": 0.3}
# As shares of the melting temperature, the first and the last.
# Longer runs find less for their cost.
_TEMPERATURES, _STEPS = (1.2, 0.6), 200


def freeze(request: Request) -> Starts:
    """Random orbits, cooled through the melting point under their symmetry."""
    rng = request.generator()
    drawn = random_orbits(request, _GROUPS, rng)
    # Dynamics would fling close pairs apart. With no hope, a relaxation stops once it has slowed.
    liquids = relax(request.potential, Starts(drawn.points, drawn.orbits), ceiling=-math.inf).points
    for points, orbits in zip(liquids, drawn.orbits, strict=True):
        points[:] = heat(request.potential, points, orbits, _TEMPERATURES, _STEPS, rng)
    # A crystal that is still warm often rests near a saddle, where a race would give it up.
    crystals = relax(request.potential, Starts(liquids, drawn.orbits), target=ROUGH).points
    return Starts(crystals, drawn.orbits, release=True)
