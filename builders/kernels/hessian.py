"""The Riemannian Hessian in tangent frames."""

import math

from catalog.builders.kernels.jit import kernel
from catalog.builders.kernels.pairs import Interaction
from catalog.support.arrays import Floats


@kernel
def add_hessian(interaction: Interaction, points: Floats, frames: Floats, out: Floats) -> None:
    """Add the Hessian to `out`, shape (2n, 2n). `frames` has shape (n, 2, 3).

    With d = x_i − x_j, a pair's second derivative in space is p I + q d dᵀ, where p = h′/r and
    q = (h″ − p) / r². The sphere's curvature takes x_i · p d = p r² / 2 off the diagonal.
    """
    s = interaction.exponent
    for i in range(len(points)):
        for j in range(i):
            dx, dy, dz = (
                points[i, 0] - points[j, 0],
                points[i, 1] - points[j, 1],
                points[i, 2] - points[j, 2],
            )
            r2 = dx * dx + dy * dy + dz * dz
            r = math.sqrt(r2)
            term = interaction.power * s * (1 / r if s == 1 else 1 / r2 if s == 2 else r**-s)
            p = (interaction.log - term) / r2 + interaction.shifted_log / (r * (2 + r))
            q = (
                ((s + 1) * term - interaction.log) / r2 - interaction.shifted_log / (2 + r) ** 2 - p
            ) / r2
            for a in range(2):
                ia = frames[i, a, 0] * dx + frames[i, a, 1] * dy + frames[i, a, 2] * dz
                ja = frames[j, a, 0] * dx + frames[j, a, 1] * dy + frames[j, a, 2] * dz
                out[2 * i + a, 2 * i + a] += p * (1 - r2 / 2)
                out[2 * j + a, 2 * j + a] += p * (1 - r2 / 2)
                for b in range(2):
                    ib = frames[i, b, 0] * dx + frames[i, b, 1] * dy + frames[i, b, 2] * dz
                    jb = frames[j, b, 0] * dx + frames[j, b, 1] * dy + frames[j, b, 2] * dz
                    overlap = (
                        frames[i, a, 0] * frames[j, b, 0]
                        + frames[i, a, 1] * frames[j, b, 1]
                        + frames[i, a, 2] * frames[j, b, 2]
                    )
                    out[2 * i + a, 2 * i + b] += q * ia * ib
                    out[2 * j + a, 2 * j + b] += q * ja * jb
                    out[2 * i + a, 2 * j + b] = out[2 * j + b, 2 * i + a] = (
                        -p * overlap - q * ia * jb
                    )
