"""Escape from given points of the ball, in place of the mean over all of them."""

import math
from collections.abc import Iterator

import numpy as np

from catalog.passage.modes import Modes, Rule
from catalog.support.arrays import Floats

# Within this many radii of a window's centre, a start needs a quadrature of its own.
_NEAR = 3


def green(start: Floats, wall: Floats) -> Floats:
    """The ball's Green's function between a start and points (..., 3) of the wall.

    g = 2/r + (|x|² + 1)/2 + ln(2/(1 − x·y + r)) − 14/5, which on the wall is that of escape.
    """
    x, y, z = np.moveaxis(wall - start, -1, 0)
    r = np.maximum(np.sqrt(x * x + y * y + z * z), np.finfo(float).eps)
    square = min(float(start @ start), 1)
    values: Floats = 2 / r - np.log((1 - square + r * r) / 4 + r / 2) + (square + 1) / 2 - 14 / 5
    return values


def averages(modes: Modes, axes: Floats, radii: Floats, starts: Floats) -> Iterator[np.ndarray]:
    """For each start, the mean (N, M) of g over each shape of each window.

    The rows of `axes` (N, 3, 3) are a window's x, y and centre.
    """
    usual = Rule.even(3, 12)
    wall, weights = usual.points(radii) @ axes, modes.weights(usual).conj()
    for start in starts:
        means: np.ndarray = green(start, wall) @ weights
        for k in np.flatnonzero(np.linalg.norm(axes[:, 2] - start, axis=1) < _NEAR * radii):
            x, y, z = local = axes[k] @ start
            beneath = 2 * math.sin(math.atan2(math.hypot(x, y), z) / 2) / radii[k]
            rule = Rule.around(math.sqrt(max(0, 1 - beneath**2)), math.atan2(y, x))
            means[k] = green(local, rule.points(radii[k])) @ modes.weights(rule).conj()
        yield means


def window_under(start: Floats, centres: Floats, radii: Floats) -> int | None:
    """The window in which a start on the wall lies, if there is one."""
    inside = np.linalg.norm(centres - start, axis=1) <= radii
    on_the_wall = 1 - np.linalg.norm(start) <= 4 * np.finfo(float).eps
    return int(inside.argmax()) if on_the_wall and inside.any() else None
