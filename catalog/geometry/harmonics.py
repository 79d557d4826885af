"""The real orthonormal spherical harmonics at given points, as a matrix that is never stored.

A harmonic is P_lm(θ) cos mφ or P_lm(θ) sin mφ. P_lm is a sum of cos kθ for even m, and of sin kθ
for odd m, with k ≤ l. So the matrix splits into a small table of those sums and two factors of
shape (N, L + 1), in θ and in φ. To the degree L it takes memory as L³ + N L, and not as N L².
"""

import numpy as np
from scipy.special import sph_legendre_p_all

from catalog.geometry.sphere import to_angles
from catalog.support.arrays import Floats


class Harmonics:
    """The harmonics to a degree L at points (N, 3).

    Coefficients have the shape (L + 1, L + 1, 2): by order m, degree l, and cos or sin of mφ.
    Those that name no harmonic are 0.
    """

    def __init__(self, points: Floats, degree: int) -> None:
        theta, phi = to_angles(points)
        self.shape = (degree + 1, degree + 1, 2)
        orders = np.arange(degree + 1)
        nodes = np.pi * (orders + 0.5) / len(orders)
        legendre = sph_legendre_p_all(degree, degree, nodes)[0, :, : degree + 1]  # [l, m, node]
        legendre[:, 1:] *= np.sqrt(2)
        self._parts = []
        for odd in range(min(2, degree + 1)):
            wave = np.sin if odd else np.cos
            to_waves = np.linalg.inv(wave(np.outer(orders + odd, nodes)))
            table = legendre[:, odd::2].transpose(1, 0, 2) @ to_waves  # [m, l, k]
            turns = np.outer(phi, orders[odd::2])
            around = np.stack([np.cos(turns), np.sin(turns)], axis=2).reshape(len(points), -1)
            self._parts.append((table, wave(np.outer(theta, orders + odd)), around))

    def sums(self, weights: Floats) -> Floats:
        """Σ_i w_i Y(x_i) for each harmonic Y."""
        sums = np.empty(self.shape)
        for odd, (table, down, around) in enumerate(self._parts):
            waves = down.T @ (weights[:, None] * around)  # [k, (m, cos or sin)]
            sums[odd::2] = table @ waves.reshape(len(waves), -1, 2).transpose(1, 0, 2)
        return sums

    def values(self, coefficients: Floats) -> Floats:
        """Σ_Y c_Y Y(x_i) at each point, shape (N,)."""
        shares = []
        for odd, (table, down, around) in enumerate(self._parts):
            waves = (table.mT @ coefficients[odd::2]).transpose(1, 0, 2)
            shares.append(np.vecdot(down @ waves.reshape(len(waves), -1), around))
        values: Floats = np.sum(shares, axis=0)
        return values
