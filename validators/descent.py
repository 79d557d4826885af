"""Steepest descent from a saddle, dx_i/dt = −m_i ∇_i E, by SciPy's integrator for stiff equations.

The mobilities m_i are 1, unless they are made uneven to see how near a path is to a fork. Particle
i has two stereographic coordinates about its place p_i in the saddle, along tangent vectors u_iᵃ:

    y_iᵃ = w_i u_iᵃ · x_i,    with w_i = 2 / (1 + p_i · x_i) = 1 + |y_i|² / 4.

The map keeps angles. With e_iᵃ = u_iᵃ − y_iᵃ (p_i + x_i) / 2, which is u_iᵃ carried along to x_i,
the descent is dy_iᵃ/dt = −m_i w_i e_iᵃ · ∇_i E.
"""

import numpy as np
from scipy.integrate import BDF
from scipy.linalg import eigh
from scipy.spatial.distance import pdist

from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.validators import derivatives

_MOST_STEPS = 5000
# In least distances: the first step off the saddle, unless its mode is so soft as to need less.
_FIRST_STEP = 3e-3
# A step's error, as a share of that first step and of the distance travelled.
_ERROR, _RELATIVE_ERROR = 1e-3, 1e-4
# A descent is at rest below this speed, in springs times least distances.
_REST = 1e-9


class Descent:
    """The paths that lead down from one saddle of index 1."""

    def __init__(self, potential: Potential, saddle: Floats) -> None:
        self._potential, self._saddle = potential, saddle
        basis = derivatives.ReducedBasis.at(saddle)
        hessian = derivatives.reduced_hessian(potential, saddle, basis)
        (value,), mode = eigh(hessian, subset_by_index=(0, 0))
        spring, least = derivatives.springs(potential, saddle).max(), float(pdist(saddle).min())
        self._frames, self._mode = basis.frames, basis.motion(mode[:, 0])
        self._distance = least * min(_FIRST_STEP, 3 * abs(value) / spring)
        self.rest = float(min(_REST * spring * least, abs(value) * self._distance / 100))

    @np.errstate(invalid="ignore")  # BDF's first step subtracts from memory that it has not set
    def end(self, side: int, unevenness: float = 0.0, finer: float = 1.0) -> Floats:
        """The points (N, 3) where one side, 1 or −1, comes to rest. `finer` divides the errors."""
        mobility = 1 + unevenness * np.sin(np.arange(len(self._saddle)) ** 2)

        def velocity(_: float, y: Floats) -> Floats:
            x, w, e = self._place(y)
            squares = 2 - 2 * x @ x.T
            squares.flat[:: len(x) + 1] = np.inf
            r = np.sqrt(squares)
            # The radial part of the gradient is left out, since e has none.
            force = (derivatives.pair_slope(self._potential, r) / r) @ x
            return np.ravel(mobility * w * np.vecdot(e, force))

        def jacobian(time: float, y: Floats) -> Floats:
            """Up to terms in the gradient. It only steers the solver's iterations."""
            x, _, e = self._place(y)
            return -np.tile(mobility, 2)[:, None] * derivatives.hessian(self._potential, x, e)

        start = side * self._distance * np.vecdot(self._frames, self._mode).ravel()
        errors = {"atol": _ERROR * self._distance / finer, "rtol": _RELATIVE_ERROR / finer}
        solver = BDF(velocity, 0, start, 1e300, jac=jacobian, **errors)
        for _ in range(_MOST_STEPS):
            before = solver.y
            if solver.step() or derivatives.norm(solver.y - before) < self.rest * solver.step_size:
                break
        return self._place(solver.y)[0]

    def _place(self, flat: Floats) -> tuple[Floats, Floats, Floats]:
        """x (N, 3), w (N,) and e (2, N, 3)."""
        y, p, u = flat.reshape(2, -1, 1), self._saddle, self._frames
        w = 1 + (y[0] ** 2 + y[1] ** 2) / 4
        half = (p + (y[0] * u[0] + y[1] * u[1]) / 2) / w  # (p + x) / 2
        return 2 * half - p, w[:, 0], u - y * half
