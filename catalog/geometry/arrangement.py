"""The geometry that users ask of an entry's points, each part computed once."""

from functools import cached_property, lru_cache

import numpy as np

from catalog.errors import InputError
from catalog.geometry import mesh
from catalog.geometry.congruence import handedness
from catalog.geometry.groups import LINEAR
from catalog.geometry.hull import Coordination, coordination
from catalog.geometry.orientation import standard_rotation
from catalog.geometry.sphere import min_distance
from catalog.geometry.symmetry import Symmetry, operations, point_group
from catalog.support.arrays import Floats, Integers

# Enough for a loop over the minima of one size. One of 1,000 points takes about 0.3 MB.
_KEPT = 256


class Arrangement:
    """Points (N, 3) that never change. Callers copy the arrays that they hand on."""

    def __init__(self, points: Floats) -> None:
        self._points = points

    @property
    def hull(self) -> Coordination:
        """The triangulated hull, or an InputError if there is none."""
        if not self._coordination.counts:
            raise InputError(
                f"these points (N = {len(self._points)}) lie in one plane, so they have no "
                "triangles, neighbours or defects: a hull needs N = 4 or more, and a volume"
            )
        return self._coordination

    @cached_property
    def neighbours(self) -> list[Integers]:
        """Each particle's neighbours, in order around it."""
        return mesh.neighbour_rings(self.hull)

    @cached_property
    def defect_groups(self) -> list[Integers]:
        """The connected groups of particles that are not six-fold."""
        return mesh.defect_groups(self.hull)

    @cached_property
    def cell_areas(self) -> Floats:
        """The areas of the Voronoi cells."""
        return mesh.cell_areas(self._points, self._coordination)

    @cached_property
    def covering_radius(self) -> float:
        """The chord from the deepest hole to the particles around it."""
        return mesh.covering_radius(self._points, self._coordination)

    @cached_property
    def min_distance(self) -> float:
        """The shortest chord between two particles."""
        return min_distance(self._points)

    @property
    def finite_operations(self) -> Floats:
        """The symmetry's matrices, or an InputError if they are infinitely many."""
        if point_group(self._symmetry) == LINEAR:
            raise InputError(
                "N = 2 has infinitely many symmetry operations: any turn about its axis is one"
            )
        return self._symmetry.matrices

    @property
    def chiral(self) -> bool:
        """Whether every operation is a rotation."""
        return bool((handedness(self._symmetry.matrices) > 0).all())

    @cached_property
    def oriented(self) -> Floats:
        """The points in the standard orientation."""
        return self._points @ standard_rotation(self._points, self._symmetry).T

    @cached_property
    def _coordination(self) -> Coordination:
        return coordination(self._points)

    @cached_property
    def _symmetry(self) -> Symmetry:
        if len(self._points) == 1:
            raise InputError("a single point has no finite symmetry and no standard orientation")
        return operations(self._points)


def arrangement_of(points: Floats) -> Arrangement:
    """The arrangement of the points as they are now: their owner may change them at any time."""
    return _arrangement(np.asarray(points, np.float64).tobytes())


@lru_cache(maxsize=_KEPT)
def _arrangement(points: bytes) -> Arrangement:
    return Arrangement(np.frombuffer(points).reshape(-1, 3))
