"""The executor of worker processes."""

import ctypes
import math
import operator
import os
import subprocess
import sys
import threading
import time
from itertools import count, islice
from pathlib import Path

import pytest

from catalog.errors import CatalogError
from catalog.support.workers import local_executor

pytestmark = pytest.mark.slow


@pytest.fixture
def executor():
    """A pool whose two processes have taken over from its threads."""
    with local_executor(2) as executor:
        for _ in range(600):
            processes = set(executor.map(os.getpid, [()] * 50))
            if len(processes - {os.getpid()}) == 2:
                break
            time.sleep(0.1)
        assert len(processes - {os.getpid()}) == 2
        yield executor


def test_results_come_in_order_and_jobs_are_drawn_lazily(executor):
    numbers = count()
    results = executor.map(math.factorial, ((k,) for k in numbers))
    assert list(islice(results, 20)) == [math.factorial(k) for k in range(20)]
    assert next(numbers) < 100


def test_a_shared_argument_is_never_stale(executor):
    first, second = list(range(50)), list(range(100, 150))
    jobs = [(shared, k) for shared in (first, second, first) for k in range(50)]
    assert list(executor.map(operator.getitem, jobs)) == first + second + first


def test_an_error_in_a_job_reaches_the_caller(executor):
    with pytest.raises(ValueError, match="negative"):
        list(executor.map(math.factorial, [(1,), (-1,)]))


def test_a_worker_limits_accelerate_which_threadpoolctl_cannot(executor):
    assert set(executor.map(os.getenv, [("VECLIB_MAXIMUM_THREADS",)] * 4)) == {"1"}


def test_a_worker_that_dies_is_reported(executor):
    with pytest.raises(CatalogError, match="worker"):
        list(executor.map(os._exit, [(1,)]))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_compiled_work_on_two_cores_starts_one_process_when_the_threads_leave_a_core_idle():
    children = Path(f"/proc/self/task/{threading.get_native_id()}/children")
    before = set(children.read_text().split())
    with local_executor(2, long=True, compiled=True) as executor:
        assert set(children.read_text().split()) == before
        list(executor.map(time.sleep, [(0.7,)] * 2))
        (child,) = set(children.read_text().split()) - before
        seen, deadline = set(), time.monotonic() + 60
        while len(seen) < 2 and time.monotonic() < deadline:
            seen |= set(executor.map(os.getpid, [()] * 50))
    assert seen == {os.getpid(), int(child)}
    assert set(children.read_text().split()) == before


def test_every_thread_limits_openmp():
    try:
        ctypes.CDLL("libgomp.so.1")
    except OSError:
        pytest.skip("this machine has no OpenMP runtime")
    script = (
        "import ctypes; from catalog.support.workers import local_executor\n"
        "limit = ctypes.CDLL('libgomp.so.1').omp_get_max_threads\n"
        "with local_executor(1) as executor: print(*executor.map(limit, [()]))\n"
        "print(limit())"
    )
    environment = os.environ | {"OMP_NUM_THREADS": "3"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert output.split() == ["1", "3"]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, time\n"
        "from catalog.support.workers import local_executor\n"
        "with local_executor(2) as executor:\n"
        "    while set(executor.map(os.getpid, [()])) == {os.getpid()}:\n"
        "        time.sleep(0.1)\n"
        "    print(list(executor.map(abs, [(-1,), (-2,)])))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("[1, 2]\n", "")
