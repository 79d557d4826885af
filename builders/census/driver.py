"""Running the steps of a plan that a packed catalog lacks, in a folder of work.

There, one catalog file holds whole steps only. The next step is made on a copy, which then takes
its place. So the file can be packed at any time, and a step that resumes plans as it did at first.
"""

import json
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from catalog.builders.census.plan import Step, finished_runs, name_of
from catalog.builders.census.unseen import Survey
from catalog.builders.search.run import run_build, warm_up
from catalog.errors import CatalogWarning
from catalog.formats.writers import export
from catalog.storage.packing import is_begun, settle
from catalog.storage.store import Store
from catalog.storage.writing import commit, exclusive
from catalog.support import system
from catalog.support.progress import Progress, silent

FINISHED, STOP = "finished.duckdb", "stop"
_UNDER_WAY, _SECONDS = "step.duckdb", "step.seconds"
# A kill loses the count of so many seconds at most, and that of the worker processes.
_SAVE_SECONDS = 5


@dataclass(frozen=True)
class Outcome:
    """What a step cost, and what it added at the sizes of its search.

    It is kept under "census" in the `settings` of the step's last run, and so ships with it.
    """

    step: int
    starts: int  # with those of the closure
    cpu_seconds: int
    unseen_before: float
    predicted: float | None  # for the starts that were spread, from the sightings before them
    found: int
    unseen_after: float


def outcomes(store: Store) -> list[Outcome]:
    """Those that a catalog records, in the order of its runs."""
    runs = [json.loads(text) for (text,) in store.rows("SELECT settings FROM runs ORDER BY run")]
    return [Outcome(**settings["census"]) for settings in runs if "census" in settings]


def run_plan(
    plan: list[Step],
    work: Path,
    folder: Path,
    workers: int | None = None,
    progress: Progress = silent,
) -> Iterator[Outcome]:
    """Run each step that neither `work` nor the packed catalog in `folder` has, and yield after it.

    A file named "stop" in `work` ends this before the next step, and is then removed.
    """
    finished, draft = work / FINISHED, work / _UNDER_WAY
    work.mkdir(parents=True, exist_ok=True)
    with exclusive(finished):
        _catch_up(finished, draft, folder)
        held = finished_runs(Store(finished))
        for step in (step for step in plan if step.name not in held):
            if (work / STOP).exists():
                break
            if not draft.exists():
                (work / _SECONDS).unlink(missing_ok=True)
                commit(draft, lambda _: None, start=finished)
            outcome = _run_step(step, Store(finished), draft, workers, progress)
            system.replace(draft, finished)
            yield outcome
        (work / STOP).unlink(missing_ok=True)


def _catch_up(finished: Path, draft: Path, folder: Path) -> None:
    """Begin on an export, and again whenever the folder has moved on and no step would be lost."""
    settle(folder)
    packed = finished_runs(Store(folder=folder)) if is_begun(folder) else set()
    if finished.exists():
        own = finished_runs(Store(finished))
        if packed <= own:
            return
        if own - packed:
            message = (
                f"{folder} has gained runs since {finished} began: that can be packed only if "
                "the two have searched different sizes or potentials"
            )
            warnings.warn(message, CatalogWarning, stacklevel=2)
            return
    draft.unlink(missing_ok=True)
    finished.unlink(missing_ok=True)
    if is_begun(folder):
        export(Store(folder=folder), draft)
    else:
        commit(draft, lambda _: None)
    system.replace(draft, finished)


def _run_step(
    step: Step, before: Store, path: Path, workers: int | None, progress: Progress
) -> Outcome:
    survey, search, predicted = Survey.of(before, step.search), step.search, None
    if step.spread:
        quotas = survey.quotas(search.starts or 0)
        search, predicted = replace(search, quotas=quotas), round(survey.expected_new(quotas), 1)
    warm_up()  # compiling is no part of the search
    after, clock = Store(path), _Clock(path.with_name(_SECONDS))
    for settings in filter(None, (search, step.closure)):
        if name_of(settings) not in finished_runs(after):
            with clock.running(progress) as counting:
                run_build(path, settings, workers, progress=counting)
    reached = Survey.of(after, search)
    outcome = Outcome(
        step=step.number,
        starts=_starts(after) - _starts(before),
        cpu_seconds=round(clock.seconds),
        unseen_before=round(survey.unseen, 1),
        predicted=predicted,
        found=reached.minima - survey.minima,
        unseen_after=round(reached.unseen, 1),
    )
    [(run, text)] = after.rows("SELECT run, settings FROM runs ORDER BY run DESC LIMIT 1")
    marked = json.dumps(json.loads(text) | {"census": asdict(outcome)})
    commit(path, lambda c: c.execute("UPDATE runs SET settings = ? WHERE run = ?", [marked, run]))
    return outcome


def _starts(store: Store) -> int:
    both = "SELECT starts FROM searches UNION ALL SELECT starts FROM transition_searches"
    return int(store.rows(f"SELECT coalesce(sum(starts), 0) FROM ({both})")[0][0])


class _Clock:
    """A step's processor time, kept in a file so that it adds up over interruptions."""

    def __init__(self, path: Path) -> None:
        self._path, self.seconds = path, 0.0
        with suppress(OSError, ValueError):
            self.seconds = float(path.read_text())

    @contextmanager
    def running(self, progress: Progress) -> Iterator[Progress]:
        """Count this process's time and its workers'. What it gives must be called now and then."""
        zero, due = _processor_seconds() - self.seconds, time.monotonic()

        def counting(description: str, done: int, total: int) -> None:
            nonlocal due
            if time.monotonic() > due:
                self._save(_processor_seconds() - zero)
                due = time.monotonic() + _SAVE_SECONDS
            progress(description, done, total)

        try:
            yield counting
        finally:
            self._save(_processor_seconds() - zero)

    def _save(self, seconds: float) -> None:
        self.seconds = seconds
        with suppress(OSError):  # the build itself says what is wrong with the disk
            self._path.write_text(f"{seconds:.2f}")


def _processor_seconds() -> float:
    return sum(os.times()[:4])
