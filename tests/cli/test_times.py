"""The commands mfpt and compare."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import catalog
from tests.cli.running import run
from tests.passage.solutions import fibonacci

pytestmark = pytest.mark.slow


@pytest.fixture
def own(tmp_path):
    """The flags that read three windows, two of them close together."""
    (file := tmp_path / "own.txt").write_text("1;90,0;0\n2;80,0;0\n3;-90,0;0\n")
    return [file, "--columns", "index,lat,lon", "--angles", "degrees", "--decimal", ","]


def test_the_installed_command_warns(cli, small_catalog):
    options = {"radius": 0.3, "diffusivity": 2, "target_radius": 0.1, "domain_radius": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    done = cli("mfpt", "capture", "--n", 12, "--db", small_catalog.path, "--format", "json", *flags)
    with pytest.warns(catalog.CatalogWarning):
        expected = catalog.mfpt_capture(12, **options)
    record = json.loads(done.stdout)
    assert record["mfpt"] == pytest.approx(expected.mfpt, rel=1e-12)
    assert record["capacitance"] == pytest.approx(expected.capacitance, rel=1e-12)
    assert "warning: the result may be off by" in done.stderr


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


def printed(*arguments):
    lines = run(*arguments).stdout.splitlines()
    assert max(map(len, lines)) <= 80
    return dict(line.split(maxsplit=1) for line in lines)


@pytest.mark.filterwarnings("error::catalog.CatalogWarning")
@pytest.mark.parametrize("apart", [False, True], ids=["a column", "a file"])
def test_a_nucleus_is_read_in_micrometres(apart, tmp_path):
    centres, radii = fibonacci(50), np.resize(np.linspace(0.01, 0.05, 5), 50)
    table = pd.DataFrame(4 * centres, columns=list("xyz"))
    table.assign(**{} if apart else {"radius": 4 * radii}).to_csv(tmp_path / "a.csv", index=False)
    np.savetxt(tmp_path / "r.txt", 4 * radii)
    files = [tmp_path / "a.csv", "--radii", tmp_path / "r.txt" if apart else "radius"]
    escape = ["mfpt", "escape", "--diffusivity", 10, "--points", *files]
    for size in ([], ["--sphere-radius", 4]):
        shown = printed(*escape, *size)
        assert float(shown["mfpt"]) == pytest.approx(1.6 * 0.673407, rel=1e-4)
    assert shown["radius"].startswith("0.04 to 0.2") and shown["covered"].startswith("1.38%")
    starts = ["--start", "1.2,0,2.4", "--start", "-1,0,0", "--format", "json"]
    record = json.loads(run(*escape, *starts).stdout)
    assert record["mfpt"][0] == pytest.approx(1.6 * 0.731627, rel=1e-4)
    assert np.shape(record["fluxes"]) == (2, 50)
    for size in ([], ["--target-radius", 4, "--domain-radius", 400]):
        shown = printed("mfpt", "capture", "--points", *files, *size)
        assert float(shown["capacitance"]) == pytest.approx(0.365462, rel=1e-4)
    shown = printed("compare", *files, "--potential", "nc", "--samples", 2)
    assert float(shown["given"].split()[-1]) == pytest.approx(0.365462, rel=1e-4)
    assert shown["Windows"].endswith("0.01 to 0.05 of the target's cover 1.38% of the surface.")
    assert shown["its"].startswith("spread")


def test_each_meaning_of_the_radius_is_stated():
    target = ["mfpt", "capture", "--n", 2000, "--target-radius", 4, "--domain-radius", 400]
    for flag, capacitance, length, covered in [
        ("--radius", 0.987, 0.1, 31.25),
        ("--pore-radius", 0.832, 0.025, 1.95),
    ]:
        shown = printed(*target, flag, 0.025)
        assert float(shown["capacitance"]) == pytest.approx(capacitance, abs=5e-4)
        assert float(shown["pore_radius"]) == length
        assert float(shown["covered"].split("% of the surface")[0]) == pytest.approx(covered, 2e-3)
    swept = run(*target, "--pore-radius", 0.025, "--pore-radius", 0.05).stdout.splitlines()
    assert swept[1].split()[1:4] == ["0.00625", "0.025", "1.95%"]


def test_a_poor_expansion_is_printed_with_the_coupled_value(tmp_path):
    np.savetxt(file := tmp_path / "half.txt", fibonacci(200)[:100])
    with pytest.warns(catalog.CatalogWarning, match="may be off"):
        shown = printed("mfpt", "escape", "--points", file, "--radius", 0.02)
    assert float(shown["coupled_mfpt"]) == pytest.approx(0.743067, rel=2e-5)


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
