"""Sizes, ranks and other numbers as users write them."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, SupportsIndex

import numpy as np

from catalog.errors import InputError

MIN_SIZE = 2
# The dense Hessian of 5,000 particles takes 800 MB, and its eigenvalues take minutes.
MAX_SIZE = 5000
# Work in linear memory still visits every pair, and this many points have five billion.
MAX_POINTS = 100_000

# A float serves if it is whole, as the integers in a row of a data frame often are.
Whole = SupportsIndex | float | str
Sizes = Whole | Iterable[Whole]
Ranks = Sizes
Span = tuple[int, int]  # the first and the last of consecutive whole numbers

_INTEGER = re.compile(r"\s*([+-]?[0-9]{1,30})(?:\.0+)?\s*")
_RANGE = re.compile(r"\s*([0-9]{1,30})\s*(?:-|–|\.\.)\s*([0-9]{1,30})\s*")


def parse_integer(value: object, what: str, least: int = 1, most: int = 2**63 - 1) -> int:
    """A whole number within bounds, from an integer, a whole float (NumPy's too) or its text."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, str) and (match := _INTEGER.fullmatch(value)):
        value = int(match[1])
    elif isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {number}")
    if number > most:
        raise InputError(f"{what} = {number} is above the limit of {most}")
    return number


def parse_real(value: object, what: str) -> float:
    """A finite number of either sign."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    return float(value)


def parse_positive(value: object, what: str) -> float:
    """A finite real number above zero."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what} must be a number, not {value!r}")
    if not 0 < float(value) < math.inf:
        raise InputError(f"{what} must be a finite number above 0, not {value}")
    return float(value)


def one_or_many(value: object) -> list[Any]:
    """The items of an iterable; or else the value alone. A text is one value."""
    if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0:
        return list(value)
    return [value]


def split_names(names: object) -> list[str]:
    """The names in a text with commas, or in an iterable of such texts."""
    return [name for text in one_or_many(names) for name in str(text).split(",")]


def parse_size(value: object, least: int = MIN_SIZE, most: int = MAX_SIZE) -> int:
    """One particle count."""
    return parse_integer(value, "the size N", least, most)


def parse_rank(value: object) -> int:
    """One place by energy."""
    return parse_integer(value, "the rank")


def parse_sizes(value: Sizes, least: int = MIN_SIZE, most: int = MAX_SIZE) -> list[int]:
    """Sorted particle counts, from one, a text such as "4-65,72", or an iterable of either."""
    spans = _parse_spans(value, lambda size: parse_size(size, least, most), "size N", "4-65,72")
    return [size for low, high in spans for size in range(low, high + 1)]


def parse_ranks(value: Ranks) -> list[Span]:
    """Sorted spans of ranks, from any form that sizes take."""
    return _parse_spans(value, parse_rank, "rank", "1-3,5")


def parse_rows(value: Sizes, least: int) -> list[int]:
    """Sorted places of points, from any form that sizes take."""
    spans = _parse_spans(
        value, lambda row: parse_integer(row, "a fixed row", least, MAX_POINTS), "row", "1-10,15"
    )
    return [row for low, high in spans for row in range(low, high + 1)]


def format_sizes(sizes: Iterable[int]) -> str:
    """The shortest text of ranges that `parse_sizes` reads back, such as "4-65,72"."""
    return format_spans((size, size) for size in sizes)


def format_spans(spans: Iterable[Span]) -> str:
    """The shortest text of ranges for the numbers in the spans."""
    return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in _merged(spans))


def _parse_spans(
    value: object, parse: Callable[[object], int], what: str, example: str
) -> list[Span]:
    spans = []
    for item in one_or_many(value):
        for part in item.split(",") if isinstance(item, str) else [item]:
            if not isinstance(part, str) or _INTEGER.fullmatch(part):
                low = high = parse(part)
            elif match := _RANGE.fullmatch(part):
                low, high = parse(match[1]), parse(match[2])
            else:
                raise InputError(
                    f"bad {what} {part!r}: write whole numbers or ranges, such as {example}"
                )
            if low > high:
                raise InputError(f"the range {part.strip()!r} of the {what} runs backwards")
            spans.append((low, high))
    if not spans:
        raise InputError(f"no {what} was given")
    return _merged(spans)


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for low, high in sorted(spans):
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged
