"""The way up to a saddle of index 1, by hybrid eigenvector following.

Each step goes uphill along the softest mode and downhill across it (Munro and Wales, Phys. Rev. B
59, 3969, 1999). The Hessian's products are differences of gradients, so float32 serves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from catalog.builders.kernels.jit import inner, kernel
from catalog.builders.kernels.optimizers import add, assign, dot, move
from catalog.builders.kernels.pairs import (
    PADDING,
    Interaction,
    clear,
    energy,
    gradient,
    load3,
    pack,
    padded,
    project,
    scratch_size,
    store3,
    unpack,
)
from catalog.builders.kernels.recognition import Known, recognise
from catalog.builders.kernels.simd import Buffer, aligned_zeros, lanes, splat, total
from catalog.support.arrays import Floats

# In spacings: the length of a difference in float32 and float64.
_DIFFERENCE = (1e-2, 1e-6)
# In spacings: the longest push, and after that the longest step along the mode and across it.
# With twice these two, or half the products below, many searches circle and never arrive.
_PUSH, _ALONG, _ACROSS = 0.3, 0.15, 0.3
# The most products for turning the mode and for a step across it, and the most steps.
_TURNS, _SLIDES, _STEPS = 6, 12, 100
# The mode is good enough once its residual is this share of its curvature.
_RESIDUAL = 0.7
# A step across it ends at this share of the gradient. What is left is the error of the differences.
_NOISE = 0.05


class Work(NamedTuple):
    """One thread's buffers in one precision, in the layout of `pairs`."""

    x: Buffer
    g: Buffer
    trial: Buffer
    mode: Buffer
    mode_image: Buffer  # the Hessian times it
    direction: Buffer
    image: Buffer
    residual: Buffer
    step: Buffer
    scratch: Buffer


def work_for(n: int, dtype: type[np.floating[Any]]) -> Work:
    """Buffers for n particles."""
    vectors = [aligned_zeros(3 * (n + -n % PADDING), dtype) for _ in Work._fields[:-1]]
    return Work._make([*vectors, aligned_zeros(scratch_size(n), dtype)])


@inner
def inner_product(a: Buffer, b: Buffer) -> float:
    """a · b, compiled once for the many places that need it."""
    return dot(a, 0, b)


@inner
def norm_of(v: Buffer) -> float:
    """|v|"""
    return math.sqrt(inner_product(v, v))


@inner
def _unturn(n: int, x: Buffer, v: Buffer) -> None:
    """Keep the tangential part of v, less its rigid turn. The inertia is taken as isotropic."""
    project(n, x, v)
    p = padded(n)
    sa = sb = sc = splat(x, 0.0)
    for j in range(0, n, lanes(x)):
        (a, b, c), (va, vb, vc) = load3(x, p, j), load3(v, p, j)
        sa, sb, sc = sa + b * vc - c * vb, sb + c * va - a * vc, sc + a * vb - b * va
    wa, wb, wc = 1.5 / n * total(sa), 1.5 / n * total(sb), 1.5 / n * total(sc)
    for j in range(0, n, lanes(x)):
        (a, b, c), (va, vb, vc) = load3(x, p, j), load3(v, p, j)
        store3(v, p, j, va - c * wb + b * wc, vb - a * wc + c * wa, vc - b * wa + a * wb)


