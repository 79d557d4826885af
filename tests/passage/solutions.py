"""Solutions of the escape and capture problems that share no code with the package."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

GREEN = {
    "escape": lambda r: 2 / r - np.log(r * (2 + r) / 4) - 9 / 5,
    "capture": lambda r: 2 / r + np.log(r / (2 + r)),
}


def galerkin(centres, radius):
    """Capacitance and escape time for equivalent caps, with a flux symmetric about each centre.

    By Mehler's integral, a flux with the right edge singularity has the Legendre coefficients
    ∫ cos((l + ½)t) φ(t) dt over the cap's angle. A harmonic of degree l answers with 1/(l + 1)
    outside and 1/l inside. The slow part of a cap's own series is summed by Parseval's identity.
    """
    angle, degree, mode = 2 * math.asin(radius / 2), np.arange(20_000.0), np.arange(6)[:, None]
    phase = (degree + 0.5) * angle / math.pi
    flux = angle / 2 * (np.sinc(phase - mode) + np.sinc(phase + mode))
    others = legvander(centres[1:] @ centres[0], len(degree) - 1).sum(axis=0)
    parseval = math.pi * angle * np.diag(np.where(mode.ravel() == 0, 1, 0.5))

    def total_flux(response):
        matrix = (flux * ((2 * degree + 1) * response * (1 + others) - 2)) @ flux.T + parseval
        return 4 * math.pi * len(centres) * flux[:, 0] @ np.linalg.solve(matrix, flux[:, 0])

    inside = np.append(0, 1 / degree[1:])
    time = 4 * math.pi / 3 / total_flux(inside) + 1 / 15
    return total_flux(1 / (degree + 1)) / (4 * math.pi), time


def collocation(problem, centres, radius, degree=5, starts=None):
    """The escape time or the capacitance of any caps, and their shares of the flux.

    With starts (k, 3), it gives the time from each and the chances (k, N) instead.

    On each cap, projected on its tangent plane, the flux is a polynomial over √(1 − x² − y²).
    Its potential is computed by quadrature on the true sphere, with nothing expanded in the
    radius, and is made 1 on every cap in the sense of weighted residuals.
    """
    green, radii = GREEN[problem], np.broadcast_to(radius, len(centres))
    rims = radii * np.sqrt(1 - radii**2 / 4)
    powers = np.array([(a, b) for a in range(degree + 1) for b in range(degree + 1 - a)])

    def basis(xy):
        return (xy[..., None, :] ** powers).prod(axis=-1)

    def lift(xy, rim):
        height = np.sqrt(1 - rim**2 * (xy**2).sum(axis=-1, keepdims=True))
        return np.concatenate([rim * xy, height], axis=-1)

    def directions(count, turn):
        angles = (np.arange(count) + 0.25) * turn / count
        return np.column_stack([np.cos(angles), np.sin(angles)])

    rings, spokes = degree + 1, 5 * degree
    heights, weights = (each[rings:] for each in leggauss(2 * rings))
    nodes = (np.sqrt(1 - heights**2)[:, None, None] * directions(spokes, 2 * np.pi)).reshape(-1, 2)
    shapes = basis(nodes) * np.repeat(weights, spokes)[:, None] * 2 * np.pi / spokes

    # A cap's potential on itself, along the chords through each node: that removes the 1/r.
    lines, along = directions(48, np.pi), np.cos((np.arange(60) + 0.5) * np.pi / 60)
    middle = -nodes @ lines.T
    half = np.sqrt(middle**2 + 1 - (nodes**2).sum(axis=1, keepdims=True))
    steps = middle[..., None] + half[..., None] * along
    xy, on_itself = nodes[:, None, None] + steps[..., None] * lines[:, None], {}
    for rim in set(rims):
        r = np.linalg.norm(lift(xy, rim) - lift(nodes, rim)[:, None, None], axis=-1)
        kernel = green(r) * np.abs(steps) * np.pi**2 / steps[0].size
        x, y = (np.polynomial.polynomial.polyvander(xy[..., k], degree) for k in (0, 1))
        moments = np.einsum("nlsa,nlsb->nab", kernel[..., None] * x, y, optimize=True)
        on_itself[rim] = moments[:, powers[:, 0], powers[:, 1]]

    turns = [np.vstack([null_space([centre]).T, centre]) for centre in centres]
    caps = [lift(nodes, rim) @ turn for rim, turn in zip(rims, turns, strict=True)]
    matrix = np.zeros((len(caps), len(powers)) * 2)
    for i, cap in enumerate(caps):
        matrix[i, :, i] = shapes.T @ on_itself[rims[i]]
        for j in range(i):
            matrix[i, :, j] = shapes.T @ green(cdist(cap, caps[j])) @ shapes
            matrix[j, :, i] = matrix[i, :, j].T
    # The flux that puts one cap at the potential 1, and the others at 0.
    each = np.kron(np.eye(len(caps)), shapes.sum(axis=0)).T
    alone = np.linalg.solve(matrix.reshape(len(each), -1), each)
    fluxes = each.sum(axis=1) @ alone
    total, shares = fluxes.sum(), fluxes / fluxes.sum()
    if starts is None:
        return 1 / (3 * total) if problem == "escape" else total, shares
    x, wall = np.array(starts, float), np.vstack(caps)
    r = cdist(x, wall)
    g = 2 / r + np.log(2 / (1 - x @ wall.T + r)) + (x * x).sum(axis=1, keepdims=True) / 2 - 2.3
    raised = (g.reshape(len(x), len(caps), -1) @ shapes).reshape(len(x), -1) @ alone
    rest = 1 - raised.sum(axis=1)
    return rest / (3 * total), raised + np.outer(rest, shares)


def random_walk(centres, radius, walkers, seed, start=None):
    """The time at D = 1 at which each walker leaves the unit ball, and the window that it takes.

    A step to a random point at the distance s takes s²/6 on average. Steps reach as far as the
    wall, or a little beyond it where no window is near; the wall then mirrors them.
    """
    rng = np.random.default_rng(seed)

    def directions(count):
        vectors = rng.standard_normal((count, 3))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    x = directions(walkers) * np.cbrt(rng.random((walkers, 1)))
    x = x if start is None else np.tile(np.array(start, float), (walkers, 1))
    times, exits, inside = np.zeros(walkers), np.zeros(walkers, int), np.arange(walkers)
    while len(inside):
        r = np.linalg.norm(x, axis=1)
        gaps = np.sqrt(np.abs(2 - 2 * x @ centres.T / r[:, None])) - radius
        beside = gaps.min(axis=1)
        x *= np.minimum(1, (2 - r) / r)[:, None]
        gone = (r > 1 - 1e-4) & (beside < 0)
        exits[inside[gone]] = gaps[gone].argmin(axis=1)
        step = np.maximum(np.abs(1 - r), np.clip(0.9 * beside, 1e-4, 0.05))[~gone]
        x, inside = x[~gone] + step[:, None] * directions(len(step)), inside[~gone]
        times[inside] += step**2 / 6
    return times, exits


def absorbing_sphere_time(size, offset):
    """The mean capture time for a fully absorbing target in the unit ball, from multipoles."""
    cosines, weights = leggauss(60)
    rays = np.column_stack([np.sqrt(1 - cosines**2), cosines])
    centre, degree = np.array([0, offset]), np.arange(25)

    def basis(x):
        r, s = (
            np.linalg.norm(x, axis=-1, keepdims=True),
            np.linalg.norm(x - centre, axis=-1, keepdims=True),
        )
        inner = r**degree * legvander(x[..., 1] / r[..., 0], degree[-1])
        outer = (size / s) ** (degree + 1) * legvander((x - centre)[..., 1] / s[..., 0], degree[-1])
        return np.concatenate([inner, outer, -(r**2) / 6], axis=-1)

    slope = (basis(rays * (1 + 1e-5)) - basis(rays * (1 - 1e-5))) / 2e-5
    conditions = np.vstack([basis(centre + size * rays), slope])
    scale = np.abs(conditions[:, :-1]).max(axis=0)
    solution = np.linalg.lstsq(conditions[:, :-1] / scale, -conditions[:, -1])[0] / scale
    wall = np.sqrt(1 - offset**2 * (1 - cosines**2)) - offset * cosines
    s = size + np.outer(wall - size, (cosines + 1) / 2)
    volumes = np.outer(weights * (wall - size), weights) * s**2
    times = basis(centre + s[..., None] * rays[:, None]) @ np.append(solution, 1)
    return np.average(times, weights=volumes)


def fibonacci(n):
    k = np.arange(n) + 0.5
    z, azimuth = 1 - 2 * k / n, math.pi * (1 + math.sqrt(5)) * k
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(azimuth), ring * np.sin(azimuth), z])
