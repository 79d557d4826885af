"""What the workers run: some searches from one minimum, and the descents from one saddle."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import eigh

from catalog.builders.kernels.climb import climb, identify, work_for
from catalog.builders.kernels.flow import flow
from catalog.builders.kernels.pairs import Interaction, interaction_of, single_precision, spacing
from catalog.builders.kernels.recognition import UNKNOWN, Known
from catalog.builders.relaxation.curvature import curvature_at
from catalog.builders.relaxation.refine import make_entry
from catalog.builders.relaxation.relax import Starts, relax
from catalog.builders.search.transitions.starts import is_softest, starts
from catalog.entry import Entry, Minimum
from catalog.geometry.sphere import normalise
from catalog.potentials import Potential
from catalog.support.arrays import Floats
from catalog.support.tolerances import FORK_MOBILITY, STALL

# Gradient norms over the force scale at which a climb ends in float32, and in float64.
_ROUGH, _TIGHT = 5e-6, (1e-7, 1e-11)
# In spacings: the first step from a start.
_FIRST_PUSH = 0.05
# A minimum whose softest eigenvalue is below this share of the stiffness may have a saddle too near
# for that step, and too low for float32. That mode is then climbed from a first step of _CREEP.
_SHALLOW, _CREEP = 3e-3, 3e-4
# In spacings: the energy is taken to be quadratic no further than this from a critical point.
_QUADRATIC = 0.01
# A descent that reaches no known minimum ends at this gradient, in stiffnesses times spacings.
_REST = 1e-9
# Near a fork, the usual errors of a descent can lead the wrong way. There they are divided by this.
_FINER = 100.0


@dataclass(frozen=True)
class Context:
    """What the jobs of one level share."""

    potential: Potential
    saddles: Known  # those whose ends are known
    minima: Known
    guess: bool = False  # climb roughly, and guess the ends


@dataclass(frozen=True)
class Summit:
    """Where a climb ended."""

    energy: float
    coordinates: Floats
    guess: tuple[int, ...] = ()  # its ends among the known minima, or UNKNOWN


@dataclass(frozen=True)
class Connected:
    """A transition state and its two ends, each a known minimum's index or a new minimum."""

    saddle: Entry
    ends: list[int | Minimum]
    near_fork: bool


@dataclass(frozen=True)
class _Descended:
    """Where one descent ended."""

    minimum: int | Minimum
    points: Floats
    reach: float  # how far the points may lie from it

    def agrees_with(self, other: "_Descended | None") -> bool:
        """Whether every particle went to the same place. A renumbered copy is another end."""
        if other is None:
            return False
        cosines = self.points @ self.points.T - other.points @ other.points.T
        return bool(np.abs(cosines).max() <= self.reach + other.reach)


def is_transition_state(entry: Entry) -> bool:
    """Whether exactly one direction leads down, and all others up."""
    return entry.morse_index == 1 and not entry.degenerate


