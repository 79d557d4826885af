"""The search behind the shipped antipodal sets: `python -m catalog.builders.search.antipodal DIR`.

It is the search for the lowest in small, for 2n points that keep the inversion. Each size has a
pool of its lowest ends. A sweep gives each size fresh starts, and starts made from its own pool and
from those of its neighbours. The sets that the folder holds join in, so a run can only lower them.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from catalog.builders.kernels.relaxation import ROUGH
from catalog.builders.relaxation.curvature import curvature_at
from catalog.builders.relaxation.relax import Starts, heat, relax, shaken
from catalog.builders.strategies import nets
from catalog.builders.strategies.defects import Defects
from catalog.builders.strategies.pattern import Pattern, starts_of
from catalog.builders.strategies.request import Request
from catalog.builders.strategies.symmetric import random_orbits
from catalog.entry import PointSet
from catalog.errors import CatalogError
from catalog.geometry.scan import in_scan_order
from catalog.geometry.sphere import normalise, one_of_each_pair
from catalog.potentials import POTENTIALS
from catalog.storage import antipodal
from catalog.support.arrays import Floats
from catalog.support.progress import Progress, progress_bar, silent
from catalog.support.tolerances import energy_window
from catalog.validators import derivatives
from catalog.validators.antipodal import check_antipodal

_COULOMB = POTENTIALS["coulomb"]
_INVERSION = np.array([np.eye(3), -np.eye(3)])
# How often each group with the inversion is drawn. The others have mirrors, which strain a lattice.
_GROUPS = {"Ci": 2.0, "S6": 4.0, "C2h": 1.0, "D3d": 0.5, "D5d": 0.2, "Th": 0.3}
# A size's starts of each kind in one sweep, and the ends that it keeps.
_STARTS, _POOL = 16, 6
# A size is in doubt if it lies this far above the curve through so many on each side. Its pool has
# then sunk into one kind of structure, so it gets this many times as many starts from the liquid.
_ABOVE_CURVE, _AROUND, _MORE_LIQUIDS = 0.1, 6, 48
# Ends whose energies are this close count as one: float32 leaves them a little above their minimum.
_SAME = 1e-5
# As shares of the melting temperature: a run from the liquid, and the range of a milder one.
_FREEZING, _ANNEALING, _STEPS = (1.2, 0.5), (0.5, 0.9), 300
# Fewer directions need no net, and often have none. Two steps take a tight end to rounding.
_FEWEST_FOR_NETS, _NEWTON_STEPS = 100, 2
# Nets are drawn with so many points too many, and within this angle of the one they must have.
# Strain tells little of where they end, so any of the best hundred may be tried.
_DRAWS, _SURPLUSES, _TWIST, _BEST_NETS = 3000, (-6, 14), math.radians(10), 100

Pool = list[tuple[float, Floats]]  # energies and directions, the lowest first


def search(
    folder: Path, sizes: Sequence[int], sweeps: int, seed: int, progress: Progress = silent
) -> None:
    """Lower the folder's sets, or make them. Each sweep's result is validated and saved."""
    held = antipodal.read_sets(folder=folder) if any(folder.glob("*.parquet")) else []
    best = {each.N: each for each in held}
    pools: dict[int, Pool] = {n: [(each.energy, each.coordinates)] for n, each in best.items()}
    for sweep in range(sweeps):
        # Turning round lets a good structure spread both ways.
        for done, n in enumerate(sizes[:: (-1) ** sweep]):
            progress(f"sweep {sweep + 1} of {sweeps}", done, len(sizes))
            pools[n] = _improved(n, pools, np.random.default_rng([seed, sweep, n]))
            if n not in best or pools[n][0][0] < best[n].energy - energy_window(best[n].energy):
                verified = [*islice(_verified(pools[n]), 1), *([best[n]] if n in best else [])]
                if not verified:
                    raise CatalogError(f"no set of {n} directions passes its checks")
                best[n] = min(verified, key=lambda each: each.energy)
        antipodal.write_sets(best.values(), folder)


def _improved(n: int, pools: dict[int, Pool], rng: np.random.Generator) -> Pool:
    pool = pools.get(n, [])
    starts = [each for each in _starts(n, pools, rng) if len(each.group) == len(_INVERSION)]
    ceiling = pool[-1][0] if len(pool) == _POOL else math.inf
    ends = relax(_COULOMB, starts_of(starts, release=False), target=ROUGH, ceiling=ceiling)
    for energy, points in zip(ends.energies, ends.points, strict=True):
        if energy < ceiling and all(abs(energy - known) > _SAME for known, _ in pool):
            pool = [*pool, (float(energy), one_of_each_pair(points))]
    return sorted(pool, key=lambda end: end[0])[:_POOL]


def _starts(n: int, pools: dict[int, Pool], rng: np.random.Generator) -> Iterator[Pattern]:
    def drawn(size: int) -> Pattern:
        return _paired(pools[size][min(rng.geometric(0.4), len(pools[size])) - 1][1])

    def heated(pattern: Pattern, schedule: tuple[float, float]) -> Pattern:
        return pattern.at(heat(_COULOMB, pattern.points, pattern.orbits, schedule, _STEPS, rng))

    count = _STARTS * (_MORE_LIQUIDS if _in_doubt(n, pools) else 1)
    request = Request(_COULOMB, 2 * n, count, slice(None), np.empty((0, 3)), ())
    liquids = random_orbits(request, _GROUPS, rng)
    orbits = liquids.orbits
    points = relax(_COULOMB, Starts(liquids.points, orbits), ceiling=-math.inf).points
    for each, symmetry in zip(points, orbits, strict=True):
        each[:] = heat(_COULOMB, each, symmetry, _FREEZING, _STEPS, rng)
    for crystal in relax(_COULOMB, Starts(points, orbits), target=ROUGH).points:
        if len(half := one_of_each_pair(crystal)) == n:
            yield _paired(shaken(half))
    for angle in (0, np.pi / 6) if n >= _FEWEST_FOR_NETS else ():
        for net in _nets(2 * n, angle, rng):
            half = one_of_each_pair(nets.beside_edges(net).points)
            yield Defects(_paired(shaken(half))).resized(2 * n, rng)
    for size in {n - 2, n - 1, n + 1, n + 2} & pools.keys():
        sites = Defects(drawn(size))
        yield from (sites.resized(2 * n, rng) for _ in range(_STARTS // abs(size - n)))
    for _ in range(_STARTS if n in pools else 0):
        sites, first = Defects(pattern := drawn(n)), rng.uniform(*_ANNEALING)
        yield from (sites.moved(rng), sites.melted(rng), heated(pattern, (first, 0.6 * first)))


def _in_doubt(n: int, pools: dict[int, Pool]) -> bool:
    sizes = range(n - _AROUND, n + _AROUND + 1)
    if not all(size in pools for size in sizes):
        return False
    energies = [pools[size][0][0] for size in sizes]
    curve = np.polynomial.Polynomial.fit(sizes, energies, 2)
    return bool(energies[_AROUND] - curve(n) > _ABOVE_CURVE)


def _nets(size: int, angle: float, rng: np.random.Generator) -> nets.Complexes:
    """Some of the less strained nets of about this size, with their rows at this angle."""
    sizes = size + rng.uniform(*_SURPLUSES, _DRAWS)
    drawn = nets.draw_paired_nets(sizes, np.abs(angle - _TWIST * rng.random(_DRAWS)), rng)
    drawn = drawn[np.unique(nets.shape_keys(drawn), return_index=True)[1]]
    surplus = nets.point_counts(drawn) - size
    drawn = drawn[(surplus >= _SURPLUSES[0]) & (surplus <= _SURPLUSES[1])]
    return rng.permutation(drawn[np.argsort(nets.strains(drawn))[:_BEST_NETS]])[: 2 * _STARTS]


def _verified(pool: Pool) -> Iterator[PointSet]:
    """The pool's ends that are minima, polished and in the order of a scan."""
    for _, directions in pool:
        start = starts_of([_paired(shaken(directions))], release=False)
        x = in_scan_order(one_of_each_pair(relax(_COULOMB, start).points[0]))
        for _ in range(_NEWTON_STEPS):
            curvature = curvature_at(_COULOMB, points := np.vstack([x, -x]))
            step = curvature.solve(-curvature.to_frames(derivatives.gradient(_COULOMB, points)))
            x = normalise(x + curvature.to_space(step)[: len(x)])
        found = PointSet(
            coordinates=x,
            potential=_COULOMB.name,
            energy=_COULOMB.energy(points := np.vstack([x, -x])),
            gradient_norm=derivatives.norm(derivatives.gradient(_COULOMB, points)),
            source="catalog",
            antipodal=True,
        )
        if not check_antipodal(found):
            yield found


def _paired(directions: Floats) -> Pattern:
    points = normalise(np.vstack([directions, -directions]))
    rows = np.arange(len(points))
    return Pattern.permuted_by(points, _INVERSION, np.array([rows, np.roll(rows, len(directions))]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Search for the antipodal sets in a folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sweeps", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with progress_bar() as bar:
        search(given.folder, antipodal.SIZES, given.sweeps, given.seed, bar)
