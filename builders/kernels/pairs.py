"""Sums over all pairs: the gradient, the energy and a fingerprint.

A configuration is a flat buffer of all x, then all y, then all z. Each of the three is padded
with zeros to `padded(n)` elements. The buffer's precision is that of the arithmetic.
"""

import math
from typing import NamedTuple

from catalog.builders.kernels.jit import inlined, inner
from catalog.builders.kernels.simd import (
    Buffer,
    Vector,
    exp,
    first,
    fold,
    lanes,
    load,
    log,
    maximum,
    rsqrt,
    splat,
    store,
    total,
)
from catalog.potentials import Potential
from catalog.support.arrays import Floats

PADDING = 16
# Elements of scratch space for `gradient`: three trees of 2 × 16 vectors.
SCRATCH = 3 * 2 * 16 * 16
# Each form has a loop of its own: 1/r, 1/r² and −ln r alone, 1/r with logarithms, and any other.
INVERSE, INVERSE_SQUARE, LOGARITHM, MIXED, GENERAL = range(5)
_SINGLE_TERMS: dict[tuple[float, ...], int] = {
    (1, 1, 0, 0): INVERSE,
    (1, 2, 0, 0): INVERSE_SQUARE,
    (0, 1, -1, 0): LOGARITHM,
}
# A product of this many distances cannot overflow or underflow.
_FACTORS = 24

Vectors = tuple[Vector, Vector, Vector]  # x, y and z


class Interaction(NamedTuple):
    """A potential at one size, in the form that kernels take."""

    form: int
    power: float
    exponent: float
    log: float
    shifted_log: float
    spacing: float  # about the distance between neighbours
    stiffness: float  # about h'' at that distance


def interaction_of(potential: Potential, n: int) -> Interaction:
    """The kernels' form of a potential for n particles."""
    terms = (potential.power, potential.exponent, potential.log, potential.shifted_log)
    form = _SINGLE_TERMS.get(terms, MIXED if potential.exponent == 1 else GENERAL)
    a, s = spacing(n), potential.exponent
    stiffness = (
        potential.power * s * (s + 1) * math.exp(min(-s * math.log(a), 600)) + abs(potential.log)
    ) / a**2
    return Interaction(
        form, potential.power, s, potential.log, potential.shifted_log, a, max(stiffness, 1e-300)
    )


def spacing(n: int) -> float:
    """The edge of a triangular lattice with n points on the area of the sphere."""
    return min(2.0, math.sqrt(8 * math.pi / (math.sqrt(3) * n)))


@inlined
def padded(n: int) -> int:
    """The length of one coordinate's part of a buffer."""
    return (n + PADDING - 1) // PADDING * PADDING


@inner
def pack(points: Floats, x: Buffer) -> None:
    """Copy (n, 3) points into a buffer, scaled to unit length."""
    n = len(points)
    for i in range(n):
        scale = 1 / math.sqrt(points[i, 0] ** 2 + points[i, 1] ** 2 + points[i, 2] ** 2)
        for k in range(3):
            x[k * padded(n) + i] = points[i, k] * scale


@inner
def unpack(x: Buffer, points: Floats) -> None:
    """Copy a buffer into (n, 3) points."""
    n = len(points)
    for i in range(n):
        for k in range(3):
            points[i, k] = x[k * padded(n) + i]


@inlined
def load3(x: Buffer, p: int, j: int) -> Vectors:
    """x, y and z of the particles from j on, where p is the padded size."""
    return load(x, j), load(x, p + j), load(x, 2 * p + j)


@inlined
def store3(x: Buffer, p: int, j: int, a: Vector, b: Vector, c: Vector) -> None:
    """The reverse of `load3`."""
    store(x, j, a)
    store(x, p + j, b)
    store(x, 2 * p + j, c)


@inlined
def particle(x: Buffer, p: int, i: int) -> Vectors:
    """x, y and z of one particle, in every lane."""
    return splat(x, x[i]), splat(x, x[p + i]), splat(x, x[2 * p + i])


@inlined
def separation(x: Buffer, p: int, centre: Vectors, j: int) -> tuple[Vectors, Vector]:
    """x_j − centre for the particles from j on, and its squared length."""
    a, b, c = load3(x, p, j)
    a, b, c = a - centre[0], b - centre[1], c - centre[2]
    return (a, b, c), a * a + b * b + c * c


@inlined
def weight(interaction: Interaction, form: int, x: Buffer, r2: Vector) -> Vector:
    """−h'(r) / r = u² (power · exponent · u^exponent − log − shifted_log / (2u + 1)), u = 1/r."""
    u = rsqrt(r2)
    u2 = u * u
    if form == MIXED:
        return u2 * (
            u * interaction.power - interaction.log - interaction.shifted_log / (u * 2.0 + 1.0)
        )
    if form == INVERSE:
        return u2 * u
    if form == INVERSE_SQUARE:
        return u2 * (u2 + u2)
    if form == LOGARITHM:
        return u2
    # A steep force stops growing at e^60 times that between neighbours, so that it stays finite.
    logarithm = maximum(
        log(r2) * (0.5 * interaction.exponent),
        splat(x, interaction.exponent * math.log(interaction.spacing) - 60),
    )
    return u2 * (
        exp(0.0 - logarithm) * (interaction.power * interaction.exponent)
        - interaction.log
        - interaction.shifted_log / (u * 2.0 + 1.0)
    )


