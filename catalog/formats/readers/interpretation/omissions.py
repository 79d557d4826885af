"""Rows that are no points: those that a file flags, and those without a direction."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from catalog.formats.readers.headers import landmarks_in, mark_of
from catalog.formats.readers.interpretation.checks import centre_of, lengths, on_sphere
from catalog.formats.readers.records import Options, Table
from catalog.support.arrays import Floats
from catalog.support.tolerances import COARSEST_RADIUS

Mask = NDArray[np.bool_]

_GRADIENT_TABLE = re.compile(
    r"b-?vec|\[directions ?=|stejskaltanner|gradient table|\.(b|dvs|grad|scheme)(\.gz)?$",
    re.I | re.M,
)
# In s/mm². Scanners write up to 50 for no weighting, and a weighted shell lies far above that.
_UNWEIGHTED, _WEIGHTED = 50, 300


def omitted(table: Table, columns: Sequence[int], options: Options) -> tuple[Mask, list[str]]:
    """The rows to leave out, given the columns of the coordinates; and notices that count them."""
    vectors = table.values[:, columns]
    cartesian = len(columns) == 3
    void = np.isnan(vectors).all(axis=1) | (cartesian & (vectors == 0).all(axis=1))
    beside = dict(zip(table.names, table.values.T, strict=False)) | dict(table.beside)
    reasons: dict[str, Mask] = {}
    for name, values in beside.items():
        if len(values) == len(void) and (mark := mark_of(name)) in ("out", "in"):
            reasons[f"flagged by {name}"] = values > 0 if mark == "out" else values == 0
    b = _b_values(table, columns, beside, void)
    # Three rows of text with gaps in them are the bvec file of FSL, whatever it is called.
    fsl = table.from_rows and bool(table.decimal) and cartesian and void.any() and len(void) > 6
    hinted = _GRADIENT_TABLE.search("\n".join([table.title, table.label, table.file]))
    if gradients := b is not None or fsl or hinted:
        reasons["with b = 0"] = void if b is None else void | (b <= min(_UNWEIGHTED, b.max() / 20))
    elif options.directions:
        reasons["without a direction"] = void if void.any() or not cartesian else _hub(vectors)
    notices = [
        f"{mask.sum()} of {len(mask)} rows, {reason}, {'is' if mask.sum() == 1 else 'are'} left out"
        for reason, mask in reasons.items()
        if mask.any()
    ]
    if not notices and (named := sorted(set().union(*map(landmarks_in, table.remarks)))):
        notices.append(f"any rows of the landmarks {', '.join(named)} are read as points too")
    if gradients:
        notices.append(
            "this is a gradient table for diffusion MRI, and those are usually optimised with "
            "their antipodes, which is another energy"
        )
    return np.any([np.zeros_like(void), *reasons.values()], axis=0), notices


def _b_values(
    table: Table, columns: Sequence[int], beside: dict[str, Floats], void: Mask
) -> Floats | None:
    """The b-values: by their name, or as the one other column, with a few shells above a zero."""
    colours = {"g", "green"} & {name.lower() for name in beside}
    for name, values in beside.items():
        if mark_of(name) == "b" and len(values) == len(void) and values.max() > 0 and not colours:
            return values if name.lower() != "b" or _has_shells(values, void) else None
    others = [
        values
        for column, values in enumerate(table.values.T)
        if column not in columns and np.isfinite(values).all() and (np.diff(values) != 1).any()
    ]
    unnamed = len(others) == 1 and not table.names
    return others[0] if unnamed and _has_shells(others[0], void) else None


def _has_shells(b: Floats, void: Mask) -> bool:
    if b.min() < 0:
        return False
    if void.any() and ((b == 0) == void).all():
        return True
    low, shells = b[b <= _UNWEIGHTED], b[b > _UNWEIGHTED]
    if not len(low) or not len(shells) or shells.max() < _WEIGHTED:
        return False
    # Unlike ids, b-values leave a gap above the low ones, and gather at a few values.
    few = len(np.unique(np.round(shells / 200))) <= len(shells) / 3
    return bool(few and shells.min() >= max(2 * _UNWEIGHTED, 4 * low.max()))


def _hub(points: Floats) -> Mask:
    """The point, if any, at the centre of a sphere through all the others: a nucleus, say."""
    hub: Mask = np.arange(len(points)) == lengths(points - points.mean(axis=0)).argmin()
    if len(others := points[~hub]) < 2:
        return hub & False
    centre = np.zeros(3) if on_sphere(others) else centre_of(others)
    if centre is None:
        return hub & False
    distances = lengths(points - centre)
    return hub & (distances < COARSEST_RADIUS * np.median(distances))
