"""What a user asks of a set of windows, and the unit in which their radii are meant."""

import warnings
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from catalog.errors import CatalogWarning, InputError
from catalog.passage.arrangements import Arrangement
from catalog.passage.domains import Target, TargetGiven, parse_target
from catalog.passage.problems import ESCAPE, Problem
from catalog.passage.resistance import COUPLED, EXPANSION, METHODS
from catalog.passage.windows import Radii
from catalog.support.arguments import parse_positive
from catalog.support.arrays import Floats
from catalog.support.tolerances import COARSEST_RADIUS

_Given = TypeVar("_Given")
_NO_TARGET = TargetGiven()
# A start this far beyond the wall, over the radius, is on it: six printed decimals leave as much.
_ON_THE_WALL = 1e-6
# The chances of this many starts and windows take 400 MB.
_MOST_CHANCES = 50_000_000


@dataclass(frozen=True, eq=False)
class Question:
    """All that a time depends on, except for the windows."""

    problem: Problem
    method: str | None  # None leaves it to `method_for`
    diffusivity: float
    size: float | None  # the radius of the sphere or the target, if it is known
    lengths: bool  # whether the windows' radii are in the unit of `size`, or fractions of it
    target: Target | None = None
    start: Floats | None = None  # (3,) or (k, 3), in the unit of `size`

    @classmethod
    def parse(
        cls,
        problem: Problem,
        method: str | None,
        diffusivity: float,
        sphere_radius: float | None = None,
        start: ArrayLike | None = None,
        target: TargetGiven = _NO_TARGET,
        lengths: bool = False,
    ) -> "Question":
        """The question that a user's arguments ask. `lengths` says that pore_radius is given."""
        name = None if method is None else str(method).strip().lower()
        if name not in (None, *METHODS):
            raise InputError(f"unknown method {method!r}: choose {' or '.join(METHODS)}")
        diffusivity = parse_positive(diffusivity, "the diffusivity")
        if problem is ESCAPE:
            if lengths or any(value is not None for value in target):
                raise InputError(
                    "a target, its domain and pore_radius belong to capture, not to escape"
                )
            if start is not None and name == EXPANSION:
                raise InputError("a start needs the coupled method: leave the method out")
            if sphere_radius is not None:
                sphere_radius = parse_positive(sphere_radius, "the sphere's radius")
            points = None if start is None else _parse_start(start)
            return cls(problem, name, diffusivity, sphere_radius, True, start=points)
        if start is not None:
            raise InputError("a start belongs to escape, not to capture")
        if sphere_radius is not None:
            raise InputError(
                "the sphere's radius belongs to escape: for capture, give the pores' radius as a "
                "fraction of the target's, or pore_radius and target_radius"
            )
        size, placed = parse_target(target, as_unit=lengths)
        return cls(problem, name, diffusivity, size, lengths, placed)

    def method_for(self, radius: Radii) -> str:
        """The method that was asked for, or else the simplest that serves."""
        return self.method or (COUPLED if np.ndim(radius) or self.start is not None else EXPANSION)

    @property
    def unit(self) -> float:
        """The sphere's radius, in the unit of the windows' radii."""
        return (self.lengths and self.size) or 1.0

    @property
    def has_several_starts(self) -> bool:
        """Whether the starts came as an array (k, 3), even with k = 1."""
        return self.start is not None and self.start.ndim == 2

    def starts(self, n: int) -> Floats | None:
        """The starts (k, 3) in the unit ball, if there are any, for n windows."""
        if self.start is None:
            return None
        points = np.atleast_2d(self.start)
        if len(points) * n > _MOST_CHANCES:
            raise InputError(
                f"{len(points)} starts for {n} windows are above the limit of {_MOST_CHANCES:,} "
                "chances: give fewer at a time"
            )
        distances = np.hypot.reduce(points, axis=1)
        for k in np.flatnonzero(distances > self.unit * (1 + _ON_THE_WALL))[:1]:
            raise InputError(
                f"{f'start {k + 1}' if len(points) > 1 else 'the start'} lies outside the ball: it "
                f"is {distances[k]:.7g} from the centre (0, 0, 0), and the sphere's radius is "
                f"{self.unit:g}"
            )
        inside: Floats = points / np.maximum(distances, self.unit)[:, None]
        return inside

    def in_units_of(self, arrangement: Arrangement, from_file: bool = False) -> "Question":
        """The question for a user's points, with a warning if they lie on another sphere.

        Radii from a file were measured with the points, and so are taken in their unit.
        """
        # A lone point is a direction, and shows no sphere.
        if (found := arrangement.size) is None or (arrangement.N == 1 and not from_file):
            return self
        asked = replace(self, size=self.size or found, lengths=True) if from_file else self
        if abs(found / (asked.size or 1) - 1) > COARSEST_RADIUS:
            warnings.warn(self._disagreement(f"{found:.4g}"), CatalogWarning, stacklevel=4)
        return asked

    def _disagreement(self, found: str) -> str:
        lie = f"but the points lie {found} from the centre"
        if self.problem is not ESCAPE and self.size is None:
            return (
                f"the radius is taken as a fraction of the target's, {lie}: for a length in their "
                f"unit, mfpt capture takes --pore-radius and --target-radius {found} "
                "(pore_radius= and target_radius= in Python)"
            )
        name = "sphere" if self.problem is ESCAPE else "target"
        return (
            f"the {name}'s radius is taken as {self.size or 1:g}, {lie}: if they are in the unit "
            f"that you mean, give --{name}-radius {found} ({name}_radius={found} in Python)"
        )


def either(radius: _Given | None, pore_radius: _Given | None) -> _Given:
    """The one of the two that was given."""
    if pore_radius is None and radius is not None:
        return radius
    if radius is None and pore_radius is not None:
        return pore_radius
    raise InputError("give a radius; or for capture a pore_radius in its place, which is a length")


def _parse_start(start: ArrayLike) -> Floats:
    """One point (3,) or several (k, 3), in the user's unit."""
    try:
        points = np.array(start, dtype=float) if np.isrealobj(start) else None
    except (TypeError, ValueError):
        points = None
    if points is None or points.ndim not in (1, 2) or points.shape[-1] != 3 or not points.size:
        given = "something else" if points is None else f"of shape {points.shape}"
        raise InputError(f"start must be the numbers x, y, z or an array (k, 3), not {given}")
    if not np.isfinite(points).all():
        raise InputError("start must be finite, and holds NaN or infinity")
    return points
