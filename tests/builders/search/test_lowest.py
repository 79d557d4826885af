"""The search for the lowest minimum of a large size."""

from contextlib import nullcontext
from types import SimpleNamespace

import duckdb
import pytest

import catalog
from catalog.builders.relaxation.refine import descend
from catalog.builders.search import policy, run
from catalog.builders.search.level import Level
from catalog.builders.search.lowest import policy as lowest_policy
from catalog.builders.search.lowest import races
from catalog.builders.search.settings import parse_settings
from catalog.builders.strategies import STRATEGIES
from catalog.potentials import POTENTIALS, parse_potential
from tests.builders.search.test_interruption import content

pytestmark = pytest.mark.slow

SMALL = {"potential": ["log", "ne"], "N": "140-142", "effort": 0.03, "seed": 3}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return catalog.build(tmp_path_factory.mktemp("lowest") / "x.duckdb", **SMALL, workers=1)


@pytest.fixture
def commit_every_round(monkeypatch):
    monkeypatch.setattr(run, "_LATEST", 0)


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


def test_workers_commits_and_interruptions_change_nothing(unbroken, tmp_path, commit_every_round):
    path, settings, ticks = tmp_path / "x.duckdb", parse_settings(**SMALL), iter(range(10**6))

    def interrupt(*_):
        if next(ticks) in (20, 75, 170):
            raise KeyboardInterrupt

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            run.run_build(path, settings, workers=2, progress=interrupt)
    run.run_build(path, settings, workers=3)
    assert content(path) == content(unbroken.path)


def test_a_round_at_one_large_size_has_work_for_a_cluster(tmp_path, monkeypatch):
    class HandedOutError(Exception):
        pass

    def hand_out(function, jobs):
        if jobs:
            raise HandedOutError(len(jobs))
        return iter(())

    cluster = nullcontext(SimpleNamespace(map=hand_out))
    monkeypatch.setattr(run.cluster, "connect", lambda address: cluster)
    path = catalog.export(tmp_path / "x.duckdb", "coulomb", 1000)
    with pytest.raises(HandedOutError) as first_round:
        catalog.build(path, "coulomb", 1000, scheduler="unused")
    assert first_round.value.args[0] >= 32


@pytest.mark.parametrize("strategy", [s.name for s in STRATEGIES.values() if not s.all.mixed])
def test_each_strategy_runs_alone_and_counts_its_starts(tmp_path, strategy):
    built = catalog.build(tmp_path / "x.duckdb", "nc", "132-133", strategy=strategy, starts=9)
    starts = built.sql("SELECT starts FROM searches WHERE strategy = ?", [strategy]).starts
    assert starts.tolist() == [9, 9]
    assert set(built.coverage().status) == {"lowest only"} and (built.coverage().minima > 0).all()


def test_the_mix_works_at_the_smallest_sizes(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "ne", "2-14", lowest_above=1, effort=0.3)
    assert built.minima(rank=1).id.tolist() == catalog.minima("ne", "2-14", rank=1).id.tolist()


def test_a_size_is_searched_longer_if_its_lowest_is_rare_or_above_its_neighbours(tmp_path):
    path = catalog.export(tmp_path / "x.duckdb", "coulomb", "128-136")
    lowest = catalog.get("coulomb", 132)

    def starts(above, hits):
        """No move beats the icosahedral minimum, so the search runs for just its patience."""
        with duckdb.connect(path) as connection:
            connection.execute(
                "UPDATE minima SET energy = ? + 120 * (N - 132) WHERE N != 132",
                [lowest.energy - above],
            )
            connection.execute("UPDATE minima SET found_by = 'lattice'")
            connection.execute("UPDATE strategy_hits SET hits = 0")
            connection.execute("DELETE FROM strategy_hits WHERE strategy = 'lattice'")
            connection.execute(
                "INSERT INTO strategy_hits BY NAME SELECT 'coulomb' AS potential, 132 AS N, "
                "? AS id, 'lattice' AS strategy, ? AS hits, 1 AS sightings",
                [lowest.id, hits],
            )
        built = catalog.build(path, "coulomb", 132, strategy="defects", effort=0.2, workers=1)
        return built.sql("SELECT starts FROM searches ORDER BY run DESC").starts[0]

    assert starts(-0.1, 3) < starts(-0.1, 1) < starts(0.02, 1) < starts(0.2, 1)


def test_a_longer_search_reaches_further_up_the_pool_but_favours_its_lowest(tmp_path):
    def batches_by_rank(starts):
        path = catalog.export(tmp_path / f"{starts}.duckdb", "coulomb", 116)
        with duckdb.connect(path) as own:
            own.execute("DELETE FROM expansions")  # those of the census
        built = catalog.build(
            path, "coulomb", 116, strategy="defects", starts=starts, lowest_above=100, workers=1
        )
        return built.sql(
            "SELECT parts FROM expansions JOIN minima ON id = source_id "
            "WHERE strategy = 'defects' AND symmetry_order = 1 ORDER BY rank"
        ).parts.tolist()

    short, long = batches_by_rank(200), batches_by_rank(1500)
    assert len(long) > 2 * len(short)
    assert long == sorted(long, reverse=True) and long[0] > long[-1]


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


def test_a_broken_off_searchs_candidates_steer_no_other_command(tmp_path, commit_every_round):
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
    def refuse(*_):
        raise catalog.CatalogError

    monkeypatch.setattr(races, "polish", refuse)
    monkeypatch.setattr(lowest_policy, "MOST_PASSED_ON", 60)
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


def test_a_build_holds_only_the_coordinates_in_work(tmp_path, monkeypatch, commit_every_round):
    path, opened, held = catalog.export(tmp_path / "x.duckdb", "ne", "50-80"), set(), []

    def spy(level, open_level=Level.open):
        open_level(level)
        opened.add(level)
        held.append(sum(len(each.minima[0].coordinates) > 0 for each in opened))

    monkeypatch.setattr(Level, "open", spy)
    monkeypatch.setattr(policy, "ROUND", 30)
    catalog.build(path, "ne", "60-68", strategy="hop", starts=120, workers=1)
    assert sorted(level.N for level in opened) == list(range(60, 69))
    assert max(held) <= 5
