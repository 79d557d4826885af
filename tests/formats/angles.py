"""Known points, and their angles as tables in many conventions and units."""

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from catalog.errors import InputError
from catalog.geometry.sphere import from_angles, random_points, to_angles
from tests.formats.reading import minimum, offers, read

# The 10-20 system, as a signed polar angle and an azimuth in degrees.
TEN_TWENTY = np.array([
    (0, 0), (46, 90), (46, -90), (46, 0), (-46, 0), (92, 0), (-92, 0),
    *((side * polar, side * front * azimuth) for side in (1, -1) for front in (1, -1)
      for polar, azimuth in [(92, 72), (92, 36), (60, 51)]),
])  # fmt: skip
CAP = from_angles(*np.radians(TEN_TWENTY.T))
ROOM = from_angles(
    np.radians([90] * 7 + [55] * 4 + [105]),
    np.radians([0, 30, -30, 90, -90, 140, -140, 45, -45, 135, -135, 10]),
)
ICOSAHEDRON = minimum(12)
SETS = {"icosahedron": ICOSAHEDRON, "cap": CAP}


def degrees(points):
    """The angles of the points by name. "cut" and "front" are azimuths within half a turn."""
    polar, azimuth = np.degrees(to_angles(points))
    azimuth = (azimuth + 180) % 360 - 180
    behind = np.abs(azimuth) > 90 + 1e-9
    below = azimuth < 0
    return {
        "sweep": np.where(below, -polar, polar),  # as antennas are measured
        "round": np.where(below, 360 - polar, polar),
        "cut": azimuth + 180 * below,
        "polar": polar,
        "lat": 90 - polar,
        "az": azimuth,
        "signed": np.where(behind, -polar, polar),
        "over": np.where(behind, 90 + polar, 90 - polar),
        "front": azimuth - behind * np.copysign(180, azimuth),
    }


def table(form, points):
    """A line for each point. The form may use the names of `degrees`, and some other units."""
    columns = degrees(points)
    for name in ("polar", "lat", "az"):
        for unit, half in {"rad": np.pi, "gon": 200, "pi": 1, "h": 12}.items():
            columns[f"{name}_{unit}"] = columns[name] * half / 180
    rows = pd.DataFrame(columns | {"z": points[:, 2]}).round(7).to_dict("records")
    return "".join(form.format(i=k, **row) + "\n" for k, row in enumerate(rows, 1))


def congruent(points, expected):
    """Whether two sets have the same distances, and so the same energies."""
    return len(points) == len(expected) and np.allclose(pdist(points), pdist(expected), atol=1e-3)


def outcomes(source):
    """The points as they are read, or else as each option reads them that the refusal offers."""
    try:
        return [read(source)[0]]
    except InputError as error:
        return [read(source, **offer)[0] for offer, _ in offers(error)]


UNEVEN = random_points(14, np.random.default_rng(3))
