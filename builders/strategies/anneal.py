"""Starts from heating a structure below its melting point, which lets its scars glide and turn."""

from catalog.builders.relaxation.relax import Starts, heat
from catalog.builders.strategies.pattern import starts_of
from catalog.builders.strategies.request import Request

# The range of the first temperature, as a share of that of melting, and how much of it is left
# at the end. Colder starts fall back, and hotter ones make new defects.
_TEMPERATURES, _COOLED = (0.45, 0.85), 0.6
# Short runs gain the most for their cost. A few long ones cross the higher barriers.
_STEPS = (100, 100, 100, 400)


def anneal(request: Request) -> Starts:
    """Dynamics under a random part of the source's symmetry, at a falling temperature."""
    rng, patterns = request.generator(), []
    for _ in request.starts:
        pattern, first = request.pattern(rng), rng.uniform(*_TEMPERATURES)
        schedule, steps = (first, _COOLED * first), int(rng.choice(_STEPS))
        points = heat(request.potential, pattern.points, pattern.orbits, schedule, steps, rng)
        patterns.append(pattern.at(points))
    return starts_of(patterns)
