"""Drawing and saving each kind of picture."""

import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imread

import catalog
from catalog import CatalogWarning, InputError, NotFoundError, NotSearchedError, StorageError, plot
from catalog.plots.draw import KINDS
from catalog.storage.store import Store
from catalog.support.colours import coordination_colour
from tests.cli.running import run

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]

SHIPPED = Store()


def drawn(kind, **options):
    ax = Figure().add_subplot()
    assert plot(kind, ax=ax, **options) is ax
    return ax


def curves(ax):
    return {line.get_label().split(":")[0]: line.get_xydata() for line in ax.lines}


def keys(ax):
    return [key.get_text() for key in ax.get_legend().get_texts()]


def captions(ax):
    return [text.get_text() for text in ax.texts if "rank" in text.get_text()]


def test_scars_shows_the_minima_of_a_point_group():
    (caption,) = captions(drawn("scars", potential="coulomb", N=16, point_group="d4d"))
    assert "rank 2" in caption
    with pytest.raises(NotFoundError, match="the point groups D4d, T"):
        drawn("scars", potential="coulomb", N=16, point_group="Ih")
    with pytest.raises(InputError, match="not an id or energy"):
        drawn("scars", potential="coulomb", N=16, point_group="T", energy=92.9)


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"disconnectivity"}))
def test_each_chart_draws_a_small_catalog(kind, small_catalog, tmp_path):
    options = {"scars": {"potential": "ne", "N": 16}, "mfpt": {"N": "2-30", "radius": 0.01}}
    # Counts need a search for all minima, which the small catalog's effort does not promise.
    opened = catalog if kind == "counts" else small_catalog
    ax = opened.plot(kind, tmp_path / "a.png", **options.get(kind, {}))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ax.get_legend().get_texts()
    assert kind == "scars" or (ax.get_xlabel() and ax.get_ylabel())


@pytest.mark.parametrize(("name", "mark"), [("a.SVG", b"<svg"), ("a.pdf", b"%PDF")])
def test_the_suffix_gives_the_format(name, mark, tmp_path):
    plot("Potentials", tmp_path / name)
    assert mark in (tmp_path / name).read_bytes()[:400]
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("size", [2, 3, 4, 33])
def test_scars_are_coloured_by_coordination(size):
    ax = drawn("scars", potential="ne", N=size)
    fills = {to_hex(c).upper() for cells in ax.collections[::2] for c in cells.get_facecolor()}
    present = SHIPPED.get("ne", size).coordination_counts or [0]
    assert fills == {coordination_colour(c) for c in present}


def test_scars_choose_by_rank_energy_or_id():
    by_energy = captions(drawn("scars", potential="ne", N=16, rank=1, energy=[1.689]))
    assert ["1.678404" in by_energy[0], "1.688896" in by_energy[1]] == [True, True]
    assert captions(drawn("scars", id=SHIPPED.get("ne", 16).id)) == by_energy[:1]
    assert captions(drawn("scars", potential="ne", N=16, energy=[1.6, 1.61])) == by_energy
    assert len(captions(drawn("scars", potential="ne,nc", N=[12, 13]))) == 4


def test_the_spectrum_has_a_dash_for_each_minimum_and_counts_those_cut_off():
    energies = SHIPPED.frame("ne", 60)["energy"]
    gaps = energies - energies.min()
    ax = drawn("spectrum", potential="ne", N=60, max_gap=0.1)
    assert [dash[0, 1] for dash in ax.collections[0].get_segments()] == gaps.tolist()
    assert ax.get_ylim()[1] == 0.1
    assert f"({(gaps > 0.1).sum()} above" in ax.get_title()


def test_counts_show_saddles_the_fit_and_the_paper():
    ax = drawn("counts", potential="nc", log=True)
    lines = curves(ax)
    assert ax.get_yscale() == "log"
    assert lines["Minima"][:, 1].sum() == len(SHIPPED.frame("nc", "2-120"))
    assert lines["Saddles met"][:, 1].sum() == len(SHIPPED.frame("nc", "2-120", saddles=True))
    assert lines["Minima in Ridgway and Cheviakov"][:, 1].sum() == 3170
    assert lines["Fit"][-1, 0] == 120
    assert lines["Fit to those"][-1, 1] == pytest.approx(305.4, abs=1)


