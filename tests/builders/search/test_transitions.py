"""The search for transition states, and what the validators make of it."""

import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pytest

import catalog
from catalog.analysis.landscape import landscape
from catalog.builders.census import networks
from catalog.builders.census.release import pack
from catalog.builders.search import run
from catalog.builders.search.level import Level
from catalog.builders.search.settings import parse_settings
from catalog.builders.search.transitions import jobs
from catalog.geometry.matching import align
from catalog.potentials import POTENTIALS
from catalog.potentials.hessian import normal_modes
from catalog.storage.store import Store
from catalog.validators import derivatives
from catalog.validators.connections import check_ends
from catalog.validators.run import validate_store

pytestmark = pytest.mark.slow

SEARCH = {"transition_states": True, "effort": 0.2, "seed": 1, "workers": 1}


def minima_only(path, potential, sizes):
    with duckdb.connect(catalog.export(path, potential, sizes)) as own:
        own.execute("DELETE FROM connections; DELETE FROM transition_searches")
        own.execute("DELETE FROM saddles WHERE found_by = 'transition'")
    return path


def network_of(built):
    tables = ("connections", "transition_searches", "saddles", "minima")
    return [built._store.rows(f"FROM {table} ORDER BY ALL") for table in tables]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = minima_only(tmp_path_factory.mktemp("ts") / "x.duckdb", "coulomb", "2-5,16,60")
    return catalog.build(path, "coulomb", "2-5,16,60", **SEARCH)


def test_it_finds_the_known_ones_and_joins_every_minimum(built):
    assert built.landscape("coulomb", 3).transition_states.empty
    # A tetrahedron turns inside out through a square, and a bipyramid through a square pyramid.
    assert built.landscape("coulomb", 4).transition_states.energy[0] == pytest.approx(1 + 8**0.5)
    assert built.get(id=built.landscape("coulomb", 5).transition_states.id[0]).point_group == "C4v"
    minima = built.landscape("coulomb", 16).minima
    assert (minima.energy + minima.barrier).tolist() == pytest.approx([92.92324] * 2, abs=1e-7)
    land = built.landscape("coulomb", 60)
    assert len(land.transition_states) >= 23 and land.minima.barrier_to_lowest.notna().all()
    assert (report := built.validate(workers=1)).ok and report.connections_checked > 23


def test_minima_that_are_there_are_not_sought_again(built):
    assert built.sql("FROM searches WHERE run = (SELECT max(run) FROM runs)").empty


def test_ends_are_where_plain_small_steps_lead(built):
    coulomb, states = POTENTIALS["coulomb"], built.landscape("coulomb", 60).transition_states
    for row in states[~states.near_fork & (states.minimum_a != states.minimum_b)][-3:].itertuples():
        saddle, energies = built.get(id=row.id).coordinates, []
        for x in saddle + 1e-3 * np.multiply.outer([1, -1], normal_modes(coulomb, saddle)[1][0]):
            for _ in range(20_000):
                x /= np.linalg.norm(x, axis=1, keepdims=True)
                if np.linalg.norm(gradient := derivatives.gradient(coulomb, x)) < 1e-5:
                    break
                x -= 0.01 * gradient
            energies.append(coulomb.energy(x))
        stored = [built.get(id=key).energy for key in (row.minimum_a, row.minimum_b)]
        assert sorted(energies) == pytest.approx(stored, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("minimum_b = minimum_a", "steepest descent leads to"),
        ("minimum_a = minimum_b, near_fork = true", "steepest descent leads to"),
        ("minimum_a = 'nothing'", "not among the minima"),
        ("saddle_id = minimum_a", "not among the saddles"),
        ("near_fork = NULL", "is null"),
    ],
)
def test_an_edited_row_fails(built, tmp_path, change, words):
    with duckdb.connect(path := shutil.copy(built.path, tmp_path)) as own:
        own.execute(f"UPDATE connections SET {change} WHERE N = 16 AND minimum_a <> minimum_b")
    [failure] = catalog.open(path).validate(N=16, workers=1).failures
    assert failure.check == "connection" and words in failure.message


def test_an_end_that_is_new_is_stored_and_searched_from(tmp_path):
    path = catalog.export(tmp_path / "x.duckdb", "log", 16, rank=1)
    found = catalog.build(path, "log", 16, strategy="transfer", **SEARCH)
    assert found.minima().id.tolist() == catalog.minima("log", 16).id.tolist()
    assert found.get("log", 16, 2).found_by == "transition"
    assert (found.sql("FROM transition_searches").starts > 0).tolist() == [True, True]


def test_the_way_out_of_a_very_shallow_minimum_is_found():
    coulomb, shallow = POTENTIALS["coulomb"], catalog.get("coulomb", 103, 53)
    nothing = Level(coulomb, 103).known([])
    found = jobs.search(jobs.Context(coulomb, nothing, nothing), shallow, range(2), (1,))
    assert 1e-7 < min(summit.energy for summit in found) - shallow.energy < 3e-7


