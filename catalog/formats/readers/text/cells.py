"""Lines of text as cells and numbers, whatever separates them."""

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.readers.content import CHUNK
from catalog.formats.readers.headers import header_cells, system_of
from catalog.formats.readers.records import Options, quoted
from catalog.support.arrays import Floats

# Lines that are looked at to find the separator.
_SAMPLE = 200

_NUMBER = re.compile(
    r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+))"
    # Fortran writes D for E, and drops the letter before three digits; Mathematica writes *^.
    r"(?:(?:[eEdDqQ]|\*\^)([+-]?[0-9]+)|(?<=[0-9]{4})([+-][0-9]{3}))?\s?[°º]?"
)
# What stands where a number should: one that is damaged, or a mark for a missing one.
_FOR_A_NUMBER = re.compile(
    r"[^\sa-z0-9]{0,3}[0-9]+([.,][0-9]\S*)?|[^\sa-z0-9]{0,3}[.,][0-9]\S*"
    r"|[+-]?(nan|inf|infinity|n/?a|null|none)|#(n/a|[a-z/0]+[!?])|[-?.]|\*{3,}",
    re.I,
)
_COMMENT = re.compile(r"""["']?(#(?!N/A|[A-Z/0]+[!?])|%|!|//)""")
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.,;])\s+(#(?!N/A|[A-Z/0]+[!?])|%|!|//).*")
_BRACKETED = re.compile(
    r"(?:(?:const|static|double|float|let|var) +)*"
    r"(?:\w+(?:\[ *[0-9]* *\]|\([0-9,: ]+\))? *(?:=|<-|:)\s*)?"
    r"(?:(?:np\.)?array|c|(?:new )?(?:\w+\.)?(?i:vec(?:tor)?|point)3\w?)?"
    r"[\[({]+\s*(?=[-+.0-9]|$)|[\])}]"
)
# The count of a Siemens table of directions, and the factor above a matrix that MATLAB prints.
_DIRECTIONS = re.compile(r"\s*\[ *directions *= *([0-9]+) *\]\s*", re.I)
FACTOR = re.compile(r"^\s*(1\.0+e[-+][0-9]+) +\*\s*$", re.M)
_RUN_TOGETHER = re.compile(r"(?<=[0-9])(?=-[0-9]*\.[0-9])")
_TOTAL = re.compile(r"(totals?|sum|mean|average):?", re.I)
_ONE_COMMA = re.compile(r"\s*[+-]?[0-9]+,[+-]?[0-9]+\s*")
_WHOLE_DEGREES = re.compile(r"\s*[+-]?[0-9]{1,3},(0|[1-9][0-9]{0,2})\s*")
_DIGITS = str.maketrans("123456789", "0" * 9)


@dataclass(frozen=True, slots=True)
class Line:
    """A line that is not empty. A comment has no cells."""

    number: int
    text: str
    cells: list[str]  # without the empty ones at the end
    width: int  # with them
    is_row: bool = False  # it is meant as numbers, be it damaged, and not as a title

    @property
    def count(self) -> int | None:
        """The whole number that stands alone on the line."""
        alone = len(self.cells) == 1 and re.fullmatch(r"[0-9]{1,18}", self.cells[0])
        return int(self.cells[0]) if alone else None


def is_decoration(cells: list[str]) -> bool:
    """Whether a line is a comment, a rule, dashes for units, or a spreadsheet's totals."""
    filled = [cell for cell in cells if cell]
    return all(not cell.strip("-") for cell in filled) or bool(_TOTAL.fullmatch(filled[0]))


def _is_row(cells: list[str]) -> bool:
    if is_decoration(filled := [cell for cell in cells if cell]):
        return False
    if _NUMBER.fullmatch(filled[0]) and (len(filled) == 1 or not filled[0].isdecimal()):
        return True
    return sum(map(stands_for_number, filled)) >= min(len(filled), max(2, len(filled) / 2))


def stands_for_number(cell: str) -> bool:
    """Whether a cell is a number, a damaged one or the mark of a missing one."""
    return bool(_NUMBER.fullmatch(cell) or _FOR_A_NUMBER.fullmatch(cell))


def number(cell: str) -> float:
    """The value of a cell, or NaN if it is no number."""
    if not (match := _NUMBER.fullmatch(cell)):
        return math.nan
    return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")


def numbers_in(cells: Sequence[str]) -> Floats:
    """The values of many cells. Most files have only numbers that NumPy reads, and far faster."""
    with suppress(ValueError):
        if re.fullmatch("[-+.0-9eE]*", "".join(cells)):
            return np.array(cells, float)
    return np.array([number(cell) for cell in cells])


def column_of_numbers(text: str) -> Floats:
    """The numbers of a text with one on each line. The first line may be a header."""
    lines = [line for line in split_lines(text, Options()) if line.cells]
    if lines and not re.match(r"[-+.,0-9]", lines[0].cells[0]) and not lines[0].is_row:
        lines = lines[1:]
    if not lines:
        raise InputError("there are no numbers in the file")
    values = numbers_in([" ".join(line.cells) for line in lines])
    for line in itertools.compress(lines, ~np.isfinite(values)):
        raise InputError(f"line {line.number} is not one finite number: {quoted(line.text)}")
    return values


def split_lines(text: str, options: Options) -> Iterator[Line]:
    """The lines with their cells, one at a time."""
    limits.LINES.check(text.count("\n"))
    separator = _separator(text, options)
    # Lines that differ only in their digits split alike, so few need a close look.
    plain: dict[str, bool] = {}
    for place, line in _lines(text):
        cells = line.split(separator, 4 * limits.SET_POINTS.most)
        cells = [cell.strip(' "') for cell in cells] if separator else cells
        if (shape := line.translate(_DIGITS)) in plain:
            yield Line(place, line.strip(), cells, len(cells), plain[shape])
        elif _COMMENT.match(line.lstrip()) or FACTOR.match(line):
            yield Line(place, line.strip(), [], 0)
        else:
            limits.SET_POINTS.check(len(cells) / 4)
            width = len(exact := split(_bare(line), separator))
            while exact and not exact[-1]:
                exact.pop()
            if exact:
                yield Line(place, line.strip(), exact, width, is_row := _is_row(exact))
            if exact and exact == cells:
                plain[shape] = is_row


def split(line: str, separator: str | None) -> list[str]:
    """The cells of one line. None separates at any spaces."""
    if separator is None:
        cells = _RUN_TOGETHER.sub(" ", line).split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'") for cell in cells]


def header_splits(text: str) -> Iterator[list[str]]:
    """The ways to part a title or a comment into names."""
    bare = text.lstrip("#%!/ ").rpartition(": ")[2]
    for separator in (";", "\t", ",", None):
        yield split(bare, separator) if separator else header_cells(split(bare, None))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for place, match in enumerate(re.finditer(r".*\n?", text), 1):
        limits.LINE.check(match.end() - match.start())
        if (line := match[0].rstrip("\n")).strip():
            yield place, line


def _bare(line: str) -> str:
    """A line without a comment at its end, or the brackets of a printed array."""
    if count := _DIRECTIONS.fullmatch(line):
        return count[1]
    # MATLAB and Fortran mark a line that goes on.
    line = _TRAILING_COMMENT.sub("", line).removesuffix(" ...").removesuffix(" &")
    if opening := _BRACKETED.match(line.lstrip()):
        inner = re.sub(r"[\[\](){}]", " ", line.lstrip()[opening.end() :]).rstrip(" ,;")
        # Within square brackets, semicolons part the rows of a matrix, unless they part all cells.
        if ";" in inner and re.search(r"[0-9],? +[-.0-9].*;|\.[0-9]+,.*;", inner):
            return inner.replace(";", "," if "," in inner else " ")
        return inner
    if (end := line.rstrip(" ;,"))[-1:] in "])}" and not re.search(r"[\[({]", end):
        return end.rstrip("])} ")
    # A row of a MATLAB matrix ends in a semicolon.
    return line.rstrip(" ;") if line.count(";") == 1 and line.rstrip().endswith(";") else line


def _separator(text: str, options: Options) -> str | None:
    """The separator of most lines that hold numbers."""
    lines = (line for _, line in _lines(text) if not _COMMENT.match(line.lstrip()))
    sample = [_bare(line[:1000]) for line in itertools.islice(lines, _SAMPLE)]
    rows = [line for line in sample if re.search(r"[0-9][^0-9]{1,20}[0-9]", line)]
    if rows and all(_ONE_COMMA.fullmatch(row) for row in rows[-2:]) and not options.decimal:
        named = any(system_of(line.split(",")) for line in text[:CHUNK].split("\n")[:_SAMPLE])
        if named or options.columns or _are_pairs(list(filter(_ONE_COMMA.fullmatch, rows))):
            return ","
    # The digits are the weight, so that rows outvote titles.
    votes: Counter[str | None] = Counter()
    for row in rows:
        votes[_separator_in(row, options.decimal)] += len(re.findall("[0-9]", row))
    separator = votes.most_common(1)[0][0] if votes else None
    if separator == "\t":
        # Tabs that only line up columns, or alternate with spaces, are spaces.
        tabbed = [row for row in rows if "\t" in row.strip()]
        if any(re.search(r"\t\t[-+.0-9]|[^\s°] +[-+]?[0-9]*[.,][0-9]", row) for row in tabbed):
            return None
    return separator


def _are_pairs(rows: list[str]) -> bool:
    """Whether rows like "45,90" hold two whole numbers each, and not one with a decimal comma."""
    degrees = all(map(_WHOLE_DEGREES.fullmatch, rows)) and max(abs(number(r)) for r in rows) >= 7
    return degrees or any(re.search(",[+-]", row) for row in rows)


def _separator_in(row: str, decimal: str | None) -> str | None:
    row = re.sub(r'"[^"]*"', "q", row.strip())
    for mark in ";|":
        if mark in row.rstrip(";"):
            return mark
    if "\t" in row and not re.search(r",\s*\t", row):
        return "\t"
    if "," in row and (decimal == "." or re.search(r"\.|,(?![0-9])|,\S*,|[a-z],", row)):
        return None if decimal == "," and "q," not in row else ","
    return None
