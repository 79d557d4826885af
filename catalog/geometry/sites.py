"""Where the paper's growth step adds a particle."""

import numpy as np

from catalog.geometry import hull
from catalog.geometry.sphere import frames, normalise
from catalog.geometry.symmetry import Symmetry, operations
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import COPLANAR

# Operations applied at a time, which bounds the memory for very large groups.
_BATCH = 120


def growth_sites(
    points: Floats,
    symmetry: Symmetry | None = None,
    coordination: hull.Coordination | None = None,
    triangles: Integers | None = None,
) -> Floats:
    """Unit vectors (M, 3) over the centres of the hull's triangles, one per symmetry class.

    A triangle centred on the origin gives its outward normal, planar points give the poles of
    their plane, and two points give one on their equator. Pass what is known, to save time.
    """
    if len(points) == 2:
        return frames(points[0], points[1])[2:]
    symmetry = symmetry or operations(points)
    if triangles is None:
        triangles = (coordination or hull.coordination(points)).triangles
    if not len(triangles):
        pole = hull.plane_normal(points)
        equivalent = (symmetry.matrices @ pole @ pole < 0).any()
        return np.array([pole] if equivalent else [pole, -pole])

    # A class is known by its lowest triangle, with the sorted corners read as one number.
    digits = len(points) ** np.arange(3)
    classes = np.sort(triangles) @ digits
    for start in range(1, len(symmetry.permutations), _BATCH):
        images = symmetry.permutations[start : start + _BATCH, triangles]
        classes = np.minimum(classes, (np.sort(images) @ digits).min(axis=0))
    triangles = triangles[np.unique(classes, return_index=True)[1]]

    centres = points[triangles].mean(axis=1)
    central = np.linalg.norm(centres, axis=1) <= COPLANAR
    centres[central] = hull.triangle_normals(points, triangles[central])
    return normalise(centres)
