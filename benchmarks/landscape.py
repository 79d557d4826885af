"""Searches for a transition state: ours beside ASE's dimer method, from the same starts."""

import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import catalog
from benchmarks import peers
from benchmarks.common import show
from catalog.builders.relaxation.refine import make_entry
from catalog.builders.search.level import Level
from catalog.builders.search.transitions import jobs
from catalog.builders.search.transitions.starts import starts
from catalog.potentials import POTENTIALS
from catalog.support.arrays import Floats

COULOMB, STARTS = POTENTIALS["coulomb"], 30


def compare(n: int) -> list[dict[str, object]]:
    """Nothing is known beforehand, so each of our searches converges in float64."""
    source, nothing = catalog.get("coulomb", n), Level(COULOMB, n).known()
    context = jobs.Context(COULOMB, nothing, nothing)
    pairs = starts(COULOMB, source.coordinates, range(STARTS), np.random.default_rng((n,)))

    def ours() -> list[Floats]:
        return [each.coordinates for each in jobs.search(context, source, range(STARTS), (n,))]

    methods: dict[str, Callable[[], list[Floats]]] = {
        "ASE dimer": lambda: [peers.ase_dimer(COULOMB, *pair) for pair in zip(*pairs, strict=True)],
        "ours": ours,
    }
    ours()
    rows: list[dict[str, object]] = []
    rates = []
    for name, method in methods.items():
        began = time.perf_counter()
        ends = method()
        rates.append(STARTS / (time.perf_counter() - began))
        entries = filter(None, (make_entry(COULOMB, each) for each in ends))
        found = [each.id for each in entries if jobs.is_transition_state(each)]
        speed = {"searches/s": rates[-1], "x ASE": rates[-1] / rates[0]}
        rows.append(
            {"method": name, **speed, "of index 1": len(found), "distinct": len(set(found))}
        )
    return rows


if __name__ == "__main__":
    with threadpool_limits(1):
        for size in (60, 100):
            show(f"Coulomb, N = {size}, {STARTS} starts", compare(size))
