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
    minimum,
    multiply_add,
    repeat,
    rsqrt,
    splat,
    store,
    total,
)
from catalog.potentials import Potential
from catalog.support.arrays import Floats

PADDING = 16
# Each form has a loop of its own: 1/r, 1/r² and −ln r alone, 1/r with logarithms, any other whole
# or half power alone, and the rest.
INVERSE, INVERSE_SQUARE, LOGARITHM, MIXED, PRODUCT, GENERAL = range(6)
_SINGLE_TERMS: dict[tuple[float, ...], int] = {
    (1, 1, 0, 0): INVERSE,
    (1, 2, 0, 0): INVERSE_SQUARE,
    (0, 1, -1, 0): LOGARITHM,
}
# A product of this many distances cannot overflow or underflow.
_FACTORS = 24
# Up to this exponent, a power by plain products is as exact as one by the logarithm.
_MOST_PRODUCTS = 64
# Where particles of a start nearly meet, r^−s stops growing: at this value in float32, where the
# square of the force must stay finite, and at this multiple of that between neighbours in float64.
_MOST_IN_SINGLE, _MOST_IN_DOUBLE = 1e13, 1e26
# In float32, the squares of flatter forces underflow, and steeper ones magnify its rounding.
_SINGLE_EXPONENTS = (1e-6, 24)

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
    halves: int  # twice the exponent, if products can give the power, and else 0
    nearness: tuple[float, float]  # the 1/r at which r^−s stops growing, in float32 and float64


def interaction_of(potential: Potential, n: int) -> Interaction:
    """The kernels' form of a potential for n particles."""
    terms = (potential.power, potential.exponent, potential.log, potential.shifted_log)
    a, s = spacing(n), potential.exponent
    halves = int(2 * s) if s <= _MOST_PRODUCTS and s % 0.5 == 0 else 0
    product = halves and not (potential.log or potential.shifted_log)
    form = _SINGLE_TERMS.get(terms, MIXED if s == 1 else PRODUCT if product else GENERAL)
    stiffness = (
        potential.power * s * (s + 1) * math.exp(min(-s * math.log(a), 600)) + abs(potential.log)
    ) / a**2
    root = 1 / max(s, 1)
    nearness = (_MOST_IN_SINGLE**root, _MOST_IN_DOUBLE**root / a)
    return Interaction(form, *terms, a, max(stiffness, 1e-300), halves, nearness)


def single_precision(potential: Potential, n: int) -> bool:
    """Whether float32 holds the forces among n particles, so that a relaxation can begin in it."""
    (flattest, steepest), s = _SINGLE_EXPONENTS, potential.exponent
    return flattest <= s <= steepest and spacing(n) ** -s <= _MOST_IN_SINGLE / 100


def scratch_size(n: int) -> int:
    """The elements that `gradient` needs: a block's rows of weights, and its sums."""
    return PADDING * (n + PADDING) + PADDING * PADDING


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
    clear(x)  # an overflow may have left NaN in the padding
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
    return repeat(x, i), repeat(x, p + i), repeat(x, 2 * p + i)


@inlined
def separation(x: Buffer, p: int, centre: Vectors, j: int) -> tuple[Vectors, Vector]:
    """x_j − centre for the particles from j on, and its squared length."""
    a, b, c = load3(x, p, j)
    a, b, c = a - centre[0], b - centre[1], c - centre[2]
    return (a, b, c), a * a + b * b + c * c


@inlined
def _power(halves: int, u: Vector, result: Vector) -> Vector:
    """result · u^(halves / 2), by repeated squaring."""
    if halves & 1:
        result *= u * rsqrt(u)
    whole = halves >> 1
    while whole:
        if whole & 1:
            result *= u
        u *= u
        whole >>= 1
    return result


