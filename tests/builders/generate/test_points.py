"""Good points for any N: from the catalog, or generated."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import catalog
from benchmarks.points import share
from catalog.potentials import POTENTIALS, parse_potential
from catalog.validators import derivatives


@pytest.fixture(scope="module")
def nodes():
    return catalog.points(2000)


def test_the_catalogs_lowest_comes_without_numba():
    script = (
        "import sys, catalog\n"
        "nodes, best = catalog.points(777, 'NE'), catalog.get('ne', 777)\n"
        "assert (nodes.source, nodes.id, nodes.energy) == ('catalog', best.id, best.energy)\n"
        "assert (nodes.coordinates == best.coordinates).all()\n"
        "assert catalog.points(64, antipodal=True).source == 'catalog'\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_catalog_of_ones_own_serves_first_and_the_shipped_one_after(tmp_path):
    mine = catalog.Catalog(tmp_path / "mine.duckdb", missing_ok=True)
    mine.import_files(catalog.get("coulomb", 12).coordinates, "riesz:3")
    mine.import_files(catalog.get("coulomb", 16, rank=2))
    assert mine.points(12, "riesz:3").id == mine.get("riesz:3", 12).id
    assert mine.points(16) == catalog.points(16)
    assert mine.points(13) == catalog.points(13)


def test_generated_points_say_what_they_are(nodes):
    x, coulomb = np.asarray(nodes), POTENTIALS["coulomb"]
    assert (nodes.N, nodes.source, nodes.id, x.shape) == (2000, "generated", None, (2000, 3))
    assert "minimum" not in repr(nodes)
    assert np.abs(np.linalg.norm(x, axis=1) - 1).max() < 1e-15
    assert nodes.energy == pytest.approx(catalog.energy(nodes), rel=1e-13)
    gradient = derivatives.gradient(coulomb, x)
    assert nodes.gradient_norm == pytest.approx(np.linalg.norm(gradient), rel=1e-7)
    assert nodes.min_distance * 2000**0.5 > 3.3  # the spiral has 3.09


@pytest.mark.parametrize(
    ("n", "limit"),
    [
        (2311, 0.015),
        *(pytest.param(n, 0.015, marks=pytest.mark.slow) for n in (1001, 3141, 4352)),
        pytest.param(9001, 0.03, marks=pytest.mark.slow),
    ],
)
def test_little_is_left_of_the_spirals_excess(n, limit):
    assert share(catalog.points(n).energy, n) <= limit


def test_threads_change_no_digit_and_a_seed_does(nodes):
    assert catalog.points(2000, workers=1) == catalog.points(2000, workers=3) == nodes
    assert catalog.points(2000, seed=1, effort=0.2) != catalog.points(2000, effort=0.2)


def test_effort_buys_lower_energy(nodes):
    less, more = (catalog.points(2000, effort=effort).energy for effort in (0.1, 3))
    assert more < nodes.energy < less


@pytest.mark.parametrize(("n", "name"), [(1100, "ne"), (60, "riesz:6"), (300, "riesz:0.5")])
def test_another_potential_is_no_higher_than_coulombs_points_relaxed(n, name):
    found = catalog.points(n, name)
    assert (found.source, found.potential) == ("generated", name)
    assert found.energy <= catalog.relax(catalog.points(n), name).energy
    assert found.energy == pytest.approx(catalog.energy(found), rel=1e-12)


def test_the_smallest_sets():
    assert (catalog.points(1).N, catalog.points(1, "log").energy) == (1, 0)
    assert catalog.points(2, "riesz:3").energy == pytest.approx(1 / 8)
    assert catalog.points(1, antipodal=True).energy == pytest.approx(1 / 2)
    assert catalog.points(2, antipodal=True).energy == pytest.approx(1 + 4 / 2**0.5)
    octahedron = parse_potential("riesz:4").energy(np.vstack([np.eye(3), -np.eye(3)]))
    assert catalog.points(6, "riesz:4").energy == pytest.approx(octahedron)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"N": 0}, "at least 1"),
        ({"N": 100_001}, "limit of 100000"),
        ({"N": 2.5}, "whole number"),
        ({"N": 5001, "antipodal": True}, "antipodal directions = 5001 is above the limit"),
        ({"N": 2000, "effort": 0}, "effort must be a finite number above 0"),
        ({"N": 2000, "effort": 1e9}, "above the limit of 1,000"),
        ({"N": 12, "seed": -1}, "seed must be at least 0"),
        ({"N": 12, "workers": 0}, "workers"),
        ({"N": 50_000, "potential": "riesz:500"}, "too steep for 50,000"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(catalog.InputError, match=cause):
        catalog.points(**arguments)


def test_the_command_prints_points_and_nothing_else(cli):
    done = cli("points", 100, "--degree", 6)
    table = np.loadtxt(done.stdout.splitlines())
    assert np.array_equal(table[:, :3], catalog.points(100))
    assert np.array_equal(table[:, 3], catalog.points(100).quadrature(6).weights)
    assert catalog.points(100).id in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nodes.doc"], "cannot tell the format"),
        (["absent/nodes.txt"], "does not exist"),
        (["--weights"], "limit for quadrature"),
    ],
)
def test_the_command_refuses_before_it_works(cli, tmp_path, arguments, cause):
    assert cause in cli("points", 100_000, *arguments, status=2, cwd=tmp_path, timeout=60).stderr


@pytest.mark.slow
def test_a_first_call_says_that_it_compiles_only_its_own_kernels(cli, tmp_path):
    cache = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    cli("points", 20, tmp_path / "few.txt")
    for line in (
        ["points", 2000, "--effort", 0.1],
        ["identify", tmp_path / "few.txt", "--potential", "coulomb"],
    ):
        assert cli(*line, **cache).stderr.count("compiling") == 1
    assert "compiling" not in cli("points", 2000, "--effort", 0.1, **cache).stderr
    compiled = {path.name.split("-")[0] for path in tmp_path.rglob("*.nbc")}
    assert compiled == {"gradient", "_energy", "add_hessian"}


@pytest.mark.slow
def test_ctrl_c_ends_a_large_call_and_leaves_no_file(command, tmp_path):
    with subprocess.Popen([command, "points", "100000", "x.txt"], cwd=tmp_path) as process:
        time.sleep(6)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert list(tmp_path.iterdir()) == []
