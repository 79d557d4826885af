"""Whether single precision or early recognition loses a minimum, on 20,000 starts at N = 120."""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import growth_starts, level_of, show
from catalog.builders.relaxation.relax import SHORT_STRIDE, Relaxed, Starts, relax
from catalog.builders.search.level import Level
from catalog.geometry.sphere import random_points
from catalog.potentials import POTENTIALS, parse_potential
from catalog.storage.store import Store
from catalog.support.arrays import Floats

N, STARTS = 120, 20_000


def identities(level: Level, relaxed: Relaxed) -> list[str]:
    """For converged ends: the id of the entry that an alignment confirms, or else the energy."""
    found = [
        level.find(energy, end)
        for energy, end in zip(relaxed.energies, relaxed.points, strict=True)
    ]
    return [
        tracked.entry.id if tracked else f"{energy:.9f}"
        for tracked, energy in zip(found, relaxed.energies, strict=True)
    ]


def compare(level: Level, starts: Floats) -> list[dict[str, object]]:
    """Each shortcut's verdicts against float64 convergence from the point where it stopped."""
    potential = level.potential
    # Every second minimum is hidden from recognition, so that there is much to merge wrongly.
    half, nothing = Level(potential, level.N), Level(potential, level.N)
    for tracked in level.minima[::2]:
        half.add(replace(tracked.entry, coordinates=tracked.coordinates), stored=True)
    reference = identities(level, relax(potential, Starts(starts), single=False))
    rows: list[dict[str, object]] = [
        {
            "path": "float64, no recognition",
            "minima": len(set(reference)),
            "same end as float64": None,
            "recognised": 0,
            "wrongly": 0,
        }
    ]
    for name, single, table in (
        ("float32, no recognition", True, nothing),
        ("float64, recognition", False, half),
        ("float32, recognition", True, half),
    ):
        quick = relax(potential, Starts(starts), table.known(), single=single)
        truth = identities(
            level, relax(potential, Starts(quick.points, stride=SHORT_STRIDE), single=False)
        )
        verdicts = Counter(
            table.entries[index].id == true
            for index, true in zip(quick.matches, truth, strict=True)
            if index >= 0
        )
        rows.append(
            {
                "path": name,
                "minima": len(set(truth)),
                "same end as float64": f"{np.mean(np.array(truth) == reference):.1%}",
                "recognised": verdicts.total(),
                "wrongly": verdicts[False],
            }
        )
    return rows


def main(name: str) -> bool:
    """Half growth starts and half random ones. True if none was recognised wrongly."""
    potential, rng = parse_potential(name), np.random.default_rng(0)
    shipped = Store().entries(name if name in POTENTIALS else "inverse_square", N)
    level = level_of(potential, np.array([entry.coordinates for entry in shipped]))
    grown = growth_starts(potential, N, STARTS // 2, parents=80)
    drawn = random_points((STARTS - len(grown)) * N, rng).reshape(-1, N, 3)
    rows = compare(level, np.concatenate([grown, drawn]))
    show(f"{name}, N = {N}, {STARTS:,} starts", rows)
    return not any(row["wrongly"] for row in rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        passed = [main(name) for name in sys.argv[1:] or ("ne", "riesz:3")]
        sys.exit(0 if all(passed) else 1)
