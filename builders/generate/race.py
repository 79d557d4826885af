"""Low Coulomb energy for any number of points, by a short race between folded lattices."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from catalog.builders.relaxation.descent import Descent
from catalog.builders.relaxation.strips import PairSums
from catalog.builders.strategies.lattice import ranked_lattices
from catalog.builders.strategies.scars import scarred_lattices
from catalog.support.arrays import Floats
from catalog.support.progress import Progress

# A heat's evaluations of the gradient. Between the two sizes they are so many. Fewer points get the
# same number of pairs. More get fewer evaluations, since the scars' share of the energy falls.
_EVALUATIONS, _FROM, _UP_TO, _FEWEST = 340, 2000, 5000, 70
# A start shows its promise once its slits have closed, which takes so many evaluations. This share
# of a heat goes to that, and the next one to a second look at the better third of the starts.
_FIRST_LOOK, _FIRST_SHARE, _SECOND_SHARE = 28, 0.5, 0.2


def race(
    sums: PairSums, count: int, antipodal: bool, effort: float, seed: int, progress: Progress
) -> Descent:
    """The lowest end of the heats, of which there is one for each unit of effort.

    A greater effort runs the same first heats, and takes the winner further.
    """
    size = 2 * count if antipodal else count
    evaluations = max(_EVALUATIONS * max(_FROM / size, 1) ** 2 * min(_UP_TO / size, 1), _FEWEST)
    heats, each = math.ceil(effort), round(evaluations * min(effort, 1))
    further = round(evaluations * (1 - _FIRST_SHARE - _SECOND_SHARE) * max(effort - 1, 0))
    done = 0

    def tick() -> None:
        nonlocal done
        done += 1
        progress(f"spreading {count:,} points", done, heats * each + further)

    starts = _starts(count, antipodal, np.random.default_rng(seed))
    runners = (Descent(sums, start, np.float32, antipodal=antipodal) for start in starts)
    winner = min((_heat(runners, each, tick) for _ in range(heats)), key=_by_energy(heats))
    winner.run(further, tick)
    return winner


def _heat(runners: Iterator[Descent], evaluations: int, tick: Callable[[], None]) -> Descent:
    field = list(islice(runners, max(1, int(evaluations * _FIRST_SHARE) // _FIRST_LOOK)))
    for share, left in ((_FIRST_SHARE, -(-len(field) // 3)), (_SECOND_SHARE, 1)):
        for runner in field:
            runner.run(int(evaluations * share) // len(field), tick)
        field = sorted(field, key=_by_energy(len(field)))[:left]
    field[0].run(round(evaluations * (1 - _FIRST_SHARE - _SECOND_SHARE)), tick)
    return field[0]


def _by_energy(runners: int) -> Callable[[Descent], float]:
    """An energy costs three gradients, and a lone runner needs none to win."""
    return Descent.energy if runners > 1 else lambda _: 0.0


def _starts(count: int, antipodal: bool, rng: np.random.Generator) -> Iterator[Floats]:
    scarred = scarred_lattices(count, rng, antipodal)
    if antipodal or count >= _FROM:
        return scarred
    # Among few points, single corners matter. Their ranking knows that, but takes half a second.
    return chain.from_iterable(zip(ranked_lattices(count, rng), scarred, strict=False))
