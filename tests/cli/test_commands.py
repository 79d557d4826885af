"""The commands that look things up, and what any command does with a mistake."""

import csv
import gc
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import duckdb
import pytest

import catalog
from catalog.cli import main
from tests.cli.running import run

pytestmark = pytest.mark.slow
pty = pytest.importorskip("pty")  # Windows has none


def test_get_prints_full_precision_in_json_and_csv():
    best, arguments = catalog.get("nc", 72), ("get", "--potential", "NC", "--n", 72)
    record = json.loads(run(*arguments, "--format", "json").stdout)
    (row,) = csv.DictReader(run("get", "--id", best.id, "--format", "csv").stdout.splitlines())
    assert record["energy"] == float(row["energy"]) == best.energy
    assert record["coordinates"] == json.loads(row["coordinates"]) == best.coordinates.tolist()
    assert "1011.7220316" in run(*arguments).stdout


def test_list_sql_and_status_agree(small_catalog):
    where = ("--db", small_catalog.path, "--format", "json")
    listed = json.loads(run("list", "--potential", "ne", "--n", "16", *where).stdout)
    (status,) = json.loads(run("status", "--potential", "ne", "--n", "16", *where).stdout)
    counted = json.loads(
        run(
            "sql", "SELECT sum(1) AS k FROM minima WHERE N = 16 AND potential = 'ne'", *where
        ).stdout
    )
    assert [row["rank"] for row in listed] == [1, 2]
    assert status["minima"] == counted[0]["k"] == 2
    assert status["status"] == "all minima"


def test_text_that_looks_like_a_formula_is_defused_in_csv():
    assert (
        run("sql", "SELECT '=1+1' AS t, -1.5 AS x", "--format", "csv").stdout == "t,x\n'=1+1,-1.5\n"
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("build --db new.duckdb --potential yukawa --n 5", 2, "unknown potential 'yukawa'"),
        ("build --db new.duckdb --potential riesz:-1 --n 5", 2, "S must be a number above 0"),
        ("build --db new.duckdb --potential ne --n 1", 2, "at least 2"),
        ("build --db new.duckdb --potential ne --n 9-4", 2, "runs backwards"),
        ("build --db new.duckdb --potential ne --n 4-99999999999", 2, "above the limit of 5000"),
        ("build --db new.duckdb --potential ne --n 5 --strategy luck", 2, "unknown strategy"),
        ("build --db new.duckdb --potential ne --n 5 --workers 0", 2, "workers must be at least 1"),
        ("build --db no/new.duckdb --potential ne --n 5", 2, "does not exist"),
        ("build --db notes.txt --potential ne --n 5", 2, "not a catalog"),
        ("build --db other.duckdb --potential ne --n 5", 2, "not a catalog"),
        ("build --db newer.duckdb --potential ne --n 5", 2, "schema version 99"),
        ("plot pie a.png", 2, "unknown kind"),
        ("import notes.txt --db new.duckdb --potential ne", 2, "notes.txt"),
        ("mfpt escape --n 72 --radius 0.3", 2, "overlap"),
        ("mfpt escape --n 72", 2, "exactly one of --radius and --radii"),
        ("mfpt escape --n 72 --radius 0.01 --radii r.txt", 2, "exactly one of"),
        ("mfpt escape --n 72 --radii r.txt", 2, "r.txt"),
        ("mfpt escape --n 4-5 --radii notes.txt", 2, "goes with one size"),
        ("mfpt escape --n 72 --radius 0.01 --start 0,0", 2, "--start takes X,Y,Z"),
        ("mfpt escape --n 72 --radius 0.01 --start 0,-2,0", 2, "outside the ball"),
        ("mfpt capture --n 72 --radius 0.01 --pore-radius 1", 2, "exactly one of"),
        ("mfpt capture --n 72 --pore-radius 0.01", 2, "needs the target's radius"),
        ("list --db newer.duckdb", 2, "upgrade sphere-minima"),
        ("list --db cut.duckdb", 2, "cannot open"),
        ("list --db missing.duckdb", 2, "does not exist"),
        ("get --potential ne --n 12 --rank 0", 2, "rank must be at least 1"),
        ("get --potential ne", 2, "give a potential and a size"),
        ("get --potential ne --n 12 --rank 2", 1, "no minimum of rank 2"),
        ("get --potential ne --n 4321", 1, "build --db mine.duckdb --potential ne --n 4321"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(
    mistakes, arguments, status, message, monkeypatch, capfd
):
    before = {path: path.read_bytes() for path in mistakes.iterdir()}
    monkeypatch.chdir(mistakes)
    monkeypatch.setattr(sys, "argv", ["sphere-minima", *arguments.split()])
    # `build` tunes the garbage collector, for a process that is its own.
    monkeypatch.setattr(gc, "set_threshold", lambda *_: None)
    with pytest.raises(SystemExit) as stop:
        main()
    output, errors = capfd.readouterr()
    assert message in errors
    assert (stop.value.code, output, errors.count("\n")) == (status, "", 1)
    assert {path: path.read_bytes() for path in mistakes.iterdir()} == before


@pytest.fixture(scope="module")
def mistakes(tmp_path_factory, small_catalog):
    folder = tmp_path_factory.mktemp("mistakes")
    (folder / "notes.txt").write_text("my notes")
    (folder / "cut.duckdb").write_bytes(small_catalog.path.read_bytes()[:5000])
    (folder / "newer.duckdb").write_bytes(small_catalog.path.read_bytes())
    for name, change in [
        ("other", "CREATE TABLE t (x INT)"),
        ("newer", "UPDATE catalog_info SET schema_version = 99"),
    ]:
        with duckdb.connect(folder / f"{name}.duckdb") as connection:
            connection.execute(change)
    return folder


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    arguments = "build --db x.duckdb --potential ne --n 4-20 --effort 0.1"
    command = [sys.executable, "-m", "catalog", *arguments.split()]
    shown = b""
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as build:
        os.close(terminal)
        # When the command ends, Linux reports the closed terminal as an error.
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert build.returncode == 0
    assert b"ne N=" in shown and b"/17" in shown


def test_sql_gives_ctrl_c_back_to_its_caller():
    assert run("sql", "SELECT 1 AS one", "--format", "csv").stdout == "one\n1\n"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
