"""Other ways to relax a start, each set up as a careful user would."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import pdist, squareform

from catalog.geometry.sphere import normalise
from catalog.potentials import Potential
from catalog.support.arrays import Floats

# The largest gradient component at which a peer stops. Line searches stall soon after. Our own
# relaxation goes about 10,000 times further.
TOLERANCE = 1e-5


class AbsentError(Exception):
    """The peer cannot run here."""


@dataclass(frozen=True)
class Timing:
    """A set of relaxations. The last two fields are None for a peer that does not tell."""

    seconds: float
    ends: Floats  # (starts, n, 3)
    evaluations: int | None = None
    kernel_seconds: float | None = None


class Objective:
    """Energy and gradient of free vectors, normalised first: `pdist` and one matrix product."""

    def __init__(self, potential: Potential) -> None:
        self.potential, self.calls, self.seconds = potential, 0, 0.0

    def __call__(self, flat: Floats) -> tuple[float, Floats]:
        began, interaction = time.perf_counter(), self.potential
        free = flat.reshape(-1, 3)
        lengths = np.sqrt(np.einsum("ij,ij->i", free, free))[:, None]
        x = free / lengths
        r = pdist(x)
        u = 1 / r
        terms = u if interaction.exponent == 1 else u**interaction.exponent
        energy, weights = terms.sum(), terms * u * u
        if interaction.exponent != 1:
            weights *= interaction.exponent
        if interaction.log:
            shifted = 2 + r
            energy += (
                interaction.log * np.log(r).sum() + interaction.shifted_log * np.log(shifted).sum()
            )
            weights -= u * (interaction.log * u + interaction.shifted_log / shifted)
        gradient = squareform(weights, checks=False) @ x
        gradient -= x * np.einsum("ij,ij->i", gradient, x)[:, None]
        self.calls += 1
        self.seconds += time.perf_counter() - began
        return float(energy), (gradient / lengths).ravel()


def scipy_lbfgsb(potential: Potential, starts: Floats) -> Timing:
    """SciPy's L-BFGS-B."""
    objective, options = Objective(potential), {"gtol": TOLERANCE, "ftol": 0, "maxiter": 10_000}
    return _timed(
        lambda x: minimize(objective, x, jac=True, method="L-BFGS-B", options=options).x,
        objective,
        starts,
    )


def pele_lbfgs(potential: Potential, starts: Floats) -> Timing:
    """pele's C++ L-BFGS on the same gradient. Its tolerance is on the root mean square."""
    try:
        from pele.optimize import lbfgs_cpp
        from pele.potentials import BasePotential
    except ImportError as error:
        raise AbsentError("pip install pele") from error
    objective = Objective(potential)
    wrapped = BasePotential()
    wrapped.getEnergyGradient = objective
    wrapped.getEnergy = lambda x: objective(x)[0]
    return _timed(
        lambda x: lbfgs_cpp(x, wrapped, tol=TOLERANCE / 3, nsteps=10_000).coords, objective, starts
    )


def dirgen(potential: Potential, starts: Floats) -> Timing:
    """MRtrix's dirgen, which draws its own starts and keeps only the best of a call's restarts."""
    if shutil.which("dirgen") is None:
        raise AbsentError("apt-get install mrtrix3")
    options = [
        "-unipolar",
        "-power",
        "1",
        "-restarts",
        "1",
        "-nthreads",
        "0",
        "-cartesian",
        "-quiet",
        "-force",
    ]
    ends, seconds = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "points.txt")
        for _ in starts:
            # A call for three points measures the program's start-up, which is not counted.
            for n, sign in ((3, -1), (starts.shape[1], 1)):
                began = time.perf_counter()
                subprocess.run(["dirgen", str(n), out, *options], check=True)
                seconds += sign * (time.perf_counter() - began)
            ends.append(np.loadtxt(out))
    return Timing(seconds, normalise(np.array(ends)))


def _timed(relax: Callable[[Floats], Floats], objective: Objective, starts: Floats) -> Timing:
    began = time.perf_counter()
    ends = np.array([relax(start.flatten()) for start in starts]).reshape(starts.shape)
    return Timing(time.perf_counter() - began, normalise(ends), objective.calls, objective.seconds)


def ase_dimer(potential: Potential, start: Floats, mode: Floats) -> Floats:
    """Where ASE's dimer method ends. ASE has no sphere, so springs hold the radii."""
    from ase import Atoms
    from ase.calculators.calculator import Calculator
    from ase.mep import DimerControl, MinModeAtoms, MinModeTranslate

    objective, spring = Objective(potential), float(len(start))

    class OnSphere(Calculator):  # type: ignore[misc]
        implemented_properties = ("energy", "forces")

        def calculate(self, atoms: Atoms, *_: object) -> None:
            super().calculate(atoms)
            x = atoms.positions
            energy, gradient = objective(x.ravel())
            off = x - normalise(x)
            self.results["energy"] = energy + spring * np.sum(off**2) / 2
            self.results["forces"] = -gradient.reshape(-1, 3) - spring * off

    atoms = Atoms(positions=normalise(start), calculator=OnSphere())
    with DimerControl(logfile=None, maximum_translation=0.1, max_num_rot=4) as control:
        dimer = MinModeAtoms(atoms, control, eigenmodes=[mode.copy()])
        with MinModeTranslate(dimer, logfile=None) as search:
            search.run(fmax=100 * TOLERANCE, steps=500)
    return normalise(dimer.get_positions())
