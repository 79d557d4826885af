"""A cluster that cannot work says why. Dask's own programs run on the loopback interface."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import catalog
from catalog.builders.search import cluster
from catalog.errors import CatalogError, CatalogWarning
from catalog.potentials import parse_potential

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
JOBS = [("ne",), ("nc",)]


@contextmanager
def dask(*arguments, **options):
    command = [Path(sys.executable).with_name("dask"), *arguments, *LOCAL]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def with_package(folder, **files):
    """Options for a process that finds these files in the place of our package."""
    (folder / "catalog" / "support").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        place = "catalog/support" if name == "version" else "catalog"
        (folder / place / f"{name}.py").write_text(text)
    variables = {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"}
    return {"env": os.environ | variables, "cwd": folder}


@contextmanager
def scheduler(folder):
    """One that lacks the package."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    options = with_package(folder, __init__="raise ImportError('not installed')")
    with dask("scheduler", "--port", str(port), **options) as process:
        distributed.Client(address, timeout=60, set_as_default=False).close()
        yield address, process


@contextmanager
def worker(address, *arguments, **options):
    with (
        dask("worker", address, "--nthreads", "1", "--no-nanny", *arguments, **options) as process,
        distributed.Client(address, set_as_default=False) as client,
    ):
        deadline = time.monotonic() + 60
        while not client.nthreads() and time.monotonic() < deadline:
            time.sleep(0.05)
        yield process, client


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as (address, _):
        yield address


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.3)


def failure(executor):
    with pytest.raises(CatalogError, match="to resume") as error:
        list(executor.map(parse_potential, JOBS))
    assert "\n" not in str(error.value)
    return str(error.value)


def test_only_workers_need_the_package_and_the_last_ones_death_is_named(address):
    with worker(address) as (process, client), cluster.connect(address) as executor:
        assert [each.name for each in executor.map(parse_potential, JOBS)] == ["ne", "nc"]
        with pytest.raises(catalog.InputError, match="unknown potential"):
            list(executor.map(parse_potential, [("morse",)]))
        with pytest.raises(TimeoutError, match="its own"):
            list(executor.map(exec, [("raise TimeoutError('its own')", {})]))
        # A result that is done, and dies with the worker before it is fetched.
        results = executor.map(parse_potential, JOBS)
        next(results)
        while any(client.processing().values()):
            time.sleep(0.02)
        time.sleep(0.1)
        process.send_signal(signal.SIGSTOP)
        threading.Timer(0.3, process.kill).start()
        with (
            pytest.warns(CatalogWarning, match="no worker left; the build waits") as caught,
            pytest.raises(CatalogError, match=r"no worker left.*to resume"),
        ):
            next(results)
        assert len(caught) == 1


def test_an_unfit_worker_is_named(address, tmp_path):
    with worker(address, **with_package(tmp_path, __init__="")) as (_, client):
        for version, cause in [
            (None, "No module named 'catalog.support.version'"),
            ("0.0.1", f"has sphere-minima 0.0.1, but the build has {catalog.__version__}"),
            (catalog.__version__, "No module named 'catalog.potentials'"),
        ]:
            if version:
                with_package(tmp_path, version=f"__version__ = {version!r}")
            client.run(exec, "import importlib; importlib.invalidate_caches()")
            client.run(exec, "import sys; sys.modules.pop('catalog.support.version', None)")
            with cluster.connect(address) as executor:
                assert cause in failure(executor)


def test_a_paused_worker_is_named_and_the_catalog_stays_whole(address, scratch_catalog):
    before = scratch_catalog.minima()
    with (
        worker(address, "--memory-limit", "1MB"),
        pytest.warns(CatalogWarning, match="paused"),
        pytest.raises(CatalogError, match="paused for lack of memory"),
    ):
        time.sleep(0.5)  # for the worker's first look at its memory
        catalog.build(scratch_catalog.path, "ne", 25, scheduler=address)
    assert scratch_catalog.minima().equals(before)


@pytest.mark.parametrize("pause", [0, 2], ids=["in a round", "between rounds"])
def test_a_lost_scheduler_is_one_line(tmp_path, monkeypatch, caplog, pause):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with (
        scheduler(tmp_path) as (address, process),
        pytest.warns(CatalogWarning, match="no worker yet"),
        cluster.connect(address) as executor,
    ):
        process.kill()
        time.sleep(pause)
        assert "scheduler" in failure(executor)
    assert not [record for record in caplog.records if record.exc_info]
