"""Everything that an entry records about the shape of its points."""

from dataclasses import dataclass

from scipy.spatial.distance import pdist

from catalog.geometry.groups import LINEAR
from catalog.geometry.hull import coordination
from catalog.geometry.sites import growth_sites
from catalog.geometry.symmetry import operations, point_group
from catalog.support.arrays import Floats


@dataclass(frozen=True)
class Shape:
    """The fields of an entry that follow from its coordinates without a potential."""

    coordination_counts: dict[int, int]
    quadrilateral_faces: int
    scars: int
    point_group: str
    symmetry_order: int | None
    min_distance: float
    growth_starts: int


def describe(points: Floats) -> Shape:
    """The shape of points (N, 3), the same under any rotation, reflection and order."""
    hull = coordination(points)
    symmetry = operations(points)
    label = point_group(symmetry)
    return Shape(
        coordination_counts=hull.counts,
        quadrilateral_faces=hull.quadrilateral_faces,
        scars=hull.scars,
        point_group=label,
        symmetry_order=None if label == LINEAR else len(symmetry.matrices),
        min_distance=float(pdist(points).min()),
        growth_starts=len(growth_sites(points, symmetry, hull)),
    )
