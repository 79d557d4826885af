"""macOS and Windows, simulated: the calls behave as their manuals say, on real files."""

import ctypes
import errno
import os
import struct
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import duckdb
import numpy as np
import pytest

import catalog
from catalog.storage import connection
from catalog.storage.writing import commit, exclusive
from catalog.support import system, workers
from tests.storage.company import add_note, can_be_locked

if sys.platform != "linux":
    pytest.skip("simulates the other systems on Linux", allow_module_level=True)
fcntl = pytest.importorskip("fcntl")

GERMAN = {
    32: "Der Prozess kann nicht auf die Datei zugreifen.",
    112: "Auf dem Datenträger ist nicht genug Speicherplatz.",
}


@pytest.fixture
def path(tmp_path):
    commit(tmp_path / "mine.duckdb", lambda _: None)
    return tmp_path / "mine.duckdb"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "FormatError", lambda c: GERMAN.get(c, f"<{c}>"), raising=False)
    monkeypatch.setattr(system, "WAIT_SECONDS", 0.3)


@pytest.fixture
def no_proc(monkeypatch):
    is_dir = Path.is_dir
    monkeypatch.setattr(Path, "is_dir", lambda self: self.parts[1:2] != ("proc",) and is_dir(self))
    monkeypatch.setattr(connection, "LOCK_WAIT_SECONDS", 0)


def denied(monkeypatch, name, path, times, meanwhile=lambda: None):
    """Let a method of Path fail on a file, as it does while another program has that open."""
    real, left = getattr(Path, name), iter(range(times))

    def call(*arguments, **options):
        if path in arguments and next(left, None) is not None:
            meanwhile()
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(*arguments, **options)

    monkeypatch.setattr(Path, name, call)


@pytest.mark.parametrize("mode", ["rb", "rb+"])
def test_without_proc_a_file_that_is_merely_open_is_no_connection(path, no_proc, mode):
    with path.open(mode):
        assert catalog.open(path).minima().empty
        assert can_be_locked(path)


@pytest.mark.parametrize("read_only", [False, True])
def test_without_proc_a_connection_is_seen_and_keeps_its_lock(path, no_proc, read_only):
    with duckdb.connect(path, read_only=read_only):
        if read_only:
            catalog.open(path)
        else:
            with pytest.raises(catalog.StorageError, match="open for writing"):
                catalog.open(path)
        assert not can_be_locked(path)


def test_macos_is_asked_for_a_lock_in_its_own_layout(path, no_proc, monkeypatch):
    def answer(command, **options):
        start, length, _, kind, whence = struct.unpack_from("qqihh", bytes.fromhex(command[-1]))
        assert (start, length, kind, whence) == (0, 0, fcntl.F_WRLCK, 0)
        held = struct.pack("qqihh8x", 0, 0, holders.pop(), fcntl.F_WRLCK, 0)
        return SimpleNamespace(returncode=0, stdout=held.hex() + "\n")

    holders = [os.getppid(), os.getpid()]
    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="darwin", executable="python"))
    monkeypatch.setattr(subprocess, "run", answer)
    with path.open("rb+"):
        assert [lock.for_writing for lock in system.held_locks(path)] == [True]
        assert system.held_locks(path) == []


