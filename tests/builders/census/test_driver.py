"""A tiny census from end to end, and the plan of the real one."""

import json
import runpy
import shutil
import signal
import subprocess
import sys

import pytest

import catalog
from catalog.builders.census.command import main
from catalog.builders.census.driver import outcomes, run_plan
from catalog.builders.census.plan import finished_runs, read_plan
from catalog.builders.census.release import pack
from catalog.storage import manifest
from catalog.storage.store import Store
from catalog.validators.run import validate_store

PLAN = """
potential = "ne,log"
N = "55-56"
steps = [
    { seed = 1, strategy = "random", starts = 2 },
    { seed = 2, strategy = "symmetric,hop", spread = 400, close = "54-56", repeat = 2 },
]
"""
# It dies in the run that it is told, once a part of that is committed.
DOOMED = """
import functools, os, signal, sys, time
from pathlib import Path
from catalog.builders.census.driver import run_plan
from catalog.builders.census.plan import read_plan
from catalog.storage.store import Store

plan, work, folder = map(Path, sys.argv[1:4])
pauses = [1.1]  # a commit follows a round that ends after a second

@functools.cache
def state(modified):
    query = "SELECT max(run), (SELECT max(run) FROM searches) FROM runs"
    return Store(work / "step.duckdb").rows(query)[0]

def watch(*_):
    run, committed = state((work / "step.duckdb").stat().st_mtime_ns)
    if committed == int(sys.argv[4]):
        os.kill(os.getpid(), signal.SIGKILL)
    if run == int(sys.argv[4]) and pauses:
        time.sleep(pauses.pop())

list(run_plan(read_plan(plan), work, folder, 1, watch))
"""


def census(*arguments, status=0):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    assert stop.value.code == status


def files(folder):
    """The digest of each, but for the runs, which hold times."""
    listed = manifest.records(folder)
    return {name: each.sha256 for name, each in listed.items() if name != "runs.parquet"}


def figures(folder):
    return [vars(each) | {"cpu_seconds": None} for each in outcomes(Store(folder=folder))]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.toml"
    path.write_text(PLAN)
    return path


@pytest.fixture(scope="module")
def left_alone(plan):
    work, folder = plan.parent / "work", plan.parent / "packed"
    census("run", work, folder, "--plan", plan, "--workers", 1)
    census("pack", work, folder, "--workers", 1)
    return folder


@pytest.mark.slow
def test_it_spends_its_starts_closes_the_new_minima_and_proves_them(left_alone, capsys):
    packed = Store(folder=left_alone)
    assert validate_store(packed, N="55-56", require_proof=True, workers=1).minima_checked > 10
    first, *spread = outcomes(packed)
    assert (first.starts, first.predicted) == (8, None)
    assert spread[0].found > 0 and spread[0].predicted > 0
    assert first.found + sum(each.found for each in spread) == len(packed.frame(N="55-56"))
    query = "SELECT sum(starts) FROM searches WHERE run IN ? GROUP BY run ORDER BY run"
    assert packed.rows(query, [[2, 4]]) == [(400,), (400,)]
    assert spread[0].starts == 400 + packed.rows(query, [[3]])[0][0]
    for strategy, sizes in {"growth": "54-55", "removal": "55-56", "transfer": "54-56"}.items():
        used = packed.rows("SELECT source_id FROM expansions WHERE strategy = ?", [strategy])
        assert set(packed.frame(N=sizes).id) == {key for (key,) in used}
    census("report", left_alone)
    assert capsys.readouterr().out.splitlines()[-1].split()[:2] == ["3", str(spread[1].starts)]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGKILL")
def test_killed_twice_it_gives_the_same_catalog_as_left_alone(left_alone, plan, tmp_path):
    work, folder = tmp_path / "work", tmp_path / "packed"
    for run in (2, 3):  # the search of the second step, and its closure
        done = subprocess.run([sys.executable, "-c", DOOMED, plan, work, folder, str(run)])
        assert done.returncode == -signal.SIGKILL
        unfinished = "SELECT run FROM runs WHERE finished IS NULL"
        assert Store(work / "step.duckdb").rows(unfinished) == [(run,)]
    census("run", work, folder, "--plan", plan, "--workers", 2)
    census("pack", work, folder, "--workers", 1)
    assert files(folder) == files(left_alone)
    assert figures(folder) == figures(left_alone)


