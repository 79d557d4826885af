"""The options that a refusal offers. Each is tried first, and is given with what it reads."""

import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.headers import ANGLES, FUNCTION, ROLES, role_of, system_of, words_in
from catalog.formats.readers.interpretation import angles, columns, layouts, units
from catalog.formats.readers.interpretation.angles import Convention
from catalog.formats.readers.interpretation.checks import (
    AS_EVEN,
    BALANCED,
    LOPSIDED,
    evenness,
    imbalance,
)
from catalog.formats.readers.records import Options, Proposal, Table, Unsettled, quoted
from catalog.support.arrays import Floats
from catalog.support.system import shell_quote

_OFFERED = 4
_WIDEST = 12  # columns among which angles are sought
_BAND = 0.1  # in half turns
_ARRANGED = 2.2  # an evenness that random points seldom have, and half a sphere of even ones has
_NO_ANGLES = ". A cosine is not read, nor is the radius of a polar plot, as in EEGLAB's .locs"
_Tried = list[tuple[Proposal, Floats]]
_Pair = tuple[Floats, tuple[int, int], int]  # angles (N, 2), their places, and among how many


class AdvisedError(InputError):
    """A refusal that offers an option."""


def advised(error: Unsettled, table: Table, options: Options, picking: Proposal) -> InputError:
    """The error with the options that settle it. `picking` picks this table among the others."""
    cause = str(error)
    if error.proposals:
        tried = _tried(error.proposals, table, options)
    elif found := _as_angles(cause, table, options):
        cause, tried = found
    elif not (tried := _as_directions(cause, table, options)) and table.names:
        tried = _spread(_tried(layouts.by_place(layouts.windows(table)), table, options))
    offers = [_offer({**picking, **each}, len(points)) for each, points in tried[:_OFFERED]]
    if not offers:
        return InputError(cause)
    condition = "If only the directions matter, the" if "directions" in tried[0][0] else "The"
    return AdvisedError(f"{cause}. {condition} option {'; '.join(offers)}")


def _offer(proposal: Proposal, count: int) -> str:
    flags = []
    for name, value in proposal.items():
        text = ",".join(value) if isinstance(value, tuple) else str(value)
        flags.append(f"--{name}" if value is True else f"--{name} {shell_quote(text)}")
    return f"{' '.join(flags)} reads {count} points"


def _tried(proposals: Iterable[Proposal], table: Table, options: Options) -> _Tried:
    """The proposals that work, with their points. One for angles may need a second."""
    tried: _Tried = []
    for proposal in itertools.islice(proposals, 100):
        part = layouts.sets_by_row(table)[0] if "frame" in proposal else table
        with suppress(InputError):
            try:
                points = layouts.read_table(part, replace(options, **proposal)).points
                tried.append((proposal, points))
            except Unsettled as error:
                more = [{**proposal, **each} for each in error.proposals]
                tried += [] if "directions" in proposal else _tried(more, table, options)
    return tried


def _spread(tried: _Tried) -> _Tried:
    return [each for each in tried if imbalance(each[1]) < LOPSIDED]


def _as_directions(cause: str, table: Table, options: Options) -> _Tried:
    """Any numbers have directions. They are worth offering only if they look arranged."""
    # Among rows with decimals, distinct whole numbers are the corners of a face.
    rows = table.values.tolist()
    faces = [len(set(row)) > 2 and all(v >= 0 and v % 1 == 0 for v in row) for row in rows]
    if any(faces) and not all(faces):
        return []
    return [
        (proposal, points)
        for proposal, points in _spread(_tried([{"directions": True}], table, options))
        if "on a sphere" not in cause
        or (len(points) > 3 and (imbalance(points) < BALANCED or evenness(points) > _ARRANGED))
    ]


