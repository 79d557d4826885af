"""A user's points beside the best arrangement, the Fibonacci spiral and random points."""

import math
import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from catalog.errors import CatalogWarning, InputError, NotFoundError
from catalog.formats.given import named_potential, refuse_overflow
from catalog.formats.readers import GivenPoints, read_set, read_windows
from catalog.formats.reading import given_options
from catalog.geometry.random import scatter
from catalog.passage.arrangements import FIT, Arrangement, Placement, at_sizes
from catalog.passage.problems import ESCAPE, PROBLEMS
from catalog.passage.questions import Question
from catalog.passage.resistance import COUPLED, EXPANSION
from catalog.passage.times import answer, escape_time, ready, warn_of_error
from catalog.passage.windows import (
    NoAnswerError,
    Radii,
    Radius,
    cap_angles,
    column_named,
    covered,
    is_named,
    parse_radii,
)
from catalog.potentials import Potential, parse_potential
from catalog.potentials.laws import mean_pair_energy
from catalog.support.arguments import MAX_SIZE, MIN_SIZE, parse_integer
from catalog.support.progress import progress_bar

_ROWS = ["given", "best", "fibonacci", "random"]
_MOST_SAMPLES = 10_000


@dataclass(frozen=True, eq=False)
class _Windows:
    """The windows that every row gets, and what is asked of them."""

    question: Question
    placement: Placement
    radius: Radii

    @property
    def column(self) -> str:
        return "mfpt" if self.question.problem is ESCAPE else "capacitance"

    def result(self, arrangement: Arrangement) -> tuple[float, float, str]:
        """The value, the estimate of its error, and what to advise if that is large."""
        arrangement = ready(self.question, self.placement, arrangement, self.radius)
        passage, advice = answer(self.question, arrangement, self.radius)
        return getattr(passage, self.column), passage.error_estimate, advice

    def random_result(self, n: int) -> float:
        """The expansion's mean over independent centres, whose windows may overlap."""
        problem, scaled = self.question.problem, self.radius / self.question.unit
        pairs = n * (n - float(np.mean((scaled / np.mean(scaled)) ** 2))) / 2
        mean = problem.expansion(n, scaled, pairs * mean_pair_energy(problem.potential))[0]
        return escape_time(self.question, mean) if problem is ESCAPE else 1 / mean


def compare(
    placement: Placement,
    radius: Radius | None,
    diffusivity: float,
    sphere_radius: float | None,
    method: str | None,
    samples: int | None,
) -> pd.DataFrame:
    """The energy, its excess over the best, and the least distance of several arrangements.

    A radius adds the escape time for `ne`, or the capacitance for `nc`. `attrs["best"]` is the id
    of the best, or "fit"; it is None, and the row NaN, where the best is not known.
    """
    draws = 0 if samples is None else parse_integer(samples, "samples", most=_MOST_SAMPLES)
    given, own = _read(placement, radius)
    potential, n, windows = own.potential, own.N, None
    if radius is not None:
        question = _question(potential, method, diffusivity, sphere_radius)
        radii = parse_radii(radius, own)
        windows = _Windows(question.in_units_of(own, is_named(radius)), placement, radii)
    elif method not in (None, EXPANSION) or (diffusivity, sphere_radius) != (1, None):
        raise InputError("a method, a diffusivity or a sphere's radius needs a radius too")

    with np.errstate(all="ignore"):
        rows = {"given": _row("given", own, windows)}
    refuse_overflow(potential, given, own.energy)
    try:
        [best] = at_sizes(placement.store, potential, [n])
    except NotFoundError as error:
        warnings.warn(f"the best is not known: {error}", CatalogWarning, stacklevel=3)
        name = None
    else:
        name, rows["best"] = best.id or FIT, _row("best", best, windows)
    rows["fibonacci"] = _row("fibonacci", Arrangement.spiral(n, potential), windows)
    pairs = n * (n - 1) // 2
    energy, distance = pairs * mean_pair_energy(potential), _mean_least_distance(pairs)
    rows["random"] = {"energy": energy, "min_distance": distance}
    if windows:
        rows["random"][windows.column] = windows.random_result(n)
    if draws:
        rows["sampled"] = _sampled(own, windows, draws)

    frame = pd.DataFrame(list(rows.values()), index=list(rows))
    frame = frame.reindex(pd.Index(_ROWS + ["sampled"] * bool(draws), name="arrangement"))
    frame.insert(1, "excess", frame["energy"] - frame["energy"]["best"])
    frame.attrs["best"] = name
    if windows:
        scaled = windows.radius / windows.question.unit
        shown = windows.radius if windows.question.problem is ESCAPE else scaled
        frame.attrs |= {"radius": np.asarray(shown).tolist(), "covered": covered(scaled, n)}
    return frame


