"""Text files: XYZ, OFF, and columns of numbers with or without a header."""

import itertools
import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.arrays import array_tables
from catalog.formats.readers.content import decode
from catalog.formats.readers.headers import (
    ANGLES,
    ROLES,
    TRUTH,
    bare,
    landmarks,
    mark_of,
    role_of,
    system_of,
)
from catalog.formats.readers.records import Claims, Options, Table, frames, quoted
from catalog.formats.readers.text.cells import (
    FACTOR,
    Line,
    header_splits,
    is_decoration,
    number,
    numbers_in,
    split_lines,
    stands_for_number,
)
from catalog.formats.readers.text.preamble import MAX_PREAMBLE, opens_sets, split_preamble
from catalog.formats.readers.text.printed import nested_arrays, plain_rows

# Characters of titles and comments above one set.
_MAX_TITLES = 100_000
_PAIR = re.compile(r'\b(\w{1,40}) ?= ?(?:"((?:[^"\\]|\\.)*)"|([^\s,;]+))')
_STATED_SIZE = re.compile(
    r"(?<![\w.])(?:N ?[=:] ?([0-9]{1,9})(?![\w.])|([0-9]{1,9}) (?i:points)\b"
    r"|element vertex ([0-9]{1,9}))"
)
_KEYWORD = re.compile("[A-Z]{4,}( [0-9]+)+")
_UNITS = re.compile(r"[#%!/ ]*(\s*([(\[][^\s)\]]+[)\]]|deg|rad|[a-z°]\b|°))++")
_OFF = re.compile("(ST)?C?N?OFF", re.I)
_IDS = ("id", "index", "idx", "no", "nr", "number", "channel", "ch")
_NAMES, _MEASURES = ("name", "label", "speaker"), ("dist", "distance", "weight", "gain")
_SET_COLUMNS = ("frame", "set", "configuration", "config")


@dataclass
class _Block:
    """The lines of one set."""

    head: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)
    tail: list[Line] = field(default_factory=list)  # text after the rows
    names: list[str] = field(default_factory=list)
    keys: list[int] = field(default_factory=list)  # the columns that tell sets apart
    cells: int = 0
    characters: int = 0

    def add_title(self, line: Line) -> None:
        self.characters += len(line.text)
        if self.characters > _MAX_TITLES:
            raise InputError(
                f"no row of numbers is in the {_MAX_TITLES:,} characters to line {line.number}"
            )
        if names := _names(line):
            self.names, self.keys = names, _keys([name.lower() for name in names])
        elif self.head and self.names and _names(self.head[-1]):
            self.names = _with_units(self.names, line)
        self.head.append(line)

    def add_row(self, line: Line) -> None:
        if self.tail and len(self.rows) <= MAX_PREAMBLE and not self.has_width(len(line.cells)):
            for title in self.tail:  # the rows so far were counts and such among the titles
                self.add_title(title)
            self.tail = []
        if self.tail:
            stray = self.tail[0]
            raise InputError(f"line {stray.number} is not a row of numbers: {quoted(stray.text)}")
        self.rows.append(line)
        self.cells += len(line.cells)
        limits.SET_NUMBERS.check(self.cells)
        # In a list, a point may take up to three lines.
        limits.SET_POINTS.check((len(self.rows) - MAX_PREAMBLE) * min(len(line.cells), 3) / 3)

    def has_width(self, width: int) -> bool:
        """Whether a row has so many cells, unless it is a keyword's, such as SIZE 4 4 4."""
        return width in (len(row.cells) for row in self.rows if not _KEYWORD.fullmatch(row.text))

    def takes(self, line: Line) -> bool:
        """Whether a line is a row: by its look, or by what it has under the header's names."""
        if line.is_row or not self.names or is_decoration(line.cells):
            return line.is_row
        keyword = len(line.cells) == len(self.names) + 1
        named = zip(self.names, line.cells[keyword:], strict=False)
        numbers = [stands_for_number(cell) for name, cell in named if role_of(name)]
        return any(numbers) and (all(numbers) if keyword else self.fits(line))

    def fits(self, line: Line) -> bool:
        """Whether a line has a cell for each name."""
        return len(line.cells) <= len(self.names) <= line.width

    def ends_before(self, line: Line) -> bool:
        """Whether the columns that name a set show that a row belongs to the next."""
        last = self.rows[-1]
        differs = any(line.cells[c : c + 1] != last.cells[c : c + 1] for c in self.keys)
        return differs and self.fits(line) and self.fits(last)


