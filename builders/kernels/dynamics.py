"""Langevin dynamics on the sphere, for particles of unit mass."""

import math

from catalog.builders.kernels.jit import kernel
from catalog.builders.kernels.optimizers import Workspace, add, assign, move
from catalog.builders.kernels.orbits import Orbits, spread, symmetric_gradient
from catalog.builders.kernels.pairs import Interaction, clear, pack, padded, project, unpack
from catalog.support.arrays import Floats

# Steps between two kicks of the thermostat, and the share of the velocity that a kick leaves.
KICK_EVERY, _KEPT = 10, 0.85
# In units of 1/√stiffness. The fastest vibration, at about √(6 stiffness), is stable up to 0.8.
_TIME_STEP = 0.5


@kernel
def run_dynamics(
    interaction: Interaction, points: Floats, orbits: Orbits, kicks: Floats, work: Workspace
) -> None:
    """Move (n, 3) points in place, for KICK_EVERY steps after each of the kicks (k, n, 3).

    A kick holds thermal velocities: random numbers whose variance is the temperature.
    """
    n, x, velocity, noise = len(points), work.x, work.direction, work.last_g
    step = _TIME_STEP / math.sqrt(interaction.stiffness)
    pack(points, x)
    clear(velocity)
    for kick in range(len(kicks)):
        for i in range(n):
            for k in range(3):
                noise[k * padded(n) + i] = kicks[kick, i, k]
        assign(_KEPT, velocity, velocity)
        # The start has no thermal potential energy yet, so it gets twice the kinetic energy.
        add(math.sqrt(1 - _KEPT**2 if kick else 2.0), noise, 0, velocity)
        spread(orbits, velocity)
        spread(orbits, x)
        for _ in range(KICK_EVERY):
            project(n, x, velocity)
            move(n, x, step, velocity, x)
            symmetric_gradient(interaction, n, orbits, x, work.g, work.scratch)
            add(-step, work.g, 0, velocity)
    unpack(x, points)
