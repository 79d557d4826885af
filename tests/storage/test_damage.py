"""A damaged entry is never an answer: each call gives one line, or what a whole catalog gives."""

import contextlib
import inspect
import io
import os
import shutil
import sys
import time
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
import typer.main

import catalog
from catalog.cli import app, main

ICOSAHEDRON = catalog.get("ne", 12)
DAMAGE = {
    "short row": "coordinates = coordinates[2:]",
    "NaN point": "coordinates = [['nan'::DOUBLE, 0, 1]] || coordinates[2:]",
    "NULL energy": "energy = NULL",
    "NULL size": "N = NULL",
}
MORE_DAMAGE = {
    "NULL points": "coordinates = NULL",
    "NULL point": "coordinates = [NULL] || coordinates[2:]",
    "NULL number": "coordinates = [[NULL, 0, 1]] || coordinates[2:]",
    "ragged": "coordinates = [coordinates[1] || coordinates[2][:1], coordinates[2][2:]] "
    "|| coordinates[3:]",
    "centre": "coordinates = [[0, 0, 0]] || coordinates[2:]",
    "NaN energy": "energy = 'nan'",
    "NULL in a list": "high_coordinations = [NULL]",
    "infinite proof": "energy_upper = 'inf'",
    **{f"NULL {name}": f"{name} = NULL" for name in ("potential", "rank", "point_group", "c5")},
}

# A new call or command takes a row here, which reaches the minimum of ne at N = 12 if it can.
# A call's row gives something whose `repr` shows the answer. A command's gets `--db`.
CALLS = {
    "points": lambda c: c.points(12, "ne").coordinates,
    "relax": lambda c: c.relax(ICOSAHEDRON.coordinates, "ne", workers=1).energy,
    "get": lambda c: c.get("ne", 12).coordinates,
    "get_all": lambda c: [each.coordinates for each in c.get_all("ne")],
    "minima": lambda c: c.minima("ne", 12),
    "coverage": lambda c: c.coverage("ne"),
    "partial_optima": lambda c: c.partial_optima(N=12),
    "near_partial_optima": lambda c: c.near_partial_optima(N=12),
    "landscape": lambda c: c.landscape("ne", 12).minima,
    "spectrum": lambda c: c.spectrum("ne", 12),
    "scaling": lambda c: c.scaling("ne", 12),
    "counts": lambda c: c.counts("ne", 12),
    "count_fit": lambda c: c.count_fit("ne"),
    "mfpt_escape": lambda c: c.mfpt_escape(12, radius=0.01).mfpt,
    "mfpt_capture": lambda c: c.mfpt_capture(id=ICOSAHEDRON.id, radius=0.01).capacitance,
    "mfpt_table": lambda c: c.mfpt_table("escape", "11-12", radius=0.01),
    "compare": lambda c: c.compare(ICOSAHEDRON.coordinates, "ne"),
    "energy": lambda c: c.energy(ICOSAHEDRON.coordinates, "ne"),
    "identify": lambda c: c.identify(ICOSAHEDRON.coordinates, "ne").new,
    "import_files": lambda c: c.import_files(ICOSAHEDRON.coordinates, "ne").added,
    "build": lambda c: len(catalog.build(c.path, "ne", 12, starts=1, workers=1).minima("ne", 12)),
    "export": lambda c: c.export("out.parquet", "ne").read_bytes(),
    "plot": lambda c: len(c.plot("scars", potential="ne", N=12).figure.axes),
    "atlas": lambda c: len(list(c.atlas("atlas", "ne", 12).rglob("*"))),
    "open": lambda c: catalog.open(c.path).get(id=ICOSAHEDRON.id).coordinates,
}
COMMANDS = {
    "points": "12 --potential ne",
    "get": "--potential ne --n 12",
    "list": "--potential ne",
    "status": "--potential ne",
    "partial-optima": "--n 12",
    "landscape": "--potential ne --n 12 --pathsample net",
    "build": "--potential ne --n 12 --starts 1 --workers 1",
    "identify": "points.txt --potential ne",
    "compare": "points.txt --potential ne",
    "import": "points.txt --potential ne",
    "export": "out.duckdb",
    "plot": "spectrum out.png --dpi 40 --potential ne",
    "atlas": "atlas --potential ne",
    "mfpt escape": "--n 12 --radius 0.01",
    "mfpt capture": "--n 12 --radius 0.01 --potential ne",
}
# These are how a user looks at the damage.
SHOWING = {"sql", "validate"}
# These calls take no catalog.
APART = {"random_points"}


def commands(command, prefix=""):
    """Those that take a catalog."""
    found = {prefix.strip()} if any("--db" in each.opts for each in command.params) else set()
    for name, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{prefix} {name}")
    return found


def test_no_call_or_command_is_forgotten():
    names = {name for name in catalog.__all__ if inspect.isroutine(getattr(catalog, name))}
    names |= {name for name, _ in inspect.getmembers(catalog.Catalog, inspect.isfunction)}
    assert {name for name in names if name[0] != "_"} - SHOWING - APART == set(CALLS)
    assert commands(typer.main.get_command(app)) - SHOWING == set(COMMANDS)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return catalog.export(tmp_path_factory.mktemp("whole") / "whole.duckdb", "ne,nc", "11-12")