def test_default_counts_have_one_line_a_potential_and_only_complete_sizes():
    ax = drawn("counts")
    names = ["Narrow escape", "Narrow capture", "Coulomb", "Logarithmic", "Inverse square"]
    assert keys(ax) == names == list(curves(ax))
    assert {line[-1, 0] for line in curves(ax).values()} == {120}
    assert ax.get_yscale() == "log"
    assert drawn("counts", potential="log", log=False).get_yscale() == "linear"


def test_a_spectrum_marks_the_sizes_that_are_not_complete():
    ax = drawn("spectrum", potential="log", N="118-125")
    assert keys(ax) == ["Logarithmic", "Not searched for all minima"]
    assert drawn("spectrum", potential="log,inverse_square", N=100).get_yscale() == "symlog"


def test_the_scaling_law_is_written_out():
    [key] = keys(drawn("scaling", potential="nc", N=12))
    assert key.startswith(r"Narrow capture: $0.25\,N^2-0.5\,N^{3/2}+0.125\,N\,\ln\,N+0.125\,N")


def test_times_are_drawn_over_sizes_or_over_radii():
    with pytest.warns(CatalogWarning, match="1 of 6 rows"):
        ax = drawn("mfpt", N=[2, 12, 3000], radius=[0.002, 0.2])
    assert keys(ax)[2:] == ["With a fitted energy", "May be over 1% off", "Left out: overlap"]
    assert curves(ax)["Radius 0.002"][1, 1] == catalog.mfpt_escape(12, radius=0.002).mfpt
    assert (ax.get_xscale(), ax.get_ylabel()) == ("log", "Mean escape time")
    ax = drawn("mfpt", potential="nc", N=12, radius=[0.02, 0.01])
    expected = [[r, catalog.mfpt_capture(12, radius=r).capacitance] for r in (0.01, 0.02)]
    assert curves(ax)["$N$ = 12"].tolist() == expected


def test_scars_of_a_users_file_beside_a_minimum(tmp_path):
    (file := tmp_path / "a$_$.txt").write_text("90 0\n-90 0\n0 0\n0 90\n0 180\n0 270\n")
    reading = {"columns": "lat,lon", "angles": "degrees"}
    ax = catalog.plot("scars", tmp_path / "a.png", points=file, potential="coulomb", N=6, **reading)
    own, entry = (text.get_text() for text in ax.texts[:2])
    assert own == "a\\$_\\$.txt, $N$ = 6\nCoulomb energy 9.985281374"
    assert entry.endswith("9.985281374, $O_\\mathrm{h}$")
    assert keys(ax) == ["Neighbours:", "4"]


def test_a_pdf_embeds_truetype_fonts_only(tmp_path):
    plot("scars", out := tmp_path / "a.pdf", potential="ne", N=2)
    assert b"/FontFile2" in out.read_bytes()
    assert b"/Type3" not in out.read_bytes()


@pytest.mark.parametrize("kind", ["scars", "scaling"])
def test_size_dpi_and_title_hold_and_the_text_fits(kind, tmp_path):
    options = {"size": "3.4,2.5", "dpi": 100, "title": r"Mine, $\epsilon$"}
    ax = catalog.plot(kind, tmp_path / "a.png", potential="ne,nc", N=12, **options)
    assert imread(tmp_path / "a.png").shape[:2] == (250, 340)
    assert ax.get_title() == options["title"]
    box = ax.get_tightbbox()
    assert 0 <= box.x0 < box.x1 <= 340
    assert 0 <= box.y0 < box.y1 <= 250
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(each.count_overlaps(boxes) == 1 for each in boxes)


