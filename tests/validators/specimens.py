"""Entries made from closed-form shapes, and catalog files that hold them."""

from dataclasses import asdict, replace

import duckdb
import numpy as np
from scipy.optimize import brentq
from scipy.stats import ortho_group

from catalog.entry import Minimum, Saddle
from catalog.geometry.shape import describe
from catalog.potentials import parse_potential
from catalog.storage import writing
from catalog.storage.store import Store
from catalog.validators import derivatives
from catalog.validators.signs import eigenvalue_signs

POLES = np.array([[0, 0, 1.0], [0, 0, -1.0]])


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def ring(count, height=0.0, turn=0.0):
    angles = 2 * np.pi * (np.arange(count) + turn) / count
    radius = np.sqrt(1 - height**2)
    return np.stack([radius * np.cos(angles), radius * np.sin(angles), np.full(count, height)], 1)


def bipyramid(count):
    return np.vstack([ring(count), POLES])


def tetrahedron():
    return np.vstack([ring(3, -1 / 3), POLES[:1]])


def icosahedron():
    return np.vstack([ring(5, 5**-0.5), ring(5, -(5**-0.5), 0.5), POLES])


def cube():
    return np.vstack([ring(4, 3**-0.5), ring(4, -(3**-0.5))])


def antiprism(name):
    """The square antiprism whose height is in balance under a potential."""

    def points(height):
        return np.vstack([ring(4, height), ring(4, -height, 0.5)])

    def lift(height):
        return derivatives.gradient(parse_potential(name), points(height))[0, 2]

    return points(brentq(lift, 0.4, 0.7, xtol=1e-16))


def disguised(points, seed=0):
    """Rotated, mirrored and shuffled."""
    rng = np.random.default_rng(seed)
    matrix = ortho_group.rvs(3, random_state=rng)
    return unit(rng.permutation(points) @ matrix * -np.sign(np.linalg.det(matrix)))


def stalled_bipyramid(potential, distance):
    """A point on the floor of the flat valley at N = 7, as a relaxation leaves it."""
    points = bipyramid(5)
    points[:5, 2] = distance * unit(np.cos(4 * np.pi * np.arange(5) / 5))
    return valley_floor(potential, points, soft=2)


def valley_floor(potential, points, soft):
    """Relax all modes but the softest few."""
    for _ in range(6):
        points = unit(points)
        basis = derivatives.ReducedBasis.at(points)
        values, modes = np.linalg.eigh(derivatives.reduced_hessian(potential, points, basis))
        gradient = basis.components(derivatives.gradient(potential, points))
        stiff = modes[:, soft:]
        points = points - basis.motion(stiff @ (gradient @ stiff / values[soft:]))
    return unit(points)


def entry_of(name, points, kind=None, **changes):
    """An entry whose stored figures are true of `points`, until `changes` are applied."""
    potential = parse_potential(name)
    eigenvalues = derivatives.reduced_eigenvalues(potential, points)
    signs = eigenvalue_signs(eigenvalues)
    kind = kind or (Saddle if signs[0] < 0 else Minimum)
    entry = kind(
        id=f"{name}-{len(points)}-{kind.__name__.lower()}",
        potential=name,
        N=len(points),
        energy=derivatives.energy(potential, points),
        coordinates=points,
        gradient_norm=derivatives.norm(derivatives.gradient(potential, points)),
        min_hessian_eigenvalue=float(eigenvalues[0]),
        morse_index=int((signs < 0).sum()) if kind is Saddle else 0,
        degenerate=bool((signs == 0).any()),
        **asdict(describe(points)),
    )
    return replace(entry, **changes)


def catalog_of(path, entries, searched=()):
    """A catalog file, with a finished search for all minima at each (potential, N) named."""

    def fill(connection):
        writing.insert_entries(connection, entries)
        connection.execute("INSERT INTO runs (run, finished) VALUES (1, '2000-01-01')")
        effort = {"run": 1, "lowest_only": False, "relaxations": 1}
        rows = [effort | {"potential": name, "N": size} for name, size in searched]
        writing.insert_rows(connection, "searches", rows)

    writing.commit(path, fill)
    return Store.open(path)


def edit(store, sql):
    """Change a catalog as a user of the plain client would."""
    with duckdb.connect(store.path) as connection:
        connection.execute(sql)


def names(failures):
    return {failure.check for failure in failures}
