"""Points on the unit sphere: making them, and converting them to and from angles."""

import numpy as np
from numpy.typing import ArrayLike

from catalog.support.arrays import Floats


def normalise(points: ArrayLike) -> Floats:
    """The vectors along the last axis, scaled to length 1."""
    vectors = np.asarray(points, dtype=np.float64)
    unit: Floats = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return unit


def random_points(n: int, rng: np.random.Generator) -> Floats:
    """n independent, uniformly distributed points, shape (n, 3)."""
    return normalise(rng.standard_normal((n, 3)))


def random_rotation(rng: np.random.Generator) -> Floats:
    """A uniformly distributed rotation, shape (3, 3)."""
    first, second = random_points(2, rng)
    return frames(first, second)


def one_of_each_pair(points: Floats) -> Floats:
    """Of points (2n, 3) in opposite pairs, those on one side of a plane that none is in."""
    half: Floats = points[points @ np.sqrt([0.17, 0.31, 0.52]) > 0]
    return half


def min_distance(points: Floats) -> float:
    """The shortest chord between two of the points (N, 3), in linear memory; infinite for one."""
    from scipy.spatial import KDTree

    return float(KDTree(points).query(points, k=[2])[0].min())


def frames(first: Floats, second: Floats) -> Floats:
    """Right-handed orthonormal frames (..., 3, 3), by rows, from unit vectors (..., 3).

    Row 0 is `first`, and row 2 is normal to both. Where they are parallel, any normal serves.
    """
    normal = np.cross(first, second)
    parallel = np.linalg.norm(normal, axis=-1, keepdims=True) <= np.finfo(np.float64).eps
    if parallel.any():
        normal = np.where(parallel, np.eye(3)[np.abs(first).argmin(axis=-1)], normal)
    along = normalise(np.cross(normal, first))
    return np.stack([first, along, np.cross(first, along)], axis=-2)


def to_angles(points: Floats) -> tuple[Floats, Floats]:
    """The polar angle θ in [0, π] and the azimuth φ in [−π, π] of points (..., 3), in radians."""
    x, y, z = np.moveaxis(points, -1, 0)
    # arccos(z) would lose half of the digits near a pole.
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def from_angles(theta: ArrayLike, phi: ArrayLike) -> Floats:
    """The points (sin θ cos φ, sin θ sin φ, cos θ), shape (..., 3)."""
    polar, azimuth = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    radius = np.sin(polar)
    return np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.cos(polar)], axis=-1)
