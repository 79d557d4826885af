"""The geometry that users ask of a set of points, each part computed once."""

from functools import cached_property, lru_cache

import numpy as np

from catalog.errors import InputError
from catalog.geometry import hull, mesh
from catalog.geometry.congruence import handedness
from catalog.geometry.groups import LINEAR
from catalog.geometry.orientation import standard_rotation
from catalog.geometry.sphere import min_distance
from catalog.geometry.symmetry import Symmetry, operations, point_group
from catalog.geometry.weights import Rules
from catalog.support.arguments import MAX_SIZE
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SYMMETRY

# Enough for a loop over the minima of one size. One of 1,000 points takes about 0.3 MB.
_KEPT, _LARGE, _KEPT_LARGE = 256, 2000, 4
# Choosing the diagonals of flat faces takes memory as N², and much time for a grid. In a cluster,
# faces would pass for flat that are not. So points that are no entry have it done within these.
_FEW, _APART = 200, 0.01


class Arrangement:
    """Points (N, 3) that never change. Callers copy the arrays that they hand on.

    The triangles of an `entry` always have the diagonals behind its coordination counts.
    """

    def __init__(self, points: Floats, entry: bool) -> None:
        self._points, self._entry = points, entry

    @property
    def triangles(self) -> Integers:
        """The triangulated hull, or an InputError if there is none."""
        if not len(self.faces):
            raise InputError(
                f"these points (N = {len(self._points)}) lie in one plane, so they have no "
                "triangles, neighbours or defects: a hull needs N = 4 or more, and a volume"
            )
        return self.faces

    @cached_property
    def faces(self) -> Integers:
        """The triangles (T, 3), of which points in one plane have none."""
        if self._entry or (len(self._points) <= _FEW and self.min_distance > _APART):
            return hull.coordination(self._points).triangles
        return self._any_triangles

    @cached_property
    def neighbours(self) -> list[Integers]:
        """Each particle's neighbours, in order around it."""
        return mesh.neighbour_rings(self.triangles)

    @cached_property
    def defect_groups(self) -> list[Integers]:
        """The connected groups of particles that are not six-fold."""
        return mesh.defect_groups(self.triangles)

    @cached_property
    def cell_areas(self) -> Floats:
        """The areas of the Voronoi cells."""
        return mesh.cell_areas(self._points, self._any_triangles)

    @cached_property
    def covering_radius(self) -> float:
        """The chord from the deepest hole to the particles around it."""
        return mesh.covering_radius(self._points, self._any_triangles)

    @cached_property
    def min_distance(self) -> float:
        """The shortest chord between two particles."""
        return min_distance(self._points)

    @cached_property
    def rules(self) -> Rules:
        """The quadrature rules."""
        return Rules(self._points, self._entry)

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
    def _any_triangles(self) -> Integers:
        """The hull with the diagonals that rounding gives, on which no cell depends."""
        triangles, n = hull.triangles(self._points), len(self._points)
        # Points that all but coincide seem to lie in one plane, whether they do or not.
        flat = not len(triangles) and (n < 4 or self.min_distance > SYMMETRY)
        if not flat and not mesh.is_closed(triangles, n):
            raise InputError(
                "some of these points are too close together to be triangulated in double "
                f"precision: the closest two are {self.min_distance:.1e} apart"
            )
        return triangles

    @cached_property
    def _symmetry(self) -> Symmetry:
        refuse_dense(len(self._points), "symmetry operations")
        return operations(self._points)


def refuse_dense(n: int, work: str) -> None:
    """Raise if work that holds all pairs of n particles at once has none, or too many."""
    if n == 1:
        raise InputError(f"{work} need two particles, and this is a single point")
    if n > MAX_SIZE:
        raise InputError(f"the limit for {work} is {MAX_SIZE:,} particles, and these are {n:,}")


def arrangement_of(points: Floats, *, entry: bool) -> Arrangement:
    """The arrangement of the points as they are now: their owner may change them at any time."""
    kept = _small_ones if len(points) <= _LARGE else _large_ones
    return kept(np.asarray(points, np.float64).tobytes(), entry)


def _arrangement(points: bytes, entry: bool) -> Arrangement:
    return Arrangement(np.frombuffer(points).reshape(-1, 3), entry)


_small_ones = lru_cache(_KEPT)(_arrangement)
_large_ones = lru_cache(_KEPT_LARGE)(_arrangement)
