"""What a file says of the unit of its angles. A word that is not understood is a refusal."""

import functools
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from catalog.errors import InputError
from catalog.formats.readers.headers import ANGLES, FUNCTION, LENGTHS, ROLES, SKY, role_of, words_in
from catalog.formats.readers.records import Table, quoted

READ = {
    "degrees": re.compile(r"(?<![a-z])(deg|degs|degrees)(?![a-z])|[(\[_]degree|[°º]", re.I),
    "radians": re.compile(r"(?<![a-z])(rad|rads|radians?)(?![a-z])", re.I),
}
ON_UNITS = re.compile(r"\b(units?|angles)\b", re.I)
NOT_READ = ", which is not understood: write the angles themselves, in degrees or radians"
# What may stand beside an angle's name, and leaves it that angle in degrees or radians.
_HARMLESS = (
    "(arc)?deg(ree)?s?|rad(ian)?s?|º|decimal|dd?|angles?|coord(inate)?s?|pos(ition)?|in|signed|from"
    "|the|to|n|e|north|east|wgs(84)?|84|c?cw|(anti|counter)?clockwise|theta|phi|θ|φ|float[0-9]*"
    "|geo(detic|centric|graphic)|azimuthal"
)
# Where an angle starts. An elevation from the pole would be none.
_LEVEL, _AXIS = "above|horizon(tal)?|equator|xy|plane", "about|around|[xyz]|axis|pole|front|left"
# Other units and functions. The first kind means nothing else, and the second often does.
_FOREIGN = (
    "gons?|gradians?|neugrad|centesimal|arc(min|sec).*|semicircles?"
    "|(milli|micro|centi|deci|[mcuµμ])(rad|deg)(ian|ree)?s?"
    f"|{FUNCTION}(theta|phi|lat|el|az|pol|θ|φ).*"
)
_SUSPECT = (
    f"{FUNCTION}|2?(pi|π)(rad)?|tau|hrs?|hours?|minutes?|seconds|[dh]ms|grads|mils?|turns?|revs?"
    "|revolutions?|rotations|cycles?|(ten|hundred|thousand)ths|multiples?|fractions?|percent"
)
_SYMBOL = re.compile(r"""[%‰′″]|(?<=[(\[])['"]+(?=[)\]])""")
_END = r"[-+±]?(0|90|180|360|(2 ?\*? ?)?\\?(pi|π)( ?/ ?2)?) ?°?"
# Neither a range in degrees or radians, the sphere's area, nor a formula for x, y and z is a unit.
_NO_UNIT = re.compile(
    rf"(?<![\w./])({_END} ?(\.\.+|[-,;:…]|to|and|[<≤]=? ?\w+ ?[<≤]=?) ?{_END}|(±|\+/?-){_END})"
    r"(?!\w)|4 ?\*? ?(pi|π)|unit sphere|\b[xyz]\)? ?=.*(sin|cos).*"
)
# The names of values, a time such as "3 hours", and numbers. "400 gon = …" names no value.
_IDLE = re.compile(
    r'\w+"?[:=>]|(?<![0-9] )\b\w+"? [:=>]|(?<![.0-9])[0-9]+ (hours|minutes|seconds|cycles)|[0-9]'
)
_ANGLE = "|".join(["angles?", "angular", *(word for word in ROLES if ROLES[word] in ANGLES)])
_ON_ANGLES = re.compile(rf"\b({_ANGLE}|units?|values|readings|(multipl|divid|scal)\w+ by)\b")
_STATEMENT = re.compile(
    rf"(?:\b(?:{_ANGLE})[ _.]*(?:(?:are|is|all|given|\w+ed) )*(?:in(?: units of)? |units?\W*[:=>])"
    r"|^\W*units? +(?=\w+\W*$)"
    r"""|(?:^\W*|\b(?:\w+ )?(?=units?=))units?\W*[:=>])[ "']*([^\W\d]++)"""
    "(?! (?:convention|order|form|notation|coord|frame|system))"
)
_NO_ANGULAR_UNIT = "|".join(
    [
        "an?|this|each|columns?|rows?|order|pairs|range|spherical|si|feet",
        "vectors?|normals?|directions?|weights?|charges?|length|radius|norm|ball|cell",
        _ANGLE,
        *LENGTHS.values(),
    ]
)
# A unit that is given by the size of a turn, and hours beside degrees.
_SCALE = re.compile(
    r"(?:circle|turn) ?(?:[=:]|is) ?(?:1|2|24|6?400)(?:\.0)?(?![.\w])"
    r"|(?<![.\w])(?:1|2|24|6?400)(?:\.0)? ?(?:=|is|per) ?(?:one |a )?(?:full )?(?:circle|turn)"
    rf"|\b(?:{_ANGLE})\W+(?:from |in\W+)?(?:0|-[12]00) ?(?:\.\.+|-|to) ?\+?(?:24|[124]00)(?![.\w])"
    r"|(?<=[0-9] )h(?= +[-+.0-9]+ ?(?:deg|°))"
)


