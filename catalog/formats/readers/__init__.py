"""Users' points, from a file or an array, as checked points on the unit sphere.

`containers` recognises a file and gives its tables of numbers, with the help of `text` where they
are written out in lines. `interpretation` is the same for every format: it finds the coordinates,
checks them, and tries the options that a refusal offers.
"""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from catalog.entry import Entry
from catalog.errors import CatalogWarning, InputError
from catalog.files.atomic import FilePath, file_path
from catalog.formats.readers.arrays import array_tables
from catalog.formats.readers.containers import file_tables, within_limits
from catalog.formats.readers.content import decode, read_bytes
from catalog.formats.readers.interpretation.advice import AdvisedError, advised
from catalog.formats.readers.interpretation.layouts import has_points, read_table, sets_by_row
from catalog.formats.readers.records import TRIED, GivenPoints, Options, Table, Unsettled
from catalog.formats.readers.text.cells import column_of_numbers
from catalog.formats.reading import Reading
from catalog.support.arrays import Floats

__all__ = [
    "GivenPoints",
    "Source",
    "read_centres",
    "read_numbers",
    "read_points",
    "read_set",
    "read_sets",
    "read_windows",
]

Source = FilePath | ArrayLike | Entry | Sequence[Entry]


def read_points(source: Source, **reading: Unpack[Reading]) -> Floats:
    """One set of distinct points (N, 3) on the unit sphere, from a file or an array.

    Whatever is done to the points, such as rescaling them, is told in a CatalogWarning.
    """
    return _read(source, Options.parse(reading, one=True))[0].points


def read_set(
    source: Source, extra: str | int | None = None, **reading: Unpack[Reading]
) -> GivenPoints:
    """As `read_points`, with what the file claims of the points.

    `extra` is a column that is no coordinate and is handed on, by its name or its place from 1.
    """
    return _read(source, Options.parse(reading, one=True, extra=extra))[0]


def read_centres(
    source: Source, extra: str | int | None = None, **reading: Unpack[Reading]
) -> GivenPoints:
    """As `read_set`, for windows: one is enough, and they may all lie in one half of the sphere."""
    return _read(source, Options.parse(reading, one=True, extra=extra, windows=True))[0]


def read_windows(source: Source, extra: str | None, **reading: Unpack[Reading]) -> GivenPoints:
    """As `read_centres`, for a caller that judges the sphere's `radius` itself."""
    options = Options.parse(reading, one=True, extra=extra, windows=True, any_size=True)
    return _read(source, options)[0]


def read_sets(source: Source, **reading: Unpack[Reading]) -> list[GivenPoints]:
    """Every set of a file or an array, unless the option frame picks one. All must be sound."""
    return _read(source, Options.parse(reading))


def read_numbers(path: FilePath) -> Floats:
    """The numbers (N,) in a .npy file, or in a text with one a row, perhaps below a header."""
    file_path(path)
    with _naming(name := os.fspath(path)):
        if (file := Path(os.path.expanduser(name))).suffix.lower() != ".npy":
            return column_of_numbers(decode(read_bytes(file), None))
        tables = file_tables(file, Options())
        if len(tables) != 1 or 1 not in tables[0].values.shape:
            raise InputError("expected one vector of numbers")
        return tables[0].values.ravel()


def _read(source: Source, options: Options) -> list[GivenPoints]:
    with np.errstate(all="ignore"):  # overflow needs no warning: the checks refuse it
        name, tables = _tables(source, options)
        tables, notices = _with_points(name, tables, options)
        # Empty cells count in the numbering, as they do in MATLAB.
        frames = [frame for frame, table in enumerate(tables, 1) if table.values.size]
        if options.frame is not None:
            if options.frame > len(tables):
                raise InputError(f"{name} has no frame {options.frame}: the last is {len(tables)}")
            frames = [options.frame]
        elif len(tables) > 1 and not _any_points(tables, options):
            raise _most_helpful(name, tables, frames[:TRIED], options)
        elif len(tables) > 1 and options.one:
            raise InputError(f"{name} holds {_summary(tables)}")
        sets = [_checked(name, tables, frame, options) for frame in frames]
    noted = [each for each in sets if each.notices]
    for each in noted[:1]:
        more = f" ({len(noted) - 1} more sets have notices)" if len(noted) > 1 else ""
        notices += [f"{each.where}: {notice}{more}" for notice in each.notices]
    for notice in notices:
        warnings.warn(notice, CatalogWarning, stacklevel=4)
    return sets


