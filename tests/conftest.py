"""Fixtures that all tests share."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401 (loads the BLAS that is limited below)
from threadpoolctl import threadpool_limits

import catalog
from catalog.cli import collect_garbage_rarely
from catalog.potentials import POTENTIALS

# Started in the background, pytest and its children would ignore the Ctrl-C that tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)
collect_garbage_rarely()
# The tests already run on every core. So each of their processes keeps to its own, with the
# commands that it starts, and a test that needs workers must ask for them.
threadpool_limits(1)
if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
    cores = sorted(os.sched_getaffinity(0))
    share = cores[int(worker[2:]) :: int(os.environ["PYTEST_XDIST_WORKER_COUNT"])]
    os.sched_setaffinity(0, share or cores)


@pytest.fixture(scope="session")
def command():
    """The installed command."""
    return str(Path(sys.executable).with_name("sphere-minima"))


@pytest.fixture(scope="session")
def cli(command):
    """Run the installed command, and check its exit status and that no traceback shows."""

    def run(*arguments, status=0, **options):
        done = subprocess.run(
            [command, *map(str, arguments)], capture_output=True, text=True, **options
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def small_catalog(tmp_path_factory):
    """All five potentials for N = 2 to 24. Tests only read it."""
    path = tmp_path_factory.mktemp("small") / "small.duckdb"
    return catalog.build(path, potential=list(POTENTIALS), N="2-24", effort=0.1, seed=1)


@pytest.fixture
def scratch_catalog(small_catalog, tmp_path):
    """A copy of the small catalog that a test may change."""
    return catalog.open(shutil.copy(small_catalog.path, tmp_path / "scratch.duckdb"))