def stated(names: Sequence[str], title: str) -> set[str]:
    """Degrees or radians, if the names of the angles say so; or else those in the title."""
    text = " ".join(names)
    if len(found := {unit for unit in READ if READ[unit].search(text)}) > 1:
        raise InputError("the header names both degrees and radians: write both angles in one")
    return found or {unit for unit in READ if READ[unit].search(title)}


def foreign_word(names: Sequence[str]) -> str:
    """Why columns with these names are not read with any option; or nothing."""
    found = ((name, word) for name in names for word in _words(name))
    known = (each for each in found if re.fullmatch(f"{_FOREIGN}|{_SUSPECT}|h", each[1]))
    return next((f"the header {quoted(name)} has {word!r}{NOT_READ}" for name, word in known), "")


def unknown_word(names: Sequence[str]) -> str:
    """The first word beside the name of an angle that may change its meaning, as a message."""
    for name in names:
        role = role_of(name)
        harmless = f"{_HARMLESS}|{_LEVEL if role == 'latitude' else _AXIS}"
        for word in _words(name) + _SYMBOL.findall(name) if role in ANGLES else ():
            if (ROLES | SKY).get(word) != role and not re.fullmatch(harmless, word):
                return f"the header {quoted(name)} has {word!r}{NOT_READ}"
    return ""


def remark(table: Table) -> str:
    """The first sign of another unit in the rest of the file, as a message."""
    # A unit in a column's name is that column's own. In a note beside the header it is not.
    pairs = pairwise(["", *table.names])
    own = (name for before, name in pairs if not ON_UNITS.search(f"{before} {name}"))
    named = frozenset(word for name in own for word in _words(name))
    cells = [f"{table.names[c]}: {t}" for (_, c), t in table.texts.items() if c < len(table.names)]
    texts = [table.label, *table.remarks, *filter(re.compile("(?i)unit").search, cells)]
    found = (each for text in texts for each in _signs(text))
    signs = (f"{quoted(line)} has {word!r}{NOT_READ}" for line, word in found if word not in named)
    return next(signs, "")


@functools.lru_cache(maxsize=8)  # the sets of a file share its text
def _signs(text: str) -> list[tuple[str, str]]:
    lines = [line[:1000] for line in re.split(r'\n|(?<=[,{]) *(?=")|(?=<)', text)]
    plain = {line: _plain(line) for line in lines if re.search(r"[^\W\deE]", line)}
    words = {line: words_in(_IDLE.sub(" ", text)) for line, text in plain.items()}
    # A word that many rows share may be their unit.
    repeats = Counter(" ".join(each) for each in words.values())
    signs = []
    for line, own in words.items():
        for word in _STATEMENT.findall(plain[line]):
            signs += [(line, word)] * (not re.fullmatch(f"{_HARMLESS}|{_NO_ANGULAR_UNIT}", word))
        signs += [(line.strip(), scale) for scale in _SCALE.findall(plain[line])]
        alone = len(set(own)) <= 3 and (repeats[" ".join(own)] > 3 or not re.search("[0-9]", line))
        on_angles = alone or _ON_ANGLES.search(plain[line])
        pattern = f"{_FOREIGN}|{_SUSPECT}|grad" if on_angles else _FOREIGN
        signs += [(line.strip(), word) for word in own if re.fullmatch(pattern, word)]
    return signs


def _plain(text: str) -> str:
    return _NO_UNIT.sub(" ", re.sub("(?<=[a-z])(?=[A-Z])|_", " ", text).lower())


def _words(text: str) -> list[str]:
    return words_in(_plain(text))