def _keys(names: list[str]) -> list[int]:
    # An id numbers the points, unless another column does. Then it names the set.
    ours = ["id"] if "point" in names else []
    ours += ["potential", "n"] if {"point", "potential"} & set(names) else []
    return [column for column, name in enumerate(names) if name in (*ours, *_SET_COLUMNS)]


def read_text(data: bytes, options: Options) -> Iterator[Table]:
    """The sets of a text file. Comments and empty lines do not separate sets; counts do."""
    text = plain_rows(decode(data, options.encoding))
    if options.decimal != "," and (arrays := nested_arrays(text)):
        yield from (table for array in arrays for table in array_tables(array))
        return
    lines = split_lines(text, options)
    start = list(itertools.islice(lines, 50))
    lines = itertools.chain(start, lines)
    if _OFF.fullmatch(next((line.cells[0] for line in start if line.cells), "")):
        yield _table(_off_block(lines), None)
        return
    open_line = None if re.search(r"\s", text[-1:]) else text.count("\n") + 1
    first_rows = [line for line in start if line.is_row]
    if text.count("\n") > 2 * limits.SETS.most and not (options.frame or options.one):
        # Counting the sets takes a fraction of the time that reading them does.
        for count, _ in enumerate(_blocks(split_lines(text, options), first_rows), 1):
            limits.SETS.check(count)
    yield from frames(_blocks(lines, first_rows), lambda each: _table(each, open_line), options)


def labelled_values(title: str) -> dict[str, str]:
    """The pairs key=value in a title, with the keys in lower case."""
    return {key.lower(): _unquoted(long) or short for key, long, short in _PAIR.findall(title)}


def _unquoted(text: str) -> str:
    """ASE marks as JSON a text that it would otherwise take for a number or a truth value."""
    if not text.startswith("_JSON "):
        return text
    with suppress(ValueError):
        return str(json.loads(re.sub(r"\\(.)", r"\1", text.removeprefix("_JSON "))))
    return text


def _blocks(lines: Iterable[Line], first_rows: list[Line]) -> Iterator[_Block]:
    block, opens = _Block(), opens_sets(first_rows)
    for line, following in itertools.pairwise(itertools.chain(lines, [None])):
        assert line is not None
        # A lone number at the very end is the rest of a list, unless it counts a missing set.
        last = following is None and line.count is None
        if block.rows and line.text.startswith("# name: "):  # the next variable of Octave
            yield block
            block = _Block(head=[line])
        elif block.takes(line):
            narrower = block.rows and len(line.cells) < len(block.rows[-1].cells)
            if narrower and opens(line) and not last:
                yield block
                block = _Block()
            elif block.keys and block.rows and block.ends_before(line):
                yield block
                block = _Block(head=block.head, names=block.names, keys=block.keys)
            block.add_row(line)
        elif not block.rows or (len(block.rows) <= MAX_PREAMBLE and all(map(opens, block.rows))):
            block.add_title(line)
        elif line.cells and len(block.tail) < MAX_PREAMBLE:
            block.tail.append(line)
    if block.rows:
        yield block


def _off_block(lines: Iterator[Line]) -> _Block:
    """The count and the vertices of an OFF file. The faces are only counted."""
    block, counts, faces = _Block(), list[str](), 0
    for line in lines:
        if not line.cells:
            block.add_title(line)
        elif not counts:
            counts = line.cells[1:] if _OFF.fullmatch(line.cells[0]) else line.cells
            if counts and not (len(counts) > 1 and re.fullmatch("[0-9]{2,18}", "".join(counts))):
                raise InputError(f"line {line.number} should count the vertices and faces")
            block.rows = [replace(line, cells=counts[:1])] if counts else []
        elif len(block.rows) <= int(counts[0] or 0):
            block.add_row(replace(line, cells=line.cells[:3]))  # normals or colours may follow
        else:
            faces += 1
    if not counts:
        raise InputError("there are no points in the file")
    if len(block.rows) > int(counts[0] or 0) and faces != int(counts[1] or 0):
        raise InputError(
            f"the header states {counts[0]} vertices and {counts[1]} faces, but {faces} lines "
            "follow the vertices: the file is cut off, or a count is wrong"
        )
    return block


