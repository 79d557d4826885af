"""The search for the lowest minimum of a large size."""

import duckdb
import numpy as np
import pytest

import catalog
from catalog.builders.relaxation.refine import descend
from catalog.builders.search import jobs, loading, planner, run
from catalog.builders.search.level import End, Level, Levels
from catalog.builders.search.lowest import policy as lowest_only
from catalog.builders.search.lowest.policy import LowestOnly
from catalog.builders.search.settings import parse_settings
from catalog.builders.strategies import STRATEGIES
from catalog.potentials import POTENTIALS, parse_potential
from tests.builders.search.test_interruption import content

pytestmark = pytest.mark.slow

SMALL = {"potential": ["log", "ne"], "N": "140-142", "effort": 0.03, "seed": 3}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return catalog.build(tmp_path_factory.mktemp("lowest") / "x.duckdb", **SMALL, workers=1)


def test_the_default_mix_reaches_the_published_energies(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "coulomb", "331-333", effort=0.1)
    report = built.validate(workers=1)
    rows = report.published[report.published.status != "not searched"]
    assert report.ok and rows.status.tolist() == ["matched"] * 3
    assert (built.coverage().lowest_reached >= 1).all()


def test_no_potentials_lowest_beats_anothers(unbroken):
    for entry in unbroken.get_all(rank=1):
        other = "ne" if entry.potential == "log" else "log"
        relaxed = descend(POTENTIALS[other], entry.coordinates)
        assert relaxed.energy > unbroken.get(other, entry.N).energy - 1e-9


def test_only_the_lowest_few_are_verified_and_stored(unbroken):
    coverage = unbroken.coverage()
    assert (coverage.minima <= 12).all() and (coverage.relaxations > 5 * coverage.minima).all()
    assert unbroken.validate(workers=1).ok


