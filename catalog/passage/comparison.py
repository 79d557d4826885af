"""A user's points beside the best arrangement, the Fibonacci spiral and random points."""

import math
import warnings
from typing import Any

import pandas as pd

from catalog.errors import CatalogWarning, InputError, NotFoundError
from catalog.formats.given import energy_of, named_potential
from catalog.formats.readers import Source, read_set
from catalog.formats.reading import given_options
from catalog.passage.arrangements import FIT, POINTS, Arrangement, at_sizes
from catalog.passage.problems import ESCAPE, PROBLEMS
from catalog.passage.resistance import EXPANSION, NoAnswerError
from catalog.passage.times import Question, warn_of_error
from catalog.potentials import Potential, parse_potential
from catalog.potentials.laws import mean_pair_energy
from catalog.storage.store import Store
from catalog.support.arguments import parse_positive

_ROWS = pd.Index(["given", "best", "fibonacci", "random"], name="arrangement")


def compare(
    store: Store,
    points: Source,
    potential: str | None = None,
    *,
    radius: float | None = None,
    diffusivity: float = 1.0,
    sphere_radius: float | None = None,
    method: str = EXPANSION,
    **reading: Any,
) -> pd.DataFrame:
    """The energy, its excess over the best, and the least distance of four arrangements.

    A radius adds the escape time for `ne`, or the capacitance for `nc`. `attrs["best"]` is the id
    of the best, or "fit"; it is None, and the row NaN, where the best is not known.
    """
    chosen = None if potential is None else parse_potential(potential)
    given = read_set(points, **given_options(reading))
    chosen, n = chosen or named_potential(given), len(given.points)
    energy_of(chosen, given)  # refuses an overflow
    question = _question(chosen, radius, method, diffusivity, sphere_radius)
    arrangements = {"given": Arrangement.at(given.points, chosen, POINTS)}
    try:
        [arrangements["best"]] = at_sizes(store, chosen, [n])
    except NotFoundError as error:
        warnings.warn(f"the best is not known: {error}", CatalogWarning, stacklevel=3)
    arrangements["fibonacci"] = Arrangement.spiral(n, chosen)

    frame = pd.DataFrame(math.nan, index=_ROWS, columns=["energy", "excess", "min_distance"])
    for name, each in arrangements.items():
        frame.loc[name, "energy"] = each.energy
        frame.loc[name, "min_distance"] = math.nan if each.source == FIT else each.separation
    pairs = n * (n - 1) // 2
    frame.loc["random", "energy"] = random_energy = pairs * mean_pair_energy(chosen)
    frame.loc["random", "min_distance"] = _mean_least_distance(pairs)
    best = arrangements.get("best")
    frame["excess"] = frame["energy"] - (best.energy if best else math.nan)
    if question is not None:
        radius = parse_positive(radius, "the radius")
        column = "mfpt" if question.problem is ESCAPE else "capacitance"
        values = _times(question, column, arrangements, radius)
        mean = question.problem.expansion(n, radius / question.sphere_radius, random_energy)
        values["random"] = question.escape_time(mean) if question.problem is ESCAPE else 1 / mean
        frame[column] = pd.Series(values)
    frame.attrs["best"] = best and (best.id or FIT)
    return frame


def _question(
    potential: Potential,
    radius: float | None,
    method: str,
    diffusivity: float,
    sphere_radius: float | None,
) -> Question | None:
    if radius is None:
        if (method, diffusivity, sphere_radius) != (EXPANSION, 1, None):
            raise InputError("a method, a diffusivity or a sphere's radius needs a radius too")
        return None
    for problem in PROBLEMS:
        if problem.potential == potential:
            return Question.parse(problem, method, diffusivity, sphere_radius)
    raise InputError(
        f"a radius needs the potential ne (escape) or nc (capture), not {potential.name}"
    )


def _times(
    question: Question, column: str, arrangements: dict[str, Arrangement], radius: float
) -> dict[str, float]:
    """Each arrangement's result. Only the user's own has to have one."""
    values = {}
    for name, arrangement in arrangements.items():
        try:
            passage, advice = question.answer(arrangement, radius)
        except NoAnswerError as error:
            if name == "given":
                raise
            warnings.warn(f"the row {name} has no {column}: {error}", CatalogWarning, stacklevel=4)
        else:
            values[name] = getattr(passage, column)
            subject = f"the {column} of the row {name}"
            warn_of_error(subject, passage.error_estimate, advice, stacklevel=4)
    return values


def _mean_least_distance(pairs: int) -> float:
    """The mean of the least of that many independent distances: ∫ (1 − r²/4)^pairs dr on [0, 2].

    The distances among uniform points are independent only in twos, which is nearly as good.
    """
    return math.sqrt(math.pi) * math.exp(math.lgamma(pairs + 1) - math.lgamma(pairs + 1.5))