def test_a_stranded_minimum_creeps_to_the_saddle_beside_its_twin(tmp_path):
    """They lie 0.07 apart, and the usual climbs from either end on a way out of the lower."""
    lower, upper = "ne-115-bff2a4ed", "ne-115-4b45b1b4"
    with duckdb.connect(path := catalog.export(tmp_path / "x.duckdb", "ne", 115)) as own:
        own.execute(
            f"DELETE FROM connections WHERE '{upper}' IN (minimum_a, minimum_b);"
            "DELETE FROM saddles WHERE id NOT IN (SELECT saddle_id FROM connections);"
            f"UPDATE transition_searches SET starts = 30 WHERE minimum_id = '{upper}'"
        )
    found = catalog.build(path, "ne", 115, **SEARCH | {"effort": 0.05})
    assert found.sql(
        "SELECT list_sort([minimum_a, minimum_b]) = ? AS twins FROM connections", [[upper, lower]]
    ).twins.any()


@pytest.mark.parametrize(
    ("key", "energies"),
    [
        ("nc-62-5a4e1833158b", [736.183600, 736.200361]),
        ("ne-113-ec3f75a7d768", [1248.951630, 1249.467478]),
    ],
)
def test_near_a_fork_the_builder_and_the_validators_agree(key, energies):
    """With their usual errors, the validators go astray at the first, the builder at the second."""
    saddle = catalog.get(id=key)
    potential = POTENTIALS[saddle.potential]
    nothing = Level(potential, saddle.N).known([])
    found = jobs.connect(jobs.Context(potential, nothing, nothing), saddle.coordinates)
    assert sorted(end.energy for end in found.ends) == pytest.approx(energies, abs=1e-6)
    assert found.near_fork and check_ends(saddle, *found.ends, near_fork=True) == []


def test_any_potential_and_a_degenerate_end(tmp_path):
    found = catalog.build(tmp_path / "x.duckdb", ["log", "riesz:4.3"], 7, **SEARCH)
    assert found.get("log", 7).degenerate
    assert set(found.sql("FROM connections").potential) == {"log", "riesz:4.3"}
    assert found.validate(workers=1).ok


def test_a_broken_off_search_resumes_to_the_same_network(tmp_path, monkeypatch):
    whole, broken = (minima_only(tmp_path / f"{k}.duckdb", "ne", 37) for k in "ab")
    catalog.build(whole, "ne", 37, **SEARCH | {"workers": 2})
    monkeypatch.setattr(run, "_LATEST", 0)  # a commit after every round
    ticks = iter(range(10))

    def stop(*_):
        if next(ticks, None) is None and len(catalog.open(broken).sql("FROM connections")):
            raise KeyboardInterrupt

    settings = parse_settings("ne", 37, effort=0.2, seed=1, transition_states=True)
    with pytest.raises(KeyboardInterrupt):
        run.run_build(broken, settings, 1, progress=stop)
    assert network_of(catalog.open(broken)) != network_of(catalog.open(whole))
    monkeypatch.undo()
    assert network_of(catalog.build(broken, "ne", 37, **SEARCH)) == network_of(catalog.open(whole))


def test_a_packed_tree_keeps_the_barriers_and_the_count(built, tmp_path, monkeypatch):
    monkeypatch.setattr(networks, "ALL_UP_TO", 20)
    pack(built._store, tmp_path / "packed", workers=2)
    whole, tree = (
        built.landscape("coulomb", 60),
        landscape(Store(folder=tmp_path / "packed"), "coulomb", 60),
    )
    assert len(tree.transition_states) == len(tree.minima) - 1 < tree.found == whole.found
    assert tree.minima.equals(whole.minima)


def test_packed_ones_lie_beside_an_end_and_keep_their_shapes(built, tmp_path):
    folder, before = tmp_path / "packed", minima_only(tmp_path / "x.duckdb", "coulomb", 16)
    for source in (Store(before), built._store, built._store):
        pack(source, folder, workers=1)
    assert len(list(folder.glob("points/offsets-*"))) == 1
    packed, states = Store(folder=folder), built.landscape("coulomb", 60).transition_states
    assert validate_store(packed, N=60, workers=1).ok
    for row in states.itertuples():
        points = packed.by_id(row.id).coordinates
        assert align(points, built.get(id=row.id).coordinates).max_distance < 1e-10
        ends = [packed.by_id(key).coordinates for key in (row.minimum_a, row.minimum_b)]
        assert row.near_fork or min(np.abs(points - end).mean() for end in ends) < 0.1


def test_a_search_for_the_barriers_alone_finds_the_same_with_fewer_states(built, tmp_path):
    path = minima_only(tmp_path / "x.duckdb", "coulomb", 60)
    settings = parse_settings("coulomb", 60, effort=0.2, seed=1, transition_states=True)
    run.run_build(path, replace(settings, barriers_only=True), 1)
    few, whole = (each.landscape("coulomb", 60) for each in (catalog.open(path), built))
    assert len(few.transition_states) < len(whole.transition_states)
    for column in ("barrier", "barrier_to_lowest"):
        assert few.minima[column].tolist() == pytest.approx(whole.minima[column].tolist())


def test_a_size_with_endless_minima_is_refused_at_once(tmp_path):
    with pytest.raises(catalog.InputError, match=r"above N = 120.*keep"):
        catalog.build(tmp_path / "x.duckdb", "ne", 200, strategy="random", transition_states=True)
    assert not list(tmp_path.iterdir())
