"""Relaxing a user's own points."""

import itertools

import numpy as np
import pytest

import catalog
from catalog.geometry.sphere import normalise, random_points
from catalog.potentials import parse_potential
from catalog.validators import derivatives


def drawn(n):
    return random_points(n, np.random.default_rng(n))


@pytest.mark.parametrize("name", ["ne", "nc", "coulomb", "log", "inverse_square", "riesz:12"])
def test_fixed_rows_keep_every_bit_and_the_others_come_to_rest(name):
    given, potential = drawn(50), parse_potential(name)
    moved = catalog.relax(given, name, fixed=range(10))
    assert (moved.source, moved.id, moved.potential) == ("relaxed", None, name)
    assert np.array_equal(moved[:10], given[:10])
    assert moved.energy == pytest.approx(potential.energy(moved.coordinates), rel=1e-12)
    forces = np.linalg.norm(derivatives.gradient(potential, moved.coordinates), axis=1)
    limit = 1e-10 * derivatives.springs(potential, moved.coordinates)[10:].max()
    assert max(forces[10:].max(), moved.gradient_norm) < limit < forces[:10].max()


def test_a_minimum_stays_where_it_is_and_rough_points_return_to_it_in_order():
    best = catalog.get("log", 40)
    again = catalog.relax(best)
    assert again.potential == "log" and np.allclose(again, best, rtol=0, atol=1e-9)
    rough = normalise(best.coordinates + 0.03 * drawn(40))
    assert np.abs(catalog.relax(rough, "log").coordinates - best.coordinates).max() < 0.02


def test_a_saddle_is_left():
    cube = normalise(list(itertools.product((-1, 1), repeat=3)))
    assert catalog.relax(cube).energy == pytest.approx(catalog.get("coulomb", 8).energy)


def test_points_that_nearly_coincide_part():
    given = drawn(12)
    given[1:3] = normalise(given[0] + 1e-10 * given[1:3])
    assert catalog.relax(given).energy == pytest.approx(catalog.get("coulomb", 12).energy)


def test_antipodal_directions_stay_antipodal():
    moved = catalog.relax(catalog.points(6, antipodal=True), "log")
    assert moved.antipodal and moved.energy == pytest.approx(catalog.get("log", 12).energy)


@pytest.mark.parametrize(
    "fixed", [[0, 5], np.array([5, 0, 5]), "0,5", (0, -1), np.arange(6) % 5 == 0, {0.0, 5.0}]
)
def test_rows_can_be_named_in_many_ways(fixed):
    assert catalog.relax(drawn(6), fixed=fixed) == catalog.relax(drawn(6), fixed=[0, 5])


def test_none_or_all_can_be_fixed():
    assert catalog.relax(drawn(6), fixed=[]) == catalog.relax(drawn(6))
    assert np.array_equal(catalog.relax(drawn(6), fixed=range(6)), drawn(6))


@pytest.mark.parametrize(
    ("fixed", "cause"),
    [
        ([6], r"point 7 \(index 6\) cannot be fixed: there are 6"),
        (-7, "at least -6"),
        (0.5, "whole number"),
        ([True, False], "2 values for 6 points"),
    ],
)
def test_bad_rows_are_refused(fixed, cause):
    with pytest.raises(catalog.InputError, match=cause):
        catalog.relax(drawn(6), fixed=fixed)


def test_work_that_is_cut_short_says_so():
    with pytest.warns(catalog.CatalogWarning, match="not come to rest"):
        moved = catalog.relax(drawn(200), effort=1e-3)
    assert moved.energy < catalog.energy(drawn(200), "coulomb")


def test_the_command_counts_rows_from_one(cli, tmp_path):
    np.savetxt(tmp_path / "in.txt", drawn(20))
    cli("relax", "in.txt", "out.txt", "--fixed", "1-3,20", "--potential", "log", cwd=tmp_path)
    wanted = catalog.relax(drawn(20), "log", fixed=[0, 1, 2, 19])
    assert np.array_equal(np.loadtxt(tmp_path / "out.txt"), wanted)
    done = cli("relax", "in.txt", "out.txt", "--fixed", "0-3", cwd=tmp_path, status=2)
    assert "at least 1" in done.stderr
