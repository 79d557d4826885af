"""Points from angles, in the one convention and unit that the header and the values allow."""

from collections.abc import Mapping, Sequence

import numpy as np

from catalog.arrays import Floats
from catalog.errors import InputError
from catalog.formats.readers.checks import Located, is_spread, place_of
from catalog.formats.readers.headers import UNITS, role_of
from catalog.formats.readers.records import Table
from catalog.geometry import sphere
from catalog.tolerances import ANGLE_SLACK

_HALF_TURN = {"degrees": 180.0, "radians": np.pi}
# In half turns.
_RANGES = {"polar": (0.0, 1.0), "latitude": (-0.5, 0.5)}


def from_angles(
    columns: Mapping[str, Floats], unit: str | None, table: Table, names: Sequence[str] = ()
) -> Located:
    """Cartesian points from two columns of angles, by role, and perhaps one of radii."""
    angles = {role: values for role, values in columns.items() if role != "radius"}
    unit = unit or _stated_unit([name for name in names if role_of(name)], table.title)
    stated = unit is not None
    if unit is None:
        largest = max(np.abs(values).max() for values in angles.values())
        unit = "degrees" if largest > 2 * np.pi * (1 + ANGLE_SLACK) else "radians"
    turns = {role: values / _HALF_TURN[unit] for role, values in angles.items()}
    name, role = _meridian_angle(turns, unit, table)
    polar = np.pi * (turns[name] if role == "polar" else 0.5 - turns[name])
    azimuth = np.pi * next(values for other, values in turns.items() if other != name)
    points = sphere.from_angles(polar, azimuth)
    if not stated and not is_spread(points):
        raise InputError(
            "the file does not say whether its angles are in degrees or radians, and the values "
            "leave it open: set the option angles"
        )
    notices = (
        [] if is_spread(points) else [f"in {unit}, the points cover a small part of the sphere"]
    )
    if name != role and (name, role) != ("theta", "polar"):
        notices.append(
            f"by its range, {name} is read as the {role.replace('polar', 'polar angle')}"
        )
    if table.open_ended:
        notices.append(f"line {table.lines[-1]} ends in a short number: is the file cut off?")
    if "radius" in columns:
        points *= columns["radius"][:, None]
    return Located(points, table.lines, tuple(notices))


def _stated_unit(names: Sequence[str], title: str) -> str | None:
    for text in (" ".join(names), title):
        units = [unit for unit, pattern in UNITS.items() if pattern.search(text)]
        if len(units) > 1:
            raise InputError(
                "the file names both degrees and radians: use one, and set the option angles"
            )
        if units:
            return units[0]
    return None


def _meridian_angle(turns: Mapping[str, Floats], unit: str, table: Table) -> tuple[str, str]:
    """The column that runs from pole to pole, and whether it is "polar" or a "latitude"."""
    for role in turns.keys() & _RANGES.keys():
        if (outside := _outside(turns[role], role)).size:
            low, high = (bound * _HALF_TURN[unit] for bound in _RANGES[role])
            value = turns[role][outside[0]] * _HALF_TURN[unit]
            raise InputError(
                f"{place_of(int(outside[0]), table.lines)} has the {role} angle {value:g}, outside "
                f"{low:g} to {high:g} {unit}: check the header, or set columns and angles"
            )
        return role, role
    greek = [name for name in turns if name != "azimuth"]
    readings = [(n, role) for n in greek for role in _RANGES if not _outside(turns[n], role).size]
    if len(readings) != 1:
        raise InputError(
            f"the values do not show whether {' or '.join(greek)} is a polar angle or a latitude: "
            "name the columns with the option columns, such as polar,azimuth or lon,lat"
        )
    return readings[0]


def _outside(turns: Floats, role: str) -> np.ndarray:
    low, high = _RANGES[role]
    return np.flatnonzero((turns < low - ANGLE_SLACK) | (turns > high + ANGLE_SLACK))
