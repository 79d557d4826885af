"""Running pure functions on several cores.

Threads alone would not do: NumPy's `eigvalsh` holds the GIL below order 500, and so does most of
the geometry. `multiprocessing` either forks a process that has threads, or imports the caller's
script again. So each worker is a fresh interpreter, which takes jobs through its standard input.
Threads do the work until the workers are up, so short work never waits for them.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from catalog.errors import CatalogError
from catalog.support import system
from catalog.support.arguments import parse_integer

R = TypeVar("R")
# A function's arguments. The first may be large: it is sent once to a run of jobs that share it.
Job = tuple[Any, ...]

_MOST_WORKERS = 1024
# Work that is done within this time starts no process.
_START_AFTER_SECONDS = 1.0
# Ctrl-C is for the caller to handle, and the caller's import path holds in the workers too.
_START = (
    f"import signal, sys; signal.signal({signal.SIGINT:d}, signal.SIG_IGN); "
    "sys.path[:] = sys.argv[1:]; from catalog.support.workers import serve; serve()"
)
# Jobs handed out for each worker, so that one slow job does not idle the others.
_JOBS_AHEAD = 16

_this_thread = threading.local()


class Executor(Protocol):
    """Runs jobs in any order, and gives their results in the order asked."""

    def map(self, function: Callable[..., R], jobs: Iterable[Job]) -> Iterator[R]:
        """The results of `function(*job)`. The function must be importable."""


def worker_count(workers: int | None) -> int:
    """The number asked for, or by default that of the cores this process may use."""
    if workers is not None:
        return parse_integer(workers, "workers", most=_MOST_WORKERS)
    return system.core_count()


def use_one_blas_thread() -> None:
    """Call this in each thread that runs jobs: an OpenMP BLAS keeps a limit for every caller."""
    if not hasattr(_this_thread, "limited"):
        _this_thread.limited = threadpool_limits(1)


@contextmanager
def local_executor(
    count: int, warm_up: Callable[[], object] = int, *, long: bool = False, compiled: bool = False
) -> Iterator[Executor]:
    """An executor on this machine. A worker calls `warm_up`, to load what it needs, before any job.

    For work that is known to be `long`, the workers start at once, while the caller prepares it.
    Work that is mostly `compiled` leaves the GIL free. The caller's process is then one of two
    workers, and the other starts only once two threads have left a core idle for long enough. That
    saves processes' starts and memory. The caller has too many to feed if there are more.
    """
    processes = 0 if count == 1 or not sys.executable else 1 if count == 2 and compiled else count
    executor = _LocalExecutor(count, processes, warm_up)
    with threadpool_limits(1):
        try:
            if long and processes == count:
                executor.start()
            yield executor
        finally:
            executor.close()


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=system.worker_environment(),
            start_new_session=True,
        )
        self._shared: Job = ()

    def run(self, function: Callable[..., Any], job: Job) -> Any:
        assert self.process.stdin and self.process.stdout
        same = bool(self._shared and job) and job[0] is self._shared[0]
        self._shared = job[:1]
        try:
            pickle.dump((function, None if same else job[:1], job[1:]), self.process.stdin)
            self.process.stdin.flush()
            result, error = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError) as cause:
            raise CatalogError(
                "a worker process stopped, perhaps for lack of memory: try fewer workers"
            ) from cause
        if error is not None:
            raise error
        return result


class _LocalExecutor:
    def __init__(self, count: int, processes: int, warm_up: Callable[[], object]) -> None:
        self._count, self._processes, self._warm_up = count, processes, warm_up
        self._threads = ThreadPoolExecutor(count, initializer=use_one_blas_thread)
        self._workers: list[_Worker] = []
        self._idle: deque[_Worker] = deque()
        self._began, self._unused = time.monotonic(), 0.0  # by the cores, while the caller waited
        self._first_result = threading.Event()

    def start(self) -> None:
        while len(self._workers) < self._processes:
            self._workers.append(_Worker())
            threading.Thread(target=self._enlist, args=self._workers[-1:], daemon=True).start()

    def map(self, function: Callable[..., R], jobs: Iterable[Job]) -> Iterator[R]:
        pending: deque[Future[R]] = deque()
        for job in jobs:
            pending.append(self._threads.submit(self._run, function, job))
            if len(pending) >= _JOBS_AHEAD * self._count:
                yield self._next(pending)
        while pending:
            yield self._next(pending)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.process.kill()
            with suppress(OSError), worker.process:  # closes its pipes and waits for it
                pass
        self._first_result.set()

    def _next(self, pending: deque[Future[R]]) -> R:
        before = self._count * time.monotonic() - time.process_time()
        result = pending.popleft().result()
        self._first_result.set()
        self._unused += self._count * time.monotonic() - time.process_time() - before
        waited = self._unused if self._processes < self._count else time.monotonic() - self._began
        if waited > _START_AFTER_SECONDS:
            self.start()
        return result

    def _enlist(self, worker: _Worker) -> None:
        with suppress(CatalogError):  # a thread goes on in the place of a worker that cannot start
            worker.run(callable, (self._warm_up,))  # it imports what the function needs
            # Once there is a result, the compiled code is in the cache for all to load.
            self._first_result.wait()
            worker.run(self._warm_up, ())
            self._idle.append(worker)

    def _run(self, function: Callable[..., R], job: Job) -> R:
        worker = None
        with suppress(IndexError):
            worker = self._idle.popleft()
        if worker is None:
            return function(*job)
        try:
            result: R = worker.run(function, job)
            return result
        finally:
            self._idle.append(worker)


def serve() -> None:
    """Be a worker until the caller closes the pipe."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # stray output must not enter the answers
    shared: Job = ()
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), answers:
        while True:
            function, first, rest = pickle.load(sys.stdin.buffer)
            shared = shared if first is None else first
            answer: tuple[object, Exception | None]
            try:
                answer = function(*shared, *rest), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers)
            answers.flush()
