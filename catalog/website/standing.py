"""How each size of a catalog was searched, and how far to trust its lowest minimum."""

from typing import Any

from catalog.storage.store import Store
from catalog.support.tolerances import PUBLISHED_ENERGY

# Two starts can share a shape, so reaching one size's lowest again may be luck. It counts only
# where the search does the same for most sizes within this distance.
_NEARBY = 25
# Each word needs this many independent finds, and this share of nearby sizes found again. On the
# shipped catalog they follow the bands of docs/census.md, and err towards doubt.
_TRUST = (("very likely", 10, 0.9), ("likely", 3, 0.5))

# The union gives `lowest_reached` to files of version 1, whose view lacks it.
_QUERY = f"""
SELECT potential, N, status, relaxations, estimated_unseen, minima, lowest, energy, source,
    lowest_reached, avg((lowest_reached > 1)::INTEGER) OVER (
        PARTITION BY potential ORDER BY N RANGE BETWEEN {_NEARBY} PRECEDING AND {_NEARBY} FOLLOWING
    )
FROM (FROM coverage UNION ALL BY NAME SELECT 0 AS lowest_reached WHERE false) LEFT JOIN (
    SELECT potential, N, min(energy) AS lowest FROM minima GROUP BY ALL
) USING (potential, N) LEFT JOIN (
    SELECT potential, N, min(energy) AS energy, arg_min(source, energy) AS source
    FROM published GROUP BY ALL
) USING (potential, N)
"""
_STORED = ("status", "relaxations", "unseen", "found", "lowest", "published", "source", "reached")
UNRECORDED = dict.fromkeys((*_STORED, "comparison", "trust"))


def standings(store: Store) -> dict[tuple[str, int], dict[str, Any]]:
    """For each potential and size, a record with the keys of `UNRECORDED`."""
    records = {}
    for name, size, *stored, share in store.rows(_QUERY):
        record = dict(zip(_STORED, stored, strict=True))
        comparison = _comparison(record["lowest"], record["published"])
        trust = "no" if comparison == "missed" else _trust(record["reached"] or 0, share or 0)
        records[name, size] = record | {"comparison": comparison, "trust": trust}
    return records


def _comparison(lowest: float | None, published: float | None) -> str | None:
    """What became of the published energy, in the words of `validate`."""
    if lowest is None or published is None:
        return None
    if abs(lowest - published) <= PUBLISHED_ENERGY:
        return "matched"
    return "beaten" if lowest < published else "missed"


def _trust(reached: int, share: float) -> str:
    """Whether the lowest is the global minimum."""
    earned = (word for word, finds, least in _TRUST if reached >= finds and share >= least)
    return next(earned, "uncertain")