@inlined
def weight(interaction: Interaction, form: int, x: Buffer, r2: Vector) -> Vector:
    """−h'(r) / r = u² (power · exponent · u^exponent − log − shifted_log / (2u + 1)), u = 1/r."""
    if form == LOGARITHM:
        return 1.0 / r2
    if form == INVERSE_SQUARE:
        return 2.0 / (r2 * r2)
    u = rsqrt(r2)
    u2 = u * u
    if form == INVERSE:
        return u2 * u
    logarithms = interaction.log + interaction.shifted_log / (u * 2.0 + 1.0)
    if form == MIXED:
        return u2 * (u * interaction.power - logarithms)
    near = minimum(u, splat(x, interaction.nearness[x.itemsize // 8]))
    factor = interaction.power * interaction.exponent
    if form == PRODUCT:
        return _power(interaction.halves, near, u2 * factor)
    return u2 * (exp(log(near) * interaction.exponent) * factor - logarithms)


@inlined
def _weigh_as(interaction: Interaction, form: int, count: int, values: Buffer) -> None:
    for j in range(0, count, lanes(values)):
        store(values, j, weight(interaction, form, values, load(values, j)))


@inner
def weigh(interaction: Interaction, count: int, values: Buffer) -> None:
    """Replace so many squared distances by their weights."""
    if interaction.form == INVERSE:
        _weigh_as(interaction, INVERSE, count, values)
    elif interaction.form == INVERSE_SQUARE:
        _weigh_as(interaction, INVERSE_SQUARE, count, values)
    elif interaction.form == LOGARITHM:
        _weigh_as(interaction, LOGARITHM, count, values)
    elif interaction.form == MIXED:
        _weigh_as(interaction, MIXED, count, values)
    elif interaction.form == PRODUCT:
        _weigh_as(interaction, PRODUCT, count, values)
    else:
        _weigh_as(interaction, GENERAL, count, values)


@inlined
def _push(d: Vector, w: Vector, others: Vector, own: Vector) -> tuple[Vector, Vector]:
    return multiply_add(0.0 - w, d, others), multiply_add(w, d, own)


@inlined
def push_pairs(g: Buffer, p: int, j: int, d: Vectors, w: Vector, sums: Vectors) -> Vectors:
    """Add the pairs' gradient to the particles from j on in g, and the opposite to `sums`."""
    gx, gy, gz = load3(g, p, j)
    gx, sx = _push(d[0], w, gx, sums[0])
    gy, sy = _push(d[1], w, gy, sums[1])
    gz, sz = _push(d[2], w, gz, sums[2])
    store3(g, p, j, gx, gy, gz)
    return sx, sy, sz


@inlined
def clear(v: Buffer) -> None:
    """Set a buffer to zero."""
    for j in range(0, len(v), lanes(v)):
        store(v, j, splat(v, 0.0))


@inlined
def _push_four(
    x: Buffer, g: Buffer, axis: int, block: int, rows: int, row: int, weights: Buffer
) -> Vector:
    """As `push_pairs`, for one coordinate and four rows of a block. Returns the sums folded."""
    width, i = lanes(x), axis + block + row
    a, b, c, d = repeat(x, i), repeat(x, i + 1), repeat(x, i + 2), repeat(x, i + 3)
    sa = sb = sc = sd = splat(x, 0.0)
    for j in range(0, block + width, width):
        position, others, at = load(x, axis + j), load(g, axis + j), j * rows + row * width
        others, sa = _push(position - a, load(weights, at), others, sa)
        others, sb = _push(position - b, load(weights, at + width), others, sb)
        others, sc = _push(position - c, load(weights, at + 2 * width), others, sc)
        others, sd = _push(position - d, load(weights, at + 3 * width), others, sd)
        store(g, axis + j, others)
    return fold(fold(sa, sb), fold(sc, sd))


@inlined
def _weigh_block(
    interaction: Interaction, n: int, x: Buffer, block: int, rows: int, weights: Buffer
) -> None:
    """For each vector of earlier particles, `weights` gets one for each row of the block."""
    p, width, end = padded(n), lanes(x), block + lanes(x)
    for j in range(0, end, width):
        a, b, c = load3(x, p, j)
        for group in range(0, rows, 4):
            for row in (group, group + 1, group + 2, group + 3):
                centre = particle(x, p, block + row)
                dx, dy, dz = a - centre[0], b - centre[1], c - centre[2]
                store(weights, j * rows + row * width, dx * dx + dy * dy + dz * dz)
    weigh(interaction, end * rows, weights)
    for row in range(rows):
        at = block * rows + row * width
        store(weights, at, first(load(weights, at), row, 0.0))
    for row in range(n - block, rows):
        for j in range(0, end, width):
            store(weights, j * rows + row * width, splat(x, 0.0))


@inner
def gradient(interaction: Interaction, n: int, x: Buffer, g: Buffer, scratch: Buffer) -> float:
    """Set g to the tangential gradient. Returns the norm of the radial part, as a force scale.

    Each pair is visited once, as a particle i of a block and a lane j < i. Distances, weights and
    forces each have their loop: in a single one, the processor would mostly wait for results.
    """
    p, width = padded(n), lanes(x)
    sums = p * width
    clear(g)
    for block in range(0, n, width):
        rows = min(width, (n - block + 3) // 4 * 4)  # the last block is mostly padding
        _weigh_block(interaction, n, x, block, rows, scratch)
        for axis in (0, p, 2 * p):
            for row in range(0, width, 4):
                folded = splat(x, 0.0)
                if row < rows:
                    folded = _push_four(x, g, axis, block, rows, row, scratch)
                store(scratch, sums + row // 4 * width, folded)
            # Folding on two by two ends in a vector whose lane l is the sum for the l-th particle.
            for k in range(width // 4 - 1):
                at = sums + 2 * k * width
                folded = fold(load(scratch, at), load(scratch, at + width))
                store(scratch, sums + (width // 4 + k) * width, folded)
            store(g, axis + block, load(g, axis + block) + folded)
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
        stop, centre = min(i, right), particle(x, p, i)
        for j in range(left, stop, width):
            r2 = separation(x, p, centre, j)[1]
            u = rsqrt(r2)
            if interaction.exponent == 1:
                term = u
            elif interaction.halves:
                term = _power(interaction.halves, u, one)
            else:
                term = exp(log(r2) * (-0.5 * interaction.exponent))
            longer = r2 * u + 2.0
            if stop - j < width:
                term = first(term, stop - j, 0.0)
                r2, longer = first(r2, stop - j, 1.0), first(longer, stop - j, 1.0)
            sums += term * interaction.power
            squares *= r2
            shifted *= longer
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
