"""Jobs on Dask distributed. Workers only compute; the process that called `build` alone writes."""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from catalog.errors import CatalogError, CatalogWarning, InputError
from catalog.version import __version__
from catalog.workers import Executor, Job

R = TypeVar("R")

_CONNECT_SECONDS = 10


class Cluster:
    """An executor of Dask workers. Dask runs the jobs of a lost worker again."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, function: Callable[..., R], jobs: Iterable[Job]) -> Iterator[R]:
        """The results of `function(*job)`, in order."""
        from distributed import KilledWorker

        jobs = list(jobs)
        # A shared argument is a task, not scattered data, so that it outlives any worker.
        firsts = {id(job[0]): job[0] for job in jobs}
        try:
            shared = {
                key: self._client.submit(_Sealed(value), pure=False)
                for key, value in firsts.items()
            }
            futures = self._client.map(
                _run,
                [_Sealed((function, __version__, job[1:])) for job in jobs],
                [shared[id(job[0])] for job in jobs],
                pure=False,
            )
            for future in futures:
                yield future.result()
        except (CancelledError, KilledWorker, OSError) as error:
            raise CatalogError(
                f"the cluster failed ({error}): run the same command to resume"
            ) from error


class _Sealed:
    """A value that Dask passes on without looking inside."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


def _run(job: _Sealed, shared: Any) -> Any:
    function, version, rest = job()
    if version != __version__:
        raise CatalogError(f"a worker has sphere-minima {__version__}, but the build has {version}")
    _one_blas_thread()
    return function(shared, *rest)


@functools.cache
def _one_blas_thread() -> None:
    threadpool_limits(1)


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """The cluster of the scheduler at an address such as tcp://127.0.0.1:8786."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask: install this package with its [cluster] extra"
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        if not client.nthreads():
            warnings.warn(
                f"{address} has no worker yet; the build waits for one",
                CatalogWarning,
                stacklevel=2,
            )
        yield Cluster(client)