def _as_angles(cause: str, table: Table, options: Options) -> tuple[str, _Tried] | None:
    """If the numbers or the words speak of angles: the cause, and at most one way on."""
    names, pairs = list(filter(None, columns.heading(table))), list(_pairs(table))
    header, known = quoted(", ".join(names)), system_of(options.columns or names)
    missing = set("xyz") - set(map(role_of, names))
    data, lack = columns.varying(table), len(missing) == 1 and not (known or table.fault)
    if lack and (len(data) < 3 or "not on a sphere" in cause):
        others = f". With a third column, {cause}" * (len(data) > 2)
        return f"there is no {missing.pop()} among the columns {header}{others}", []
    functions = [name for name in names if re.match(FUNCTION, name, re.I)]
    if not known and (doubt := units.foreign_word(functions)):
        return doubt, []
    if not known and _have_minutes(table.values[:, data]):
        return "the numbers look like degrees and minutes: write each angle as one number", []
    even = [(pair, each) for pair in pairs for each in angles.even_conventions(pair[0])[:1]]
    ranged = [(pair, among) for pair in pairs if (among := _possible(pair[0]))]
    # What a header says is never overruled by a guess.
    guesses = even or ([] if names else _likeliest(ranged))
    proposals = [_naming(table, *guess) for guess in guesses if guess[1].unit in units.READ]
    tried = _tried(proposals, table, options)[:1]
    if known:
        return (cause, tried) if tried else None
    doubt = units.foreign_word(names) or units.remark(table)
    worded = doubt or any(ROLES.get(word) in ANGLES for word in words_in(header))
    # Coordinates take both signs in three columns.
    worded = worded and (table.values < 0).any(axis=0).sum() < 3
    if not (even or ranged or worded or (angles.is_cap(table.remarks) and len(data) == 2)):
        return None
    if names and not table.fault:
        cause = f"the numbers look like angles, but the header {header} is not understood"
    elif "angle" not in cause and (tried or not table.fault):
        cause = "the numbers look like angles, and not like x, y and z"
    doubt = doubt or angles.lookalike([each for _, each in even])
    return cause if tried else doubt or f"{cause}: {angles.SAY_COLUMNS}{_NO_ANGLES}", tried


def _possible(values: Floats) -> list[Convention]:
    """The conventions in which two columns cover much of the sphere."""
    unit = angles.evident_unit(values)
    if not any(map(_goes_round, values.T)) or (unit == "radians" and not (values % 1).any()):
        return []
    return [c for c in angles.possible(values, unit) if imbalance(c.points(values)) < LOPSIDED]


def _likeliest(ranged: list[tuple[_Pair, list[Convention]]]) -> list[tuple[_Pair, Convention]]:
    """The pair of columns and the convention, if both stand out."""
    gaps = [max(evenness(each.points(pair[0])) for each in among) for pair, among in ranged]
    best = [each for each, gap in zip(ranged, gaps, strict=True) if gap >= AS_EVEN * max(gaps)]
    # A weight or a distance gives a narrow band. A number within ±1 may be a cosine.
    return [
        (pair, each)
        for pair, among in (best if len(best) == 1 else [])
        for each in angles.likeliest(pair[0], among)
        if np.ptp(each.turns(pair[0])[0]) > _BAND and np.abs(pair[0][:, each.column]).max() > 1
    ]


def _naming(table: Table, pair: _Pair, convention: Convention) -> Proposal:
    """The option that reads two columns in a convention."""
    _, places, width = pair
    names = dict.fromkeys(places, "azimuth") | {places[convention.column]: convention.role}
    # Once two columns are named, a lone comma would be taken to part them.
    mark = {"decimal": ","} if table.decimal == "," and table.values.shape[1] == 1 else {}
    return {"columns": tuple(names.get(column, "other") for column in range(width)), **mark}


def _pairs(table: Table) -> Iterator[_Pair]:
    """Any two columns, two rows, or the pairs of a list."""
    for turned in () if table.fault else (table, columns.transposed(table)):
        values, numeric = turned.values, columns.numeric_columns(turned)
        if values.shape[1] > _WIDEST or len(values) < values.shape[1]:
            continue
        # The other columns must be what goes with angles: weights, radii, ids or a third angle.
        numeric = [c for c in numeric if np.ptp(values[:, c]) > 0 or not values[:, c].any()]
        numeric = [c for c in numeric if (np.diff(values[:, c]) != 1).any()]
        signed = {c for c in numeric if (values[:, c] < 0).any()}
        for pair in itertools.combinations(numeric, 2):
            if signed <= set(pair) or _are_euler(values):
                yield values[:, pair], pair, values.shape[1]
    flat = np.concatenate(columns.rows_of(table))
    if (table.fault or 2 not in table.values.shape) and len(flat) and len(flat) % 2 == 0:
        yield flat.reshape(-1, 2), (0, 1), 2


def _goes_round(azimuths: Floats) -> bool:
    """Whether values span more than half a turn, and at most one, in degrees or radians."""
    span = np.ptp(azimuths)
    return bool(np.pi < span <= 2.01 * np.pi or 180 < span <= 361)


def _have_minutes(values: Floats) -> bool:
    """Whether the columns are two angles in whole degrees, each before its minutes and seconds."""
    if values.shape[1] not in (4, 6):
        return False
    parts = values.reshape(len(values), 2, -1)
    degrees, rest = parts[..., 0], parts[..., 1:]
    sixtieths = rest.min() >= 0 and 30 < rest.max(axis=0).min() <= rest.max() < 60
    return bool(sixtieths and (degrees % 1 == 0).all() and degrees.max() > 60)


def _are_euler(values: Floats) -> bool:
    """Whether the columns are an azimuth, a polar angle, and a turn about the point."""
    return values.shape[1] > 2 and values[:, 1].min() >= 0 and all(map(_goes_round, values.T[:3:2]))
