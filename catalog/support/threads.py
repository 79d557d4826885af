"""Running short jobs of whole-array NumPy, which leaves the GIL free, on several cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from threadpoolctl import threadpool_limits

from catalog.support.workers import use_one_blas_thread, worker_count

T = TypeVar("T")
R = TypeVar("R")


@contextmanager
def on_threads(
    function: Callable[[T], R], jobs: Iterable[T], workers: int | None = None
) -> Iterator[Iterator[R]]:
    """The results in the order of the jobs, under the caller's `np.errstate`.

    Few jobs are handed out at a time, so Ctrl-C waits only for those, and few results pile up.
    """
    count = worker_count(workers)

    def results(pool: ThreadPoolExecutor) -> Iterator[R]:
        pending: deque[Future[R]] = deque()
        for job in jobs:
            pending.append(pool.submit(copy_context().run, function, job))
            if len(pending) > count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    with threadpool_limits(1), ThreadPoolExecutor(count, initializer=use_one_blas_thread) as pool:
        yield results(pool)