def test_cores_are_counted_without_affinity(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity")
    monkeypatch.setattr(os, "cpu_count", lambda: 7)
    assert workers.worker_count(None) == 7


def test_a_commit_and_an_export_wait_for_a_reader(path, windows, monkeypatch):
    (out := path.with_suffix(".txt")).touch()
    denied(monkeypatch, "replace", path, 2)
    denied(monkeypatch, "replace", out, 2)
    add_note(path)
    assert catalog.open(path).sql("FROM notes").note.tolist() == ["mine"]
    assert catalog.export(out, "ne", 4).stat().st_size > 100


def test_an_atlas_waits_for_a_reader(tmp_path, windows, monkeypatch):
    denied(monkeypatch, "replace", tmp_path / "index.html", 2)
    assert catalog.atlas(tmp_path, "ne", 4).exists()


def test_a_reader_that_stays_is_named_and_nothing_is_lost(path, windows, monkeypatch):
    before = path.read_bytes()
    denied(monkeypatch, "replace", path, 1000)
    with pytest.raises(catalog.StorageError, match=r"stays as it was.*another program has it open"):
        add_note(path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_what_is_written_during_the_wait_is_not_overwritten(path, windows, monkeypatch):
    def write():
        with duckdb.connect(path) as own:
            own.execute("CREATE TABLE theirs AS SELECT 1")

    monkeypatch.setattr(system, "WAIT_SECONDS", 30)
    denied(monkeypatch, "replace", path, 1, write)
    with pytest.raises(catalog.StorageError, match="another program changed"):
        add_note(path)
    assert len(catalog.open(path).sql("FROM theirs")) == 1


def test_opening_waits_for_a_writer(path, windows, monkeypatch):
    denied(monkeypatch, "open", path, 2)
    assert catalog.open(path).minima().empty
    denied(monkeypatch, "open", path, 1000)
    with pytest.raises(catalog.StorageError, match="another program has it open"):
        catalog.open(path)


def test_a_lock_is_recognised_in_another_language(path, windows, monkeypatch):
    def refuse(statement):
        raise duckdb.IOException(f'IO Error: Cannot open file "{path}": {GERMAN[32]}')

    monkeypatch.setattr(
        connection, "_borrowed", lambda: nullcontext(SimpleNamespace(execute=refuse))
    )
    monkeypatch.setattr(connection, "LOCK_WAIT_SECONDS", 0)
    with pytest.raises(catalog.StorageError, match="open for writing in another"):
        catalog.open(path)


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(f"IO Error: Could not write file (error in WriteFile): {GERMAN[112]}"),
        OSError(errno.ENOSPC, "Kein Platz"),
    ],
)
def test_a_full_disk_is_recognised_in_another_language(path, windows, error):
    def change(_):
        raise error

    with pytest.raises(catalog.StorageError, match="disk or quota is full"), exclusive(path):
        commit(path, change)


@pytest.mark.parametrize("name", ["a.xyz", "atlas"])
def test_drafts_are_made_where_they_inherit_permissions(name, tmp_path, windows, monkeypatch):
    """On Windows, only the mode 0o700 gives a folder an access list of its own."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode)
    )
    (catalog.export if "." in name else catalog.atlas)(tmp_path / name, "ne", 4)
    assert set(modes) == {0o777}


def test_elsewhere_drafts_are_private(tmp_path):
    with system.draft_folder(tmp_path) as folder:
        assert folder.stat().st_mode & 0o777 == 0o700
    assert not folder.exists()


def test_suggested_commands_suit_cmd(path, windows):
    spaced = path.rename(path.with_name("my own & only.duckdb"))
    with pytest.raises(catalog.NotSearchedError, match=f'--db "{spaced}" '):
        catalog.open(spaced).get("ne", 5)
    words = [r"C:\data\x.duckdb", "C:\\my data\\", 'a"b', "x,y", ""]
    quoted = [r"C:\data\x.duckdb", r'"C:\my data\\"', '"a""b"', '"x,y"', '""']
    assert list(map(system.shell_quote, words)) == quoted


def test_offered_options_suit_cmd(tmp_path, windows):
    points = catalog.get("ne", 9).coordinates
    np.savetxt(tmp_path / "a.csv", np.hstack([points, points[:, ::-1]]), delimiter=",")
    with pytest.raises(catalog.InputError, match='--columns "'):
        catalog.energy(tmp_path / "a.csv", "ne")


def test_a_temporary_folder_whose_name_is_not_utf8_does_no_harm(path, monkeypatch):
    (odd := path.with_name(os.fsdecode(b"caf\xe9"))).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(odd))
    assert catalog.open(path).minima().empty


def test_a_race_on_the_lock_file_is_no_writer(path, monkeypatch):
    """The last writer removes the file between our opening it and our locking it."""
    flock, lock, raced = fcntl.flock, path.with_name(path.name + ".lock"), []

    def late(*arguments):
        if lock.exists() and not raced:
            raced.append(lock.unlink())
        return flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", late)
    add_note(path)
    assert raced and len(catalog.open(path).sql("FROM notes")) == 1