def test_scaling_and_potentials_show_the_right_curves():
    lines = curves(drawn("scaling", potential="nc", N="4-120"))
    size, each = lines["Narrow capture"][-1]
    assert (size, size * each / 2969.9778301) == (120, pytest.approx(0.02, abs=0.005))
    lines = curves(drawn("potentials", potential=["log", "riesz:400"]))
    assert lines["Logarithmic"][:, 1] == pytest.approx(-np.log(lines["Logarithmic"][:, 0]))
    assert np.isfinite(lines["Riesz, $s$ = 400"]).all()


@pytest.mark.parametrize(
    ("kind", "options", "error", "cause"),
    [
        ("pie", {}, InputError, "choose scars, spectrum"),
        ("counts", {"rank": 2}, InputError, "rank cannot be chosen"),
        ("counts", {"ax": "left"}, InputError, "flat Matplotlib axes"),
        ("counts", {"N": 4000}, NotSearchedError, "sphere-minima build"),
        ("counts", {"N": 150}, NotFoundError, "searched for all minima"),
        ("counts", {"frame": 1}, InputError, "frame can be given only with a file"),
        ("mfpt", {}, InputError, "one or more radii"),
        ("mfpt", {"N": 50, "radius": 0.5}, InputError, "answer to draw: overlap"),
        ("potentials", {"size": "7"}, InputError, "a width and a height"),
        ("potentials", {"size": (800, 600)}, InputError, "in inches must be from"),
        ("potentials", {"size": (50, 50), "dpi": 600}, InputError, "pixels"),
        ("potentials", {"size": (4, 3), "ax": Figure().add_subplot()}, InputError, "not both"),
        ("potentials", {"dpi": np.nan}, InputError, "dpi must be"),
        ("potentials", {"title": r"$\nothing$"}, InputError, "formula"),
        ("scars", {"potential": "ne", "N": 16, "energy": 2}, NotFoundError, "rank 2, with 1.68889"),
        ("scars", {"potential": "ne", "N": 12, "rank": "1-999999999"}, InputError, "at most 6"),
        ("scars", {"points": catalog.random_points(5001)}, InputError, "limit of 5000"),
        ("spectrum", {"max_gap": 0}, InputError, "largest gap"),
        ("scaling", {"potential": "inverse_square"}, InputError, "no scaling law"),
        ("scars", {"potential": "ne"}, InputError, "a potential and a size"),
        ("scars", {"id": "x", "N": 12}, InputError, "either an id"),
        ("scars", {"potential": "ne", "N": "4-65"}, InputError, "at most 6"),
        ("scars", {"potential": "ne", "N": 12, "energy": np.nan}, InputError, "finite"),
        ("scars", {"potential": "ne", "N": 12, "rank": 99}, NotFoundError, "rank 99"),
    ],
)
def test_bad_input_is_named_and_keeps_the_earlier_file(kind, options, error, cause, tmp_path):
    (out := tmp_path / "a.png").write_text("earlier")
    with pytest.raises(error, match=cause):
        plot(kind, out, **options)
    assert out.read_text() == "earlier"


def test_bad_files_are_named(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf"):
        plot("potentials", tmp_path / "a.bmp")
    with pytest.raises(StorageError, match="does not exist"):
        plot("potentials", tmp_path / "nowhere" / "a.png")
    assert not os.listdir(tmp_path)


def test_pyplot_is_used_only_to_show_and_keeps_its_backend(tmp_path):
    code = """
import sys, matplotlib, catalog
from catalog import plot
plot("potentials", "a.png")
assert "matplotlib.pyplot" not in sys.modules
try:
    plot("scars")
except catalog.InputError:
    plot("potentials")
print(matplotlib.get_backend(), len(matplotlib.pyplot.get_fignums()))
"""
    environment = os.environ | {"MPLBACKEND": "svg"}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert said.split() == [b"svg", b"1"]


def test_the_command(small_catalog, tmp_path):
    out = tmp_path / "scars.svg"
    choice = ["--potential", "nc", "--n", 16, "--rank", 1, "--energy", 37.79, "--title", "Both"]
    run("plot", "scars", out, "--db", small_catalog.path, *choice)
    assert out.read_text().count("Narrow capture, $N$ = 16") == 2