@inner
def _bend(interaction: Interaction, n: int, work: Work, v: Buffer, image: Buffer) -> float:
    """Set `image` to the Hessian times v, and return v · Hv."""
    length = _DIFFERENCE[v.itemsize // 8] * interaction.spacing / norm_of(v)
    move(n, work.x, length, v, work.trial)
    gradient(interaction, n, work.trial, image, work.scratch)
    add(-1.0, work.g, 0, image)
    assign(1 / length, image, image)
    _unturn(n, work.x, image)
    return inner_product(v, image)


@inner
def _soften(interaction: Interaction, n: int, work: Work, turns: int) -> float:
    """Turn the mode towards the softest, by Rayleigh–Ritz steps. Returns its curvature."""
    v, image, p, residual = work.mode, work.mode_image, work.direction, work.residual
    _unturn(n, work.x, v)
    assign(1 / norm_of(v), v, v)
    curvature, before = _bend(interaction, n, work, v, image), math.inf
    clear(p)
    for _ in range(turns):
        assign(1.0, image, residual)
        add(-curvature, v, 0, residual)
        squares = inner_product(residual, residual)
        if not squares > (_RESIDUAL * curvature) ** 2:
            break
        assign(squares / before, p, p)
        add(-1.0, residual, 0, p)
        add(-inner_product(p, v), v, 0, p)
        before, length = squares, norm_of(p)
        other = _bend(interaction, n, work, p, work.image) / length**2
        angle = math.atan2(-2 * inner_product(p, image) / length, other - curvature) / 2
        assign(math.cos(angle), v, v)
        add(math.sin(angle) / length, p, 0, v)
        assign(math.cos(angle), image, image)
        add(math.sin(angle) / length, work.image, 0, image)
        curvature = inner_product(v, image)
    return curvature


@inner
def _advance(interaction: Interaction, n: int, work: Work, along: float) -> None:
    """Step along the mode, and down across it by conjugate gradients within a trusted radius."""
    v, p, residual, step = work.mode, work.direction, work.residual, work.step
    assign(-1.0, work.g, residual)
    add(-along, work.mode_image, 0, residual)
    clear(step)
    clear(p)
    before, most = math.inf, 0.0
    for _ in range(_SLIDES):
        add(-inner_product(residual, v), v, 0, residual)
        squares = inner_product(residual, residual)
        most = max(most, squares)
        if not squares > _NOISE**2 * most:
            break
        assign(squares / before, p, p)
        add(1.0, residual, 0, p)
        before, curvature = squares, _bend(interaction, n, work, p, work.image)
        room = (_ACROSS * interaction.spacing - norm_of(step)) / norm_of(p)
        if not squares < room * curvature:
            add(room, p, 0, step)
            break
        add(squares / curvature, p, 0, step)
        add(-squares / curvature, work.image, 0, residual)
    add(along, v, 0, step)
    move(n, work.x, 1.0, step, work.x)


@kernel
def climb(
    interaction: Interaction, points: Floats, push: float, target: float, work: Work
) -> float:
    """Move (n, 3) points to a saddle. Returns the gradient norm there, or NaN if none is reached.

    They are first pushed along `work.mode` for as long as that gets harder, unless `push`, the
    first step in spacings, is 0. The steps after a short push are short too, so as not to pass a
    saddle close by. The `target` is a gradient norm over the force scale.
    """
    n, a, slope, longest = len(points), interaction.spacing, -math.inf, _ALONG
    pack(points, work.x)
    for step in range(_STEPS):
        scale = gradient(interaction, n, work.x, work.g, work.scratch)
        if push:
            before, slope = slope, inner_product(work.g, work.mode)
            if step >= 2 and not slope > before:
                push, longest = 0.0, min(push, _ALONG)
                assign(1.0, work.step, work.mode)
        curvature = _soften(interaction, n, work, 0 if push else _TURNS)
        along, push = push * a, min(1.5 * push, _PUSH)
        if not push:
            norm = norm_of(work.g)
            if not norm > target * scale:
                unpack(work.x, points)
                return norm
            slope = inner_product(work.g, work.mode)
            along = 2 * slope / (abs(curvature) + math.hypot(curvature, 2 * slope / a))
            if curvature > 0 or abs(along) > longest * a:
                along, longest = math.copysign(longest * a, slope), min(1.1 * longest, _ALONG)
        _advance(interaction, n, work, along)
    return math.nan


@kernel
def identify(
    interaction: Interaction, points: Floats, norm: float, known: Known, work: Work
) -> tuple[int, float]:
    """What `recognise` says of points with this gradient norm, and their energy. In float64."""
    pack(points, work.x)
    value = energy(interaction, len(points), work.x)
    return recognise(interaction, len(points), work.x, value, norm, known, work.g), value
