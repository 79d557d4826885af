"""Points from angles, in the one convention and unit that the header and the values allow."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.headers import bare, role_of
from catalog.formats.readers.interpretation import units
from catalog.formats.readers.interpretation.checks import LOPSIDED, Located, imbalance, spacing
from catalog.formats.readers.records import Options, Proposal, Unsettled
from catalog.geometry import sphere
from catalog.support.arguments import MAX_SIZE
from catalog.support.arrays import Floats
from catalog.support.tolerances import ANGLE_SLACK

# The half turn of the azimuth and that of the other angle, or 0 if z stands in its place.
# Only the first two are read. The others are known so that they are not taken for those.
_HALF_TURNS = {
    "degrees": (180, 180),
    "radians": (np.pi, np.pi),
    "gon": (200, 200),
    "multiples of π": (1, 1),
    "fractions of a turn": (0.5, 0.5),
    "hours": (12, 12),
    "hours beside degrees": (12, 180),
    "the radius of a polar plot, as in EEGLAB's .locs": (180, 1),
    "a sine or cosine": (np.pi, 0),
    "a sine or cosine beside degrees": (180, 0),
}
_RANGES = {"polar": (0.0, 1.0), "latitude": (-0.5, 0.5)}  # in half turns
_AS_GOOD = 0.97  # of the best spacing
_ODDS = 100  # by which one convention must be likelier than the next
_PAST_POLE = 1.05  # in half turns: a polar angle within this does not go round
_FEW = 10  # a smaller symmetric set can be even in a convention that is not its own
_EEG = re.compile(r"\b(eeg|besa|biosemi|easycap|site\W+theta|electrodes?|fp[12z]|cz)\b", re.I)
_FROM_POLE = re.compile(
    r"\b(el|elev|elevation|lat|latitude)\b[a-z :=(]{1,30}from (the )?(north )?"
    r"(zenith|pole|top|vertical|\+?z\b)",
    re.I,
)
_SAY_UNIT = "the option angles must say whether these are degrees or radians, since "
SAY_COLUMNS = (
    "the option columns must name each column as azimuth, polar (from the pole, signed or not), "
    "latitude (from the equator) or other"
)


@dataclass(frozen=True)
class Convention:
    """A way to read angles (N, 2). One column runs from pole to pole, and the other around."""

    column: int
    role: str  # of that column: "polar" or "latitude"
    unit: str

    def turns(self, angles: Floats) -> tuple[Floats, Floats]:
        """That column and the azimuth, in half turns."""
        (around, down), values = _HALF_TURNS[self.unit], angles[:, self.column]
        meridian = values / down if down else np.arccos(values) / np.pi
        return meridian, angles[:, 1 - self.column] / around

    def points(self, angles: Floats) -> Floats:
        """The points (N, 3). The formulas hold for a signed angle too, and past a pole."""
        meridian, azimuth = self.turns(angles)
        polar = meridian if self.role == "polar" else 0.5 - meridian
        return sphere.from_angles(np.pi * polar, np.pi * azimuth)

    def outside(self, angles: Floats) -> list[int]:
        """The points beyond the usual range of a polar angle or a latitude."""
        (low, high), meridian = _RANGES[self.role], self.turns(angles)[0]
        beyond = (meridian < low - ANGLE_SLACK) | (meridian > high + ANGLE_SLACK)
        return np.flatnonzero(beyond).tolist()


def from_angles(
    found: Located, roles: Sequence[str], names: Sequence[str], own: Sequence[str], options: Options
) -> Located:
    """Cartesian points in place of two columns of angles with these roles.

    `names` has one for each column of the table, and `own` is what the file calls the two.
    """
    angles, table = found.points, found.table
    even, evident = even_conventions(angles), evident_unit(angles)
    vouched = [{"angles": each.unit} for each in even[:1] if each.unit in units.READ]
    if doubt := units.foreign_word(own):
        raise InputError(doubt)
    doubt = units.unknown_word(own) or ("" if vouched else units.remark(table) or lookalike(even))
    for name, values in zip(own, angles.T, strict=True) if evident == "degrees" else ():
        if bare(name) == "ra" and not units.stated([name], "") and np.abs(values).max() <= 24:
            doubt = doubt or f"the column {name} may be in hours{units.NOT_READ}"
    if doubt and not options.angles:
        raise _refusal(doubt, vouched)
    headed = [*own, *filter(role_of, names)]
    stated = {options.angles} if options.angles else units.stated(headed, table.title)
    if len(stated) > 1:
        raise _refusal(f"if the angles share a unit, {_SAY_UNIT}the title names both", vouched)
    unit = min(stated, default=evident)
    # An azimuth in radians can run past 2π, so only the other angle can show degrees.
    for each in _allowed(roles, "radians") if not stated and unit == "degrees" else ():
        if angles[:, each.column].any() and not each.outside(angles):
            reason = f"every {roles[each.column]} fits radians, though the other angle passes 2π"
            raise _refusal(_SAY_UNIT + reason, vouched)
    around = angles.T[[role not in _RANGES for role in roles]]
    if not stated and not even and any(map(_spans_gon, around)):
        raise InputError(f"an angle passes a turn of degrees, and may be in gon{units.NOT_READ}")
    chosen = _convention(found, roles, names, unit, even, told=bool(options.columns))
    found = replace(found, points=chosen.points(angles))
    if imbalance(found.points) >= LOPSIDED:
        if not stated:
            raise InputError(_SAY_UNIT + "the values leave it open")
        found = found.noting(f"in {unit}, the points cover a small part of the sphere")
    name, meaning = roles[chosen.column], chosen.role.replace("polar", "polar angle")
    if name != chosen.role and (name, chosen.role) != ("theta", "polar"):
        found = found.noting(f"by its range, {name} is read as the {meaning}")
    if beyond := chosen.outside(angles):
        found = found.noting(f"the {meaning} passes a pole in {len(beyond)} of {len(angles)} rows")
    if table.cut:
        found = found.noting(f"{table.cut} ends in a short number: is the file cut off?")
    return found


def evident_unit(angles: Floats) -> str:
    """Degrees, if an angle passes 2π."""
    return "degrees" if (np.abs(angles) > 2 * np.pi * (1 + ANGLE_SLACK)).any() else "radians"


def even_conventions(angles: Floats) -> list[Convention]:
    """Those that space the points as in a minimum, best first. No wrong one does that by chance."""
    gaps = {
        each: spacing(each.points(angles))
        for unit in (_HALF_TURNS if len(angles) <= MAX_SIZE else ())
        for each in _every(unit)
        if unit in units.READ or (len(angles) > 3 and 0.9 < np.ptp(each.turns(angles)[1]) < 2.01)
    }
    best = [each for each in gaps if gaps[each] > _AS_GOOD * max(gaps.values())]
    return sorted(best, key=lambda each: (each.unit not in units.READ, -round(gaps[each], 2)))


def lookalike(even: Sequence[Convention]) -> str:
    """The message for points that are even only in a unit that is not read; or nothing."""
    if not even or even[0].unit in units.READ:
        return ""
    return f"by the even points that they give, the numbers hold {even[0].unit}{units.NOT_READ}"


def possible(angles: Floats, unit: str) -> list[Convention]:
    """The conventions whose range fits, and a polar angle that is signed or goes round."""
    fitting = [each for each in _every(unit) if not each.outside(angles)]
    polar = [Convention(1 - each.column, "polar", unit) for each in fitting]
    further = [
        each
        for each in polar
        if not each.outside(np.abs(angles))
        or (each.outside(angles / _PAST_POLE) and not each.outside(angles / 2))
    ]
    return list(dict.fromkeys(fitting + further))


def likeliest(angles: Floats, among: Sequence[Convention]) -> list[Convention]:
    """The convention that stands out, if one does.

    Points that are spread over an area have a density of sin θ in their angles, and of 1 in
    angles that are not theirs. A point at a pole counts as one beside it.
    """
    sines = {each: np.hypot(*each.points(angles).T[:2]) for each in among}
    scores = {each: np.log(np.maximum(sines[each], 1 / len(angles))).sum() for each in among}
    best = [each for each in among if scores[each] > max(scores.values()) - np.log(_ODDS)]
    if len(among) == 1:
        return best
    if len(best) != 1:
        return []
    # A patch about the pole looks like one at the equator, but its azimuth does not go round.
    meridian, azimuth = best[0].turns(angles)
    sure = best[0].outside(angles) or np.ptp(azimuth) >= 1.5
    # What goes round may well be the azimuth.
    return best if sure and (best[0].role != "polar" or meridian.max() <= _PAST_POLE) else []


@functools.lru_cache(maxsize=8)  # the sets of a file share its text
def is_cap(remarks: tuple[str, ...]) -> bool:
    """Whether a file speaks of EEG."""
    return any(map(_EEG.search, remarks))


def _spans_gon(values: Floats) -> bool:
    """Whether the values fit 0 to 400 or ±200, and not 0 to 360 or ±180."""
    turn = 2 * np.abs(values).max() if values.min() < 0 else values.max()
    return bool(360 * (1 + ANGLE_SLACK) < turn <= 400)


def _every(unit: str) -> list[Convention]:
    return [Convention(column, role, unit) for column in (0, 1) for role in _RANGES]


def _allowed(roles: Sequence[str], unit: str) -> list[Convention]:
    """The conventions that do not contradict the names. Theta and phi can be anything."""
    named = [each for each in _every(unit) if roles[each.column] == each.role]
    return named or [each for each in _every(unit) if roles[each.column] != "azimuth"]


def _convention(
    found: Located,
    roles: Sequence[str],
    names: Sequence[str],
    unit: str,
    even: Sequence[Convention],
    told: bool,
) -> Convention:
    """What the angles are. If the user `told` it, their range does not matter."""
    angles, allowed, cap = found.points, _allowed(roles, unit), is_cap(found.table.remarks)
    if (named := len(allowed) == 1) and told:
        return allowed[0]
    if "latitude" in roles and not even and (said := _FROM_POLE.search(found.table.title)):
        raise InputError(f"the file has {said[0]!r}, which is no latitude: {SAY_COLUMNS}")
    even = [each for each in even if each.unit == unit]
    among = [each for each in possible(angles, unit) if named or each in allowed]
    likely = even or likeliest(angles, list(dict.fromkeys(among + allowed * named)))
    if len(fitting := [each for each in allowed if not each.outside(angles)]) == 1:
        plain = named or (roles[fitting[0].column], fitting[0].role) == ("theta", "polar")
        # BESA calls its signed polar angle the azimuth, and its azimuth the latitude.
        signed = any(each.column != fitting[0].column and each.outside(angles) for each in likely)
        overruled = (cap and signed) or (even and len(angles) >= _FEW)
        if fitting[0] in likely or (plain and not overruled):
            return fitting[0]
    if named and not fitting:
        (low, high), index = _RANGES[allowed[0].role], allowed[0].outside(angles)[0]
        value = f"the {allowed[0].role} angle {180 * allowed[0].turns(angles)[0][index]:g}"
        cause = f"{found.place(index)} has {value}, outside {180 * low:g} to {180 * high:g} degrees"
    else:
        either = " or ".join(role for role in roles if named or role != "azimuth")
        cause = f"the values do not show whether {either} is a polar angle or a latitude"
    # Only even points can speak against a header.
    offered = [each for each in likely if each in allowed] or even
    proposals = []
    # An angle past a whole turn is in another unit.
    for each in (c for c in offered[:1] if np.abs(c.turns(angles)[0]).max() <= 2):
        meaning = {roles[each.column]: each.role, roles[1 - each.column]: "azimuth", "radius": "r"}
        proposals.append({"columns": tuple(meaning.get(role_of(n) or "", "other") for n in names)})
    raise _refusal(f"{cause}: {SAY_COLUMNS}", proposals)


def _refusal(message: str, proposals: Sequence[Proposal]) -> InputError:
    """An error that offers these options, and no others."""
    return Unsettled(message, proposals) if proposals else InputError(message)
