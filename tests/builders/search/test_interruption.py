"""The same catalog whatever the workers, the interruptions and the company, with real processes."""

import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
import pytest

import catalog
from catalog.storage.schema import TABLES

pytestmark = pytest.mark.slow
resource = pytest.importorskip("resource")  # Windows has none

# A chain makes many short rounds, and so several commits.
BUILD = ["build", "--potential", "ne", "--n", "30-58", "--seed", "7"]
BUILD += ["--strategy", "growth", "--strategy", "hop", "--starts", "300"]


def content(path):
    store = catalog.open(path)._store
    return {
        table: store.rows(f"SELECT * FROM {table} ORDER BY ALL")
        for table in TABLES
        if table != "runs"
    }


def wait_for(condition, pause=0.1):
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(pause)
    return result


def relaxations(path):
    return path.exists() and catalog.open(path).coverage().relaxations.sum()


@contextmanager
def running(*arguments):
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(list(map(str, arguments)), **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, cli):
    path = tmp_path_factory.mktemp("unbroken") / "x.duckdb"
    cli(*BUILD, "--db", path, "--workers", 1)
    return content(path)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.duckdb"


def test_workers_readers_and_a_second_builder_change_nothing(unbroken, path, command, cli):
    with running(command, *BUILD, "--db", path, "--workers", 3) as build:
        wait_for(path.exists)
        with duckdb.connect(path, read_only=True) as forgotten:
            with pytest.raises(catalog.StorageError, match="another build or import is writing"):
                catalog.build(path, "log", 5)
            assert build.wait() == 0
            assert forgotten.sql("SELECT count(*) FROM runs").fetchall() == [(1,)]
    assert content(path) == unbroken
    assert list(path.parent.iterdir()) == [path]


def test_a_build_resumes_after_ctrl_c_and_kill(unbroken, path, command, cli):
    for number in (signal.SIGINT, signal.SIGKILL):
        before = relaxations(path)
        with running(command, *BUILD, "--db", path, "--workers", 2) as build:
            wait_for(lambda before=before: relaxations(path) > before)
            os.killpg(build.pid, number)
            message = build.communicate()[1]
        assert build.returncode == (130 if number == signal.SIGINT else -number)
        assert message == (
            "interrupted: run the same command to resume\n" if number == signal.SIGINT else ""
        )
        assert set(catalog.open(path).coverage().status) == {"unfinished"}
        assert catalog.open(path).validate(workers=1).ok
    cli(*BUILD, "--db", path)
    assert content(path) == unbroken
    assert len(catalog.open(path).sql("FROM runs")) == 1


def test_ctrl_c_does_not_wait_for_a_job_in_progress(path, command):
    # Such a start takes far longer than the wait below.
    endless = ["--potential", "riesz:3", "--n", 4000, "--optimizer", "descent", "--workers", 1]
    with running(command, "build", "--db", path, "--strategy", "random", *endless) as build:
        wait_for(path.exists)
        time.sleep(2)
        build.send_signal(signal.SIGINT)
        message = build.communicate(timeout=60)[1]
    assert (build.returncode, message) == (130, "interrupted: run the same command to resume\n")


def test_a_kill_in_mid_commit_and_a_file_size_limit_leave_the_last_commit(
    unbroken, path, command, cli
):
    with running(command, *BUILD, "--db", path) as build:
        wait_for(lambda: path.exists() and Path(f"{path}.draft").exists(), pause=0.005)
        build.kill()
    before = path.read_bytes()
    # The copy just fits, and its growth does not.
    room = (len(before),) * 2
    full = cli(
        *BUILD,
        "--db",
        path,
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
    )
    assert "cannot write" in full.stderr
    assert catalog.open(path).validate(workers=1).ok
    assert list(path.parent.iterdir()) == [path]
    cli(*BUILD, "--db", path)
    assert content(path) == unbroken


def test_a_cluster_that_loses_a_worker_gives_the_local_result(unbroken, path, command):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", Path(command).with_name("dask")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(running(dask, "scheduler", "--port", port, *local))
        workers = [
            stack.enter_context(
                running(dask, "worker", address, "--nthreads", 1, "--no-nanny", *local)
            )
            for _ in range(2)
        ]
        client = stack.enter_context(distributed.Client(address, timeout=60))
        client.wait_for_workers(2, timeout=60)
        build = stack.enter_context(running(command, *BUILD, "--db", path, "--scheduler", address))
        wait_for(lambda: relaxations(path) and all(client.processing().values()))
        workers[0].kill()
        message = build.communicate()[1]
        assert build.returncode == 0, message
    assert content(path) == unbroken
