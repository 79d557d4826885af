"""Telling what a user's points are."""

import json

import duckdb
import numpy as np
import pytest

from catalog.builders.intake.identify import identify_points
from catalog.errors import CatalogWarning, InputError
from catalog.geometry.sphere import normalise, random_points, random_rotation
from catalog.potentials import POTENTIALS
from catalog.storage.store import Store

pytestmark = pytest.mark.filterwarnings("error")

CUBE = normalise([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])


@pytest.fixture
def store(small_catalog):
    return Store(small_catalog.path)


def disguised(points, seed=0):
    """Rotated, mirrored, shuffled and rounded to four decimals."""
    rng = np.random.default_rng(seed)
    return rng.permutation(-points @ random_rotation(rng)).round(4)


def delete(catalog, entry):
    with duckdb.connect(catalog.path) as connection:
        connection.execute("DELETE FROM minima WHERE id = ?", [entry.id])
    return Store(catalog.path)


@pytest.mark.slow
@pytest.mark.parametrize("potential", POTENTIALS)
def test_a_disguised_minimum_is_that_minimum(store, potential):
    for entry in store.entries(potential, "2,3,7,12,16,24"):
        found = identify_points(store, disguised(entry.coordinates, entry.N), potential)
        assert (found.kind, found.relation, found.new) == ("minimum", "is", False)
        assert (found.minimum.id, found.rank) == (entry.id, entry.rank)
        assert found.gap == entry.energy - store.get(potential, entry.N).energy
        assert found.distance < 1e-4


def test_the_chiral_icosahedral_minimum_of_72_is_identified():
    entry = Store().get("coulomb", 72)
    found = identify_points(Store(), disguised(entry.coordinates), "thomson")
    assert (found.kind, found.minimum.id, found.minimum.point_group) == ("minimum", entry.id, "I")


def test_rounding_is_told_from_an_error_of_the_same_size(store):
    points = store.get("ne", 24).coordinates
    with pytest.warns(CatalogWarning, match="off the unit sphere"):
        assert identify_points(store, points.round(3), "ne").relation == "is"
    assert identify_points(store, normalise(points.round(3)), "ne").relation == "relaxes to"


def test_a_saddle_is_told_from_a_minimum(store):
    found = identify_points(store, disguised(CUBE), "coulomb")
    assert (found.kind, found.relation, found.rank) == ("saddle", "relaxes to", 1)
    assert found.morse_index > 0
    # The cube has 12 edges, 12 face diagonals and 4 diameters.
    assert found.energy == pytest.approx(12 / np.sqrt(4 / 3) + 12 / np.sqrt(8 / 3) + 2, abs=1e-6)
    assert found.minimum.point_group == "D4d"


def test_unconverged_points_relax_to_their_minimum(store):
    entry = store.get("ne", 16, 2)
    points = normalise(entry.coordinates + 0.01 * random_points(16, np.random.default_rng(1)))
    found = identify_points(store, points, "ne")
    assert (found.kind, found.relation, found.morse_index) == ("neither", "relaxes to", None)
    assert found.minimum.id == entry.id
    assert found.energy > found.relaxed_energy == entry.energy
    assert 0.005 < found.distance <= 0.01


@pytest.mark.parametrize("rank", [1, 2])
def test_a_minimum_that_the_catalog_lacks_is_new(scratch_catalog, rank):
    entry, other = (scratch_catalog.get("coulomb", 16, k) for k in (rank, 3 - rank))
    found = identify_points(delete(scratch_catalog, entry), disguised(entry.coordinates), "coulomb")
    assert (found.kind, found.minimum, found.new, found.rank) == ("minimum", None, True, rank)
    assert found.gap == pytest.approx(entry.energy - other.energy, abs=1e-10)


def test_an_equal_energy_is_no_match(scratch_catalog):
    entry = scratch_catalog.get("coulomb", 16, 2)
    store = delete(scratch_catalog, entry)
    with duckdb.connect(store.path) as connection:
        connection.execute("UPDATE minima SET energy = ? WHERE N = 16", [entry.energy])
    assert identify_points(store, entry.coordinates, "coulomb").new


def test_a_size_that_was_never_searched_is_not_new(store):
    with pytest.warns(CatalogWarning, match="sphere-minima build .* --n 25"):
        found = identify_points(store, random_points(25, np.random.default_rng(2)), "coulomb")
    assert (found.minimum, found.new, found.rank, found.gap) == (None, False, None, None)
    assert found.search_status == "not searched"
    assert found.relaxed_energy == pytest.approx(243.8127603, abs=1e-7)


def close_pair(store):
    points = store.get("ne", 12).coordinates.copy()
    points[1] = points[0] + 1e-8 * normalise(np.cross(points[0], [1, 2, 3]))
    return points


@pytest.mark.parametrize("potential", POTENTIALS)
def test_two_points_almost_on_top_of_each_other_relax(store, potential):
    found = identify_points(store, close_pair(store), potential)
    assert (found.kind, found.minimum.point_group) == ("neither", "Ih")


def test_forces_that_overflow_get_a_clear_error(store):
    with pytest.raises(InputError, match=r"overflow .*1\.0e-08 apart"):
        identify_points(store, close_pair(store), "riesz:60")


def test_the_potential_comes_from_the_file_unless_it_is_given(store, tmp_path):
    points = store.get("nc", 12).coordinates
    np.savetxt(path := tmp_path / "a.txt", points, header="potential=nc")
    assert identify_points(store, path).potential == "nc"
    assert identify_points(store, path, "log").potential == "log"
    with pytest.raises(InputError, match="does not name its potential"):
        identify_points(store, points)


@pytest.mark.slow
def test_the_command_and_its_exit_status(cli, scratch_catalog, tmp_path):
    entry = scratch_catalog.get("ne", 16, 2)
    np.savetxt(path := tmp_path / "a.txt", 2 * disguised(entry.coordinates))
    arguments = ["identify", path, "--potential", "ne", "--db", scratch_catalog.path]
    done = cli(*arguments, "--format", "json")
    printed = json.loads(done.stdout)
    assert (printed["id"], printed["kind"], printed["rank"]) == (entry.id, "minimum", 2)
    assert "rescaled" in done.stderr
    delete(scratch_catalog, entry)
    assert "a new minimum" in cli(*arguments, status=1).stderr
