"""A catalog's data as scripts, the one kind of file that a page on disk may load.

`catalog.js` has a row for each level, which is a potential and size, with what the overview shows.
`level-L.js` has the facts of level L's minima and any network of them, and `level-L-K.js` the
points of its K-th batch.
"""

import base64
import hashlib
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from catalog.analysis.landscape import landscape
from catalog.entry import Entry
from catalog.errors import InputError
from catalog.formats.citations import bibtex
from catalog.formats.writers.selection import Selection, facts
from catalog.formats.writers.text import labels
from catalog.geometry.hull import coordination, triangles
from catalog.potentials import TITLES, parse_potential
from catalog.storage.filters import Filters
from catalog.storage.schema import ALL_MINIMA
from catalog.support.colours import COORDINATION_COLOURS, OTHER_COORDINATION_COLOUR
from catalog.support.progress import Progress
from catalog.support.version import __version__
from catalog.website.networks import connected_sizes, network
from catalog.website.standing import UNRECORDED, standings

# Points in one batch: about 0.7 MB, so a size with thousands of minima opens as fast as any.
BATCH_POINTS = 20_000


def data_scripts(chosen: Selection, progress: Progress) -> Iterator[tuple[str, str]]:
    """The name and text of each script, a level at a time."""
    counts = chosen.counts()
    total, done = sum(counts.values()), 0
    searches, connected = standings(chosen.store), connected_sizes(chosen.store)
    levels: list[dict[str, Any]] = []
    odd_ids = []
    groups = itertools.groupby(chosen.entries(), lambda entry: (entry.potential, entry.N))
    for number, ((name, size), group) in enumerate(groups):
        progress(f"{name}, N = {size}", done, total)
        entries, batch = list(group), max(1, BATCH_POINTS // size)
        graph = network(landscape(chosen.store, name, size)) if (name, size) in connected else None
        # The page adds this to a script's address, so that no cache serves an earlier atlas's.
        stamp = hashlib.sha256()
        for file, text in _level_scripts(number, entries, batch, graph):
            stamp.update(text.encode())
            yield file, text
        lowest = min(entries, key=lambda entry: entry.energy)
        levels.append(
            {"potential": name, "N": size, "count": len(entries), "batch": batch}
            | {"stamp": stamp.hexdigest()[:12]}
            | {"id": lowest.id, "energy": lowest.energy, "point_group": lowest.point_group}
            | {"coordination_counts": lowest.coordination_counts}
            | searches.get((name, size), UNRECORDED)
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


def _level_scripts(
    number: int, entries: Sequence[Entry], batch: int, graph: dict[str, Any] | None
) -> Iterator[tuple[str, str]]:
    records = [facts(entry) | {"labels": labels(entry)} for entry in entries]
    yield _script(f"level-{number}", {"minima": _table(records), "network": graph})
    for part, first in enumerate(range(0, len(entries), batch)):
        yield _script(f"level-{number}-{part}", _batch(entries[first : first + batch]))


def _batch(entries: Sequence[Entry]) -> dict[str, Any]:
    """The points of some minima of one size, and each particle's number of neighbours.

    The page finds a hull's triangles itself, unless there are diagonals to choose.
    """
    degrees, meshes = [], {}
    for entry in entries:
        if entry.quadrilateral_faces == 0:
            corners = triangles(entry.coordinates)
        else:
            corners = coordination(entry.coordinates).triangles
            meshes[entry.id] = corners.tolist()
        degrees.append(np.bincount(corners.ravel(), minlength=entry.N))
    return {
        "ids": [entry.id for entry in entries],
        "points": _base64([entry.coordinates for entry in entries], "<f8"),
        "degrees": _base64(np.clip(degrees, 0, 255), "u1"),
        "meshes": list(meshes.items()),
    }


def _base64(values: ArrayLike, kind: str) -> str:
    return base64.b64encode(np.array(values, kind).tobytes()).decode()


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
