"""Directions that are spread together with their opposites."""

from dataclasses import replace

import numpy as np
import pytest

import catalog
from benchmarks.points import share
from catalog.builders.search.antipodal import search
from catalog.geometry.sphere import normalise
from catalog.potentials import POTENTIALS
from catalog.storage.antipodal import read_sets
from catalog.validators import derivatives
from catalog.validators.antipodal import check_antipodal, paired_hessian

COULOMB = POTENTIALS["coulomb"]
# The energies of Camino's sets (Cook and others, ISMRM 2006), rounded.
CAMINO = {
    6: 49.165253,
    17: 469.041211,
    40: 2805.473688,
    72: 9414.445381,
    104: 19976.496291,
    136: 34515.193293,
    168: 53047.831532,
    200: 75583.115547,
    232: 102128.694199,
}


def paired(x):
    return np.vstack([x, -x])


def as_set(x):
    return catalog.PointSet(
        coordinates=x,
        potential="coulomb",
        energy=COULOMB.energy(paired(x)),
        gradient_norm=0.0,
        source="catalog",
        antipodal=True,
    )


def test_every_size_to_300_ships_and_is_as_low_as_caminos():
    sets = {each.N: each for each in read_sets()}
    assert list(sets) == list(range(3, 301))
    assert [n for n, energy in CAMINO.items() if sets[n].energy > energy + 5e-7] == []
    assert catalog.points(64, antipodal=True) == sets[64]


def test_validate_checks_them():
    report = catalog.validate("coulomb", "2-20", workers=1)
    assert report.ok and report.antipodal_checked == 18
    assert catalog.validate("log", 12, workers=1).antipodal_checked == 0


@pytest.mark.slow
def test_all_of_them_pass():
    assert [failure for each in read_sets() for failure in check_antipodal(each)] == []


def test_each_check_can_fail():
    good = catalog.points(10, antipodal=True)
    moved = good.coordinates.copy()
    moved[0] = normalise(moved[0] + 1e-7)
    ring = np.pi * np.arange(3) / 3
    broken = {
        "energy": replace(good, energy=good.energy + 1e-9),
        "gradient": as_set(moved),
        "hessian": as_set(np.column_stack([np.cos(ring), np.sin(ring), np.zeros(3)])),
        "unit_length": as_set(good.coordinates * (1 + 1e-12)),
        "values": replace(good, coordinates=good.coordinates * np.nan),
    }
    for check, directions in broken.items():
        assert check in [failure.check for failure in check_antipodal(directions)]


def test_the_paired_hessian_is_the_curvature_of_paired_motions():
    x = catalog.points(7, antipodal=True).coordinates
    components = normalise(np.random.default_rng(0).normal(size=11))
    motion = derivatives.ReducedBasis.at(x).motion(components) / np.sqrt(2)
    below, at, above = (COULOMB.energy(paired(normalise(x + t * motion))) for t in (-1e-3, 0, 1e-3))
    curvature = components @ paired_hessian(COULOMB, x) @ components
    assert (below - 2 * at + above) / 1e-6 == pytest.approx(curvature, rel=1e-4)


def test_a_set_may_be_a_saddle_once_its_pairs_part():
    cube = catalog.points(4, antipodal=True)
    assert check_antipodal(cube) == []
    assert catalog.identify(paired(cube.coordinates), "coulomb").kind == "saddle"


@pytest.mark.parametrize("n", [60, 256, 400])
def test_a_scan_that_stops_early_covers_the_sphere(n):
    directions = catalog.points(n, antipodal=True).coordinates
    for k in (12, 30, n // 2, 3 * n // 4):
        begun, best = as_set(directions[:k]), catalog.points(k, antipodal=True)
        assert begun.covering_radius < 1.6 * best.covering_radius
        assert np.linalg.norm(directions[:k].mean(axis=0)) < 1 / k**0.5


def test_larger_sets_are_generated():
    found = catalog.points(1000, antipodal=True)
    assert (found.source, found.antipodal, found.coordinates.shape) == (
        "generated",
        True,
        (1000, 3),
    )
    assert found.energy == pytest.approx(COULOMB.energy(paired(found.coordinates)), rel=1e-13)
    assert share(found.energy, 2000) < 0.03


@pytest.mark.slow
def test_the_search_finds_the_shipped_sets_and_keeps_what_a_folder_holds(tmp_path):
    search(tmp_path, [15, 16, 17], sweeps=2, seed=5)
    search(tmp_path, [4], sweeps=1, seed=6)
    found = {each.N: each.energy for each in read_sets(folder=tmp_path)}
    wanted = {each.N: each.energy for each in read_sets([4, 15, 16, 17])}
    assert found == pytest.approx(wanted, rel=1e-12)
