"""Starts for thousands of points: a folded lattice with a scar cut along each end of each edge.

Five flat faces meet at a corner with 300°, where the sphere has 360°. A large lattice makes up
for that with lines of dislocations (Bowick, Nelson and Travesset, Phys. Rev. B 62, 8738, 2000).
Taking one point from each row that crosses an edge, from the corner up to some place, leaves a
dislocation there once the gap has closed. So the surplus of a net is cut out in slits that are a
whole number of steps wide, and widen towards the corners.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from catalog.builders.strategies import nets
from catalog.geometry.sphere import one_of_each_pair
from catalog.support.arrays import Floats

# The best surplus, as a share of N, is about the first less the second over √N, and at least the
# third. Faces that fit the sphere at their edges' middles overlap by 0.089.
_FULL_SURPLUS, _SURPLUS_LAG, _LEAST_SURPLUS = 0.086, 2.7, 0.03
_DRAWS = 6000
# Nets are drawn within this share of that surplus, and with rows at 30° to the edges or this
# much less: a slit should cross a row squarely.
_SURPLUS_RANGE, _ANGLE_RANGE = 0.15, math.radians(8)
# What a net costs, as a share of the Fibonacci spiral's excess energy: at the end of each of the
# two ranges, and for a strain of 1 times 1/N.
_SURPLUS_COST, _ANGLE_COST, _STRAIN_COST = 0.002, 0.002, 14.0
# A slit narrows with the square of the way to its tip. As a share of the way to the edge's middle,
# that lies at this many times the surplus's share, but between these limits.
_REACH, _REACHES = 15, (0.4, 0.9)
# The slits' widths differ by this share, so that they do not all open at once.
_UNEVEN = 0.2


def scarred_lattices(
    count: int, rng: np.random.Generator, antipodal: bool = False
) -> Iterator[Floats]:
    """Starts (count, 3) without end, the most promising first.

    With `antipodal`, each is one half of a start whose points come in opposite pairs.
    """
    size = 2 * count if antipodal else count
    while True:
        for net in _ranked_nets(size, rng, antipodal):
            places = nets.beside_edges(net)
            points = places.points[np.argsort(-_depths(places, size, rng), kind="stable")]
            yield (one_of_each_pair(points) if antipodal else points)[:count]


def _ranked_nets(size: int, rng: np.random.Generator, antipodal: bool) -> nets.Complexes:
    """The better half of some drawn nets that have enough points."""
    surplus = max(_FULL_SURPLUS - _SURPLUS_LAG / math.sqrt(size), _LEAST_SURPLUS) * size
    sizes = size + surplus * (1 + _SURPLUS_RANGE * rng.uniform(-1, 1, _DRAWS))
    angles = np.pi / 6 - _ANGLE_RANGE * rng.random(_DRAWS)
    draw = nets.draw_paired_nets if antipodal else functools.partial(nets.draw_nets, 1)
    drawn = draw(sizes, angles, rng)
    drawn = drawn[np.unique(nets.shape_keys(drawn), return_index=True)[1]]
    drawn = drawn[nets.point_counts(drawn) >= size]
    costs = (
        _SURPLUS_COST * (((nets.point_counts(drawn) - size) / surplus - 1) / _SURPLUS_RANGE) ** 2
        + _ANGLE_COST * ((np.angle(drawn.mean(axis=1)) - np.pi / 6) / _ANGLE_RANGE) ** 2
        + _STRAIN_COST * nets.strains(drawn) / size
    )
    ranked: nets.Complexes = drawn[np.argsort(costs, kind="stable")[: (len(drawn) + 1) // 2]]
    return ranked


def _depths(places: nets.Places, size: int, rng: np.random.Generator) -> Floats:
    """How wide the slits must be at the corners before each point falls into one."""
    # Of two points half a step to either side of an edge, the first slit takes only one.
    steps = np.floor(2 * np.abs(places.across + 1e-6)) + 0.5
    reach = np.clip(_REACH * (len(steps) / size - 1), *_REACHES)
    narrowing = np.maximum(1 - places.along / reach, 1e-3) ** 2
    depths: Floats = steps / narrowing / rng.uniform(1 - _UNEVEN, 1 + _UNEVEN, 60)[places.ends]
    return depths