def test_workers_commits_and_interruptions_change_nothing(unbroken, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_LATEST", 0)  # a commit after every round
    path, settings, ticks = tmp_path / "x.duckdb", parse_settings(**SMALL), iter(range(10**6))

    def interrupt(*_):
        if next(ticks) in (20, 75, 170):
            raise KeyboardInterrupt

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            run.run_build(path, settings, workers=2, progress=interrupt)
    run.run_build(path, settings, workers=3)
    assert content(path) == content(unbroken.path)


def test_a_round_at_one_large_size_has_work_for_a_cluster():
    level = Level(POTENTIALS["coulomb"], 1000, lowest_only=True)
    level.candidates.append(End(id="a", energy=0.0, coordinates=np.empty((0, 3))))
    settings = parse_settings("coulomb", 1000)
    plan = planner.Planner(settings, 0, Levels({(1000, "coulomb"): level})).next_round()
    assert len(plan.batches) >= 32


@pytest.mark.parametrize("strategy", [s.name for s in STRATEGIES.values() if s.for_lowest])
def test_each_strategy_runs_alone_and_counts_its_starts(tmp_path, strategy):
    built = catalog.build(tmp_path / "x.duckdb", "nc", "132-133", strategy=strategy, starts=9)
    starts = built.sql("SELECT starts FROM searches WHERE strategy = ?", [strategy]).starts
    assert starts.tolist() == [9, 9]
    assert set(built.coverage().status) == {"lowest only"} and (built.coverage().minima > 0).all()


def test_the_mix_works_at_the_smallest_sizes(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "ne", "2-14", lowest_above=1, effort=0.3)
    assert built.minima(rank=1).id.tolist() == catalog.minima("ne", "2-14", rank=1).id.tolist()


def test_a_size_in_doubt_gets_more_patience():
    def patience(excess, hits):
        levels = {}
        for n in range(392, 409):
            levels[n, "coulomb"] = Level(POTENTIALS["coulomb"], n, True)
            end = End(id="a", energy=n * n / 2 + excess * (n == 400), coordinates=np.empty((0, 3)))
            end.found_by, end.hits["lattice"] = "lattice", hits
            levels[n, "coulomb"].candidates.append(end)
        policy = LowestOnly(parse_settings("coulomb", 400), 0, Levels(levels), doubting=True)
        return policy.patient_allowance(levels[400, "coulomb"], STRATEGIES["lattice"]).any_source

    assert patience(-0.1, 3) < patience(-0.1, 1) < patience(0.04, 1) < patience(0.2, 1)


def test_further_batches_reach_up_the_pool_but_favour_its_lowest():
    level = Level(POTENTIALS["coulomb"], 300, True)
    for k in range(20):
        level.candidates.append(End(id=str(k), energy=0.01 * k, coordinates=np.empty((0, 3))))
    policy = LowestOnly(
        parse_settings("coulomb", 300), 0, Levels({(300, "coulomb"): level}), doubting=False
    )
    used = []
    for _ in range(30):
        list(policy.batches(level, STRATEGIES["defects"], 50, ()))
        used.append(len(+level.expanded["defects"]))
    batches = [level.expanded["defects"][str(k)] for k in range(20)]
    assert batches == sorted(batches, reverse=True) and batches[0] > 5 * batches[8] > 0
    assert used[0] < 5 and used[-1] > 10


def test_the_lattices_near_1000_include_those_with_long_scars(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "coulomb", 972, strategy="lattice", starts=100)
    best = built.get("coulomb", 972)
    assert (best.point_group, best.coordination_counts[7]) == ("Th", 24)


def test_a_users_potential_starts_from_the_shipped_structures(tmp_path, cli):
    path = tmp_path / "x.duckdb"
    options = ["--potential", "riesz:3", "--n", 192, "--effort", 0.001, "--workers", 1]
    cli("build", "--db", path, *options, "--start-from", "shipped")
    built = catalog.open(path)
    relaxed = descend(parse_potential("riesz:3"), catalog.get("coulomb", 192).coordinates)
    assert built.get("riesz:3", 192).energy <= relaxed.energy + 1e-9
    assert built.coverage().potential.tolist() == ["riesz:3"]
    again = catalog.build(
        tmp_path / "y.duckdb", "riesz:3", 192, strategy="transfer", lowest_above=2, start_from=path
    )
    assert again.get("riesz:3", 192) == built.get("riesz:3", 192)


def test_a_catalog_to_start_from_must_exist(tmp_path):
    with pytest.raises(catalog.StorageError, match=r"nowhere\.duckdb.*does not exist"):
        catalog.build(tmp_path / "x.duckdb", "ne", 5, start_from=tmp_path / "nowhere.duckdb")
    assert not list(tmp_path.iterdir())
    path = catalog.export(tmp_path / "x.duckdb", "ne", 5)
    with pytest.raises(catalog.InputError, match="is the catalog to build"):
        catalog.build(path, "ne", 5, start_from=path)


def test_a_broken_off_searchs_candidates_do_not_steer_another_command(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_LATEST", 0)
    path = tmp_path / "x.duckdb"

    def interrupt(*_):
        if len(catalog.open(path).sql("FROM search_candidates")):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run.run_build(path, parse_settings("ne", [125, 130]), workers=1, progress=interrupt)
    built = catalog.build(path, "ne", 125, strategy="transfer", lowest_above=120, workers=1)
    assert built.sql("SELECT sum(starts) AS n FROM searches WHERE run = 2").n[0] == 0
    assert len(built.minima(N=125)) > 0
    catalog.build(path, "ne", 130, strategy="growth", starts=2, workers=1)
    assert len(built.minima(N=130)) > 0


def test_a_search_whose_ends_cannot_be_verified_comes_to_an_end(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "verify", lambda *_: None)
    monkeypatch.setattr(lowest_only, "_MOST_PASSED_ON", 60)
    with pytest.warns(catalog.CatalogWarning, match="could be verified"):
        built = catalog.build(tmp_path / "x.duckdb", "log", "148-150", effort=0.01, workers=1)
    assert built.sql("SELECT max(starts) AS n FROM searches").n[0] < 200


def test_a_missed_record_is_shown_with_its_gap_and_fails_only_at_small_sizes(tmp_path):
    built = catalog.build(
        tmp_path / "x.duckdb", "coulomb", [190, 340], strategy="lattice", starts=1
    )
    with duckdb.connect(built.path) as connection:
        connection.execute("UPDATE published SET energy = energy - 5 WHERE N IN (190, 340)")
    report = built.validate(workers=1)
    missed = report.published[report.published.status == "missed"]
    assert missed.N.tolist() == [190, 340] and missed.gap.between(4.99, 6).all()
    assert [(failure.N, failure.check) for failure in report.failures] == [(190, "published")]


def test_a_build_holds_coordinates_only_for_the_sizes_that_it_works_on(tmp_path, monkeypatch):
    path, loaded, held = catalog.export(tmp_path / "x.duckdb", "ne", "50-80"), {}, []
    fetch = loading._coordinates

    def spy(store, level):
        loaded[level.N] = level
        held.append(sum(len(each.minima[0].coordinates) > 0 for each in loaded.values()))
        return fetch(store, level)

    monkeypatch.setattr(loading, "_coordinates", spy)
    monkeypatch.setattr(planner, "_ROUND", 30)
    monkeypatch.setattr(run, "_LATEST", 0)
    catalog.build(path, "ne", "60-70", strategy="hop", starts=150, workers=1)
    assert sorted(loaded) == list(range(60, 71))
    assert max(held) <= 4
