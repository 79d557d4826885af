"""Whole builds, against the published tables."""

import json

import duckdb
import numpy as np
import pytest

import catalog
from catalog.builders.census.unseen import Survey
from catalog.builders.search.run import run_build
from catalog.builders.search.settings import parse_settings
from catalog.builders.strategies import STRATEGIES
from catalog.potentials import POTENTIALS

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def default_build(tmp_path_factory, cli):
    """What `make catalog` builds, from an empty file."""
    path = tmp_path_factory.mktemp("default") / "catalog.duckdb"
    cli("build", "--db", path, "--potential", "ne", "--potential", "nc", "--n", "4-65")
    return catalog.open(path)


def test_the_default_build_holds_every_row_of_the_papers_local_tables(default_build):
    held = default_build.sql(
        """
        SELECT count(*) AS rows, count(m.id) AS held FROM published p LEFT JOIN minima m
        ON (p.potential, p.N) = (m.potential, m.N)
            AND (p.c3, p.c4, p.c5, p.c6, p.c7) = (m.c3, m.c4, m.c5, m.c6, m.c7)
            AND abs(p.energy - m.energy) <= 1e-7
        WHERE source_table = 'paper_local'
        """
    )
    assert held.iloc[0].tolist() == [233, 233]


def test_all_five_potentials_match_the_references_and_share_the_partial_optima(default_build):
    built = catalog.build(
        default_build.path, ["coulomb", "log", "inverse_square"], "2-65", effort=0.05
    )
    catalog.build(built.path, ["ne", "nc"], [2, 3])
    report = built.validate()
    assert report.ok, report.failures
    assert set(report.published[report.published.N <= 65].status) == {"matched"}
    assert set(built.partial_optima().N) >= {2, 3, 4, 5, 6, 7, 12, 32}


@pytest.mark.parametrize(
    ("n", "energy"),
    [(2, 1 / 4), (3, 1), (4, 9 / 4), (5, 17 / 4), (6, 27 / 4), (7, 41 / 4), (12, 39)],
)
def test_inverse_square_has_its_closed_forms(small_catalog, n, energy):
    assert small_catalog.get("inverse_square", n).energy == pytest.approx(energy, abs=1e-12)


def test_only_seven_particles_are_degenerate(small_catalog):
    found = small_catalog.sql("SELECT potential, N FROM minima WHERE degenerate ORDER BY ALL")
    assert found.to_numpy().tolist() == [["inverse_square", 7], ["log", 7]]


@pytest.mark.parametrize("optimizer", ["lbfgs", "descent"])
def test_growth_alone_runs_every_start_and_records_parents(tmp_path, optimizer):
    built = catalog.build(
        tmp_path / "x.duckdb", "ne", "4-24", strategy="growth", optimizer=optimizer
    )
    assert built.validate().ok
    minima = built.minima(N="5-24")
    assert set(minima.found_by) == {"growth"}
    assert [built.get(id=parent).N for parent in minima.parent_id] == (minima.N - 1).tolist()
    assert (minima.hits > 0).all() and (minima.mean_iterations > 0).all()
    run = built.sql("SELECT starts FROM searches WHERE strategy = 'growth' ORDER BY N")
    offered = built.minima(N="4-23").groupby("N").growth_starts.sum()
    assert run.starts.tolist() == offered.tolist()
    assert len(built.sql("SELECT id FROM saddles WHERE morse_index > 0")) > 5


def test_every_relaxation_is_accounted_for(small_catalog):
    hits, relaxations = small_catalog.sql(
        "SELECT (SELECT sum(hits) FROM minima) + (SELECT sum(hits) FROM saddles), "
        "sum(relaxations - unresolved) FROM searches"
    ).iloc[0]
    assert hits == relaxations > 0


def test_keep_grows_from_the_lowest_only(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "ne", "55-60", strategy="growth", keep=1)
    sources = built.sql("SELECT DISTINCT rank FROM expansions JOIN minima ON id = source_id")
    assert sources["rank"].tolist() == [1]
    assert len(built.minima(N=55)) > 1
    assert set(built.coverage().status) == {"lowest only"}


def test_a_single_size_needs_no_chain_and_starts_are_counted_exactly(tmp_path):
    built = catalog.build(
        tmp_path / "x.duckdb", "riesz:3", 30, strategy=["random", "hop"], starts=77
    )
    assert built.sql("SELECT starts FROM searches").starts.tolist() == [77, 77]
    assert built.validate().ok


@pytest.mark.parametrize("strategy", ["removal", "transfer", "hop"])
def test_a_strategy_without_sources_gets_a_random_seed_size(tmp_path, strategy):
    built = catalog.build(tmp_path / "x.duckdb", ["ne", "log"], "11-13", strategy=strategy)
    assert built.coverage().minima.tolist() == [1] * 6
    assert (
        built.sql("SELECT sum(starts) FROM searches WHERE strategy = ?", [strategy]).iloc[0, 0] > 0
    )


def test_building_again_adds_and_never_duplicates(scratch_catalog):
    before = scratch_catalog.minima().set_index("id")
    catalog.build(scratch_catalog.path, list(POTENTIALS), "20-26", effort=0.1)
    after = scratch_catalog.minima().set_index("id")
    assert after.loc[before.index].energy.equals(before.energy)
    assert after.loc[before.index].hits.sum() > before.hits.sum()
    assert set(after.N) - set(before.N) == {25, 26}
    assert scratch_catalog.validate(N="19-26").ok