def search(
    context: Context, source: Entry, numbers: range, seed: tuple[int, ...], creep: bool = False
) -> list[Summit]:
    """The saddles, other than the known, that a minimum's starts of these numbers reach.

    With `creep`, each takes only its direction, and sets out from the minimum by tiny steps.
    """
    potential, n, summits = context.potential, source.N, []
    interaction, exact = interaction_of(potential, n), work_for(n, np.float64)
    stages = [(exact, target) for target in _TIGHT]
    if single_precision(potential, n):
        stages.insert(0, (work_for(n, np.float32), _ROUGH))
    shallow = source.min_hessian_eigenvalue < _SHALLOW * interaction.stiffness
    begun = starts(potential, source.coordinates, numbers, np.random.default_rng(seed))
    for number, points, mode in zip(numbers, *begun, strict=True):
        push, guess, its_stages = _FIRST_PUSH, context.guess, stages[: 1 if context.guess else None]
        if creep or (shallow and is_softest(number)):
            points, push, guess, its_stages = source.coordinates.copy(), _CREEP, False, stages[-1:]
        along = np.pad(mode.T, ((0, 0), (0, len(exact.x) // 3 - n))).ravel()
        for work, target in its_stages:
            work.mode[:] = along
            norm, push, along = climb(interaction, points, push, target, work), 0.0, work.mode
            # Newton's method can finish what came near.
            if math.isnan(norm) and target != _TIGHT[-1]:
                break
            match, energy = identify(interaction, points, norm, context.saddles, exact)
            if match != UNKNOWN and not math.isnan(norm):
                break
        else:
            ends = _guess(context, points, along.reshape(3, -1)[:, :n].T) if guess else ()
            summits.append(Summit(energy, points, ends))
    return summits


def _guess(context: Context, saddle: Floats, mode: Floats) -> tuple[int, ...]:
    """The ends by L-BFGS: 70 times as quick as `connect`, and right for seven saddles in eight."""
    step = _FIRST_PUSH * spacing(len(saddle)) * mode
    sides = Starts(normalise(saddle + np.array([step, -step])))
    return tuple(sorted(relax(context.potential, sides, context.minima).matches.tolist()))


def connect(context: Context, points: Floats) -> Connected | None:
    """The transition state at a summit; None if it is none, or an end cannot be verified.

    Each side is descended thrice: evenly, with some particles more mobile than others, and with
    the reverse. It is near a fork unless all three end together, and then a fine descent decides.
    """
    potential, n = context.potential, len(points)
    saddle = make_entry(potential, points)
    if saddle is None or not is_transition_state(saddle):
        return None
    interaction, points = interaction_of(potential, n), saddle.coordinates
    curvature, work = curvature_at(potential, points), work_for(n, np.float64)
    (value,), vector = eigh(curvature.hessian, subset_by_index=(0, 0))
    distance = _reach(interaction, value)
    offset = distance * curvature.to_space(vector[:, 0])
    # Recognition is at its strictest here, since a shallow minimum has a saddle close beside it.
    reaches = _reach(interaction, context.minima.softness)
    known = context.minima._replace(capture=context.minima.softness * reaches)
    rest = min(_REST * interaction.stiffness * interaction.spacing, abs(value) * distance / 100)

    def descended(start: Floats, unevenness: float, finer: float = 1.0) -> _Descended | None:
        x, near = normalise(start), STALL * interaction.spacing
        mobility = np.tile(1 + unevenness * np.sin(np.arange(len(work.x) // 3) ** 2), 3)
        match = flow(interaction, x, mobility, 0.75 * curvature.stiffest, rest, finer, known, work)
        if match != UNKNOWN:
            return _Descended(match, x, float(reaches[match]))
        entry = make_entry(potential, x)
        if not isinstance(entry, Minimum) or np.abs(entry.coordinates - x).max() > near:
            return None
        return _Descended(entry, entry.coordinates, near / 1000)

    ends, near_fork = [], False
    for start in (points + offset, points - offset):
        even, *uneven = (descended(start, k * FORK_MOBILITY) for k in (0, 1, -1))
        agreed = [bool(even and even.agrees_with(each)) for each in uneven]
        if not all(agreed):
            near_fork, even = True, descended(start, 0, _FINER)
            agreed = [bool(even and even.agrees_with(each)) for each in uneven]
        # The even path keeps a saddle's symmetry, so only rounding takes it off a further saddle.
        trusted = even if any(agreed) or saddle.symmetry_order == 1 else None
        if (end := next(filter(None, [trusted, *uneven]), None)) is None:
            return None
        ends.append(end.minimum)
    return Connected(saddle, ends, near_fork)


def _reach(interaction: Interaction, eigenvalue: Any) -> Any:
    """How far from a critical point this eigenvalue keeps its sign, by a wide margin."""
    return interaction.spacing * np.minimum(_QUADRATIC, np.abs(eigenvalue) / interaction.stiffness)
