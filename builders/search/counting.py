"""The counters that both kinds of round keep."""

from catalog.builders.search.level import End, Levels, Search, order
from catalog.builders.search.policy import Batch


def count_starts(batch: Batch, starts: int) -> Search:
    """Count a batch's starts as fruitless, until `note_success` says otherwise."""
    search = batch.level.searches.setdefault(batch.strategy.name, Search())
    search.starts += starts
    search.fruitless_starts += starts
    batch.level.changed = True
    return search


def note_success(search: Search, starts_since: int) -> None:
    """Record that a strategy paid, so many starts ago."""
    search.fruitless_starts = min(search.fruitless_starts, starts_since)


def count_hit(end: End, batch: Batch, evaluations: int, sighted: bool) -> None:
    """Count a relaxation that ended there. The first is always a sighting."""
    if sighted or not end.hits:
        end.sightings[batch.strategy.name] += 1
    end.hits[batch.strategy.name] += 1
    end.iterations += evaluations


def note_parent(end: End, batch: Batch, levels: Levels) -> None:
    """Keep the lowest of this catalog's minima of one particle fewer that has grown into an end."""
    parents, source = levels.own.get((batch.level.N - 1, batch.level.potential.name)), batch.source
    if source and source.level is parents and source.end.id in parents.by_id:
        current = parents.by_id.get(end.parent_id or "")
        if current is None or order(source.end) < order(current):
            end.parent_id = source.end.id