def test_a_finished_run_is_not_counted_twice(tmp_path):
    path = catalog.build(tmp_path / "x.duckdb", "ne", 12, seed=5).path
    before = path.read_bytes()
    with pytest.warns(catalog.CatalogWarning, match="already holds this run"):
        catalog.build(path, "ne", 12, seed=5)
    assert path.read_bytes() == before


def test_a_run_is_recorded(small_catalog):
    (run,) = small_catalog.sql("SELECT * FROM runs").itertuples()
    assert (run.seed, run.package_version, set(run.strategies)) == (
        1,
        catalog.__version__,
        set(STRATEGIES),
    )
    assert json.loads(run.settings)["sizes"] == "2-24"
    assert json.loads(run.tolerances)["gradient"] == 1e-9
    assert run.finished >= run.started


def test_a_search_for_the_lowest_says_so_and_finds_it(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "coulomb", "121-122", effort=0.5)
    assert set(built.coverage().status) == {"lowest only"}
    assert built.coverage().estimated_unseen.isna().all()
    published = built.validate().published
    assert (
        published[published.N.isin([121, 122]) & (published.potential == "coulomb")].status.tolist()
        == ["matched"] * 2
    )


def test_a_copy_of_the_shipped_catalog_can_be_built_on(tmp_path):
    path = catalog.export(tmp_path / "mine.duckdb", "nc", "70-72")
    built = catalog.build(path, "nc", "72-73", effort=0.1)
    assert set(catalog.minima("nc", "70-72").id) <= set(built.minima().id)
    assert built.get("nc", 73).id == catalog.get("nc", 73).id
    assert built.validate().ok


def test_the_estimate_of_unseen_minima_predicts_a_held_out_search(tmp_path):
    """Summed over ten sizes, since the estimate for one is noisy. It is a lower bound."""
    arguments = (tmp_path / "x.duckdb", "inverse_square", "95-104")
    built = catalog.build(*arguments, strategy="random", starts=300)
    first, survey = built.coverage(), Survey.of(built._store, parse_settings(*arguments[1:]))
    predicted = sum(each.expected_new(each.sightings) for each in survey.samples.values())
    rest = catalog.build(*arguments, strategy="random", starts=300).coverage()
    found = rest.minima.sum() - first.minima.sum()
    assert found > 30 and abs(found - predicted) < 4 * np.sqrt(found + predicted)
    unseen = len(catalog.minima(*arguments[1:])) - first.minima.sum()
    assert predicted < first.estimated_unseen.sum() < unseen


def test_a_search_for_all_repeats_what_a_search_for_the_lowest_threw_away(tmp_path):
    arguments = (tmp_path / "x.duckdb", "ne", "56-58")
    lowest = catalog.build(*arguments, strategy="growth", lowest_above=56).coverage(N=58)
    everything = catalog.build(*arguments, strategy="growth").coverage(N=58)
    assert (lowest.status[0], everything.status[0]) == ("lowest only", "all minima")
    assert everything.minima[0] > lowest.minima[0]


def test_a_run_covers_the_sizes_that_a_broken_off_run_had_done(tmp_path):
    """They are not `all minima`, since the search at the foot of their chain never ended."""
    built = catalog.build(tmp_path / "x.duckdb", "ne", "4-9", strategy="growth")
    with duckdb.connect(built.path) as connection:
        connection.execute("UPDATE runs SET finished = NULL")
    catalog.build(built.path, "ne", "5-8", strategy="growth")
    assert built.coverage().status.tolist() == ["unfinished", *["sampled"] * 4, "unfinished"]


def test_an_imported_saddle_is_stepped_off(tmp_path):
    """The one growth start from the octahedron ends on a saddle."""
    first = catalog.build(tmp_path / "first.duckdb", "ne", "6-7", strategy="growth")
    (saddle,) = first.sql("SELECT coordinates FROM saddles WHERE N = 7").coordinates
    second = catalog.build(tmp_path / "second.duckdb", "ne", 6)
    second.import_files([np.stack(saddle)], potential="ne")
    catalog.build(second.path, "ne", 7, strategy="growth")
    assert second.get("ne", 7).found_by == "growth"


def test_hops_at_a_large_size_come_to_an_end(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "coulomb", 200, strategy="hop", effort=1e-4)
    assert 0 < built.sql("SELECT starts FROM searches WHERE strategy = 'hop'").starts[0] < 250


def test_forces_that_overflow_give_a_warning_and_no_entry(tmp_path):
    with pytest.warns(catalog.CatalogWarning, match="no minimum of riesz:5000 at N = 13"):
        built = catalog.build(tmp_path / "x.duckdb", "riesz:5000", 13, starts=2)
    assert built.minima().empty


def test_a_catalog_that_is_moved_during_a_build_is_not_replaced_by_a_fragment(tmp_path):
    path = tmp_path / "x.duckdb"
    with pytest.raises(catalog.StorageError, match="moved"):
        run_build(path, parse_settings("ne", 5), progress=lambda *_: path.unlink(missing_ok=True))
    assert not list(tmp_path.iterdir())
