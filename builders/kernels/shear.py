"""A preconditioner: the smooth flows that shear the particles' lattice without compressing it.

They cost about N times less energy than the stiffest vibration, and most of a relaxation consists
of them, so plain steps would crawl. The flows are x × ∇Y for the spherical harmonics Y of low
degree. With those as the rows of B, a step follows (1 + BᵀB) g in the place of the gradient g.
Whole degrees are taken, so that a symmetric gradient gives a symmetric step.
"""

import math

import numpy as np

from catalog.builders.kernels.jit import inlined, inner
from catalog.builders.kernels.pairs import Vectors, load3, padded, store3
from catalog.builders.kernels.simd import Buffer, Vector, lanes, load, splat, store, total
from catalog.support.arrays import Floats

# Each further degree saves fewer steps, and costs more. These limits balance the two.
_DEGREE_PER_ROOT_N, _HIGHEST = 0.5, 13
# A flow of degree l has an eigenvalue in proportion to (l − 1)(l + 2). The gain lifts it to about
# half the largest: that is 4N in these units for the logarithm, and 1.4N for steep potentials.
_LIFT = 1.4
# The lowest degrees are stiffer than that where the lattice has defects.
_DEFECTS = 5


def _recurrence() -> Floats:
    """[l, m] is a in Q(l, m) = a (z Q(l − 1, m) − Q(l − 2, m) / a before), and for l = m Q itself.

    Y is Q times the real or imaginary part of (x + iy)ᵐ, and has a mean square of 1.
    """
    table = np.ones((_HIGHEST + 2, _HIGHEST + 1))
    for m in range(_HIGHEST + 1):
        if m:
            table[m, m] = table[m - 1, m - 1] * math.sqrt((2 * m + 1) / (2 * m if m > 1 else 1))
        for degree in range(m + 1, _HIGHEST + 2):
            table[degree, m] = math.sqrt((4 * degree**2 - 1) / (degree**2 - m**2))
    return table


_RECURRENCE = _recurrence()


def flow_gains(n: int) -> Floats:
    """The factor on the flows of each degree from 2 on. Degree 1 would only turn the sphere."""
    degrees = np.arange(2, min(round(_DEGREE_PER_ROOT_N * math.sqrt(n)), _HIGHEST) + 1)
    lifts = _LIFT * n / ((degrees - 1) * (degrees + 2) + _DEFECTS)
    gains: Floats = np.sqrt((lifts - 1) / (n * degrees * (degrees + 1)))
    return gains


def flow_count(gains: Floats) -> int:
    """The rows of B, with rows of zeros up to a multiple of four."""
    count = (len(gains) + 2) ** 2 - 4
    return count + -count % 4


@inlined
def _store_cross(flows: Buffer, p: int, at: int, left: Vectors, right: Vectors) -> None:
    (a, b, c), (u, v, w) = left, right
    store3(flows, p, at, b * w - c * v, c * u - a * w, a * v - b * u)


@inner
def fill_flows(n: int, x: Buffer, gains: Floats, flows: Buffer) -> None:
    """Set B for the particles at x."""
    p, highest, zero = padded(n), len(gains) + 1, splat(x, 0.0)
    for j in range(0, n, lanes(x)):
        a, b, z = position = load3(x, p, j)
        # (x + iy)ᵐ, and its derivative by x.
        real, imaginary, real_slope, imaginary_slope = zero + 1.0, zero, zero, zero
        at = j
        for m in range(highest + 1):
            q, slope, last_q, last_slope = zero + _RECURRENCE[m, m], zero, zero, zero
            for degree in range(m, highest + 1):
                if degree >= 2:
                    across, up = q * gains[degree - 2], slope * gains[degree - 2]
                    u, v = across * real_slope, across * imaginary_slope
                    _store_cross(flows, p, at, position, (u, zero - v, up * real))
                    at += 3 * p
                    if m:
                        _store_cross(flows, p, at, position, (v, u, up * imaginary))
                        at += 3 * p
                factor = _RECURRENCE[degree + 1, m]
                slope, last_slope = (q + z * slope - last_slope) * factor, slope * (1 / factor)
                q, last_q = (z * q - last_q) * factor, q * (1 / factor)
            real_slope, imaginary_slope = real * (m + 1.0), imaginary * (m + 1.0)
            real, imaginary = real * a - imaginary * b, real * b + imaginary * a


@inlined
def _four(flows: Buffer, size: int, at: int) -> tuple[Vector, ...]:
    return (
        load(flows, at),
        load(flows, at + size),
        load(flows, at + 2 * size),
        load(flows, at + 3 * size),
    )


@inner
def add_flows(flows: Buffer, v: Buffer, out: Buffer) -> None:
    """Add BᵀB v to `out`. Four rows at a time keep the arithmetic busy."""
    size = len(v)
    for row in range(0, len(flows), 4 * size):
        sa = sb = sc = sd = splat(v, 0.0)
        for j in range(0, size, lanes(v)):
            f, part = _four(flows, size, row + j), load(v, j)
            sa, sb, sc, sd = sa + f[0] * part, sb + f[1] * part, sc + f[2] * part, sd + f[3] * part
        a, b, c, d = total(sa), total(sb), total(sc), total(sd)
        for j in range(0, size, lanes(v)):
            f = _four(flows, size, row + j)
            store(out, j, load(out, j) + f[0] * a + f[1] * b + f[2] * c + f[3] * d)
