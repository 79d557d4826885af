"""The gradient and the energy under a symmetry, from one particle of each orbit.

With s the size of an orbit and i its last particle, the energy is the sum over the orbits of
s · (Σ h(i, j) over the earlier orbits + ½ Σ h(i, j) over its own). That is one pair in |G|. The
gradient of this sum, averaged over each orbit, is the true one.
"""

import math
from typing import NamedTuple

from catalog.builders.kernels.jit import inlined, inner
from catalog.builders.kernels.pairs import (
    Interaction,
    clear,
    energy,
    gradient,
    padded,
    pair_sum,
    particle,
    push_pairs,
    separation,
    weigh,
)
from catalog.builders.kernels.simd import Buffer, first, lanes, load, splat, store, total
from catalog.support.arrays import Floats, Integers


class Orbits(NamedTuple):
    """A symmetry to keep: particle i's vector is maps[i] times that of particle leaders[i].

    An orbit's particles follow each other, its leader first. Empty arrays stand for no symmetry.
    """

    leaders: Integers  # (n,)
    maps: Floats  # (n, 3, 3)


@inner
def spread(orbits: Orbits, v: Buffer) -> None:
    """Give each particle the image of its leader's vector."""
    p, maps = len(v) // 3, orbits.maps
    for i in range(len(orbits.leaders)):
        leader = orbits.leaders[i]
        a, b, c = v[leader], v[p + leader], v[2 * p + leader]
        for k in range(3):
            v[k * p + i] = maps[i, k, 0] * a + maps[i, k, 1] * b + maps[i, k, 2] * c


@inlined
def _ends_orbit(orbits: Orbits, i: int) -> bool:
    return bool(i + 1 == len(orbits.leaders) or orbits.leaders[i + 1] != orbits.leaders[i])


@inner
def _average(orbits: Orbits, x: Buffer, v: Buffer) -> float:
    """Replace v by the nearest symmetric tangent vectors, and return the radial part's norm."""
    p, maps = len(v) // 3, orbits.maps
    a = b = c = removed = 0.0
    for i in range(len(orbits.leaders)):
        for k in range(3):
            value = v[k * p + i]
            a, b, c = (
                a + maps[i, k, 0] * value,
                b + maps[i, k, 1] * value,
                c + maps[i, k, 2] * value,
            )
        if _ends_orbit(orbits, i):
            leader = orbits.leaders[i]
            share = 1 / (i + 1 - leader)
            radial = a * x[leader] + b * x[p + leader] + c * x[2 * p + leader]
            v[leader] = (a - radial * x[leader]) * share
            v[p + leader] = (b - radial * x[p + leader]) * share
            v[2 * p + leader] = (c - radial * x[2 * p + leader]) * share
            removed += radial * radial * share
            a = b = c = 0.0
    spread(orbits, v)
    return math.sqrt(removed)


@inlined
def _add_rows(
    interaction: Interaction, orbits: Orbits, x: Buffer, g: Buffer, weights: Buffer
) -> None:
    n, width = len(orbits.leaders), lanes(x)
    p, zero = padded(n), splat(x, 0.0)
    clear(g)
    for i in range(n):
        if _ends_orbit(orbits, i):
            leader = orbits.leaders[i]
            size, mixed_from = i + 1.0 - leader, leader // width * width
            centre, sizes, sums = particle(x, p, i), splat(x, size), (zero, zero, zero)
            for j in range(0, i, width):
                store(weights, j, separation(x, p, centre, j)[1])
            weigh(interaction, i, weights)
            for j in range(0, mixed_from, width):
                d = separation(x, p, centre, j)[0]
                sums = push_pairs(g, p, j, d, load(weights, j) * sizes, sums)
            for j in range(mixed_from, i, width):
                d = separation(x, p, centre, j)[0]
                w = load(weights, j) * first(sizes, leader - j, size / 2)
                sums = push_pairs(g, p, j, d, first(w, i - j, 0.0), sums)
            g[i] += total(sums[0])
            g[p + i] += total(sums[1])
            g[2 * p + i] += total(sums[2])


@inner
def symmetric_gradient(
    interaction: Interaction, n: int, orbits: Orbits, x: Buffer, g: Buffer, scratch: Buffer
) -> float:
    """As `gradient`, for an x that has the symmetry."""
    if not len(orbits.leaders):
        return gradient(interaction, n, x, g, scratch)
    _add_rows(interaction, orbits, x, g, scratch)
    return _average(orbits, x, g)


@inner
def symmetric_energy(interaction: Interaction, n: int, orbits: Orbits, x: Buffer) -> float:
    """As `energy`, for an x that has the symmetry to the last digit."""
    if not len(orbits.leaders):
        return energy(interaction, n, x)
    result = 0.0
    for i in range(n):
        if _ends_orbit(orbits, i):
            leader = orbits.leaders[i]
            mixed_from = leader // lanes(x) * lanes(x)
            row = pair_sum(interaction, n, x, i, i + 1, 0, mixed_from)
            for stop in (leader, i):
                row += pair_sum(interaction, n, x, i, i + 1, mixed_from, stop) / 2
            result += (i + 1 - leader) * row
    return result
