"""What the names of columns mean."""

import functools
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from catalog.errors import InputError
from catalog.support.arrays import Floats

ROLES = {
    name: role
    for role, names in {
        "x": "x",
        "y": "y",
        "z": "z",
        "radius": "r radius",
        "azimuth": "azimuth azimuthal az azi azim azimut lon long lng longitude",
        "polar": "polar colatitude colat inclination incl zenith",
        "latitude": "lat latitude elevation elev ele el",
        # Physics and mathematics use these two the opposite way round.
        "theta": "theta θ ϑ",
        "phi": "phi φ ϕ",
    }.items()
    for name in names.split()
}
# In running text these mean other things, so they count only as the name of a column.
SKY = {"ra": "azimuth", "dec": "latitude"}
ANGLES = ("azimuth", "polar", "latitude", "theta", "phi")
FUNCTION = "(cos|sin|tan)(ine|gent)?"
LENGTHS = {
    "m": "m|met(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "µm": "[uµμ]m|microns?|micromet(er|re)s?",
    "nm": "nm|nanomet(er|re)s?",
    "Å": "å|[aå]ngstr[oö]ms?",
}
_FILLERS = re.compile(
    "deg(ree)?s?|rad(ian)?s?|angle|coord(inate)?s?|pos(ition)?|in|º|" + "|".join(LENGTHS.values())
)
# Names of columns that say whether a row is a point: "out" if true, "in" if true, or a b-value.
_MARKS = {
    "out": re.compile(
        r"(is)?(imaginary|virtual|dummy|ghost|phantom|disabled|excluded?|b0|landmark(labels)?)"
    ),
    "in": re.compile(r"(is)?(enabled|active|valid|included?)"),
    "b": re.compile(r"b(val(ue)?s?)?(smm2?)?"),
}
# An EEG cap is placed by the nose and the ears, which its file lists among the sensors.
_LANDMARK = re.compile(
    r"\b(?:fid(?:ucial)?[-_]?(?:nz|t9|t10|nas|[lr]pa|\d)?|nas(?:ion)?|ini(?:on)?|nz|[lr]pa"
    r"|(?:left|right)[-_ ]?(?:ear|pre-?auricular))\b"
)
# Labels that are landmarks only if a nose and both ears are there.
_NOSES = ("nasion", "nas", "na", "nz")
_EARS = ("lpa,rpa", "al,ar", "lhj,rhj", "left,right", "left pa,right pa")
TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
# In order of preference.
_SYSTEMS = (
    ("x", "y", "z"),
    ("azimuth", "polar"),
    ("azimuth", "latitude"),
    ("theta", "phi"),
    *((greek, other) for greek in ("theta", "phi") for other in ("azimuth", "polar", "latitude")),
)


@functools.lru_cache(maxsize=1024)
def role_of(name: str) -> str | None:
    """The coordinate that a column's name stands for: "Lat (deg)" gives "latitude"."""
    role = (ROLES | SKY).get(bare(name))
    explained = {ROLES.get(word) for word in words_in(name)} & set(ANGLES[:3])  # "θ (elevation)"
    return explained.pop() if role in ANGLES[3:] and len(explained) == 1 else role


def bare(name: str) -> str:
    """A name without its unit, in lower case: "Pore_radius (µm)" gives "pore radius"."""
    words = words_in(re.sub(r"(?i)^decimal|_dd$|(?<=\w)\s*[(\[].*", "", name[:100]))
    return " ".join(word for word in words if not _FILLERS.fullmatch(word))


def check_lengths(names: Sequence[str]) -> None:
    """Refuse columns that state different units of length."""
    words = " ".join(word for name in names for word in words_in(name))
    units = [unit for unit, pattern in LENGTHS.items() if re.search(rf"\b({pattern})\b", words)]
    if len(units) > 1:
        raise InputError(f"the header has both {units[0]} and {units[1]}: write lengths in one")


def words_in(text: str) -> list[str]:
    """The words and numbers of a text, in lower case."""
    return re.findall(r"[^\W_]+", text.lower().replace("co-lat", "colat"))


def mark_of(name: str) -> str | None:
    """What a column says of whether its rows are points: "IsImaginary" gives "out"."""
    bare = re.sub("[^a-z0-9]", "", name[:100].lower())
    return next((mark for mark, pattern in _MARKS.items() if pattern.fullmatch(bare)), None)


@functools.lru_cache(maxsize=8)  # the sets of a file share its text
def landmarks_in(text: str) -> frozenset[str]:
    """The landmarks that a text names. One of the short names alone could be anything."""
    found = frozenset(_LANDMARK.findall(text := text.lower()))
    # Both ears show a prefix that the landmarks share, as in SPM's "spmlpa".
    if (ear := re.search(r"\b(\w{1,12})lpa\b", text)) and f"{ear[1]}rpa" in text:
        found |= set(re.findall(rf"\b{ear[1]}(?:nas|nasion|nz|[lr]pa)\b", text))
    found -= {"nz"} if found & {"nas", "nasion"} else set()  # then it is an electrode
    return found if len(found) > 1 or re.search("fid|ion", "".join(found)) else frozenset()


def landmarks(columns: Iterable[Sequence[Any]]) -> dict[str, Floats]:
    """Flags for the rows that a column of labels shows to be landmarks, if any does."""
    for column in columns:
        labels = [str(label).lower() for label in column]
        found = landmarks_in(" ".join(distinct := set(labels)))
        ears = [ear for pair in _EARS if distinct >= (both := set(pair.split(","))) for ear in both]
        if ears and (noses := [nose for nose in _NOSES if nose in distinct]):
            found |= {noses[0], *ears}
        if distinct >= {"cardinal", "eeg"}:  # the kinds of point in MNE's .hpts
            found |= distinct & {"cardinal", "hpi", "extra"}
        if found and found < distinct:
            return {"landmark labels": np.array([label in found for label in labels], float)}
    return {}


def system_of(names: Sequence[str]) -> tuple[str, ...]:
    """The roles among the names that fix a point, or none."""
    roles = {role_of(name) for name in names}
    return next((system for system in _SYSTEMS if roles.issuperset(system)), ())


def header_cells(cells: Sequence[str]) -> list[str]:
    """The names in a header that was split at spaces, with each unit joined to its name."""
    names: list[str] = []
    for cell in cells:
        unit = cell.startswith(("(", "[", "°", "/", "*")) or _FILLERS.fullmatch(cell.lower())
        if names and (unit or re.search(rf"(?i)^{FUNCTION}$|[/*]$|[(\[][^)\]]*$", names[-1])):
            names[-1] += " " + cell
        elif cell.lower() not in ("and", "&"):
            names.append(cell)
    return names
