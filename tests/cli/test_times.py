"""The commands mfpt and compare."""

import io
import json

import pandas as pd
import pytest

import catalog
from tests.cli.running import run

pytestmark = pytest.mark.slow


@pytest.fixture
def own(tmp_path):
    """The flags that read three windows, two of them close together."""
    (file := tmp_path / "own.txt").write_text("1;90,0;0\n2;80,0;0\n3;-90,0;0\n")
    return [file, "--columns", "index,lat,lon", "--angles", "degrees", "--decimal", ","]


def test_the_installed_command_warns_and_refuses(cli, small_catalog):
    options = {"radius": 0.3, "diffusivity": 2, "target_radius": 0.1, "domain_radius": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    done = cli("mfpt", "capture", "--n", 12, "--db", small_catalog.path, "--format", "json", *flags)
    with pytest.warns(catalog.CatalogWarning):
        expected = catalog.mfpt_capture(12, **options)
    record = json.loads(done.stdout)
    assert record["mfpt"] == pytest.approx(expected.mfpt, rel=1e-12)
    assert record["capacitance"] == pytest.approx(expected.capacitance, rel=1e-12)
    assert "warning: the result may be off by" in done.stderr
    assert "overlap" in cli("mfpt", "escape", "--n", 72, "--radius", 0.3, status=2).stderr


def test_own_points_give_their_fluxes(own):
    flags = ["--radius", 0.1, "--sphere-radius", 2, "--method", "coupled", "--format", "json"]
    record = json.loads(run("mfpt", "escape", *flags, "--points", *own).stdout)
    assert (record["method"], record["sphere_radius"]) == ("coupled", 2)
    assert record["fluxes"][2] > record["fluxes"][0]
    assert sum(record["fluxes"]) == pytest.approx(1)


def test_a_fit_is_named():
    done = run("mfpt", "capture", "--n", 2000, "--radius", 0.00625)
    assert ["source", "fit"] in [line.split() for line in done.stdout.splitlines()]
    assert "energy is fitted" in done.stderr


def test_a_sweep_uses_every_size_and_radius_and_fits_a_terminal():
    flags = [
        "--n",
        "1-2",
        "--n",
        3000,
        "--radius",
        0.001,
        "--radius",
        0.04,
        "--target-radius",
        0.01,
    ]
    table = pd.read_csv(io.StringIO(run("mfpt", "capture", *flags, "--format", "csv").stdout))
    assert table["status"].tolist() == ["ok"] * 5 + ["overlap"]
    lines = run("mfpt", "capture", *flags).stdout.splitlines()
    assert len(lines) == 7
    assert max(map(len, lines)) <= 80


def test_compare(own):
    done = run("compare", *own, "--potential", "ne", "--radius", 0.01, "--format", "json")
    given, best, *_ = json.loads(done.stdout)
    assert (given["arrangement"], best["excess"]) == ("given", 0)
    assert given["mfpt"] > best["mfpt"] == catalog.mfpt_escape(3, radius=0.01).mfpt


def test_plot_reads_points_and_draws_times(own, tmp_path):
    run("plot", "scars", out := tmp_path / "a.svg", "--points", *own)
    assert "own.txt, $N$ = 3" in out.read_text()
    run("plot", "mfpt", out, "--n", "1-5", "--radius", 0.01, "--radius", 0.02, "--linear")
    assert out.read_text().count("Radius 0.0") == 2
