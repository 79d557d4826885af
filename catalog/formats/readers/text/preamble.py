"""Numbers above the rows of a text table: counts, a dimension, an energy, or column numbers."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from catalog.errors import InputError
from catalog.formats.readers.records import quoted
from catalog.formats.readers.text.cells import Line, number, stands_for_number

MAX_PREAMBLE = 8  # lines
_WHOLE = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True)
class Preamble:
    """The rows of a table, the lines of numbers above them, and what those say."""

    rows: list[Line]
    lines: list[Line]
    size: int = 0  # the stated number of points
    notices: tuple[str, ...] = ()


def opens_sets(first_rows: list[Line]) -> Callable[[Line], bool]:
    """The test for a line that opens a set: one like the first, if wider ones follow that."""
    if not first_rows:
        return lambda line: False
    first, *others = first_rows[:5]
    opener = len(first.cells) <= 2 and any(len(row.cells) > len(first.cells) for row in others)
    kind = _kind(first)
    return lambda line: opener and _kind(line) == kind


def split_preamble(rows: list[Line], titles: list[Line]) -> Preamble:
    """Part the rows from the lines above them, which must count them or be plainly no point."""
    if _numbers_columns(rows):
        # Two column numbers could be the angles of a point.
        return Preamble(rows[1:], rows[:1], 0, _left_out(rows[:1] * (len(rows[0].cells) == 2)))
    weights: Counter[int] = Counter()
    for row in rows:
        weights[len(row.cells)] += len(row.cells)
    # Of equal weights, the later: that of the rows.
    usual = max(reversed(weights), key=weights.__getitem__)
    start = next(k for k, row in enumerate(rows) if len(row.cells) == usual)
    if (len(rows) == 1 and rows[0].count is not None) or _counts_own_width(rows):
        start = 1
    if usual == 1 and not start:  # the counts above one number a line are as wide as the rest
        start = next((k for k in (1, 2) if _counts_list(rows[:k], len(rows) - k)), 0)
    lines, body = rows[:start], rows[start:]
    padded = any(line.width >= usual > len(line.cells) > 2 for line in lines)
    if not lines or start > MAX_PREAMBLE or padded:
        return Preamble(rows, [])
    counts = _counts(lines, usual)
    # The comment of an XYZ file can be any text, and so as many cells as a row.
    comment = len(body) > 2 and body[0].number == lines[0].number + 1
    comment = comment and len(body) - 1 in counts and _form(body[0]) != _form(body[1])
    if comment or (body and _numbers_columns(body)):
        lines, body = rows[: start + 1], body[1:]
    # A point is a row, a column, or two or three numbers of a list.
    total = sum(len(row.cells) for row in body)
    sizes = [len(body), total / 3, total / 2, usual * (len(body) <= 5)]
    # A 3 beside a larger count is the dimension, unless labels show the comment of an XYZ file.
    counts = counts[-1:] if usual == 3 and counts[:-1] == [3] else counts
    if size := max((each for each in sizes if each in counts), default=0):
        return Preamble(body, lines, int(size))
    last_title = max((title.number for title in titles if title.cells), default=0)
    below_titles = [line for line in rows[:start] if line.number > last_title]
    if not counts and any(_could_be_point(line, body) for line in below_titles):
        return Preamble(rows, [])
    if counts:
        cause = ": the file is cut off, or the count is wrong" * (len(body) < counts[-1])
        place = next(line for line in lines if counts[-1] in _counts([line], usual))
        raise InputError(
            f"line {place.number} states {counts[-1]} points, but {len(body)} follow{cause}"
        )
    return Preamble(body, lines, 0, _left_out(lines))


def _counts(lines: list[Line], width: int) -> list[int]:
    """The whole numbers that may count the points, the likeliest last."""
    counts: list[int] = []
    for line in lines:
        if all(map(stands_for_number, line.cells)):
            counts += [int(cell) for cell in line.cells if _WHOLE.fullmatch(cell)]
        # After the dimension comes the count, and after the count any number may come.
        if set(counts) - {2, 3, width}:
            break
    return sorted(counts)


def _numbers_columns(rows: list[Line]) -> bool:
    """Whether the first row is 0, 1, 2, as pandas writes it, or 1, 2, 3, above decimals."""
    cells = [number(cell) for cell in rows[0].cells if cell]
    counting = any(cells == [first + k for k in range(len(cells))] for first in (0.0, 1.0))
    # Written with decimals, they may well be a point, unless they leave room for an index.
    if counting and not all(_WHOLE.fullmatch(cell) for cell in rows[0].cells if cell):
        counting = len(cells) > 2 and not rows[0].cells[0]
    as_wide = len(rows) > 1 and 1 < len(cells) >= len(rows[1].cells) - 1
    return counting and as_wide and _has_decimals(rows[1:])


def _counts_list(lines: list[Line], numbers: int) -> bool:
    """Whether lone whole numbers, such as a count and a dimension, count a list of points."""
    counts = {line.count for line in lines}
    sizes = counts - {2, 3} or counts
    return None not in counts and any(sizes == {numbers / k} for k in (2, 3))


def _counts_own_width(rows: list[Line]) -> bool:
    """Whether a line as wide as the rows counts them, with a dimension or an energy."""
    cells = rows[0].cells
    if len(rows) < 5 or cells[0] != str(len(rows) - 1) or len(cells) != len(rows[1].cells):
        return False
    if len(cells) > 3 and cells[1] == "3" and all(_kind(rows[0])):  # as TetGen writes it
        return _has_decimals(rows[1:])
    return len(cells) > 1 and not _could_be_point(rows[0], rows[1:])


def _has_decimals(rows: list[Line]) -> bool:
    return any(re.search(r"[.,][0-9]*[1-9]", cell) for row in rows for cell in row.cells)


def _could_be_point(line: Line, rows: list[Line]) -> bool:
    """Whether a line has several numbers, and none is far larger than those of the rows."""
    own, others = (
        [abs(value) for each in lines for value in map(number, each.cells) if math.isfinite(value)]
        for lines in ([line], rows[:100])
    )
    return len(own) > 1 and max(own) <= 2 * max(others, default=math.inf)


def _kind(line: Line) -> list[bool]:
    return [bool(_WHOLE.fullmatch(cell)) for cell in line.cells]


def _form(line: Line) -> list[bool]:
    return [stands_for_number(cell) for cell in line.cells]


def _left_out(lines: list[Line]) -> tuple[str, ...]:
    return tuple(
        f"line {line.number} is no point, and is left out: {quoted(line.text)}" for line in lines
    )