def _read(placement: Placement, radius: Radius | None) -> tuple[GivenPoints, Arrangement]:
    """The user's points, with the potential that was asked for or that they name."""
    chosen = None if placement.potential is None else parse_potential(placement.potential)
    points, reading = placement.points, given_options(placement.reading)
    if radius is None:
        given = read_set(points, **reading)
    else:
        given = read_windows(points, column_named(radius, points), **reading)
        if len(given.points) < MIN_SIZE:
            raise InputError(f"{given.where}: a comparison needs at least {MIN_SIZE} points")
    return given, Arrangement.given(given, chosen or named_potential(given))


def _question(
    potential: Potential, method: str | None, diffusivity: float, sphere_radius: float | None
) -> Question:
    for problem in PROBLEMS:
        if problem.potential == potential:
            return Question.parse(problem, method, diffusivity, sphere_radius)
    raise InputError(
        f"a radius needs the potential ne (escape) or nc (capture), not {potential.name}"
    )


def _row(name: str, arrangement: Arrangement, windows: _Windows | None) -> dict[str, float]:
    """An arrangement's columns. Only the user's own has to have room for the windows."""
    results = {}
    if windows:
        try:
            results[windows.column], error, advice = windows.result(arrangement)
        except NoAnswerError as refusal:
            if name == "given":
                raise
            message = f"the row {name} has no {windows.column}: {refusal}"
            warnings.warn(message, CatalogWarning, stacklevel=4)
        else:
            warn_of_error(f"the {windows.column} of the row {name}", error, advice, stacklevel=4)
    distance = math.nan if arrangement.source == FIT else arrangement.closest[0]
    return {"energy": arrangement.energy, "min_distance": distance, **results}


def _sampled(own: Arrangement, windows: _Windows | None, draws: int) -> dict[str, float]:
    """Means and standard deviations over seeded random centres whose windows do not overlap."""
    angles, spread = np.zeros(own.N), ["energy"]
    if windows:
        angles = cap_angles(windows.radius / windows.question.unit, own.N)
        spread.append(windows.column)
        # Random centres are uneven, which the expansion does not suit.
        if windows.question.method is None and own.N <= MAX_SIZE:
            windows = replace(windows, question=replace(windows.question, method=COUPLED))
    rng, rows, doubts = np.random.default_rng(0), [], []
    try:
        with progress_bar() as progress:
            for done in range(draws):
                progress("sampling", done, draws)
                if (centres := scatter(angles, rng)) is None:
                    raise NoAnswerError(
                        "at random, windows find no room beyond half of the surface"
                    )
                drawn = Arrangement.at(centres, own.potential)
                rows.append({"energy": drawn.energy, "min_distance": drawn.closest[0]})
                if windows:
                    rows[-1][windows.column], error, advice = windows.result(drawn)
                    doubts.append((error, advice))
    except NoAnswerError as refusal:
        warnings.warn(f"the row sampled is empty: {refusal}", CatalogWarning, stacklevel=4)
        return {f"{name}_spread": math.nan for name in spread}
    if doubts:
        warn_of_error(f"the {spread[-1]} of the row sampled", *max(doubts), stacklevel=4)
    table = pd.DataFrame(rows)
    means = {str(name): column.mean() for name, column in table.items()}
    return means | {f"{name}_spread": table[name].std() for name in spread}


def _mean_least_distance(pairs: int) -> float:
    """The mean of the least of that many independent distances: ∫ (1 − r²/4)^pairs dr on [0, 2].

    The distances among uniform points are independent only in twos, which is nearly as good.
    """
    return math.sqrt(math.pi) * math.exp(math.lgamma(pairs + 1) - math.lgamma(pairs + 1.5))
