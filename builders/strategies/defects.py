"""Starts that change a good structure at its defects only, and on whole orbits of its symmetry."""

import functools

import numpy as np

from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies.pattern import Pattern, starts_of
from catalog.builders.strategies.request import Request
from catalog.geometry.hull import triangles
from catalog.geometry.sphere import normalise, random_points
from catalog.support.arrays import Floats

# How likely a particle is to be taken: with too few neighbours, too many, or beside such a one.
_TAKE_LOW, _TAKE_HIGH, _TAKE_BESIDE = 1.0, 0.2, 0.05
# How likely a triangle is to get a new particle: at any defect, and at one with many neighbours.
_FILL_DEFECT, _FILL_HIGH = 0.3, 1.0
# The same for all others, which serve only where the defects do not suffice.
_ELSEWHERE = 1e-9
# In spacings: a particle put back within _NEAR of the hole it left would only fall into it, and no
# new one comes within _CROWDED of another.
_NEAR, _CROWDED = 3.0, 0.3
# In spacings: the radius of the patch that is melted, and how far its particles are thrown.
_PATCH, _THROW = 2.4, 0.33
# The share of the moves that melt a defect, and not relocate a particle.
_MELT_SHARE = 0.4


def defects(request: Request) -> Starts:
    """Move an orbit from one defect to another, or melt a defect so that it forms anew."""
    rng = request.generator()
    sites = Defects(request.pattern(rng))
    moves = [sites.melted if rng.random() < _MELT_SHARE else sites.moved for _ in request.starts]
    return starts_of([move(rng) for move in moves])


def neighbours(request: Request) -> Starts:
    """Add or take away orbits at the defects of a structure of a nearby size."""
    rng = request.generator()
    sites = Defects(request.pattern(rng))
    return starts_of([sites.resized(request.N, rng) for _ in request.starts])


class Defects:
    """The places where a pattern can lose or gain a particle at little cost."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern, points = pattern, pattern.points
        self._spacing = spacing(len(points))
        corners = triangles(points)
        degrees = np.bincount(corners.ravel(), minlength=len(points))
        self._defects = points[degrees != 6]
        at_defect = (degrees[corners] != 6).any(axis=1)
        self._taking = np.full(len(points), _ELSEWHERE)
        self._taking[corners[at_defect]] = _TAKE_BESIDE
        self._taking[degrees < 6] = _TAKE_LOW
        self._taking[degrees > 6] = _TAKE_HIGH
        self._holes = normalise(points[corners].sum(axis=1))
        at_high = (degrees[corners] > 6).any(axis=1)
        self._filling = _ELSEWHERE + _FILL_DEFECT * at_defect + _FILL_HIGH * at_high

    def resized(self, size: int, rng: np.random.Generator) -> Pattern:
        """The pattern with orbits added or taken away. It keeps no symmetry that forbids that."""
        change = size - len(self._pattern.points)
        if change > 0:
            return self._filled(self._pattern, size, self._filling, rng)
        order = np.argsort(rng.exponential(size=len(self._taking)) / self._taking)
        return self._pattern.losing(-change, order) or self._free.resized(size, rng)

    def moved(self, rng: np.random.Generator) -> Pattern:
        """The pattern with one orbit taken from a defect to another."""
        pattern = self._pattern
        taken = rng.choice(len(self._taking), p=self._taking / self._taking.sum())
        orbit = pattern.points[pattern.leaders == pattern.leaders[taken]]
        smaller = pattern.losing(len(orbit), np.array([taken]))
        assert smaller is not None
        near = self._within(_NEAR, self._holes, orbit)
        return self._filled(
            smaller, len(pattern.points), np.where(near, 1e-3, 1) * self._filling, rng
        )

    def melted(self, rng: np.random.Generator) -> Pattern:
        """The pattern with the particles around one defect thrown about."""
        points = self._pattern.points
        patch = self._within(
            _PATCH, points, self._defects[rng.integers(len(self._defects), size=1)]
        )
        shifts = np.zeros_like(points)
        shifts[patch] = rng.normal(0, _THROW * self._spacing, (patch.sum(), 3))
        return self._pattern.shifted(shifts)

    @functools.cached_property
    def _free(self) -> "Defects":
        return Defects(Pattern.of(self._pattern.points))

    def _filled(
        self, pattern: Pattern, size: int, weights: Floats, rng: np.random.Generator
    ) -> Pattern:
        for hole in self._holes[np.argsort(rng.exponential(size=len(weights)) / weights)[:64]]:
            if len(pattern.points) == size:
                break
            if not self._within(_CROWDED, hole[None], pattern.points)[0]:
                larger = pattern.with_orbit(hole)
                pattern = larger if len(larger.points) <= size else pattern
        if lacking := size - len(pattern.points):
            return Pattern.of(np.concatenate([pattern.points, random_points(lacking, rng)]))
        return pattern

    def _within(self, spacings: float, points: Floats, centres: Floats) -> np.ndarray:
        """Which of the points lie so near to one of the centres."""
        near: np.ndarray = points @ centres.T > 1 - (spacings * self._spacing) ** 2 / 2
        return np.asarray(near.any(axis=1))
