"""The shipped catalog."""

import subprocess
import sys

import numpy as np
import pytest

import catalog
from catalog.builders.census.release import pack
from catalog.builders.kernels.relaxation import ROUGH
from catalog.builders.relaxation.relax import SHORT_STRIDE, Starts, relax, shaken
from catalog.potentials import POTENTIALS
from catalog.storage.manifest import SHIPPED
from catalog.storage.schema import TABLES
from catalog.storage.store import Store
from catalog.validators.run import validate_store

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report():
    return catalog.validate(sample=700, prove=True)


def test_a_seeded_sample_is_valid_and_its_proofs_hold(report):
    assert report.ok, report.failures
    assert report.proved == report.minima_checked > 300 and report.connections_checked > 100


def test_every_published_row_to_200_is_matched_or_beaten(report):
    rows = report.published[report.published.N <= 200]
    assert len(rows) == 234 + 233 + 191 + 62
    assert set(rows.status) == {"matched", "beaten"}
    assert {("ne", 78), ("nc", 78)} <= {
        (r.potential, r.N) for r in rows.itertuples() if r.status == "beaten"
    }


def test_the_lowest_at_78_is_proved_to_lie_below_the_paper():
    rows = catalog.sql(
        "SELECT p.energy - m.energy_upper AS margin "
        "FROM minima m JOIN published p USING (potential, N, rank) "
        "WHERE N = 78 AND source_table = 'paper_global'"
    )
    assert len(rows) == 2 and (rows.margin > 5e-4).all()


def test_the_census_is_large_and_nowhere_below_the_paper():
    counts = catalog.minima(N="4-120").groupby("potential").size()
    least = {"ne": 4000, "nc": 4350, "coulomb": 4150, "log": 2850, "inverse_square": 4700}
    assert all(counts[name] >= least[name] for name in least)
    assert catalog.sql(
        "FROM coverage JOIN published USING (potential, N) WHERE minima < minima_count"
    ).empty
    assert len(catalog.minima("log", 100)) >= 41


def test_coverage_tells_the_two_kinds_of_search_apart():
    coverage = catalog.coverage()
    assert len(coverage) == 999 * len(POTENTIALS)
    assert set(coverage[coverage.N <= 120].status) == {"all minima"}
    assert set(coverage[coverage.N > 120].status) == {"lowest only"}
    assert (coverage.minima >= 1).all() and (coverage.lowest_reached >= 1).all()
    assert set(catalog.sql("FROM saddles WHERE found_by <> 'transition'").potential) == {"ne", "nc"}


def test_every_minimum_carries_a_proof():
    assert catalog.sql("SELECT id FROM minima WHERE coalesce(proof_radius, 1) > 1e-6").empty
    assert catalog.sql("SELECT max(gradient_norm) FROM minima WHERE N <= 200").iloc[0, 0] <= 1e-9


def test_every_published_row_above_200_is_shown_with_a_small_gap(report):
    rows = report.published[report.published.N > 200]
    assert len(rows) == 17 + 142
    assert rows.gap.max() < 0.04 and set(rows[rows.status == "missed"].N) <= {932}


@pytest.mark.parametrize("n", [263, 455, 810])
def test_no_potentials_lowest_relaxes_below_anothers(n):
    lowest = catalog.get_all(N=n, rank=1)
    starts = Starts(np.array([shaken(each.coordinates) for each in lowest]), stride=SHORT_STRIDE)
    for entry in lowest:
        ends = relax(POTENTIALS[entry.potential], starts, target=ROUGH)
        assert ends.energies.min() > entry.energy - 1e-6


def test_the_icosahedral_42_is_shared_by_all_five():
    (ids,) = catalog.partial_optima(N=42).ids
    assert [catalog.get(id=each).point_group for each in ids] == ["Ih"] * 5


def test_the_files_are_small_enough():
    sizes = [path.stat().st_size for path in SHIPPED.rglob("*.parquet")]
    assert max(sizes) < 25e6 and sum(sizes) < 94e6


