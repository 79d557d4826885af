"""Jobs on Dask distributed. Workers only compute; the process that called `build` alone writes.

Dask unpickles a task on the scheduler, and on a worker before any code of ours runs. So a job
travels as bytes, inside a function that needs no import, and only the workers need this package.
"""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, TypeVar

from catalog.errors import CatalogError, CatalogWarning, InputError
from catalog.storage.connection import first_line
from catalog.support.version import __version__
from catalog.support.workers import Executor, Job

R = TypeVar("R")

_CONNECT_SECONDS = 10
# While a result is awaited, the workers are looked at this often.
_WATCH_SECONDS = 2.0
# A lost worker may be restarted, and a paused one go on. The first one may take any time to come.
_PATIENCE_SECONDS = 300.0
_RESUME = "run the same command to resume"


class Cluster:
    """An executor of Dask workers. Dask runs the jobs of a lost worker again."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._had_workers = False
        self._stalled_since: float | None = None

    def map(self, function: Callable[..., R], jobs: Iterable[Job]) -> Iterator[R]:
        """The results of `function(*job)`, in order."""
        jobs = list(jobs)
        # A shared argument is a task, not scattered data, so that it outlives any worker.
        firsts = {id(job[0]): job[0] for job in jobs}
        with self._explaining_failures():
            shared = {
                key: self._client.submit(bytes, pickle.dumps(value), pure=False)
                for key, value in firsts.items()
            }
            futures = self._client.map(
                _runner(__version__),
                [pickle.dumps((function, job[1:])) for job in jobs],
                [shared[id(job[0])] for job in jobs],
                pure=False,
            )
        for future in futures:
            result, fault = self._await(future)
            if fault:
                raise CatalogError(
                    f"{fault}: install sphere-minima there as it is here, and {_RESUME}"
                )
            self._had_workers, self._stalled_since = True, None
            yield result

    def watch(self) -> None:
        """Warn once if no worker can run, and give up if that lasts."""
        with self._explaining_failures():
            states = self._client.run_on_scheduler(
                lambda dask_scheduler: [
                    each.status.name for each in dask_scheduler.workers.values()
                ]
            )
        self._had_workers |= bool(states)
        if "running" in states:
            self._stalled_since = None
            return
        if "paused" in states:
            trouble = f"the workers of {self._address} are paused for lack of memory"
        else:
            trouble = f"{self._address} has no worker {'left' if self._had_workers else 'yet'}"
        if self._stalled_since is None:
            self._stalled_since = time.monotonic()
            limit = f" up to {_PATIENCE_SECONDS:g} s" if self._had_workers else ""
            message = f"{trouble}; the build waits{limit} for one"
            warnings.warn(message, CatalogWarning, stacklevel=2)
        elif self._had_workers and time.monotonic() - self._stalled_since > _PATIENCE_SECONDS:
            raise CatalogError(f"{trouble}: mend that, and {_RESUME}")

    def _await(self, future: Any) -> Any:
        """Wait in slices even for a result that is done: it may yet die with its worker."""
        seconds = _WATCH_SECONDS
        while True:
            failed = future.status == "error"
            with self._explaining_failures():
                try:
                    return future.result(seconds)
                except TimeoutError as error:
                    timeout = error
            if failed:  # so it was the job that timed out, and not the wait
                raise timeout
            # On a slow network, fetching a result may take longer than a slice.
            seconds = 2 * seconds if future.status == "finished" else _WATCH_SECONDS
            self.watch()

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except Exception as error:
            # Dask has errors of many types for a client that has lost its scheduler.
            if self._client.status != "running":
                raise CatalogError(
                    f"the scheduler at {self._address} is lost: {_RESUME}"
                ) from error
            if isinstance(error, CancelledError | KilledWorker | OSError):
                raise CatalogError(
                    f"the cluster failed ({first_line(error)}): {_RESUME}"
                ) from error
            raise


def _runner(version: str) -> Callable[[bytes, bytes], tuple[Any, str | None]]:
    """A local function, which is pickled whole. It gives a result, or why its worker is unfit."""

    def run(job: bytes, shared: bytes) -> tuple[Any, str | None]:
        import importlib
        import socket

        worker = f"a worker on {socket.gethostname()}"
        try:
            found = importlib.import_module("catalog.support.version").__version__
            if found != version:
                return None, f"{worker} has sphere-minima {found}, but the build has {version}"
            (function, rest), first = pickle.loads(job), pickle.loads(shared)
            importlib.import_module("catalog.support.workers").use_one_blas_thread()
        except Exception as error:
            cause = str(error).strip().partition("\n")[0]
            return None, f"{worker} cannot load the job ({cause})"
        return function(first, *rest), None

    return run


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
    with _quiet("distributed.client"), _quiet("distributed.batched"), client:
        cluster = Cluster(client, address)
        cluster.watch()
        yield cluster


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask logs a traceback for the same failures that are explained here in a line."""
    logger = logging.getLogger(name)
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
