"""Lookups come from memory, but never after their file has changed."""

import os
import shutil
import subprocess
import sys
import time

import duckdb
import numpy as np
import pytest

import catalog
from catalog.storage import recent
from catalog.storage.store import Store


@pytest.fixture
def connections(monkeypatch):
    """A list that grows with each connection."""
    opened, connect = [], Store.connect
    monkeypatch.setattr(
        Store, "connect", lambda store, **how: opened.append(store) or connect(store, **how)
    )
    recent.forget()
    return opened


def remembered(mine, connections):
    """A minimum, once the file is old enough for it to be answered from memory."""
    for _ in range(400):
        before = len(connections)
        entry = mine.get("ne", 16)
        if len(connections) == before:
            return entry
        time.sleep(0.01)
    pytest.fail("the answer never came from memory")


def test_a_loop_over_a_size_takes_two_queries(connections):
    expected = catalog.get_all("ne", "99-100")
    connections.clear()
    for entry in np.random.default_rng(0).permutation(len(expected)):
        entry = expected[entry]
        for found in (catalog.get(id=entry.id), catalog.get("ne", entry.N, entry.rank)):
            assert (found.id, found.rank) == (entry.id, entry.rank)
            assert np.array_equal(found, entry)
    assert len(expected) > 50 and len(connections) == 4


def test_memory_is_bounded(connections, monkeypatch):
    monkeypatch.setattr(recent, "_MOST_POINTS", 100)
    for size in (40, 41, 40, 42, 40):
        assert size == catalog.get("ne", size).N
    assert len(connections) == 4


def test_a_change_in_place_is_seen_even_with_its_time_put_back(scratch_catalog, connections):
    best, status = remembered(scratch_catalog, connections), scratch_catalog.path.stat()
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute("UPDATE minima SET hits = -5")
    os.utime(scratch_catalog.path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert scratch_catalog.get("ne", 16).hits == scratch_catalog.get(id=best.id).hits == -5


def test_a_change_that_is_only_in_the_log_is_seen(scratch_catalog, connections):
    remembered(scratch_catalog, connections)
    crash = (
        "import duckdb, os, sys\n"
        "own = duckdb.connect(sys.argv[1])\n"
        "own.execute('UPDATE minima SET hits = -5 WHERE N = 16')\n"
        "os._exit(0)"
    )
    before = scratch_catalog.path.read_bytes()
    subprocess.run([sys.executable, "-c", crash, scratch_catalog.path], check=True)
    assert scratch_catalog.path.read_bytes() == before
    assert remembered(scratch_catalog, connections).hits == -5


def test_a_replaced_or_deleted_file_is_seen(scratch_catalog, connections, tmp_path):
    other = scratch_catalog.export(tmp_path / "other.duckdb", "ne", 16, rank=2)
    best = remembered(scratch_catalog, connections)
    shutil.move(other, scratch_catalog.path)
    assert remembered(scratch_catalog, connections).energy > best.energy
    with pytest.raises(catalog.NotFoundError):
        scratch_catalog.get(id=best.id)
    scratch_catalog.path.unlink()
    with pytest.raises(catalog.StorageError, match="does not exist"):
        scratch_catalog.get("ne", 16)


def test_nothing_is_kept_of_a_file_that_could_change_again_unseen(tmp_path, monkeypatch):
    (path := tmp_path / "file").touch()
    changed = path.stat().st_ctime_ns
    monkeypatch.setattr(time, "time_ns", lambda: changed + 10**6)
    assert recent.recent_entries(path) is not recent.recent_entries(path)
    monkeypatch.setattr(time, "time_ns", lambda: changed + 10**10)
    assert recent.recent_entries(path) is recent.recent_entries(path)
