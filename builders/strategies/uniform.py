"""Starts with no structure."""

from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies.request import Request
from catalog.geometry.sphere import random_points


def random(request: Request) -> Starts:
    """Independent, uniformly distributed points."""
    points = random_points(request.count * request.N, request.generator())
    return Starts(points.reshape(request.count, request.N, 3))