def _names(line: Line) -> list[str]:
    """The names of the columns, if this line is a header. It may be a comment."""
    if found := re.search(r"\bproperties=\"?([\w:.-]+)", line.text, re.I):  # extended XYZ
        names: list[str] = []
        for name, width in re.findall(r"([^:]+):\w:([0-9]{1,2})", found[1]):
            names += list("xyz") if name.lower() == "pos" else [f"{name} column"] * int(width)
        return names
    if len(line.cells) > 1 and system_of(line.cells) and re.search(r"[,;|\t]", line.text):
        return line.cells
    return next(filter(system_of, header_splits(line.text)), [])


def _with_units(names: list[str], line: Line) -> list[str]:
    """The names with the next line, if that repeats a word or looks like units otherwise."""
    padded = line.cells + [""] * (line.width - len(line.cells))
    pairs = [(names, cells) for cells in (padded, *header_splits(line.text))]
    if _UNITS.fullmatch(line.text):  # among spaces, a column without a unit leaves no cell
        for roles in (ROLES.values(), ANGLES):
            pairs += [([n for n in names if role_of(n) in roles], line.text.lstrip("#%!/").split())]
    for above, cells in pairs:
        units = len(set(cells)) < len(cells) or re.search(r"[\[(°]|\b(deg|rad)", line.text)
        if len(cells) == len(above) and units:
            unit = dict(zip(above, cells, strict=True))
            return [f"{n} ({unit[n]})" if n in unit and role_of(n) else n for n in names]
    return names


def _after_keyword(names: list[str], rows: list[Line]) -> list[str]:
    """The names, moved on by one if all rows open with a word that the first cannot name."""
    cells, width = rows[0].cells, len(rows[0].cells)
    if not 3 <= width <= len(names) or any(map(role_of, names[width - 1 :])):
        return names
    if stands_for_number(cells[0]) or any(row.cells[0] != cells[0] for row in rows):
        return names
    worded, first = not stands_for_number(cells[1]), bare(names[0])
    steps = np.diff(numbers_in(["".join(row.cells[1:2]) for row in rows]))
    # All points may have one name, but not one id.
    counted = (steps > 0).all() if first in _IDS else first in _NAMES and (steps == 1).all()
    misplaced = any(role_of(name) or bare(name) in _MEASURES for name in names[: 1 + worded])
    ids = len(rows) > 1 and (counted or (worded and first in _IDS + _NAMES))
    return ["keyword", *names][:width] if misplaced or ids else names


def _table(block: _Block, open_line: int | None) -> Table:
    preamble = split_preamble(block.rows, block.head)
    rows = preamble.rows
    block = replace(block, names=_after_keyword(block.names, rows)) if rows else block
    named = all(map(block.fits, rows))
    width = len(block.names) if named else max(len(row.cells) for row in rows)
    limits.SET_NUMBERS.check(width * len(rows))
    fault = "" if named else _ragged(rows)
    cells = [row.cells + [""] * (width - len(row.cells)) for row in rows]
    values = np.column_stack([numbers_in(column) for column in zip(*cells, strict=True)])
    mark = _decimal_mark(rows, cells, values)
    unread = ~np.isfinite(values)
    title = "\n".join(line.text for line in [*block.head, *preamble.lines])
    if any("°" in row.text for row in rows):
        title += "\n°"
    if factor := FACTOR.search(title):
        values *= float(factor[1])
    flags = {
        name: np.array([TRUTH.get(row[c].lower(), number(row[c])) for row in cells])
        for c, name in enumerate(block.names)
        if named and mark_of(name)
    }
    labels = ([row[c] for row in cells] for c in np.flatnonzero(unread.all(axis=0))[:MAX_PREAMBLE])
    first = {c: int(r) for c, r in enumerate(unread.argmax(axis=0)) if unread[r, c]}
    return Table(
        values,
        label=f"lines {rows[0].number}-{rows[-1].number}",
        names=block.names,
        title=title,
        lines=[row.number for row in rows],
        texts={(r, c): cells[r][c] for c, r in first.items()},
        cut=f"line {open_line}" * (rows[-1].number == open_line and _ends_short(rows)),
        widths=[len(row.cells) for row in rows],
        fault=fault,
        beside=flags | landmarks(labels),
        decimal=mark,
        claims=_claims(block, rows[0], title, preamble.size),
        notices=(*preamble.notices, *_notices(block, rows, counted=bool(preamble.size))),
    )


