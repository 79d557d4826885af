"""A build from start to finish: plan a round, run it, and commit now and then."""

import time
import warnings
from pathlib import Path

import numpy as np

from catalog.builders.kernels.jit import announcing
from catalog.builders.relaxation.refine import make_entry
from catalog.builders.relaxation.relax import Starts, relax
from catalog.builders.search import cluster
from catalog.builders.search.all_minima.search import AllMinima
from catalog.builders.search.kind import Kind
from catalog.builders.search.ledger import Ledger
from catalog.builders.search.level import Level
from catalog.builders.search.lowest.search import Lowest
from catalog.builders.search.planner import Planner
from catalog.builders.search.settings import Settings
from catalog.builders.search.transitions.search import Transitions
from catalog.errors import CatalogWarning, InputError
from catalog.potentials import POTENTIALS
from catalog.storage.writing import exclusive
from catalog.support.arguments import format_sizes
from catalog.support.progress import Progress, silent
from catalog.support.workers import Executor, local_executor, worker_count

# The kinds of search, in the order in which a round runs them.
KINDS = (AllMinima, Lowest, Transitions)
# Workers idle during a commit, so the next waits this many times as long, and at least _SOONEST
# seconds. It does not wait if another round would leave more than _LATEST seconds unsaved.
_COMMIT_RATIO, _SOONEST, _LATEST = 50, 1.0, 40.0
# A build that reaches this size is worth starting the workers for before its first round.
_LONG_FROM = 80


def run_build(
    path: Path,
    settings: Settings,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> None:
    """Carry out a run, or the rest of one, on a catalog file."""
    if settings.start_from == str(path):
        raise InputError(f"{path} is the catalog to build: its own minima are starts anyway")
    count = worker_count(workers)
    long = max(settings.sizes) >= _LONG_FROM
    place = (
        local_executor(count, warm_up, long=long, compiled=True)
        if scheduler is None
        else cluster.connect(scheduler)
    )
    with exclusive(path), announcing(), place as executor:
        if ledger := Ledger.open(path, settings):
            _warn_of_empty(_search(ledger, executor, progress))
        else:
            message = f"{path} already holds this run; to search further, change or omit the seed"
            warnings.warn(message, CatalogWarning, stacklevel=3)


def warm_up() -> None:
    """Load the compiled kernels, by finding the minimum of three particles."""
    coulomb = POTENTIALS["coulomb"]
    make_entry(coulomb, relax(coulomb, Starts(np.eye(3)[None])).points[0])


def _search(ledger: Ledger, executor: Executor, progress: Progress) -> list[Level]:
    settings, levels = ledger.settings, ledger.load()
    targets = levels.targets(settings)
    kinds: list[Kind] = [kind(settings, ledger.seed, levels) for kind in KINDS]
    planner = Planner(settings, targets, kinds)
    places = {level: place for place, level in enumerate(targets)}
    reached = 0

    def tick(level: Level) -> None:
        nonlocal reached
        reached = max(reached, places[level])
        starts = sum(search.starts for search in level.searches.values())
        text = (
            f"{level.potential.name} N={level.N}: {len(level.minima):,} minima, {starts:,} starts"
        )
        if level.climbs:
            text += f"; {len(level.links):,} transition states, {level.climbs.total():,} starts"
        progress(text, reached, len(places))

    saved, wait = time.monotonic(), _SOONEST
    while plan := planner.next_round():
        began = time.monotonic()
        for kind in kinds:
            kind.run(plan, executor, tick)
        now = time.monotonic()
        if now - saved >= min(wait, _LATEST - (now - began)):
            ledger.save(levels, kinds)
            saved = time.monotonic()
            wait = max(_COMMIT_RATIO * (saved - now), _SOONEST)
    ledger.save(levels, kinds, finished=True)
    return targets


def _warn_of_empty(levels: list[Level]) -> None:
    for name in dict.fromkeys(level.potential.name for level in levels):
        if sizes := [
            level.N for level in levels if level.potential.name == name and not level.minima
        ]:
            warnings.warn(
                f"no minimum of {name} at N = {format_sizes(sizes)} could be verified: it needs "
                "more starts, or is too flat for double precision",
                CatalogWarning,
                stacklevel=4,
            )
