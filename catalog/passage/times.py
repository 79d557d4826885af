"""Mean first passage times: escape from a sphere through windows, and capture by a porous target.

The expansions are those of Ridgway and Cheviakov (2018), section 2, with two misprints mended.
"""

import math
import warnings
from dataclasses import dataclass, field
from typing import SupportsIndex

from catalog.errors import CatalogWarning, InputError
from catalog.passage.arrangements import Arrangement, Placement
from catalog.passage.domains import Target
from catalog.passage.problems import CAPTURE, ESCAPE, Problem
from catalog.passage.resistance import EXPANSION, METHODS, NoAnswerError, resistance
from catalog.support.arguments import parse_positive, parse_size
from catalog.support.arrays import Floats

# A result warns above this estimate of its error. So an error of 2% always warns, and one of 0.2%
# never, even if the estimate is off by a factor of two.
LARGE_ERROR = 0.01


@dataclass(frozen=True, kw_only=True)
class Passage:
    """An escape or capture time, and what it was computed from."""

    mfpt: float | None  # averaged over uniform starts; None for capture without a target's size
    capacitance: float | None  # of the target scaled to radius 1; None for escape
    id: str | None  # None unless the windows lie at an entry
    N: int
    radius: float
    diffusivity: float
    energy: float  # H_NE for escape, H_NC for capture
    correction: float  # the later terms of the expansion in `radius`, over the first
    error_estimate: float  # relative, of `mfpt` and of `capacitance`
    method: str
    source: str  # of the centres: "catalog", "shipped catalog", "points", or "fit" for none
    sphere_radius: float | None  # None for capture
    fluxes: Floats | None = field(repr=False, compare=False)  # coupled: (N,), summing to 1


@dataclass(frozen=True)
class Question:
    """All that a time depends on, except for the windows."""

    problem: Problem
    method: str
    diffusivity: float
    sphere_radius: float  # the unit of the windows' radius
    target: Target | None

    @classmethod
    def parse(
        cls,
        problem: Problem,
        method: str,
        diffusivity: float,
        sphere_radius: float | None = None,
        target: Target | None = None,
    ) -> "Question":
        """The question that a user's arguments ask."""
        if (name := str(method).strip().lower()) not in METHODS:
            raise InputError(f"unknown method {method!r}: choose {' or '.join(METHODS)}")
        if problem is ESCAPE and target is not None:
            raise InputError("a target and its domain belong to capture, not to escape")
        if problem is CAPTURE and sphere_radius is not None:
            raise InputError(
                "the sphere's radius belongs to escape: for capture, give the pores' radius as a "
                "fraction of the target's"
            )
        unit = (
            1.0 if sphere_radius is None else parse_positive(sphere_radius, "the sphere's radius")
        )
        return cls(problem, name, parse_positive(diffusivity, "the diffusivity"), unit, target)

    def answer(self, arrangement: Arrangement, radius: float) -> tuple[Passage, str]:
        """The result for windows of a positive radius, and what to advise if its error is large."""
        scaled = radius / self.sphere_radius
        found = resistance(self.problem, self.method, arrangement, scaled, self.sphere_radius)
        time, capacitance, error = None, None, found.error
        advice = (
            'the coupled method is better here: give method="coupled" or --method coupled'
            if self.method == EXPANSION and found.coupled_error < found.error
            else "the windows are not small beside the sphere, which the coupled method needs too"
        )
        if self.problem is ESCAPE:
            time = self.escape_time(found.value)
        else:
            capacitance = 1 / found.value
            if self.target is not None:
                time = _usable(self.target.capture_time(capacitance) / self.diffusivity)
                error = self.target.time_error(capacitance, found.error, found.dipole)
                if error > 2 * found.error:
                    cause = "the target is not small beside its distance to the wall"
                    advice = f"{cause}, and {advice}" if found.error > LARGE_ERROR else cause
        passage = Passage(
            mfpt=time,
            capacitance=capacitance,
            id=arrangement.id,
            N=arrangement.N,
            radius=radius,
            diffusivity=self.diffusivity,
            energy=arrangement.energy,
            correction=self.problem.correction(arrangement.N, scaled, arrangement.energy),
            error_estimate=error,
            method=self.method,
            source=arrangement.source,
            sphere_radius=self.sphere_radius if self.problem is ESCAPE else None,
            fluxes=found.fluxes,
        )
        return passage, advice

    def escape_time(self, resistance: float) -> float:
        """The mean escape time, in the user's units, through windows of that resistance."""
        return _usable(resistance / 3 * self.sphere_radius * self.sphere_radius / self.diffusivity)


def warn_of_error(subject: str, error: float, advice: str, stacklevel: int) -> None:
    """Warn if the estimate is large. The stack level counts from the caller."""
    if error > LARGE_ERROR:
        amount = f"about {error:.1%}" if error < 1 else "more than 100%"
        message = f"{subject} may be off by {amount}; {advice}"
        warnings.warn(message, CatalogWarning, stacklevel=stacklevel + 1)


def one_passage(
    question: Question, placement: Placement, N: SupportsIndex | None, radius: float
) -> Passage:
    """The answer for one arrangement of windows, with a warning if it may be far off."""
    radius = parse_positive(radius, "the radius")
    sizes = None if N is None else [parse_size(N, least=1)]
    [arrangement] = placement.arrangements(question.problem.potential, sizes)
    passage, advice = question.answer(arrangement, radius)
    warn_of_error("the result", passage.error_estimate, advice, stacklevel=3)
    return passage


def _usable(time: float) -> float:
    if time < 0:
        raise NoAnswerError("the expansion gives no positive capture time: the target is too large")
    if not 0 < time < math.inf:
        raise InputError("the time is beyond the range of floating-point numbers")
    return time
