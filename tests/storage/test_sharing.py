"""A catalog file among other connections, processes and users."""

import os
import platform
import stat
import subprocess
import sys
from contextlib import suppress

import duckdb
import pytest

import catalog
from catalog.formats.readers import read_sets
from catalog.storage import connection
from catalog.storage.writing import commit, exclusive
from tests.storage.company import add_note, can_be_locked, python

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("read_only", [False, True])
def test_a_users_own_connection_keeps_its_lock(scratch_catalog, tmp_path, monkeypatch, read_only):
    monkeypatch.setattr(connection, "LOCK_WAIT_SECONDS", 0)
    path = scratch_catalog.path
    (tmp_path / "alias.xyz").symlink_to(path)
    with duckdb.connect(path, read_only=read_only):
        for use in (
            lambda: catalog.open(path).get("ne", 5),
            lambda: read_sets(path),
            lambda: scratch_catalog.export(tmp_path / "copy.duckdb"),
            lambda: catalog.export(tmp_path / "alias.xyz", "ne", 5),
        ):
            with suppress(catalog.CatalogError):
                use()
            assert not can_be_locked(path)
    assert (tmp_path / "copy.duckdb").exists() == read_only
    assert can_be_locked(path)


def test_a_file_that_is_merely_open_is_read_and_left_unlocked(scratch_catalog):
    with scratch_catalog.path.open("rb+"):
        assert scratch_catalog.get("ne", 5).N == 5
        assert can_be_locked(scratch_catalog.path)


def test_a_writer_in_another_process_is_named(scratch_catalog):
    script = (
        "import catalog, sys; catalog.storage.connection.LOCK_WAIT_SECONDS = 0\n"
        "catalog.open(sys.argv[1])"
    )
    with duckdb.connect(scratch_catalog.path):
        assert "is open for writing" in python(script, scratch_catalog.path).stderr


# A seccomp filter that answers fcntl(F_SETLK) with ENOLCK, as a file system without locks does.
WITHOUT_LOCKS = """
import ctypes, errno, fcntl, struct, sys, catalog
steps = [(0x20, 0, 0, 0), (0x15, 0, 3, 72), (0x20, 0, 0, 24), (0x15, 0, 1, fcntl.F_SETLK),
         (0x06, 0, 0, 0x50000 | errno.ENOLCK), (0x06, 0, 0, 0x7FFF0000)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
prctl = ctypes.CDLL(None).prctl
if prctl(38, 1, 0, 0, 0) or prctl(22, 2, struct.pack("HP", len(steps), ctypes.addressof(code))):
    sys.exit(77)
catalog.open(sys.argv[1])
"""


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="seccomp")
def test_a_file_system_without_locks_is_not_blamed_on_a_connection(small_catalog):
    done = python(WITHOUT_LOCKS, small_catalog.path)
    if done.returncode == 77:
        pytest.skip("this machine allows no seccomp filter")
    message = done.stderr.splitlines()[-1]
    assert "No locks available" in message and "another DuckDB connection" not in message


def test_writers_never_overlap(tmp_path):
    script = """
import os, pathlib, sys, time
from catalog import StorageError
from catalog.storage.writing import exclusive
os.fork(), os.fork()
turns = 0
while turns < 150:
    try:
        with exclusive(pathlib.Path(sys.argv[1], "x.duckdb")):
            os.mkdir(sys.argv[1] + "/inside")
            time.sleep(1e-4)
            os.rmdir(sys.argv[1] + "/inside")
            turns += 1
    except StorageError as error:
        assert "another build" in str(error)
"""
    done = python(script, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert list(tmp_path.iterdir()) == []


def test_a_query_meets_nothing_of_an_earlier_one(scratch_catalog, tmp_path):
    """They may be served by the same database in memory."""
    with connection.attached(scratch_catalog.path) as earlier:
        earlier.execute("CREATE TEMP VIEW minima AS SELECT 1 AS N")
    assert can_be_locked(scratch_catalog.path)
    assert scratch_catalog.sql("SELECT max(N) AS n FROM minima").n[0] == 24
    for value in (1, 2, 3):
        duckdb.execute(f"COPY (SELECT {value} AS x) TO '{tmp_path / 'own.parquet'}'")
        query = "SELECT x FROM read_parquet(?)"
        assert scratch_catalog.sql(query, [str(tmp_path / "own.parquet")]).x[0] == value


def test_each_connection_spills_into_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with connection.in_memory() as first, connection.in_memory() as second:
        folders = set()
        for each in (first, second):
            each.execute("SET memory_limit = '8MB'; SET threads = 1")
            each.execute("CREATE TABLE big AS SELECT hash(range) FROM range(2000000)")
            files = each.execute("SELECT path FROM duckdb_temporary_files()").fetchall()
            folders |= {os.path.dirname(file) for (file,) in files}
        assert len(folders) == 2 and list(tmp_path.iterdir()) == []
    assert not any(map(os.path.exists, folders))


@pytest.mark.parametrize("name", ["scratch.duckdb", "points.xyz"])
def test_a_replaced_file_keeps_owner_group_and_mode(scratch_catalog, tmp_path, name):
    path = tmp_path / name
    path.touch()
    others = [group for group in os.getgroups() if group != os.getegid()]
    owner = (12345, 23456) if os.geteuid() == 0 else (os.geteuid(), [*others, os.getegid()][0])
    os.chown(path, *owner)
    path.chmod(0o660)
    before = path.stat()
    add_note(path) if path == scratch_catalog.path else catalog.export(path, "ne", 5)
    after = path.stat()
    assert after.st_ino != before.st_ino
    assert (after.st_uid, after.st_gid, stat.S_IMODE(after.st_mode)) == (*owner, 0o660)


def test_extended_attributes_stay(scratch_catalog):
    try:
        os.setxattr(scratch_catalog.path, "user.project", b"spheres")
    except (AttributeError, OSError):
        pytest.skip("this file system has no extended attributes")
    add_note(scratch_catalog.path)
    assert os.getxattr(scratch_catalog.path, "user.project") == b"spheres"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_every_name_of_a_file_sees_a_build(scratch_catalog, tmp_path, link):
    other = tmp_path / "other.duckdb"
    link(scratch_catalog.path, other)
    catalog.build(other, "riesz:3", 5, workers=1)
    assert other.samefile(scratch_catalog.path)
    with pytest.raises(catalog.StorageError, match="stays as it was"), exclusive(other):
        commit(other.resolve(), lambda db: db.execute("DELETE FROM minima; SELECT error('no')"))
    assert scratch_catalog.get("riesz:3", 5).N == 5


def test_children_of_every_start_method_look_things_up(small_catalog, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        """
import multiprocessing, os, sys
import catalog

def size(n):
    return catalog.get("ne", n).N + catalog.open(sys.argv[1]).get("ne", n).N

if __name__ == "__main__":
    for n in (None, 6):
        size(5 if n is None else 4)
        if not (child := os.fork()):
            sys.exit(n and size(n) - 12)
        assert os.waitpid(child, 0)[1] == 0
    for n, method in enumerate(multiprocessing.get_all_start_methods(), 7):
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert pool.apply(size, [n]) == size(n) == 2 * n
"""
    )
    command = [sys.executable, "-W", "ignore::DeprecationWarning", script, small_catalog.path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
