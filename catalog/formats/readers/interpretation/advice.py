"""The options that a refusal offers. Each is tried first, and is given with what it reads."""

import itertools
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers.headers import system_of
from catalog.formats.readers.interpretation.checks import (
    AS_EVEN,
    BALANCED,
    LOPSIDED,
    evenness,
    imbalance,
)
from catalog.formats.readers.interpretation.columns import numeric_columns, rows_of, transposed
from catalog.formats.readers.interpretation.layouts import (
    by_place,
    read_table,
    sets_by_row,
    windows,
)
from catalog.formats.readers.records import Options, Proposal, Table, Unsettled
from catalog.support.arrays import Floats

_OFFERED = 4
_WIDEST = 12  # columns among which angles are sought
_ARRANGED = 2.2  # an evenness that random points seldom have, and half a sphere of even ones has
_Tried = list[tuple[Proposal, Floats]]


def advised(error: Unsettled, table: Table, options: Options, picking: Proposal) -> InputError:
    """The error with the options that settle it. `picking` picks this table among the others."""
    cause = str(error)
    known_angles = len(system_of(options.columns or table.names)) == 2 and "sphere" in cause
    if error.proposals:
        tried = _tried(error.proposals, table, options)
        tried = _evenest(tried) if "angles" in error.proposals[0] else tried
    elif not known_angles and (
        tried := _evenest(_spread(_tried(_as_angles(table), table, options)))
    ):
        if "angle" not in cause and not options.columns:
            cause = "the numbers look like angles, and not like x, y and z"
    elif not (tried := _as_directions(table, options, cause)) and table.names:
        tried = _spread(_tried(by_place(windows(table)), table, options))
    offers = [_offer({**picking, **each}, len(points)) for each, points in tried[:_OFFERED]]
    if not offers:
        return InputError(cause)
    condition = "If only the directions matter, the" if "directions" in tried[0][0] else "The"
    return AdvisedError(f"{cause}. {condition} option {'; '.join(offers)}")


class AdvisedError(InputError):
    """A refusal that offers an option."""


def _offer(proposal: Proposal, count: int) -> str:
    flags = []
    for name, value in proposal.items():
        text = ",".join(value) if isinstance(value, tuple) else str(value)
        flags.append(f"--{name}" if value is True else f"--{name} {shlex.quote(text)}")
    return f"{' '.join(flags)} reads {count} points"


def _tried(proposals: Iterable[Proposal], table: Table, options: Options) -> _Tried:
    """The proposals that work, with their points."""
    tried: _Tried = []
    for proposal in itertools.islice(proposals, 100):
        part = sets_by_row(table)[0] if "frame" in proposal else table
        with suppress(InputError):
            try:
                tried.append((proposal, read_table(part, replace(options, **proposal)).points))
            except Unsettled as error:
                units = [{**proposal, **each} for each in error.proposals if "angles" in each]
                tried += _tried(units, table, options)
    return tried


def _spread(tried: _Tried) -> _Tried:
    return [each for each in tried if imbalance(each[1]) < LOPSIDED]


def _evenest(tried: _Tried) -> _Tried:
    """The readings that space their points about as evenly as the best does, best first."""
    gaps = [evenness(points) for _, points in tried]
    order = np.argsort(gaps, kind="stable")[::-1]
    return [tried[k] for k in order if gaps[k] >= AS_EVEN * max(gaps)]


def _as_directions(table: Table, options: Options, cause: str) -> _Tried:
    """Any numbers have directions. They are worth offering only if they look arranged."""
    # Among rows with decimals, distinct whole numbers are the corners of a face.
    faces = [len(set(row)) > 2 and all(v >= 0 and v % 1 == 0 for v in row) for row in table.values]
    if any(faces) and not all(faces):
        return []
    return [
        (proposal, points)
        for proposal, points in _spread(_tried([{"directions": True}], table, options))
        if "on a sphere" not in cause
        or (len(points) > 3 and (imbalance(points) < BALANCED or evenness(points) > _ARRANGED))
    ]


def _as_angles(table: Table) -> Iterator[Proposal]:
    """Names for two columns, two rows, or the pairs of a list, whose values can be angles."""
    for turned in () if table.fault else (table, transposed(table)):
        values, numeric = turned.values, numeric_columns(turned)
        if values.shape[1] > _WIDEST or len(values) < values.shape[1]:
            continue
        # The other columns must be what goes with angles: weights, radii, ids or a third angle.
        numeric = [c for c in numeric if np.ptp(values[:, c]) > 0 or not values[:, c].any()]
        signed = {c for c in numeric if (values[:, c] < 0).any()}
        for pair in itertools.permutations(numeric, 2):
            if _goes_round(values[:, pair[0]]) and (signed <= set(pair) or _all_angles(values)):
                for role in ("polar", "latitude"):
                    names = dict(zip(pair, ("azimuth", role), strict=True))
                    yield {"columns": tuple(names.get(c, "other") for c in range(values.shape[1]))}
    # Once two columns are named, a lone comma would be taken to part them.
    mark = {"decimal": ","} if table.decimal == "," and table.values.shape[1] == 1 else {}
    flat = np.concatenate(rows_of(table))
    if table.fault or 2 not in table.values.shape:
        for role, place in itertools.product(("polar", "latitude"), (0, 1)):
            if len(flat) > 1 and _goes_round(flat[place::2]):
                yield {"columns": (role, "azimuth") if place else ("azimuth", role), **mark}


def _goes_round(azimuths: Floats) -> bool:
    """Whether values span more than half a turn, and at most one, in degrees or radians."""
    span = np.ptp(azimuths)
    return bool(np.pi < span <= 2.01 * np.pi or 180 < span <= 361)


def _all_angles(values: Floats) -> bool:
    """Whether these are Euler angles: an azimuth, a polar angle, and a turn about the point."""
    return (
        values.shape[1] > 2
        and _goes_round(values[:, 0])
        and values[:, 1].min() >= 0
        and _goes_round(values[:, 2])
    )
