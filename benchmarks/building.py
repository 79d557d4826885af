"""The real `build` command: cost per start, workers, the paper's run, and large sizes.

Name the parts to run, or none for all: start, sizes, known, growth.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
from threadpoolctl import threadpool_limits

import catalog
from benchmarks import peers
from benchmarks.common import growth_starts, level_of, show
from catalog.builders.kernels.recognition import Known
from catalog.builders.relaxation.relax import Starts, relax
from catalog.potentials import POTENTIALS
from catalog.support.arrays import Floats

NE = POTENTIALS["ne"]
# A shared machine's speed drifts, so the comparison of workers is repeated.
_TURNS = 3
_WAYS = ((1, 1), (1, 2), (2, 1))  # builds at once, and the workers of each


def build(path: Path, *options: object, potential: str = "ne") -> dict[str, float]:
    """Run the command. Memory is the peak sum over its processes, read from /proc."""
    command = [
        sys.executable,
        "-m",
        "catalog",
        "build",
        "--db",
        str(path),
        "--potential",
        potential,
    ]
    began, peak = time.perf_counter(), 0
    with subprocess.Popen([*command, *map(str, options)], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.1)
    seconds = time.perf_counter() - began
    if process.returncode:
        raise SystemExit(f"the build failed with status {process.returncode}")
    totals = catalog.open(path).sql(
        "SELECT sum(starts) AS starts, sum(iterations) AS evaluations, sum(new_minima) AS new "
        "FROM searches WHERE run = (SELECT max(run) FROM runs)"
    )
    return {"seconds": seconds, "MB": peak / 1e6} | {
        str(k): int(v) for k, v in totals.iloc[0].items()
    }


def _resident(pid: int) -> int:
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGE_SIZE") + sum(_resident(int(child)) for child in children)


def start(folder: Path) -> None:
    """Growth to N = 120 from a copy of the shipped minima. Start-up and storage are counted.

    Two separate builds at once show how much a second core can give on this machine. SciPy is
    timed before each build, so that it meets the same drifts.
    """
    base = catalog.export(folder / "base.duckdb", "ne", "119-120")
    with duckdb.connect(base) as connection:
        connection.execute("DELETE FROM expansions")  # or there would be nothing left to do
    starts = growth_starts(NE, 120, 100)

    def grow(name: int, workers: int) -> dict[str, float]:
        copy = Path(shutil.copy(base, folder / f"{name}.duckdb"))
        return build(copy, "--n", 120, "--strategy", "growth", "--workers", workers, "--seed", 1)

    def report(title: str, scipy: float, times: Floats) -> None:
        rows: list[dict[str, object]] = [
            {"builds": builds, "workers each": workers, **last[builds, workers]}
            | {"ms/start": 1e3 * each, "x SciPy": scipy / each, "x 1 worker": times[0] / each}
            for (builds, workers), each in zip(_WAYS, times, strict=True)
        ]
        show(f"build, ne, N = 120, {title} (SciPy: {1e3 * scipy:.1f} ms a start)", rows)

    peer, ours = np.empty((2, _TURNS, len(_WAYS)))
    last = {}
    for turn in range(_TURNS):
        for way, (builds, workers) in enumerate(_WAYS):
            peer[turn, way] = peers.scipy_lbfgsb(NE, starts).seconds / len(starts)
            with ThreadPoolExecutor(builds) as threads:
                results = list(threads.map(grow, range(builds), [workers] * builds))
            ours[turn, way] = 1 / sum(each["starts"] / each["seconds"] for each in results)
            last[builds, workers] = {key: results[0][key] for key in ("MB", "starts", "new")}
        report(f"turn {turn + 1}", peer[turn].mean(), ours[turn])
    report("all turns", peer.mean(), ours.mean(axis=0))


def sizes(folder: Path) -> None:
    """Random starts, nearly each of which is a new minimum to polish, validate and store."""
    rows: list[dict[str, object]] = []
    for n, count in ((200, 600), (400, 160), (800, 36), (1200, 12)):
        result = build(
            folder / f"{n}.duckdb",
            "--n",
            n,
            "--strategy",
            "random",
            "--starts",
            count,
            "--workers",
            1,
        )
        rows.append(
            {
                "N": n,
                **result,
                "ns/pair/evaluation": 1e9
                * result["seconds"]
                / result["evaluations"]
                / math.comb(n, 2),
            }
        )
    show("build, ne, one worker", rows)


def known(folder: Path) -> None:
    """The same starts against their own minima, and with decoys crowded in among those."""
    starts = Starts(growth_starts(NE, 120, 600))
    real = level_of(NE, relax(NE, starts).points).known()
    rng = np.random.default_rng(0)
    rows: list[dict[str, object]] = []
    for total in (len(real.energies), 10_000, 100_000):
        copies = rng.integers(len(real.energies), size=total - len(real.energies))
        decoys = Known(
            real.energies[copies] + rng.normal(0, 0.02, len(copies)),
            real.softness[copies],
            real.capture[copies],
            real.fingerprints[copies] * np.float32(1.001),
        )
        order = np.argsort(np.concatenate([real.energies, decoys.energies]))
        table = Known(*(np.concatenate(pair)[order] for pair in zip(real, decoys, strict=True)))
        began = time.perf_counter()
        recognised = np.mean(relax(NE, starts, table).matches >= 0)
        rows.append(
            {
                "known": total,
                "ms/start": 1e3 * (time.perf_counter() - began) / len(starts.points),
                "recognised": recognised,
            }
        )
    show("recognition, ne, N = 120", rows)


def growth(folder: Path) -> None:
    """The paper's run on all cores, and how many of its minima the shipped catalog lacks."""
    path = folder / "growth.duckdb"
    result = build(path, "--n", "4-120", "--strategy", "growth")
    shipped = catalog.minima("ne", "4-120").groupby("N")["energy"]
    missing = sum(
        (shipped.get_group(n) - energy).abs().min() > 1e-9
        for n, energy in catalog.open(path).minima()[["N", "energy"]].itertuples(index=False)
    )
    show("growth, ne, N = 4 to 120", [{**result, "not shipped": missing}])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, sizes, known, growth)}
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
