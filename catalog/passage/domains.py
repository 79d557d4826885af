"""A small target in a reflecting domain: the capture time, given the target's capacitance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from catalog.errors import InputError
from catalog.support.arguments import parse_positive, parse_real


@dataclass(frozen=True)
class Domain:
    """A volume |Ω|, and the regular part R of its Neumann Green's function at the target's centre.

    `clearance` is the distance from that centre to the wall. Where the shape is unknown it is the
    most that the volume allows.
    """

    volume: float
    regular_part: float
    clearance: float


@dataclass(frozen=True)
class Target:
    """A sphere of radius ε that lies in a domain."""

    radius: float
    domain: Domain

    def capture_time(self, capacitance: float) -> float:
        """The mean capture time at D = 1: |Ω|/(4πεC) · [1 + 4πεC R]."""
        first = 1 / (4 * math.pi * self.radius) / capacitance
        return self.domain.volume * (first + self.domain.regular_part)

    def time_error(self, capacitance: float, capacitance_error: float, dipole: float) -> float:
        """The relative error of a positive `capture_time`, and at least that of the capacitance.

        The formula leaves out the target's volume, and that the target's image in the wall
        polarises it. It also takes the flux as centred, where its centre lies `dipole` radii off.
        """
        domain = self.domain
        # Near a wall at the distance d, R is about 1/(8πd). That bounds a distance that is unknown.
        nearness = self.radius * max(1 / domain.clearance, 8 * math.pi * domain.regular_part)
        filled = (self.radius / math.cbrt(domain.volume / (4 * math.pi / 3))) ** 3
        # The image's field at the target is at most 1/(2d²).
        square = nearness * nearness
        image = capacitance * square * (square / 4 + dipole)
        bracket = 1 + 4 * math.pi * self.radius * capacitance * domain.regular_part
        return max(capacitance_error, (capacitance_error + 2 * filled + image) / bracket)


class TargetGiven(NamedTuple):
    """What a user says of the target and its domain."""

    radius: float | None = None
    domain_radius: float | None = None
    offset: float | None = None
    volume: float | None = None
    regular_part: float | None = None


def parse_target(given: TargetGiven, as_unit: bool = False) -> tuple[float | None, Target | None]:
    """The target's radius, and the target in its domain; each None if it is not known.

    A radius that serves as the unit of the pores' need not fit the default domain.
    """
    surroundings = given[1:]
    surrounded = any(value is not None for value in surroundings)
    if given.radius is None:
        if surrounded:
            raise InputError("the capture time in a domain needs the target's radius too")
        if as_unit:
            raise InputError("the pores' radius as a length needs the target's radius too")
        return None, None
    radius = parse_positive(given.radius, "the target's radius")
    domain = _parse_domain(*surroundings)
    if radius >= domain.clearance:
        if as_unit and not surrounded:
            return radius, None
        raise InputError(
            f"a target of radius {radius:g} does not fit in the domain: "
            f"its radius must be below {domain.clearance:g}"
            + ("" if surrounded else ". The domain's radius is 1, unless you give another")
        )
    return radius, Target(radius, domain)


def _parse_domain(
    domain_radius: float | None,
    offset: float | None,
    volume: float | None,
    regular_part: float | None,
) -> Domain:
    """A ball, by default of radius 1 around the target; or any domain, by its volume and R."""
    if volume is None and regular_part is None:
        return ball(
            1.0 if domain_radius is None else parse_positive(domain_radius, "the domain's radius"),
            0.0 if offset is None else parse_real(offset, "the offset"),
        )
    if domain_radius is not None or offset is not None:
        raise InputError("give a ball's radius and offset, or a volume and regular part, not both")
    if volume is None or regular_part is None:
        raise InputError("a domain that is not a ball needs both its volume and its regular part")
    volume = parse_positive(volume, "the volume")
    clearance = math.cbrt(volume / (4 * math.pi / 3))
    return Domain(volume, parse_real(regular_part, "the regular part"), clearance)


def ball(radius: float, offset: float) -> Domain:
    """A ball of radius L, with the target's centre at the distance `offset` = ρL from its own.

    4πL R = 1/(1 − ρ²) − ln(1 − ρ²) + ρ² − 14/5, which gives R = −9/(20πL) at the centre.
    """
    if not 0 <= offset < radius:
        raise InputError(
            f"the offset must be at least 0 and below the domain's radius {radius:g}, "
            f"not {offset:g}"
        )
    square = (offset / radius) ** 2
    bracket = 1 / (1 - square) - math.log1p(-square) + square - 14 / 5
    volume = 4 * math.pi / 3 * radius * radius * radius
    return Domain(volume, bracket / (4 * math.pi * radius), radius - offset)
