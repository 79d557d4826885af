"""The convex hull of a configuration, and the coordination numbers that it defines."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from catalog.geometry.congruence import canonical_order
from catalog.geometry.diagonals import REGULAR, choose_diagonals
from catalog.geometry.polygons import Face
from catalog.geometry.sphere import normalise
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import COPLANAR, UNIT_LENGTH

# The two other corners of a triangle, for each corner.
_OPPOSITE_SIDE = np.array([[1, 2], [2, 0], [0, 1]])


@dataclass(frozen=True, eq=False)
class Coordination:
    """Each particle's number of neighbours c in the hull, with the best diagonals drawn.

    Points that span no solid have degrees of 0, and no counts, scars or triangles.
    """

    degrees: Integers  # (N,)
    counts: dict[int, int]  # c -> number of particles, sorted and without zeros
    quadrilateral_faces: int  # faces with four or more corners
    scars: int  # connected groups of particles with c ≠ 6
    triangles: Integers  # (2N − 4, 3), anticlockwise seen from outside


def plane_normal(points: Floats) -> Floats:
    """The unit normal (3,) of the plane that fits the points best."""
    centred = points - points.mean(axis=0)
    normal: Floats = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    return normal


def triangle_normals(points: Floats, corners: Integers) -> Floats:
    """(b − a) × (c − a) for each triangle (a, b, c) of (T, 3): twice its area in length."""
    a, b, c = points[corners.T]
    return np.cross(b - a, c - a)


def triangles(points: Floats) -> Integers:
    """The hull's triangles (T, 3), anticlockwise seen from outside; none for planar points.

    The diagonals of larger faces are an accident of rounding here. `coordination` chooses them.
    """
    if not _spans_solid(points):
        return np.empty((0, 3), dtype=np.int64)
    return _outward(points, ConvexHull(points).simplices.astype(np.int64))


def coordination(points: Floats) -> Coordination:
    """The coordination of points (N, 3), the same under any rotation, reflection and order.

    Faces with four or more corners are cut by the diagonals that minimise Σ(6 − c)². Ties go to
    the fewest particles of the most extreme c, and then to the fewest scars.
    """
    n = len(points)
    if not _spans_solid(points):
        return Coordination(np.zeros(n, dtype=np.int64), {}, 0, 0, np.empty((0, 3), dtype=np.int64))
    hull = ConvexHull(points)
    simplices = hull.simplices.astype(np.int64)
    # Each edge once, with the triangle on either side of it.
    near, corner = np.nonzero(hull.neighbors > np.arange(len(simplices))[:, None])
    far = hull.neighbors[near, corner]
    edges = simplices[near[:, None], _OPPOSITE_SIDE[corner]]
    apexes = simplices[far].sum(axis=1) - edges.sum(axis=1)
    flat = _coplanar(points[np.vstack([edges.T, simplices[near, corner], apexes])])

    order = np.arange(n)
    faces: list[Face] = []
    if flat.any():
        order = canonical_order(points)
        place = np.argsort(order)
        links = coo_array((flat[flat], (near[flat], far[flat])), shape=(len(simplices),) * 2)
        labels = connected_components(links, directed=False)[1]
        in_face = np.zeros(len(simplices), dtype=bool)
        for label in np.unique(labels[near[flat]]):
            patch = labels == label
            corners = np.unique(place[simplices[patch]])
            # Around points that almost coincide, a flat patch need not be a polygon.
            if len(corners) == patch.sum() + 2:
                faces.append(_face(points[order[corners]], corners))
                in_face |= patch
        edges = place[edges[~in_face[near] | (labels[near] != labels[far])]]
        simplices = simplices[~in_face]

    degrees = np.bincount(edges.ravel(), minlength=n)
    may_be_defect = degrees != REGULAR
    may_be_defect[[v for face in faces for v in face]] = True
    cut, scars = choose_diagonals(
        faces, degrees.tolist(), edges[may_be_defect[edges].all(axis=1)].tolist()
    )
    simplices = np.vstack([simplices, order[np.array(cut, dtype=np.int64).reshape(-1, 3)]])
    degrees = np.bincount(simplices.ravel(), minlength=n)
    counts = {c: count for c, count in enumerate(np.bincount(degrees).tolist()) if count}
    return Coordination(degrees, counts, len(faces), scars, _outward(points, simplices))


def _spans_solid(points: Floats) -> bool:
    if len(points) < 4:
        return False
    # The points of a small cap rise from a plane by the square of its width only.
    width = min(1.0, float(np.ptp(points, axis=0).max()))
    return bool(np.ptp(points @ plane_normal(points)) > max(COPLANAR * width**2, UNIT_LENGTH))


def _coplanar(corners: Floats) -> NDArray[np.bool_]:
    """Whether the least height of each tetrahedron of (4, k, 3) is within the tolerance.

    Unlike the height over one chosen side, that does not depend on the diagonal drawn.
    """
    spokes = corners[1:] - corners[0]
    sides = np.cross(spokes, spokes[[1, 2, 0]])
    sides = np.concatenate([sides, sides.sum(axis=0, keepdims=True)])
    largest = np.sqrt(np.einsum("ski,ski->sk", sides, sides).max(axis=0))
    flat: NDArray[np.bool_] = (
        np.abs(np.einsum("ki,ki->k", sides[0], spokes[2])) <= COPLANAR * largest
    )
    return flat


def _face(points: Floats, corners: Integers) -> Face:
    """The rising numbers of coplanar points, in order around them from the lowest's lower side."""
    spokes = points - points.mean(axis=0)
    along = normalise(spokes[0])
    across = spokes - np.outer(spokes @ along, along)
    sideways = across[np.abs(across).sum(axis=1).argmax()]
    angles = np.arctan2(across[1:] @ sideways, spokes[1:] @ along) % (2 * np.pi)
    rest = corners[1:][np.argsort(angles)].tolist()
    return (int(corners[0]), *min(rest, rest[::-1]))


def _outward(points: Floats, corners: Integers) -> Integers:
    spokes = points[corners[:, 0]] - points.mean(axis=0)
    inward = np.vecdot(triangle_normals(points, corners), spokes) < 0
    return np.where(inward[:, None], corners[:, ::-1], corners)
