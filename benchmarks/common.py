"""Starts and known minima for the benchmarks."""

import numpy as np
import pandas as pd

from catalog.builders.relaxation.refine import descend, make_entry
from catalog.builders.relaxation.relax import Starts, relax
from catalog.builders.search.level import Level
from catalog.builders.strategies.inherited import growth
from catalog.builders.strategies.request import Request
from catalog.geometry.sphere import random_points
from catalog.potentials import Potential
from catalog.support.arrays import Floats


def growth_starts(potential: Potential, n: int, count: int, parents: int = 4) -> Floats:
    """A seeded draw from the growth starts of a few minima of n − 1 particles."""
    rng = np.random.default_rng(n)
    sources = [descend(potential, random_points(n - 1, rng)).coordinates for _ in range(parents)]
    starts = np.concatenate(
        [growth(Request(potential, n, 0, slice(None), each, ())).points for each in sources]
    )
    return rng.permutation(starts)[:count]


def level_of(potential: Potential, points: Floats) -> Level:
    """The distinct verified entries that these points converge to in float64."""
    level = Level(potential, points.shape[1])
    relaxed = relax(potential, Starts(points), single=False)
    for energy, end in zip(relaxed.energies, relaxed.points, strict=True):
        entry = None if level.find(energy, end) else make_entry(potential, end)
        if entry and not level.find(entry.energy, entry.coordinates):
            level.add(entry)
    return level


def show(title: str, rows: list[dict[str, object]]) -> None:
    """Print a table."""
    table = pd.DataFrame(rows).to_string(index=False, na_rep="-", float_format="{:.4g}".format)
    print(f"\n{title}\n{table}", flush=True)