def _tables(source: Source, options: Options) -> tuple[str, list[Table]]:
    """A source's name, and its tables."""
    if isinstance(source, str | os.PathLike):
        file_path(source)
        with _naming(name := os.fspath(source)):
            tables = file_tables(Path(os.path.expanduser(name)), options)
    else:
        with _naming(name := "the array"):
            tables = within_limits(array_tables(source), options)
    if not any(table.values.size for table in tables):
        raise InputError(f"{name} holds no points that are written as plain numbers")
    if options.variable is not None and any(table.variable is None for table in tables):
        raise InputError(f"{name} has no variables to pick from")
    if options.frame and len(tables) == 1 and not options.columns:
        return name, sets_by_row(tables[0]) or tables
    return name, tables


def _with_points(name: str, tables: list[Table], options: Options) -> tuple[list[Table], list[str]]:
    """The tables of the variables that hold points, and a notice of the other variables."""
    groups: dict[str | None, list[Table]] = {}
    for table in tables:
        groups.setdefault(table.variable, []).append(table)
    if len(groups) > 1:
        kept = {key: group for key, group in groups.items() if _any_points(group, options)}
        if 0 < len(kept) < len(groups):
            others = ", ".join([str(key) for key in groups if key not in kept][:TRIED])
            notice = f"{name}: variables without sound points on a sphere are left out: {others}"
            return [table for group in kept.values() for table in group], [notice]
    return tables, []


def _checked(name: str, tables: list[Table], frame: int, options: Options) -> GivenPoints:
    table, several = tables[frame - 1], len(tables) > 1
    label = table.label if several or not table.lines else ""
    where = ", ".join(filter(None, [name, f"frame {frame}" if several else "", label]))
    with _naming(where):
        try:
            return replace(read_table(table, options), where=where)
        except Unsettled as error:
            group = [each for each in tables if each.variable == table.variable]
            picking: dict[str, Any] = {"variable": table.variable} if group != tables else {}
            if len(group) > 1 and (options.one or options.frame):
                picking["frame"] = group.index(table) + 1
            raise advised(error, table, options, picking) from error


def _any_points(tables: Sequence[Table], options: Options) -> bool:
    return any(has_points(table, options) for table in tables[:TRIED])


def _most_helpful(
    name: str, tables: list[Table], frames: list[int], options: Options
) -> InputError:
    """Where no set is sound: the first refusal that offers an option, or else the first."""
    errors = []
    for frame in frames:
        try:
            _checked(name, tables, frame, options)
        except InputError as error:
            errors.append(error)
    errors.append(InputError(f"{name} holds {_summary(tables)}"))
    # The indices of a mesh's faces have directions too, so that advice does not single out a set.
    offering = (e for e in errors if isinstance(e, AdvisedError) and "--directions" not in str(e))
    return next(offering, errors[0])


def _summary(tables: Sequence[Table]) -> str:
    text = f"{len(tables)} sets of points: pick one with the option frame, from 1 to {len(tables)}"
    variables = list(dict.fromkeys(str(table.variable) for table in tables))
    return text + (f", or variable: {', '.join(variables[:20])}" if len(variables) > 1 else "")


@contextmanager
def _naming(where: str) -> Iterator[None]:
    """Put the file's name before an error."""
    try:
        yield
    except InputError as error:
        error.args = (f"{where}: {error}",)
        raise