def _ragged(rows: list[Line]) -> str:
    """The first row that has too few or too many cells, as a message names it; or nothing."""
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    room = min(row.width for row in rows)
    for row in rows:
        if row.width < usual or len(row.cells) > room >= usual:
            cut = ": the file is cut off" if row is rows[-1] and row.width < usual else ""
            return (
                f"line {row.number} has {len(row.cells)} values where other lines have {usual}"
                f"{cut} ({quoted(row.text)})"
            )
    return ""


def _decimal_mark(rows: list[Line], cells: list[list[str]], values: np.ndarray) -> str:
    """The one decimal mark. Two would leave the numbers in doubt, as letters for signs do."""
    marks = {}
    for mark in ".,":
        marked = ((row.number, cell) for row in rows for cell in row.cells if mark in cell)
        if first := next((each for each in marked if math.isfinite(number(each[1]))), None):
            marks[mark] = first
    if len(marks) == 2:
        (line, cell), (other_line, other) = sorted(marks.values())
        raise InputError(
            f"line {line} has {quoted(cell)} and line {other_line} has {quoted(other)}: "
            "use one decimal mark, and no separator of thousands"
        )
    for c in np.flatnonzero(np.isnan(values).all(axis=0)):
        letters = {row[c].upper() for row in cells}
        element = np.isfinite(values[:, c + 1 : c + 4]).all(axis=0).sum() == 3
        if letters <= set("NSEW") and letters & set("SW") and not element:
            raise InputError("write south and west as negative numbers, not as the letters S and W")
    return next(iter(marks), ".")


def _ends_short(rows: list[Line]) -> bool:
    """Whether the very last cell is shorter than most of those above it."""
    lengths = [len(row.cells[-1].lstrip("+-")) for row in rows]
    return bool(lengths[-1] < np.median(lengths))


def _claims(block: _Block, row: Line, title: str, size: int) -> Claims:
    record = labelled_values(title)
    record.pop("n", None)  # a lower-case n is often a degree
    cells = {name.lower(): cell for name, cell in zip(block.names, row.cells, strict=False)}
    if cells.keys() & {"point", "potential"}:
        record |= cells
        if "point" not in record:
            record.pop("id", None)
    # An energy or an id means nothing without its potential.
    claims = Claims.of(record if "potential" in record else {})
    sizes = tuple(int("".join(each)) for each in _STATED_SIZE.findall(title))
    return replace(claims, sizes=(size,) if size else claims.sizes or sizes)


def _notices(block: _Block, rows: list[Line], counted: bool) -> Iterator[str]:
    for line in block.tail[:1]:
        if line.cells[0] == rows[-1].cells[0] and not counted:
            raise InputError(f"line {line.number} has no numbers: the file is cut off")
        yield f"the text from line {line.number} on is left out: {quoted(line.text)}"
    breaks = np.flatnonzero(np.diff([row.number for row in rows]) > 1) + 1
    sizes = np.diff([0, *breaks, len(rows)])
    if not counted and len(sizes) > 1 and sizes.min() > 3:
        yield (
            f"{len(sizes)} groups of rows are read as one set; to keep them apart, "
            "put its count of points on a line above each"
        )
