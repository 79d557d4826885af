"""Mean first passage times: escape from a sphere through windows, and capture by a porous target.

The expansions are those of Ridgway and Cheviakov (2018), section 2, with two misprints mended.
"""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, SupportsIndex

import numpy as np

from catalog.errors import CatalogWarning, InputError
from catalog.passage.arrangements import FIT, Arrangement, Placement
from catalog.passage.problems import ESCAPE
from catalog.passage.questions import Question
from catalog.passage.resistance import COUPLED, EXPANSION, Resistance, check_limit, resistance
from catalog.passage.windows import (
    NoAnswerError,
    Radii,
    Radius,
    column_named,
    covered,
    is_named,
    parse_radii,
)
from catalog.support.arguments import MAX_POINTS, MAX_SIZE, parse_size
from catalog.support.arrays import Floats

# A result warns above this estimate of its error. So an error of 2% always warns, and one of 0.2%
# never, even if the estimate is off by a factor of two.
LARGE_ERROR = 0.01

_USE_COUPLED = 'the coupled method is better here: give method="coupled" or --method coupled'


@dataclass(frozen=True, kw_only=True)
class Passage:
    """An escape or capture time, and what it was computed from."""

    # A float: the mean over uniform starts, or from `start`. An array (k,) for k starts, and None
    # for capture without a target's size.
    mfpt: Any
    capacitance: float | None  # of the target scaled to radius 1; None for escape
    coupled_mfpt: float | None = None  # beside an expansion that may be far off
    coupled_capacitance: float | None = None
    id: str | None  # None unless the windows lie at an entry
    N: int
    # A float, or an array (N,) for unequal windows. For capture it is over the target's radius.
    radius: Any = field(compare=False)
    pore_radius: Any = field(compare=False)  # for capture: the same as a length, if that is known
    covered: float  # the share of the surface under the windows
    diffusivity: float
    energy: float  # H_NE for escape, H_NC for capture
    correction: float  # the later terms of the expansion in `radius`, over the first
    error_estimate: float  # relative, of `capacitance` and of the least certain `mfpt`
    method: str
    source: str  # of the centres: "catalog", "shipped catalog", "points", "generated" or "fit"
    sphere_radius: float | None  # None for capture
    start: Floats | None = field(compare=False)
    fluxes: Floats | None = field(repr=False, compare=False)  # coupled: (N,), or (k, N) for starts


def one_passage(
    question: Question, placement: Placement, N: SupportsIndex | None, radius: Radius
) -> Passage:
    """The answer for one arrangement of windows, with a warning if it may be far off."""
    sizes = None if N is None else [parse_size(N, 1, MAX_POINTS)]
    column = column_named(radius, placement.points)
    [arrangement] = placement.arrangements(question.problem.potential, sizes, column)
    radii = parse_radii(radius, arrangement)
    question = question.in_units_of(arrangement, is_named(radius))
    arrangement = ready(question, placement, arrangement, radii)
    passage, advice = answer(question, arrangement, radii)
    if passage.error_estimate > LARGE_ERROR and _USE_COUPLED in advice and passage.source != FIT:
        with suppress(NoAnswerError):
            better = answer(replace(question, method=COUPLED), arrangement, radii)[0]
            passage = replace(
                passage, coupled_mfpt=better.mfpt, coupled_capacitance=better.capacitance
            )
    warn_of_error("the result", passage.error_estimate, advice, stacklevel=3)
    return passage


def ready(
    question: Question, placement: Placement, arrangement: Arrangement, radius: Radii
) -> Arrangement:
    """The arrangement, with generated centres if a fit is not enough for the question."""
    method = question.method_for(radius)
    if method == EXPANSION and not np.ndim(radius):
        return arrangement
    # What is refused in any case is refused before the points are made.
    check_limit(arrangement.N, method, radius)
    question.starts(arrangement.N)
    if not np.ndim(radius) and covered(radius / question.unit, arrangement.N) > 1:
        return arrangement
    return placement.with_centres(arrangement)


def answer(question: Question, arrangement: Arrangement, radius: Radii) -> tuple[Passage, str]:
    """The result for windows of positive radii, and what to advise if its error is large."""
    n, scaled, method = arrangement.N, radius / question.unit, question.method_for(radius)
    escape, starts = question.problem is ESCAPE, question.starts(n)
    found = resistance(question.problem, method, arrangement, scaled, question.unit, starts)
    length = radius if question.lengths else question.size and radius * question.size
    passage = Passage(
        mfpt=escape_time(question, found.value) if escape else None,
        capacitance=None if escape else 1 / found.value,
        id=arrangement.id,
        N=n,
        radius=radius if escape else scaled,
        pore_radius=None if escape else length,
        covered=covered(scaled, n),
        diffusivity=question.diffusivity,
        energy=arrangement.energy,
        correction=found.correction,
        error_estimate=found.error,
        method=method,
        source=arrangement.source,
        sphere_radius=question.unit if escape else None,
        start=question.start,
        fluxes=found.fluxes,
    )
    advice = _advice(found, method, n)
    if (target := question.target) is not None:
        time = _usable(target.capture_time(1 / found.value) / question.diffusivity)
        error = target.time_error(1 / found.value, found.error, found.dipole)
        passage = replace(passage, mfpt=time, error_estimate=error)
        cause = "the target is not small beside its distance to the wall"
    elif found.from_starts is not None:
        values, errors, chances = found.from_starts
        times = values / found.value * passage.mfpt
        passage = replace(passage, mfpt=times, error_estimate=float(errors.max()), fluxes=chances)
        if not question.has_several_starts:
            passage = replace(passage, mfpt=times.item(), fluxes=chances[0])
        which = "the start" if len(times) == 1 else f"start {errors.argmax() + 1}"
        cause = f"{which} is so near a window that its time is short beside the mean's error"
    else:
        return passage, advice
    if passage.error_estimate > 2 * found.error:
        advice = f"{cause}, and {advice}" if found.error > LARGE_ERROR else cause
    return passage, advice


def escape_time(question: Question, resistance: float) -> float:
    """The mean escape time, in the user's units, through windows of that resistance."""
    return _usable(resistance / 3 * question.unit * question.unit / question.diffusivity)


def warn_of_error(subject: str, error: float, advice: str, stacklevel: int) -> None:
    """Warn if the estimate is large. The stack level counts from the caller."""
    if error > LARGE_ERROR:
        amount = f"about {error:.1%}" if error < 1 else "more than 100%"
        message = f"{subject} may be off by {amount}; {advice}"
        warnings.warn(message, CatalogWarning, stacklevel=stacklevel + 1)


def _advice(found: Resistance, method: str, n: int) -> str:
    if method == COUPLED or not found.coupled_error < found.error:
        return "the windows are not small beside the sphere, which the coupled method needs too"
    if n > MAX_SIZE:
        return f"the windows are uneven or crowded, and the coupled method takes only {MAX_SIZE}"
    return _USE_COUPLED


def _usable(time: float) -> float:
    if time < 0:
        raise NoAnswerError("the expansion gives no positive capture time: the target is too large")
    if not 0 < time < math.inf:
        raise InputError("the time is beyond the range of floating-point numbers")
    return time
