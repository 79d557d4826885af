"""The LaTeX tables: their rows, and that they fit an A4 page."""

import shutil
import subprocess

import duckdb
import pytest

import catalog
from catalog.formats.writers import export
from catalog.storage.store import Store

pytestmark = pytest.mark.slow


@pytest.fixture
def store(small_catalog):
    return Store.open(small_catalog.path)


def latex_rows(path):
    """The left half of a table, then the right."""
    lines = [line.split(r" \\ % ")[0] for line in path.read_text().splitlines() if " % " in line]
    cells = [[cell.strip() for cell in line.split("&")] for line in lines]
    return [row[:3] for row in cells] + [row[3:] for row in cells if row[4]]


def test_latex_gives_the_papers_rows(store, tmp_path):
    assert latex_rows(export(store, tmp_path / "a.tex", "ne", "4-6")) == [
        ["4", "-1.6671799", "4+0+0+0+0"],
        ["5", "-2.0879876", "2+3+0+0+0"],
        ["6", "-2.5810055", "0+6+0+0+0"],
    ]
    lowest = latex_rows(export(store, tmp_path / "a.tex", "ne", "4,16", 1))
    assert lowest[0] == ["4", "-1.6671799", "1"]
    assert lowest[1][2] == "2"


def test_latex_marks_saddles_and_has_a_table_for_each_potential(store, tmp_path):
    entries = [*store.entries("ne", "2-22"), *store.entries("ne", "2-22", saddles=True)]
    rows = latex_rows(export(store, tmp_path / "a.tex", "ne", "2-22", saddles=True))
    assert len(rows) == len(entries)
    assert sum("dagger" in row[1] for row in rows) == sum(e.morse_index > 0 for e in entries)
    assert export(store, tmp_path / "b.tex", N=4).read_text().count(r"\begin{longtable}") == 5


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_kind_of_table_fits_an_a4_page(scratch_catalog, tmp_path):
    (largest,) = catalog.sql("SELECT max(N) AS N FROM minima").N
    catalog.export(tmp_path / "lowest.tex", N=f"2-130,{largest}", rank=1)
    catalog.export(tmp_path / "all.tex", N=f"2-9,97,{largest}")
    catalog.export(tmp_path / "saddles.tex", "ne,nc", "4-30,100", "1-20,22", saddles=True)
    catalog.export(tmp_path / "groups.tex", "log", point_group="I,Ih,T,Td,Th,O,Oh", rank=1)
    # Ever wider rows, up to and past the width at which a table gives up its second half.
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute(
            "UPDATE minima SET energy = -7 * 10 ** (N - 4), c5 = 36, c6 = 940, c7 = 24, "
            "high_coordinations = IF(N = 24, [14], [])"
        )
    for size in range(8, 25):
        scratch_catalog.export(tmp_path / f"wide{size}.tex", "ne", [size - 1, size])
    tables = {path.stem: path.read_text() for path in tmp_path.glob("*.tex")}
    assert "{|r|r|r|}" not in tables["lowest"] + tables["all"] + tables["wide8"]
    assert "{|r|r|r|}" in tables["wide24"]

    for points in (10, 11, 12):
        (tmp_path / "page.tex").write_text(
            rf"\documentclass[a4paper,{points}pt]{{article}}\usepackage{{longtable}}"
            + r"\begin{document}"
            + "".join(rf"\input{{{name}}}" for name in tables)
            + r"\end{document}"
        )
        # A long table has its final widths in the second run.
        for _ in range(2):
            done = subprocess.run(
                ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"],
                cwd=tmp_path,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stdout
            assert [line for line in done.stdout.splitlines() if "Overfull" in line] == []
        (tmp_path / "page.aux").unlink()
