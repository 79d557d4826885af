"""The same growth starts through our relaxation and the peers', on one core."""

import math
import time
from collections.abc import Callable
from statistics import median

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import peers
from benchmarks.common import growth_starts, level_of, show
from catalog.builders.kernels.pairs import single_precision
from catalog.builders.kernels.recognition import Known
from catalog.builders.relaxation.relax import Starts, gradient, relax
from catalog.potentials import POTENTIALS, Potential, parse_potential
from catalog.support.arrays import Floats

STARTS = {60: 100, 120: 100, 400: 12}
# Our runs are short, so each is timed several times, in turn with its kernel.
_REPEATS = 9


def ours(potential: Potential, starts: Floats, known: Known | None, single: bool) -> peers.Timing:
    """The kernel's share is that of as many evaluations, timed alone in the main precision."""
    dtype = np.float32 if single and single_precision(potential, starts.shape[1]) else np.float64
    relax(potential, Starts(starts[:1]), known, single=single)
    gradient(potential, starts[0], dtype)
    times, shares = [], []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        relaxed = relax(potential, Starts(starts), known, single=single)
        between, evaluations = time.perf_counter(), int(relaxed.evaluations.sum())
        gradient(potential, starts[0], dtype, repeats=evaluations)
        shares.append((time.perf_counter() - between) / (between - began))
        times.append(between - began)
    return peers.Timing(median(times), relaxed.points, evaluations, median(times) * median(shares))


def compare(potential: Potential, n: int) -> list[dict[str, object]]:
    """A row for each method."""
    starts = growth_starts(potential, n, STARTS[n])
    known = level_of(potential, relax(potential, Starts(starts)).points).known()
    methods: dict[str, Callable[[], peers.Timing]] = {
        "SciPy L-BFGS-B": lambda: peers.scipy_lbfgsb(potential, starts),
        "pele L-BFGS": lambda: peers.pele_lbfgs(potential, starts),
        "MRtrix dirgen": lambda: peers.dirgen(potential, starts[: len(starts) // 4]),
        "ours, float64 to the end": lambda: ours(potential, starts, None, single=False),
        "ours, to a known minimum": lambda: ours(potential, starts, known, single=True),
    }
    if potential.name != "coulomb":
        del methods["MRtrix dirgen"]
    rows: list[dict[str, object]] = []
    reference = math.nan
    for name, method in methods.items():
        try:
            timing = method()
        except peers.AbsentError as remedy:
            print(f"{name} is absent: {remedy}")
            continue
        each = timing.seconds / len(timing.ends)
        reference = reference if rows else each
        row: dict[str, object] = {
            "method": name,
            "starts": len(timing.ends),
            "ms/start": 1e3 * each,
            "x SciPy": reference / each,
        }
        row["minima"] = len(level_of(potential, timing.ends).minima)
        if timing.evaluations and timing.kernel_seconds:
            row["evaluations"] = round(timing.evaluations / len(timing.ends))
            row["ns/pair"] = 1e9 * timing.kernel_seconds / timing.evaluations / math.comb(n, 2)
            row["outside kernel"] = f"{1 - timing.kernel_seconds / timing.seconds:.0%}"
        rows.append(row)
    return rows


if __name__ == "__main__":
    with threadpool_limits(1):
        for name in ("ne", "coulomb"):
            for size in STARTS:
                show(f"{name}, N = {size}", compare(POTENTIALS[name], size))
        show("riesz:3, N = 120", compare(parse_potential("riesz:3"), 120))
