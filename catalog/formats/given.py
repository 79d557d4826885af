"""The potential and the energy of a user's points, as they were given."""

import math

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import GivenPoints
from catalog.geometry.sphere import min_distance
from catalog.potentials import Potential, parse_potential
from catalog.support.progress import Progress, silent


def named_potential(given: GivenPoints) -> Potential:
    """The potential that the file names."""
    if given.claims.potential is None:
        raise InputError(f"{given.where} does not name its potential: give one")
    try:
        return parse_potential(given.claims.potential)
    except InputError as error:
        raise InputError(f"{given.where}: {error}") from error


def energy_of(potential: Potential, given: GivenPoints, progress: Progress = silent) -> float:
    """The energy of the points, which can be close enough to overflow a steep potential."""
    with np.errstate(all="ignore"):
        return refuse_overflow(potential, given, potential.energy(given.points, progress))


def refuse_overflow(potential: Potential, given: GivenPoints, energy: float) -> float:
    """The energy of the points, if it is finite."""
    if not math.isfinite(energy):
        raise InputError(f"{given.where}: the energy of {potential.name} overflows{closest(given)}")
    return energy


def closest(given: GivenPoints) -> str:
    """The likely cause of an overflow, to end a message with."""
    return f" (the closest two points are {min_distance(given.points):.1e} apart)"
