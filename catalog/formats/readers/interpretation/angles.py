"""Points from angles, in the one convention and unit that the header and the values allow."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.headers import UNITS, role_of
from catalog.formats.readers.interpretation.checks import LOPSIDED, Located, imbalance
from catalog.formats.readers.records import Unsettled
from catalog.geometry import sphere
from catalog.support.arrays import Floats
from catalog.support.tolerances import ANGLE_SLACK

_HALF_TURN = {"degrees": 180.0, "radians": np.pi}
# In half turns.
_RANGES = {"polar": (0.0, 1.0), "latitude": (-0.5, 0.5)}


def from_angles(
    found: Located, roles: Sequence[str], unit: str | None, names: Sequence[str]
) -> Located:
    """Cartesian points in place of two columns of angles that have these roles and names."""
    angles = dict(zip(roles, found.points.T, strict=True))
    stated = unit or _stated_unit([name for name in names if role_of(name)], found.table.title)
    unit = stated or _evident_unit(angles)
    turns = {role: values / _HALF_TURN[unit] for role, values in angles.items()}
    name, role = _meridian_angle(turns, unit, found)
    polar = np.pi * (turns[name] if role == "polar" else 0.5 - turns[name])
    azimuth = np.pi * next(values for other, values in turns.items() if other != name)
    found = replace(found, points=sphere.from_angles(polar, azimuth))
    if imbalance(found.points) >= LOPSIDED:
        if not stated:
            raise _no_unit("the values leave it open")
        found = found.noting(f"in {unit}, the points cover a small part of the sphere")
    if name != role and (name, role) != ("theta", "polar"):
        meaning = role.replace("polar", "polar angle")
        found = found.noting(f"by its range, {name} is read as the {meaning}")
    if found.table.cut:
        found = found.noting(f"{found.table.cut} ends in a short number: is the file cut off?")
    return found


def _no_unit(reason: str) -> Unsettled:
    message = f"the file does not say whether its angles are in degrees or radians, and {reason}"
    return Unsettled(message, [{"angles": unit} for unit in _HALF_TURN])


def _stated_unit(names: Sequence[str], title: str) -> str | None:
    for text in (" ".join(names), title):
        units = [unit for unit, pattern in UNITS.items() if pattern.search(text)]
        if len(units) > 1 and text is title:
            raise _no_unit("its title names both degrees and radians")
        if len(units) > 1:
            raise InputError("the header names both degrees and radians: write both angles in one")
        if units:
            return units[0]
    return None


def _evident_unit(angles: Mapping[str, Floats]) -> str:
    if not any((np.abs(each) > 2 * np.pi * (1 + ANGLE_SLACK)).any() for each in angles.values()):
        return "radians"
    # An azimuth in radians can run past 2π, so only the other angle can show degrees.
    for name, values in angles.items():
        roles = [name] if name in _RANGES else [] if name == "azimuth" else _RANGES
        if values.any() and any(not _outside(values / np.pi, role).size for role in roles):
            raise _no_unit(f"every {name} fits radians, though the other angle passes 2π")
    return "degrees"


def _meridian_angle(turns: Mapping[str, Floats], unit: str, found: Located) -> tuple[str, str]:
    """The column that runs from pole to pole, and whether it is "polar" or a "latitude"."""
    for role in turns.keys() & _RANGES.keys():
        if (outside := _outside(turns[role], role)).size:
            low, high = (bound * _HALF_TURN[unit] for bound in _RANGES[role])
            value = turns[role][outside[0]] * _HALF_TURN[unit]
            raise Unsettled(
                f"{found.place(int(outside[0]))} has the {role} angle {value:g}, outside "
                f"{low:g} to {high:g} {unit}"
            )
        return role, role
    greek = [name for name in turns if name != "azimuth"]
    readings = [(n, role) for n in greek for role in _RANGES if not _outside(turns[n], role).size]
    if len(readings) != 1:
        names = [role_of(name) for name in found.table.names]
        meanings = [dict.fromkeys(turns, "azimuth") | {name: role} for name, role in readings]
        raise Unsettled(
            f"the values do not show whether {' or '.join(greek)} is a polar angle or a latitude",
            [{"columns": tuple(each.get(n or "", "other") for n in names)} for each in meanings],
        )
    return readings[0]


def _outside(turns: Floats, role: str) -> np.ndarray:
    low, high = _RANGES[role]
    return np.flatnonzero((turns < low - ANGLE_SLACK) | (turns > high + ANGLE_SLACK))