def spoilt(whole, change, table="minima"):
    """A copy in the current folder."""
    with duckdb.connect(shutil.copy(whole, "mine.duckdb")) as own:
        own.execute(f"UPDATE {table} SET {change} WHERE potential = 'ne' AND N = 12")
    return catalog.open("mine.duckdb")


def answer(name, mine):
    """The result of a call or command, or the error's one line."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", catalog.CatalogWarning)
        if callable(name):
            try:
                result = name(mine)
            except catalog.StorageError as error:
                return None, str(error)
            return result.to_csv() if isinstance(result, pd.DataFrame) else repr(result), None
        out, errors = io.StringIO(), io.StringIO()
        with (
            pytest.MonkeyPatch.context() as patch,
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(errors),
            pytest.raises(SystemExit) as stop,
        ):
            patch.setattr(sys, "argv", ["sphere-minima", *name.split(), "--db", "mine.duckdb"])
            main()
        assert stop.value.code in (0, 2), errors.getvalue()
        if stop.value.code:
            return None, errors.getvalue().strip()
        return (out.getvalue(), [path.read_bytes() for path in Path().glob("out.png")]), None


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("points.txt", ICOSAHEDRON.coordinates)


@pytest.fixture(scope="module")
def damaged(whole):
    """The bytes of a file for each kind of damage."""
    with contextlib.chdir(whole.parent):
        return {kind: spoilt(whole, change).path.read_bytes() for kind, change in DAMAGE.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "use",
    [pytest.param(call, id=name) for name, call in CALLS.items()]
    + [pytest.param(f"{name} {words}", id=f"command {name}") for name, words in COMMANDS.items()],
)
def test_each_gives_one_line_or_the_right_answer(use, whole, damaged):
    def on(content):
        Path("mine.duckdb").write_bytes(content)
        Path("out.duckdb").unlink(missing_ok=True)
        return answer(use, catalog.open("mine.duckdb") if callable(use) else None)

    right = None
    for kind, content in damaged.items():
        result, error = on(content)
        if error:
            assert ICOSAHEDRON.id in error and "validate" in error and "\n" not in error, kind
        else:
            right = right or on(whole.read_bytes())
            assert (result, None) == right, kind
            assert not Path("out.duckdb").exists(), "the damage was copied"


@pytest.mark.parametrize("change", (DAMAGE | MORE_DAMAGE).values(), ids=DAMAGE | MORE_DAMAGE)
def test_each_kind_is_refused_and_named_by_validate_and_spares_the_rest(change, whole):
    mine = spoilt(whole, change)
    with pytest.raises(catalog.StorageError, match=f"{ICOSAHEDRON.id}.* broken"):
        mine.get("ne", 12, point_group="Ih")
    assert mine.get("nc", 11).N == 11
    assert len(mine.sql("FROM minima")) == 4
    assert ICOSAHEDRON.id in {each.id for each in mine.validate(workers=1).failures}


def test_a_damaged_neighbour_is_not_served_from_memory(tmp_path):
    with duckdb.connect(catalog.export("two.duckdb", "ne", 16)) as own:
        own.execute("UPDATE minima SET coordinates = coordinates[2:] WHERE rank = 2")
    os.utime("two.duckdb", (1e9, 1e9))
    time.sleep(0.06)  # nothing is kept of a file that has just changed
    mine = catalog.open("two.duckdb")
    assert mine.get("ne", 16) == mine.get(id=mine.get("ne", 16).id.upper())
    with pytest.raises(catalog.StorageError, match="broken in its column coordinates"):
        mine.get("ne", 16, 2)


def test_a_damaged_saddle_is_not_exported(whole):
    mine = spoilt(whole, DAMAGE["NaN point"], "saddles")
    assert mine.export("minima.xyz").exists()
    for name, saddles in (("a.parquet", True), ("a.duckdb", False)):
        with pytest.raises(catalog.StorageError, match="broken in its column coordinates"):
            mine.export(name, "ne", saddles=saddles)


@pytest.mark.parametrize("lost", [1, 2**18])
def test_a_file_that_is_cut_short_is_named_and_left_alone(lost):
    mine = catalog.open(catalog.export("cut.duckdb", "ne", "4-75"))
    os.truncate(mine.path, size := mine.path.stat().st_size - lost)
    for use in (lambda: mine.export("a.parquet"), lambda: catalog.build(mine.path, "log", 4)):
        with pytest.raises(catalog.StorageError, match=r"cut\.duckdb is cut short"):
            use()
    assert mine.path.stat().st_size == size


def test_a_file_that_duckdb_has_shrunk_is_not_taken_for_cut(whole):
    shutil.copy(whole, "mine.duckdb")
    for change in ("CREATE TABLE big AS SELECT hash(range) FROM range(300000)", "DROP TABLE big"):
        with duckdb.connect("mine.duckdb") as own:
            own.execute(change)
        assert len(catalog.open("mine.duckdb").minima()) == 4
    os.truncate("mine.duckdb", os.path.getsize("mine.duckdb") - 2**18)
    with pytest.raises(catalog.StorageError, match=r"cut short|cannot open"):
        catalog.open("mine.duckdb")
