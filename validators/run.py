"""Validate a catalog, or a selection of it."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, groupby, tee
from typing import TypeVar

import numpy as np

from catalog.entry import Entry, Minimum, PointSet
from catalog.potentials import PotentialNames
from catalog.storage import antipodal, manifest
from catalog.storage.filters import Filters, PointGroups, parse_filters
from catalog.storage.published import PUBLISHED
from catalog.storage.store import Store, where_clause
from catalog.support.arguments import Ranks, Sizes, parse_integer
from catalog.support.progress import Progress, silent
from catalog.support.workers import local_executor, worker_count
from catalog.validators import claims
from catalog.validators.antipodal import check_antipodal
from catalog.validators.checks import check_entry
from catalog.validators.connections import Row, check_ends, check_references, list_connections
from catalog.validators.levels import check_duplicates, check_listing, duplicate_candidates
from catalog.validators.listing import EntrySummary, list_entries, load
from catalog.validators.proof import Proof, Refusal
from catalog.validators.published import compare_published
from catalog.validators.report import Comparison, Failure, Report

# Work is counted in entries of this size, which take about 10 ms each.
_TYPICAL_SIZE = 120
_JOB_WORK = 10
# The largest entries limit the number of workers: each holds some arrays of 32 N² bytes.
_MEMORY_BYTES, _BYTES_PER_SQUARE = 1_200_000_000, 300

# A sample has one antipodal set for so many entries, as the catalog does.
_ENTRIES_FOR_A_SET = 100

T = TypeVar("T")
Examined = tuple[list[Failure], Proof | Refusal | None]


def validate_store(
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: Ranks | None = None,
    point_group: PointGroups | None = None,
    *,
    prove: bool = False,
    require_proof: bool = False,
    sample: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = silent,
) -> Report:
    """Check the selected minima and saddles, and compare them with the published rows.

    `rank`, `point_group` and `sample`, which is drawn with `seed`, narrow down the entries that are
    recomputed and proved. The checks among entries and against the published rows still cover
    the whole of each selected potential and size.
    """
    prove, workers = prove or require_proof, worker_count(workers)
    sample = None if sample is None else parse_integer(sample, "the sample size")
    seed = parse_integer(seed, "the seed", least=0)
    filters = parse_filters(potential, N, rank, point_group)
    condition, parameters = where_clause(filters.potentials, filters.sizes)
    if damaged := _damaged_files(store):
        return Report(damaged, [], minima_checked=0, saddles_checked=0, entries_selected=0)

    listing = list_entries(store, condition, parameters)
    selected = [row for row in listing if row.selected]
    chosen = _draw(_matching(store, filters, selected), sample, seed)
    shared_ids = {key for key, uses in Counter(row.id for row in listing).items() if uses > 1}

    failures: list[Failure] = []
    checked: Counter[bool] = Counter()  # by whether the entry is a minimum
    proof_claims = claims.ProofClaims(store.path, require_proof)
    with closing(_examine_all(store, chosen, prove, workers)) as examined:
        for _, level in groupby(examined, lambda pair: (pair[0].potential, pair[0].N)):
            attempts = []
            for entry, (faults, proof) in level:
                failures += faults
                checked[isinstance(entry, Minimum)] += 1
                if proof is not None:
                    attempts.append((entry, proof))
                progress(f"validating {entry.potential}", checked.total(), len(chosen))
            proof_claims.add_level(attempts, shared_ids)
    proof_claims.save()

    comparisons = compare_published(
        store, condition, parameters, selected, proof_claims.upper_bounds
    )
    missed = [_missed(row) for row in comparisons if row.fails]
    if parameters and not selected and not missed:
        raise store.not_searched(filters.potentials, filters.sizes)
    failures += proof_claims.failures
    failures += check_listing(listing)
    links = list_connections(store, condition, parameters)
    failures += check_references(links, listing)
    sound = {row.id for row in chosen} - {failure.id for failure in failures} - shared_ids
    links = [row for row in links if row.id in sound]
    failures += _check_ends(store, links, listing, workers, progress)
    failures += check_duplicates(load(store, duplicate_candidates(selected)))
    sets = _antipodal_sets(store, filters, sample, seed)
    for done, each in enumerate(sets):
        progress("validating antipodal sets", done, len(sets))
        failures += check_antipodal(each)
    return Report(
        failures=failures + missed,
        comparisons=comparisons,
        minima_checked=checked[True],
        saddles_checked=checked[False],
        entries_selected=len(selected),
        proved=proof_claims.proved if prove else None,
        unproved=proof_claims.unproved,
        antipodal_checked=len(sets),
        connections_checked=len(links),
    )


def examine(entries: Sequence[Entry], prove: bool) -> list[Examined]:
    """One job: each entry's failures and, if asked for, each minimum's proof."""
    examined: list[Examined] = []
    for entry in entries:
        failures = check_entry(entry)
        wanted = prove and isinstance(entry, Minimum)
        examined.append((failures, claims.attempt(entry, failures) if wanted else None))
    return examined


def _damaged_files(store: Store) -> list[Failure]:
    """Those of a packed catalog. Its entries cannot be listed until they are mended."""
    folders = [] if store.path else [store.folder, PUBLISHED, antipodal.ANTIPODAL]
    faults = [fault for folder in folders for fault in manifest.damaged(folder).items()]
    return [Failure(name, None, None, "file", message) for name, message in faults]


def _antipodal_sets(
    store: Store, filters: Filters, sample: int | None, seed: int
) -> list[PointSet]:
    """Those that ship, where whole sizes of Coulomb's law are asked for. N counts directions."""
    if (
        store.path
        or not filters.whole_levels
        or "coulomb" not in (filters.potentials or ["coulomb"])
    ):
        return []
    sizes = [n for n in filters.sizes or antipodal.SIZES if n in antipodal.SIZES]
    return antipodal.read_sets(_draw(sizes, sample and -(-sample // _ENTRIES_FOR_A_SET), seed))


def _examine_all(
    store: Store, rows: Sequence[EntrySummary], prove: bool, workers: int
) -> Generator[tuple[Entry, Examined], None, None]:
    largest = max([1, *(row.N for row in rows)])
    room = _MEMORY_BYTES // (_BYTES_PER_SQUARE * largest**2)
    workers = max(1, min(workers, room, len(rows)))
    jobs, copies = tee(_jobs(load(store, rows)))
    with local_executor(workers, _warm_up) as executor:
        results = executor.map(examine, ((job, prove) for job in jobs))
        yield from zip(chain.from_iterable(copies), chain.from_iterable(results), strict=True)


def _check_ends(
    store: Store, links: list[Row], listing: list[EntrySummary], workers: int, progress: Progress
) -> Iterator[Failure]:
    """Of connections whose saddles and references have passed."""

    def jobs() -> Iterator[tuple[Entry, Entry, Entry, bool]]:
        for _, group in groupby(links, lambda row: (row.potential, row.N // 10)):
            rows = list(group)
            ids = {key for row in rows for key in (row.id, row.minimum_a, row.minimum_b)}
            wanted = [row for row in listing if row.id in ids and row.is_named]
            held = {entry.id: entry for entry in load(store, wanted)}
            yield from (
                (held[r.id], held[r.minimum_a], held[r.minimum_b], r.near_fork) for r in rows
            )

    with local_executor(max(1, min(workers, len(links))), _warm_up) as executor:
        for done, failures in enumerate(executor.map(check_ends, jobs())):
            progress("following transition states down", done, len(links))
            yield from failures


def _warm_up() -> None:
    """A worker that is sent this function imports the validators."""


def _jobs(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    job, work = [], 0.0
    for entry in entries:
        job.append(entry)
        work += _work(entry.N)
        if work >= _JOB_WORK:
            yield job
            job, work = [], 0.0
    if job:
        yield job


def _work(size: int) -> float:
    """A fixed cost, and one that grows with the Hessian."""
    return 0.25 + 0.75 * (size / _TYPICAL_SIZE) ** 2


def _matching(store: Store, filters: Filters, rows: Sequence[EntrySummary]) -> list[EntrySummary]:
    """The rows that can be fetched, and have any ranks and point groups asked for."""
    if not filters.whole_levels:
        rows = [row for row in list_entries(store, *filters.condition()) if row.selected]
        if not rows:
            raise store.no_match(filters)
    return [row for row in rows if row.is_named]


def _draw(rows: list[T], sample: int | None, seed: int) -> list[T]:
    if sample is None or sample >= len(rows):
        return rows
    places = np.random.default_rng(seed).choice(len(rows), sample, replace=False)
    return [rows[place] for place in sorted(places)]


def _missed(row: Comparison) -> Failure:
    figure = f"{row.source_table}, rank {row.rank}, energy {row.published_energy:.7f}"
    return Failure.of(row, "published", f"missed {figure}: {row.note}")