@pytest.mark.slow
def test_it_stops_after_a_step_and_goes_on_from_the_packed_catalog_alone(plan, tmp_path):
    work, folder, steps = tmp_path / "work", tmp_path / "packed", read_plan(plan)
    for _ in run_plan(steps, work, folder, 1):
        (work / "stop").touch()
    census("pack", work, folder, "--workers", 1)
    earlier, ids = files(folder), set(Store(folder=folder).frame().id)
    stale = shutil.move(work, tmp_path / "stale")

    census("run", work, folder, "--plan", plan, "--steps", 1, "--workers", 1)
    census("pack", work, folder, "--workers", 1)
    packed = Store(folder=folder)
    assert [each.step for each in outcomes(packed)] == [1, 2]
    assert ids < set(packed.frame().id)
    assert all(files(folder)[name] == earlier[name] for name in earlier if "points/" in name)
    assert manifest.damaged(folder) == {}
    parents = "SELECT id, parent_id FROM minima ORDER BY id"
    assert packed.rows(parents) == Store(work / "finished.duckdb").rows(parents)
    # A folder of work that has fallen behind does not repeat the second step.
    assert list(run_plan(steps[:2], stale, folder, 1)) == []


def test_the_released_command_packs_a_file(tmp_path, monkeypatch):
    path = catalog.export(tmp_path / "x.duckdb", "log", 4)
    monkeypatch.setattr(sys, "argv", ["", str(path), str(tmp_path / "packed")])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module("catalog.builders.release", run_name="__main__")
    assert Store(folder=tmp_path / "packed").get("log", 4).id == catalog.get("log", 4).id
    assert pack(Store(path), tmp_path / "packed", 1) == 0


def test_the_shipped_catalog_holds_steps_of_the_plan_as_it_gives_them():
    steps, held = read_plan(), finished_runs(Store())
    done = [step.number for step in steps if step.name in held]
    assert done == [*range(1, 48), *sorted(each.step for each in outcomes(Store()))]
    rows = Store().rows("SELECT settings FROM runs WHERE run <= 47 ORDER BY run")
    for step, (text,) in zip(steps, rows, strict=False):
        made, planned = json.loads(text), json.loads(step.search.signature())
        same = ["sizes", "starts", "effort", "keep", "mixed"] + ["strategies"] * (not made["mixed"])
        assert [made[key] for key in same] == [planned[key] for key in same]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("[", "cannot read the plan"),
        ("[1]", "a list of tables"),
        ("[{ seed = 1, sizes = 5 }]", "row 1 .* unknown key 'sizes'"),
        ("[{ seed = 1 }, { effort = 2 }]", "row 2 .* needs 'seed'"),
        ("[{ seed = 1, repeat = 3 }, { seed = 3 }]", "has the seed 3 too"),
        ("[{ seed = 1, spread = 9 }]", "strategies that draw their starts"),
        ("[{ seed = 1, close = 5 }]", "goes with `spread`"),
        ("[{ seed = 1, barriers_only = true }]", "goes with `transition_states`"),
        ("[{ seed = 1, strategy = 'luck' }]", "unknown strategy"),
    ],
)
def test_a_bad_plan_is_refused_before_any_work(steps, cause, tmp_path):
    (tmp_path / "plan.toml").write_text(f"potential = 'ne'\nN = 5\nsteps = {steps}")
    with pytest.raises(catalog.InputError, match=cause):
        read_plan(tmp_path / "plan.toml")
    census("run", tmp_path / "work", tmp_path / "x", "--plan", tmp_path / "plan.toml", status=2)
    assert not (tmp_path / "work").exists()
