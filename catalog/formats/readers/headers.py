"""What the names of columns mean."""

import functools
import re
from collections.abc import Sequence

from catalog.errors import InputError

_ROLES = {
    name: role
    for role, names in {
        "x": "x",
        "y": "y",
        "z": "z",
        "radius": "r radius",
        "azimuth": "azimuth azimuthal az azi azim lon long lng longitude",
        "polar": "polar colatitude colat inclination incl zenith",
        "latitude": "lat latitude elevation elev ele el",
        # Physics and mathematics use these two the opposite way round.
        "theta": "theta θ ϑ",
        "phi": "phi φ ϕ",
    }.items()
    for name in names.split()
}
UNITS = {
    "degrees": re.compile(r"(?<![a-z])(deg|degs|degrees)(?![a-z])|[(\[_]degree|[°º]", re.I),
    "radians": re.compile(r"(?<![a-z])(rad|rads|radians?)(?![a-z])", re.I),
}
_LENGTHS = {
    "m": "m|met(er|re)s?",
    "km": "km|kilomet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "µm": "[uµμ]m|microns?|micromet(er|re)s?",
    "nm": "nm|nanomet(er|re)s?",
    "Å": "å|[aå]ngstr[oö]ms?",
}
_FILLERS = re.compile(
    "deg(ree)?s?|rad(ian)?s?|angle|coord(inate)?s?|pos(ition)?|in|º|" + "|".join(_LENGTHS.values())
)
# Names of columns that say whether a row is a point: "out" if true, "in" if true, or a b-value.
_MARKS = {
    "out": re.compile(r"(is)?(imaginary|virtual|dummy|ghost|phantom|disabled|excluded?|b0)"),
    "in": re.compile(r"(is)?(enabled|active|valid|included?)"),
    "b": re.compile(r"b(val(ue)?s?)?(smm2?)?"),
}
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
    return _ROLES.get(bare(name))


def bare(name: str) -> str:
    """A name without its unit, in lower case: "Pore_radius (µm)" gives "pore radius"."""
    words = _words(re.sub(r"(?<=\w)\s*[(\[].*", "", name[:100]))
    return " ".join(word for word in words if not _FILLERS.fullmatch(word))


def check_lengths(names: Sequence[str]) -> None:
    """Refuse columns that state different units of length."""
    words = " ".join(word for name in names for word in _words(name))
    units = [unit for unit, pattern in _LENGTHS.items() if re.search(rf"\b({pattern})\b", words)]
    if len(units) > 1:
        raise InputError(f"the header has both {units[0]} and {units[1]}: write lengths in one")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower().replace("co-lat", "colat"))


def mark_of(name: str) -> str | None:
    """What a column says of whether its rows are points: "IsImaginary" gives "out"."""
    bare = re.sub("[^a-z0-9]", "", name[:100].lower())
    return next((mark for mark, pattern in _MARKS.items() if pattern.fullmatch(bare)), None)


def system_of(names: Sequence[str]) -> tuple[str, ...]:
    """The roles among the names that fix a point, or none."""
    roles = {role_of(name) for name in names}
    return next((system for system in _SYSTEMS if roles.issuperset(system)), ())


def header_cells(cells: Sequence[str]) -> list[str]:
    """The names in a header that was split at spaces, with each unit joined to its name."""
    names: list[str] = []
    for cell in cells:
        if names and (cell.startswith(("(", "[", "°", "/")) or _FILLERS.fullmatch(cell.lower())):
            names[-1] += " " + cell
        elif cell.lower() not in ("and", "&"):
            names.append(cell)
    return names