def test_a_get_imports_nothing_heavy_and_writes_nothing(tmp_path):
    script = (
        "import sys, catalog; best = catalog.get(potential='nc', N=72)\n"
        "print(f'{best.energy:.7f}', best.point_group, best.coordination_counts)\n"
        "print(*{'numba', 'matplotlib', 'dask', 'pandas', 'scipy'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed == "1011.7220316 I {5: 12, 6: 60}\n\n"
    assert not list(tmp_path.iterdir())


def test_the_manuals_plain_query_gives_the_points():
    page = (SHIPPED.parents[1] / "docs" / "schema.md").read_text("utf-8")
    exec(page.rpartition("```python")[2].partition("```")[0], names := {})
    assert np.abs(names["points"].to_numpy() - catalog.get("coulomb", 72).coordinates).max() < 1e-15


def test_its_tables_have_the_columns_of_a_users_file(small_catalog):
    for table in [*TABLES, "coverage"]:
        query = f"SELECT column_name, column_type FROM (DESCRIBE {table})"
        assert catalog.sql(query).equals(small_catalog.sql(query))


def test_packing_keeps_entries_and_proves_them(tmp_path):
    built = catalog.build(
        tmp_path / "x.duckdb", ["ne", "log"], [7, 8, 90, 91], effort=0.02, lowest_above=90
    )
    pack(built._store, tmp_path / "packed [1]", workers=1)
    packed = Store(folder=tmp_path / "packed [1]")
    report = validate_store(packed, prove=True, workers=1)
    assert [failure for failure in report.failures if failure.check != "published"] == []
    assert report.unproved == []
    assert packed.frame(N="7-90").id.equals(built.minima(N="7-90").id)
    assert packed.frame(N=91)["rank"].tolist() == [1, 1]
    assert np.abs(packed.get("ne", 90).coordinates - built.get("ne", 90).coordinates).max() < 1e-11


def test_packing_again_adds_files_and_keeps_a_beaten_lowest(tmp_path):
    folder, path = tmp_path / "packed", tmp_path / "x.duckdb"
    first = catalog.build(path, "ne", 180, strategy="random", starts=1, lowest_above=2)
    pack(first._store, folder, workers=1)
    beaten = Store(folder=folder).get("ne", 180)
    files = {each: each.read_bytes() for each in folder.glob("points/*")}

    stranger = catalog.build(tmp_path / "y.duckdb", "ne", 180, strategy="random", starts=1, seed=9)
    with pytest.raises(catalog.CatalogError, match="build on an export"):
        pack(stranger._store, folder, workers=1)

    later = catalog.build(path, "ne", 180, strategy="lattice", starts=20)
    for _ in range(2):
        pack(later._store, folder, workers=1)
    packed = Store(folder=folder)
    assert packed.frame().id.tolist() == [later.get("ne", 180).id, beaten.id]
    assert np.array_equal(packed.get("ne", 180, 2).coordinates, beaten.coordinates)
    assert len(list(folder.glob("points/*"))) == 2
    assert all(each.read_bytes() == content for each, content in files.items())
    query = "SELECT relaxations, status FROM coverage"
    assert packed.rows(query) == later._store.rows(query)
    assert validate_store(packed, require_proof=True, workers=1).ok


def test_a_search_for_the_lowest_that_was_made_apart_is_added_to_the_records(tmp_path):
    """Both fold the same lattices, so those hits count once."""
    folder, hits = tmp_path / "packed", "SELECT strategy, hits FROM strategy_hits"
    options = {"strategy": ["lattice", "random"], "starts": 6, "lowest_above": 2, "workers": 1}
    built = [catalog.build(tmp_path / f"{k}.duckdb", "ne", 12, seed=k, **options) for k in (1, 2)]
    for each in built:
        pack(each._store, folder, workers=1)
    packed = Store(folder=folder)
    first, second = (dict(each._store.rows(hits)) for each in built)
    expected = {
        "lattice": max(first["lattice"], second["lattice"]),
        "random": first["random"] + second["random"],
    }
    assert dict(packed.rows(hits)) == expected
    assert packed.get("ne", 12).hits == sum(expected.values())
    assert packed.rows("SELECT relaxations FROM coverage") == [(24,)]
    with pytest.raises(catalog.CatalogError, match="lacks run 1"):
        pack(built[1]._store, folder, workers=1)
