"""Users' points, from a file or an array, as checked points on the unit sphere.

A format's reader turns a file into tables of numbers. `columns` finds the coordinates in a table,
and `checks` refuses or rescales them, in the same way for every format.
"""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catalog.arrays import Floats
from catalog.entry import Entry
from catalog.errors import CatalogWarning, InputError
from catalog.formats.readers.arrays import array_tables
from catalog.formats.readers.checks import unit_points
from catalog.formats.readers.columns import locate
from catalog.formats.readers.formats import file_tables, within_limits
from catalog.formats.readers.records import Options, PointSet, Table
from catalog.storage.store import FilePath, file_path

__all__ = ["PointSet", "Source", "read_centres", "read_points", "read_set", "read_sets"]

Source = FilePath | ArrayLike | Entry | Sequence[Entry]

# Sets of a file that are tried before it is taken to hold no points at all.
_TRIED = 20


def read_points(source: Source, **options: Any) -> Floats:
    """One set of distinct points (N, 3) on the unit sphere, from a file or an array.

    The options are frame, variable, columns, angles, encoding and decimal. Whatever is done to
    the points, such as rescaling them, is told in a CatalogWarning.
    """
    return read_set(source, **options).points


def read_set(source: Source, **options: Any) -> PointSet:
    """As `read_points`, with what the file claims of the points."""
    return _one_set(source, Options.parse(options))


def read_centres(source: Source, **options: Any) -> PointSet:
    """As `read_set`, but a single point is a set too: a window, though no configuration."""
    return _one_set(source, replace(Options.parse(options), fewest=1))


def _one_set(source: Source, settings: Options) -> PointSet:
    name, tables, notices = _tables(source, settings)
    if settings.frame is None and len(tables) > 1:
        if not _has_points(tables, settings):
            _checked(name, tables, _frames(name, tables, settings)[0], settings)
        raise InputError(f"{name} holds {_summary(tables)}")
    found = _checked(name, tables, _frames(name, tables, settings)[0], settings)
    _tell([*notices, *(f"{found.where}: {notice}" for notice in found.notices)])
    return found


def read_sets(source: Source, **options: Any) -> list[PointSet]:
    """Every set of a file or an array, unless the option frame picks one. All must be sound."""
    settings = Options.parse(options)
    name, tables, notices = _tables(source, settings)
    sets = [_checked(name, tables, frame, settings) for frame in _frames(name, tables, settings)]
    noted = [each for each in sets if each.notices]
    for each in noted[:1]:
        more = f" ({len(noted) - 1} more sets have notices)" if len(noted) > 1 else ""
        notices += [f"{each.where}: {notice}{more}" for notice in each.notices]
    _tell(notices)
    return sets


def _tables(source: Source, options: Options) -> tuple[str, list[Table], list[str]]:
    """A source's name, its tables, and notices of the variables that are left out."""
    if isinstance(source, str | os.PathLike):
        file_path(source)
        name = os.fspath(source)
        with _naming(name):
            tables = file_tables(Path(os.path.expanduser(name)), options)
    else:
        with _naming(name := "the array"):
            tables = within_limits(array_tables(source))
    if not any(table.values.size for table in tables):
        raise InputError(f"{name} holds no points")
    groups: dict[str | None, list[Table]] = {}
    for table in tables:
        groups.setdefault(table.variable, []).append(table)
    if options.variable is not None and None in groups:
        raise InputError(f"{name} has no variables to pick from; use the option frame for its sets")
    if len(groups) > 1:
        kept = {key: group for key, group in groups.items() if _has_points(group, options)}
        if 0 < len(kept) < len(groups):
            others = ", ".join(str(key) for key in groups if key not in kept)
            notice = f"{name}: variables without sound points on a sphere are left out: {others}"
            return name, [table for group in kept.values() for table in group], [notice]
    return name, tables, []


def _frames(name: str, tables: Sequence[Table], options: Options) -> list[int]:
    """The frames that are asked for. Empty cells count in the numbering, as they do in MATLAB."""
    if options.frame is None:
        return [frame for frame, table in enumerate(tables, 1) if table.values.size]
    if options.frame > len(tables):
        raise InputError(f"{name} has no frame {options.frame}: the last is {len(tables)}")
    return [options.frame]


def _checked(name: str, tables: Sequence[Table], frame: int, options: Options) -> PointSet:
    table, several = tables[frame - 1], len(tables) > 1
    label = table.label if several or not table.lines else ""
    where = ", ".join(filter(None, [name, f"frame {frame}" if several else "", label]))
    with _naming(where):
        if not table.values.size:
            raise InputError("the set is empty")
        return unit_points(locate(table, options), table, where, options)


def _has_points(tables: Sequence[Table], options: Options) -> bool:
    for frame in range(1, min(len(tables), _TRIED) + 1):
        try:
            _checked("", tables, frame, options)
        except InputError:
            continue
        return True
    return False


def _summary(tables: Sequence[Table]) -> str:
    text = f"{len(tables)} sets of points: pick one with the option frame, from 1 to {len(tables)}"
    variables = list(dict.fromkeys(str(table.variable) for table in tables))
    return text + (f", or variable: {', '.join(variables[:20])}" if len(variables) > 1 else "")


@contextmanager
def _naming(where: str) -> Iterator[None]:
    """Put the file's name before an error. Overflow needs no warning: the checks refuse it."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def _tell(notices: Sequence[str]) -> None:
    for notice in notices:
        warnings.warn(notice, CatalogWarning, stacklevel=4)
