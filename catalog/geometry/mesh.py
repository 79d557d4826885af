"""What follows from the triangulated hull: neighbours, defects and Voronoi cells."""

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from catalog.geometry.diagonals import REGULAR
from catalog.geometry.hull import plane_normal, triangle_normals
from catalog.geometry.sphere import frames, normalise
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import COPLANAR


def is_closed(triangles: Integers, n: int) -> bool:
    """Whether the triangles use all n points, and each edge once in either direction."""
    start, end, _ = _corners(triangles).T
    edges = np.unique(start * n + end)
    return len(triangles) == 2 * n - 4 and np.array_equal(edges, np.sort(end * n + start))


def neighbour_rings(triangles: Integers) -> list[Integers]:
    """Each particle's neighbours, from the lowest index on, anticlockwise seen from outside."""
    following: list[dict[int, int]] = [{} for _ in range(triangles.max() + 1)]
    for centre, neighbour, after in _corners(triangles).tolist():
        following[centre][neighbour] = after
    rings = []
    for steps in following:
        ring = [min(steps)]
        while len(ring) < len(steps):
            ring.append(steps[ring[-1]])
        rings.append(np.array(ring, dtype=np.int64))
    return rings


def defect_groups(triangles: Integers) -> list[Integers]:
    """The connected groups of particles with c ≠ 6, the largest first."""
    defect = np.bincount(triangles.ravel()) != REGULAR
    edges = _corners(triangles)[:, :2]
    a, b = edges[defect[edges].all(axis=1)].T
    links = coo_array((np.ones(len(a)), (a, b)), shape=(len(defect),) * 2)
    labels = connected_components(links, directed=False)[1]
    members = np.flatnonzero(defect)[np.argsort(labels[defect], kind="stable")]
    groups = np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)
    return sorted(groups, key=lambda group: (-len(group), group[0]))


def cell_areas(points: Floats, triangles: Integers) -> Floats:
    """The areas (N,) of the Voronoi cells on the unit sphere.

    The corners of a cell are the outward normals of its particle's triangles. Each side makes a
    spherical triangle (x, a, b) with the particle, whose area A has
    tan(A/2) = x · (a × b) / (1 + x · a + a · b + b · x).
    """
    n = len(points)
    if not len(triangles):
        return _lune_areas(points)
    corners = _corners(triangles)
    centre, neighbour, after = corners.T
    a = normalise(triangle_normals(points, corners))
    # The next triangle around a particle starts with the neighbour that this one ends with.
    keys = centre * n + neighbour
    order = np.argsort(keys)
    b = a[order[np.searchsorted(keys[order], centre * n + after)]]
    x = points[centre]
    halves = np.arctan2(np.vecdot(x, np.cross(a, b)), 1 + np.vecdot(x, a + b) + np.vecdot(a, b))
    return np.asarray(np.bincount(centre, 2 * halves, minlength=n), dtype=np.float64)


def covering_radius(points: Floats, triangles: Integers) -> float:
    """The longest chord from a place on the sphere to the particle nearest to it.

    That place is a corner of a cell, unless a hemisphere holds all particles. Then it lies
    opposite the point of their hull that is nearest to the centre.
    """
    shares = nnls(np.vstack([points.T, np.ones(len(points))]), np.array([0.0, 0, 0, 1]))[0]
    depth = np.linalg.norm(shares @ points) / shares.sum()
    if depth > COPLANAR or not len(triangles):
        return float(np.sqrt(2 + 2 * depth))
    holes = normalise(triangle_normals(points, triangles))
    return float(np.linalg.norm(holes - points[triangles[:, 0]], axis=1).max())


def _corners(triangles: Integers) -> Integers:
    """Each triangle three times, starting from each of its corners."""
    return np.vstack([np.roll(triangles, shift, axis=1) for shift in range(3)])


def _lune_areas(points: Floats) -> Floats:
    """Points on one circle have lunes for cells. A lune's area is twice its angle."""
    _, along, across = frames(plane_normal(points), points[0])
    azimuths = np.arctan2(points @ across, points @ along)
    order = np.argsort(azimuths)
    gaps = np.diff(azimuths[order], append=azimuths[order[0]] + 2 * np.pi)
    areas = np.empty(len(points))
    areas[order] = gaps + np.roll(gaps, 1)
    return areas
