"""A catalog's data as scripts, the one kind of file that a page on disk may load.

`catalog.js` has a row for each level, which is a potential and size, with what the overview shows.
`level-L.js` has the facts of level L's minima, and `level-L-K.js` the points of its K-th batch.
"""

import base64
import hashlib
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.citations import bibtex
from catalog.formats.writers.selection import Selection, facts
from catalog.formats.writers.text import labels
from catalog.geometry.hull import coordination, triangles
from catalog.potentials import TITLES, parse_potential
from catalog.storage.filters import Filters
from catalog.storage.schema import ALL_MINIMA
from catalog.support.arrays import Integers
from catalog.support.colours import COORDINATION_COLOURS, OTHER_COORDINATION_COLOUR
from catalog.support.progress import Progress
from catalog.support.version import __version__

# Points in one batch: about 0.7 MB, so a size with thousands of minima opens as fast as any.
BATCH_POINTS = 20_000

_LEVELS = """
SELECT potential, N, status, relaxations, estimated_unseen, minima, lowest, energy, source
FROM coverage LEFT JOIN (
    SELECT potential, N, min(energy) AS lowest FROM minima GROUP BY ALL
) USING (potential, N) LEFT JOIN (
    SELECT potential, N, min(energy) AS energy, arg_min(source, energy) AS source
    FROM published GROUP BY ALL
) USING (potential, N)
"""
_LEVEL_FIELDS = ("status", "relaxations", "unseen", "found", "lowest", "published", "source")


def data_scripts(chosen: Selection, progress: Progress) -> Iterator[tuple[str, str]]:
    """The name and text of each script, a level at a time."""
    counts = chosen.counts()
    total, done = sum(counts.values()), 0
    searches = {
        (name, size): dict(zip(_LEVEL_FIELDS, rest, strict=True))
        for name, size, *rest in chosen.store.rows(_LEVELS)
    }
    levels: list[dict[str, Any]] = []
    odd_ids = []
    groups = itertools.groupby(chosen.entries(), lambda entry: (entry.potential, entry.N))
    for number, ((name, size), group) in enumerate(groups):
        progress(f"{name}, N = {size}", done, total)
        entries, batch = list(group), max(1, BATCH_POINTS // size)
        # The page adds this to a script's address, so that no cache serves an earlier atlas's.
        stamp = hashlib.sha256()
        for file, text in _level_scripts(number, entries, batch):
            stamp.update(text.encode())
            yield file, text
        lowest = min(entries, key=lambda entry: entry.energy)
        levels.append(
            {"potential": name, "N": size, "count": len(entries), "batch": batch}
            | {"stamp": stamp.hexdigest()[:12]}
            | {"id": lowest.id, "energy": lowest.energy, "point_group": lowest.point_group}
            | {"coordination_counts": lowest.coordination_counts}
            | searches.get((name, size), dict.fromkeys(_LEVEL_FIELDS))
        )
        # The page finds any other id's level from the id itself.
        odd_ids += [
            (e.id, number) for e in entries if str(e.id).rpartition("-")[0] != f"{name}-{size}"
        ]
        done += len(entries)
    progress("atlas", done, total)
    yield _script(
        "catalog",
        {
            "version": __version__,
            "levels": _table(levels),
            "titles": TITLES,
            "formulas": {name: _formula(name) for name, _ in counts},
            "counted": ALL_MINIMA,
            "only": Filters(ranks=chosen.ranks, point_groups=chosen.point_groups).in_words(),
            "bibtex": bibtex(),
            "oddIds": odd_ids,
            "colours": COORDINATION_COLOURS,
            "otherColour": OTHER_COORDINATION_COLOUR,
        },
    )


def _level_scripts(number: int, entries: Sequence[Entry], batch: int) -> Iterator[tuple[str, str]]:
    records = [facts(entry) | {"labels": labels(entry)} for entry in entries]
    yield _script(f"level-{number}", _table(records))
    for part, first in enumerate(range(0, len(entries), batch)):
        some = entries[first : first + batch]
        points, degrees = [entry.coordinates for entry in some], np.array(list(map(_degrees, some)))
        arrays = {"points": np.array(points, "<f8"), "degrees": degrees.clip(max=255).astype("u1")}
        yield _script(
            f"level-{number}-{part}",
            {name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()},
        )


def _degrees(entry: Entry) -> Integers:
    """Each particle's number of neighbours. With no diagonal to choose, the hull alone gives it."""
    if entry.quadrilateral_faces == 0:
        return np.bincount(triangles(entry.coordinates).ravel(), minlength=entry.N)
    return coordination(entry.coordinates).degrees


def _formula(name: str) -> list[tuple[float, str, float | None]]:
    try:
        return parse_potential(name).terms()
    except InputError:  # a catalog that was edited by hand can name anything
        return []


def _table(records: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Records with their keys written once."""
    return {"columns": list(records[0]), "rows": [list(record.values()) for record in records]}


def _script(name: str, data: object) -> tuple[str, str]:
    return f"{name}.js", f'atlasData.set("{name}", {json.dumps(data, separators=(",", ":"))});\n'
