"""A disk that is really full: a small tmpfs, in a mount namespace that ends with the test."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import catalog
from tests.builders.search.test_interruption import content

pytestmark = pytest.mark.slow

MOUNTED = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
MOUNTED += ['mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"']


def build(path):
    catalog.build(path, "ne", "12-17", strategy="growth", workers=1)


def build_as_room_grows(disk, results):
    """Each try fails later than the last. Keep its message, and whatever it leaves on the disk."""
    ballast = disk / "ballast"
    ballast.write_bytes(bytes(shutil.disk_usage(disk).free))
    for attempt in range(64):
        message = ""
        try:
            build(disk / "x.duckdb")
        except catalog.StorageError as error:
            message = str(error)
        kept = results / f"{attempt:02}"
        shutil.copytree(disk, kept, ignore=shutil.ignore_patterns("ballast"))
        (kept / "message").write_text(message)
        if not message:
            return
        os.truncate(ballast, ballast.stat().st_size - (2**15 if attempt < 2 else 2**18))


def test_a_full_disk_at_any_step_is_named_and_the_build_resumes(tmp_path):
    disk, results = tmp_path / "disk", tmp_path / "results"
    disk.mkdir()
    if not shutil.which("unshare") or subprocess.run([*MOUNTED, disk, "true"]).returncode:
        pytest.skip("this machine allows no private mount")
    command = [*MOUNTED, disk, sys.executable, "-m", __name__, disk, results]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[3])

    *failures, success = sorted(results.iterdir())
    left = set()
    for kept in failures:
        assert "x.duckdb, which stays as it was: the disk" in (kept / "message").read_text()
        left.add(tuple(sorted(file.name for file in kept.iterdir())))
        if (kept / "x.duckdb").exists():
            assert catalog.open(kept / "x.duckdb").validate(workers=1).ok
    assert left == {("message",), ("message", "x.duckdb")}
    build(tmp_path / "unbroken.duckdb")
    assert content(success / "x.duckdb") == content(tmp_path / "unbroken.duckdb")


if __name__ == "__main__":
    build_as_room_grows(*map(Path, sys.argv[1:]))
