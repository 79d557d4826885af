"""Configurations with known geometry, and ways to disguise them."""

from collections import Counter

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist, squareform

from catalog.entry import PointSet
from catalog.geometry.groups import group_matrices
from catalog.geometry.sphere import from_angles, normalise, random_points, random_rotation
from catalog.potentials import POTENTIALS

POLES = np.array([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]])


def ring(n, theta=np.pi / 2, twist=0.0):
    return from_angles(theta, 2 * np.pi * (np.arange(n) + twist) / n)


def spiral(n):
    k = np.arange(n) + 0.5
    return from_angles(np.arccos(1 - 2 * k / n), np.pi * (1 + 5**0.5) * k)


def bipyramid(n):
    return np.vstack([ring(n), POLES])


def prism(n, twist=0.0):
    return np.vstack([ring(n, 1.0), ring(n, np.pi - 1.0, twist)])


def globe(meridians, parallels):
    """The poles and a grid, all of whose cells are coplanar quadrilaterals."""
    thetas = np.linspace(0, np.pi, parallels + 2)[1:-1]
    return np.vstack([POLES, *(ring(meridians, theta) for theta in thetas)])


def orbits(label, seeds):
    return (normalise(seeds) @ group_matrices(label).mT).reshape(-1, 3)


def spread_orbits(label, count, rng):
    """Random orbits of the group, the best separated of a few tries."""
    tries = (orbits(label, random_points(count, rng)) for _ in range(20))
    return max(tries, key=lambda points: pdist(points).min())


def icosahedron():
    theta = np.arctan(2)
    return np.vstack([POLES, ring(5, theta), ring(5, np.pi - theta, 0.5)])


def snub_cube():
    tribonacci = np.roots([1, -1, -1, -1]).real.max()
    return orbits("O", [[1, 1 / tribonacci, tribonacci]])


def chiral_72():
    """Icosahedral without mirrors, like the lowest minima at N = 72."""
    images = orbits("I", [[0.28, 0.11, 0.95]])
    rotations = group_matrices("I")
    fivefold = rotations[np.isclose(np.trace(rotations, axis1=1, axis2=2), (1 + 5**0.5) / 2)]
    skew = fivefold - fivefold.mT
    return np.vstack([images, normalise(skew[:, [2, 0, 1], [1, 2, 0]])])


def disguise(points, rng, noise=0.0):
    """The points turned, mirrored half of the time, shuffled, and with noise in each coordinate."""
    moved = rng.permutation(points) @ random_rotation(rng) * rng.choice([-1, 1])
    return normalise(moved + rng.uniform(-noise, noise, moved.shape))


def point_set(points, **fields):
    """Any points as a PointSet, whose energy is not looked at."""
    plain = {"potential": "coulomb", "energy": 1.5, "gradient_norm": 0.25, "source": "relaxed"}
    return PointSet(coordinates=points, **plain | fields)


def assert_is_the_hull(points, corners):
    assert len(corners) == 2 * len(points) - 4
    sides = Counter((t[i], t[i - 1]) for t in corners.tolist() for i in range(3))
    assert all(count == 1 and sides[b, a] == 1 for (a, b), count in sides.items())
    volume = np.linalg.det(points[corners] - points.mean(axis=0)).sum() / 6
    assert volume == pytest.approx(ConvexHull(points).volume, rel=1e-6, abs=0)


def relax_ne(start):
    """The energy and the points of a minimum of the potential `ne`, to about 1e-6."""

    def energy_and_gradient(flat):
        vectors = flat.reshape(-1, 3)
        points = normalise(vectors)
        r = pdist(points)
        gradient = squareform((1 / r**2 + 0.5 / r + 0.5 / (2 + r)) / r) @ points
        gradient -= points * (gradient * points).sum(axis=1, keepdims=True)
        gradient /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return POTENTIALS["ne"].pair_energy(r).sum(), gradient.ravel()

    options = {"ftol": 1e-15, "gtol": 1e-8}
    end = minimize(energy_and_gradient, start.ravel(), jac=True, method="L-BFGS-B", options=options)
    return end.fun, normalise(end.x.reshape(-1, 3))