@inlined
def push_pairs(g: Buffer, p: int, j: int, d: Vectors, w: Vector, sums: Vectors) -> Vectors:
    """Add the pairs' gradient to the particles from j on in g, and the opposite to `sums`."""
    dx, dy, dz = d
    gx, gy, gz = load3(g, p, j)
    store3(g, p, j, gx - w * dx, gy - w * dy, gz - w * dz)
    return sums[0] + w * dx, sums[1] + w * dy, sums[2] + w * dz


@inlined
def clear(v: Buffer) -> None:
    """Set a buffer to zero."""
    for j in range(0, len(v), lanes(v)):
        store(v, j, splat(v, 0.0))


@inlined
def _add_pairs(
    interaction: Interaction, form: int, n: int, x: Buffer, g: Buffer, scratch: Buffer
) -> None:
    """Set g to the gradient in space. Each pair is visited once, as particle i and a lane j < i."""
    p, width = padded(n), lanes(x)
    tree = 2 * width * width
    zero = splat(x, 0.0)
    clear(g)
    for block in range(0, n, width):
        for i in range(block, block + width):
            sums = (zero, zero, zero)
            if i < n:
                centre = particle(x, p, i)
                for j in range(0, block, width):
                    d, r2 = separation(x, p, centre, j)
                    sums = push_pairs(g, p, j, d, weight(interaction, form, x, r2), sums)
                if i > block:
                    d, r2 = separation(x, p, centre, block)
                    w = first(weight(interaction, form, x, r2), i - block, 0.0)
                    sums = push_pairs(g, p, block, d, w, sums)
            store3(scratch, tree, (i - block) * width, sums[0], sums[1], sums[2])
        # Folding the block's vectors two by two ends in one whose lane l is the sum of the l-th.
        for k in range(width - 1):
            ax, ay, az = load3(scratch, tree, 2 * k * width)
            bx, by, bz = load3(scratch, tree, (2 * k + 1) * width)
            store3(scratch, tree, (width + k) * width, fold(ax, bx), fold(ay, by), fold(az, bz))
        sx, sy, sz = load3(scratch, tree, tree - 2 * width)
        gx, gy, gz = load3(g, p, block)
        store3(g, p, block, gx + sx, gy + sy, gz + sz)


@inner
def gradient(interaction: Interaction, n: int, x: Buffer, g: Buffer, scratch: Buffer) -> float:
    """Set g to the tangential gradient. Returns the norm of the radial part, as a force scale."""
    if interaction.form == INVERSE:
        _add_pairs(interaction, INVERSE, n, x, g, scratch)
    elif interaction.form == INVERSE_SQUARE:
        _add_pairs(interaction, INVERSE_SQUARE, n, x, g, scratch)
    elif interaction.form == LOGARITHM:
        _add_pairs(interaction, LOGARITHM, n, x, g, scratch)
    elif interaction.form == MIXED:
        _add_pairs(interaction, MIXED, n, x, g, scratch)
    else:
        _add_pairs(interaction, GENERAL, n, x, g, scratch)
    return project(n, x, g)


@inner
def project(n: int, x: Buffer, v: Buffer) -> float:
    """Remove the radial part of each particle's vector in v, and return that part's norm."""
    p = padded(n)
    removed = splat(x, 0.0)
    for j in range(0, n, lanes(x)):
        a, b, c = load3(x, p, j)
        va, vb, vc = load3(v, p, j)
        radial = a * va + b * vb + c * vc
        store3(v, p, j, va - radial * a, vb - radial * b, vc - radial * c)
        removed = removed + radial * radial
    return math.sqrt(total(removed))


@inner
def energy(interaction: Interaction, n: int, x: Buffer) -> float:
    """The energy of a float64 buffer."""
    return pair_sum(interaction, n, x, 1, n, 0, n)


@inner
def pair_sum(
    interaction: Interaction, n: int, x: Buffer, top: int, bottom: int, left: int, right: int
) -> float:
    """The sum of h over the pairs j < i with top ≤ i < bottom and left ≤ j < right, in float64.

    `left` is a multiple of the vector width. One logarithm serves a product of many distances.
    """
    p, width = padded(n), lanes(x)
    sums = splat(x, 0.0)
    one = squares = shifted = splat(x, 1.0)
    factors, result = 0, 0.0
    for i in range(top, bottom):
        stop = min(i, right)
        for j in range(left, stop, width):
            r2 = first(separation(x, p, particle(x, p, i), j)[1], stop - j, 1.0)
            u = rsqrt(r2)
            if interaction.exponent == 1:
                term = u
            elif interaction.exponent == 2:
                term = u * u
            else:
                term = exp(log(r2) * (-0.5 * interaction.exponent))
            sums += first(term, stop - j, 0.0) * interaction.power
            squares *= r2
            shifted *= first(r2 * u + 2.0, stop - j, 1.0)
            factors += 1
            if factors == _FACTORS or (i == bottom - 1 and j + width >= stop):
                if interaction.log != 0:
                    sums += log(squares) * (0.5 * interaction.log)
                if interaction.shifted_log != 0:
                    sums += log(shifted) * interaction.shifted_log
                result += total(sums)
                sums, squares, shifted, factors = splat(x, 0.0), one, one, 0
    return result


@inner
def crowding(n: int, x: Buffer, out: Buffer) -> None:
    """Set the first padded(n) elements of `out` to each particle's mean of 1/r² over the others."""
    p, width = padded(n), lanes(x)
    for j in range(0, p, width):
        store(out, j, splat(x, 0.0))
    for i in range(1, n):
        sums = splat(x, 0.0)
        for j in range(0, i, width):
            terms = first((1 / (n - 1)) / separation(x, p, particle(x, p, i), j)[1], i - j, 0.0)
            store(out, j, load(out, j) + terms)
            sums += terms
        out[i] = total(sums)
