"""`catalog.points` beside the Fibonacci spiral, and beside SciPy's relaxation of the spiral."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import TypeVar

from scipy.optimize import minimize

import catalog
from benchmarks.common import show
from benchmarks.peers import Objective
from catalog.geometry.sphere import min_distance, normalise
from catalog.passage.arrangements import Arrangement
from catalog.potentials import POTENTIALS
from catalog.support.arrays import Floats

R = TypeVar("R")

COULOMB = POTENTIALS["coulomb"]
# The largest sizes for SciPy, which holds all pairs, and for a second run on one thread.
SIZES, WITH_SCIPY, WITH_ONE_THREAD = (2000, 5000, 16_000, 100_000), 5000, 16_000
SCIPY_EVALUATIONS = 100


def spiral(n: int) -> Floats:
    """The Fibonacci spiral."""
    centres = Arrangement.spiral(n, COULOMB).centres
    assert centres is not None
    return centres


def share(energy: float, n: int) -> float:
    """What is left of the spiral's excess over the best known Coulomb energy.

    That is a fit to the Cambridge Cluster Database from N = 900 to 4,352, and extrapolated above.
    """
    best = n * n / 2 - 0.552931 * n**1.5 + 0.0155 * n
    return float((energy - best) / (Arrangement.spiral(n, COULOMB).energy - best))


def timed(call: Callable[[], R]) -> tuple[R, float]:
    """A result, and the seconds that it took."""
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def row(name: str, points: Floats, energy: float, seconds: float | None) -> dict[str, object]:
    """How good points are."""
    n = len(points)
    left = {"share, %": 100 * share(energy, n), "closest × √N": min_distance(points) * n**0.5}
    return {"N": n, "points": name, **left, "seconds": seconds}


def compare(n: int) -> list[dict[str, object]]:
    """The rows of one size."""
    nodes, seconds = timed(lambda: catalog.points(n))
    ours, start = row("ours", nodes.coordinates, nodes.energy, seconds), spiral(n)
    rows = [ours, row("spiral", start, COULOMB.energy(start), None)]
    if n <= WITH_ONE_THREAD:
        ours["times one thread"] = timed(lambda: catalog.points(n, workers=1))[1] / seconds
    if n <= WITH_SCIPY:
        objective, options = Objective(COULOMB), {"maxfun": SCIPY_EVALUATIONS, "ftol": 0}
        end, spent = timed(
            lambda: minimize(objective, start.ravel(), jac=True, method="L-BFGS-B", options=options)
        )
        rows.append(row("SciPy", normalise(end.x.reshape(-1, 3)), end.fun, spent))
        ours["NumPy gradients"] = seconds / (objective.seconds / objective.calls)
    return rows


def first_calls() -> list[dict[str, object]]:
    """The command with an empty cache of kernels, and then with a full one."""
    line = [sys.executable, "-m", "catalog", "points", "2000"]
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        runs = [
            timed(lambda: subprocess.run(line, env=env, capture_output=True, check=True))[1]
            for _ in range(2)
        ]
    return [{"empty cache, s": runs[0], "full cache, s": runs[1]}]


def main() -> None:
    """Print the tables. Sizes can be given as arguments."""
    import resource

    catalog.points(SIZES[0], effort=0.01)
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    # SciPy's sizes come last, so that the peak of memory before them is ours.
    rows = [each for n in sizes if n > WITH_SCIPY for each in compare(n)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    rows = [each for n in sizes if n <= WITH_SCIPY for each in compare(n)] + rows
    show(f"Coulomb points, in at most {peak:.0f} MB", rows)
    show("sphere-minima points 2000", first_calls())


if __name__ == "__main__":
    main()
