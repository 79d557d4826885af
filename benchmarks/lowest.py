"""The search for the lowest minimum: records reached, the cost of a losing start, and memory.

Name the parts to run, or none for all: records, losers, hope, memory.
"""

import math
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import catalog
from benchmarks.building import build
from benchmarks.common import show
from catalog.builders.kernels.pairs import spacing
from catalog.builders.kernels.relaxation import ROUGH, Outcome
from catalog.builders.relaxation.relax import Starts, energy_unit, relax
from catalog.builders.search.lowest.pool import POOL_DEPTH
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.request import Request
from catalog.geometry.sphere import normalise, random_points
from catalog.potentials import POTENTIALS
from catalog.support.arrays import Floats
from catalog.support.tolerances import PUBLISHED_ENERGY

COULOMB = POTENTIALS["coulomb"]
_SIZES = range(341, 351)
_HOPES, _HOPE_SIZES, _HOPE_SECONDS = (4, 256), range(250, 350), 0.7
# Plain basin hopping: the step of every particle in spacings, and the temperature in energy units.
_HOP, _TEMPERATURE = 0.25, 0.005


def records(folder: Path) -> None:
    """The default build from an empty file, and basin hopping for as much processor time."""
    published = _published(_SIZES)
    path, before = folder / "records.duckdb", _children_seconds()
    build(path, "--n", f"{_SIZES[0]}-{_SIZES[-1]}", "--workers", 1, potential="coulomb")
    seconds = _children_seconds() - before
    found = {
        "default mix": catalog.open(path).minima(rank=1).energy.to_numpy(),
        "plain basin hopping": np.array([_hop(n, seconds / len(_SIZES)) for n in _SIZES]),
    }
    rows: list[dict[str, object]] = [
        {
            "search": name,
            "records reached": int(np.sum(energies < published + PUBLISHED_ENERGY)),
            "largest gap": max(0, np.max(energies - published)),
            "processor seconds": seconds,
        }
        for name, energies in found.items()
    ]
    show(f"Coulomb, N = {_SIZES[0]} to {_SIZES[-1]}, against the Cambridge coordinates", rows)


def losers(folder: Path) -> None:
    """The same starts at N = 400, given up as a build does, and relaxed to the end in float64."""
    lattices = STRATEGIES["lattice"].starts(
        Request(COULOMB, 400, 100, slice(None), np.empty(0), (0,))
    )
    ends = relax(COULOMB, lattices)
    source = ends.points[ends.energies.argmin()]
    ceiling = ends.energies.min() + POOL_DEPTH * energy_unit(COULOMB, 400)
    rows: list[dict[str, object]] = []
    for name in ("lattice", "defects", "random"):
        request = Request(COULOMB, 400, 100, slice(None), source, (1,), group=np.eye(3)[None])
        points = STRATEGIES[name].starts(request).points
        factor = STRATEGIES[name].lowest.hope
        raced = relax(COULOMB, Starts(points), ceiling=ceiling, hope=factor)
        lost, began = Starts(points[raced.outcomes == Outcome.TOO_HIGH]), time.process_time()
        relax(COULOMB, lost, target=ROUGH, ceiling=ceiling, hope=factor)
        halfway = time.process_time()
        full = relax(COULOMB, lost)
        short, long = halfway - began, time.process_time() - halfway
        rows.append(
            {
                "starts": name,
                "given up": len(lost.points),
                "wrongly": int(np.sum(full.energies < ceiling)),
                "ms each": 1e3 * short / len(lost.points),
                "ms in full": 1e3 * long / len(lost.points),
                "share": short / long,
            }
        )
    show("Coulomb, N = 400: of 100 starts without symmetry, those that lose", rows)


def hope(folder: Path) -> None:
    """`defects` from the same few low ends, for equal time under each rule for giving up."""
    found: dict[int, list[float]] = {factor: [] for factor in _HOPES}
    counts = dict.fromkeys(_HOPES, 0)
    for n in _HOPE_SIZES:
        request = Request(COULOMB, n, 12, slice(None), np.empty(0), (n,))
        first = relax(COULOMB, STRATEGIES["freeze"].starts(request), target=ROUGH)
        for factor in _HOPES:
            pool = dict(zip(first.energies.round(4), first.points, strict=True))
            rng, deadline = np.random.default_rng(n), time.process_time() + _HOPE_SECONDS
            while time.process_time() < deadline:
                source = pool[sorted(pool)[min(rng.geometric(0.4), len(pool)) - 1]]
                seed, group = (int(rng.integers(2**31)),), np.eye(3)[None]
                request = Request(COULOMB, n, 8, slice(None), source, seed, group=group)
                ceiling = min(pool) + POOL_DEPTH * energy_unit(COULOMB, n)
                starts = STRATEGIES["defects"].starts(request)
                ends = relax(COULOMB, starts, target=ROUGH, ceiling=ceiling, hope=factor)
                kept = ends.outcomes == Outcome.CONVERGED
                pool |= dict(zip(ends.energies[kept].round(4), ends.points[kept], strict=True))
                counts[factor] += len(kept)
            found[factor].append(relax(COULOMB, Starts(pool[min(pool)][None])).energies[0])
    gaps = {factor: np.array(each) - _published(_HOPE_SIZES) for factor, each in found.items()}
    rows: list[dict[str, object]] = [
        {
            "hope": factor,
            "starts": counts[factor],
            "records reached": int(np.sum(gap < PUBLISHED_ENERGY)),
            "mean gap": gap.mean(),
        }
        for factor, gap in gaps.items()
    ]
    show(f"Coulomb, {len(_HOPE_SIZES)} sizes, {_HOPE_SECONDS} s each", rows)


def memory(folder: Path) -> None:
    """The default build of one large size on two workers."""
    row = build(folder / "memory.duckdb", "--n", 1000, "--workers", 2, potential="coulomb")
    show("Coulomb, N = 1,000, two workers", [dict(row)])


def _published(sizes: range) -> Floats:
    query = "SELECT energy FROM published WHERE potential = 'coulomb' AND N IN ? ORDER BY N"
    return np.asarray(catalog.sql(query, [list(sizes)]).energy)


def _hop(n: int, seconds: float) -> float:
    """The lowest energy of Wales and Doye's basin hopping, with our own relaxation."""
    rng, deadline = np.random.default_rng(n), time.process_time() + seconds
    temperature = _TEMPERATURE * energy_unit(COULOMB, n)
    points = best = random_points(n, rng)
    energy = lowest = math.inf
    while time.process_time() < deadline:
        start = normalise(points + rng.normal(0, _HOP * spacing(n), (n, 3)))
        end = relax(COULOMB, Starts(start[None]), target=ROUGH)
        if end.energies[0] < energy + temperature * rng.exponential():
            points, energy = end.points[0], end.energies[0]
        if energy < lowest:
            best, lowest = points, energy
    return float(relax(COULOMB, Starts(best[None])).energies[0])


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    parts = {part.__name__: part for part in (records, losers, hope, memory)}
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        # Compile the kernels first, so that no part is charged for it.
        catalog.build(Path(scratch, "first.duckdb"), "coulomb", 130, effort=0.01, workers=1)
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(scratch))
