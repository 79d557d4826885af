"""A user's points beside the best, the spiral and random points."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import catalog
from catalog import CatalogWarning, InputError
from catalog.geometry.sphere import random_points
from catalog.passage.lowest import shipped_fit
from catalog.potentials import POTENTIALS
from tests.geometry.shapes import point_set
from tests.passage.solutions import fibonacci

pytestmark = pytest.mark.filterwarnings("error::catalog.CatalogWarning")


@pytest.mark.parametrize(("name", "column"), [("ne", "mfpt"), ("nc", "capacitance")])
@pytest.mark.parametrize("method", ["expansion", "coupled"])
def test_the_rows_are_those_of_the_single_calls(name, column, method):
    given, best = catalog.get("log", 16, 2).coordinates, catalog.get(name, 16)
    table = catalog.compare(given, name, radius=0.01, method=method)
    assert table.index.tolist() == ["given", "best", "fibonacci", "random"]
    assert table.columns.tolist() == ["energy", "excess", "min_distance", column]
    assert table.attrs["best"] == best.id
    function = catalog.mfpt_escape if name == "ne" else catalog.mfpt_capture
    for row, points in (("given", given), ("best", best), ("fibonacci", fibonacci(16))):
        one = function(points=points, radius=0.01, method=method)
        expected = [one.energy, one.energy - best.energy, pdist(points).min(), getattr(one, column)]
        assert table.loc[row].tolist() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("n", "slack"), [(2, 0), (3, 0.04), (12, 0.02)])
def test_the_random_row_is_the_mean_of_random_points(n, slack):
    rng = np.random.default_rng(5)
    distances = np.array([pdist(random_points(n, rng)) for _ in range(4000)])
    energies, least = -np.log(distances).sum(axis=1), distances.min(axis=1)
    row = catalog.compare(fibonacci(n), "log").loc["random"]
    assert row["energy"] == pytest.approx(energies.mean(), abs=3 * energies.std() / 4000**0.5)
    assert row["min_distance"] == pytest.approx(least.mean(), rel=slack + 0.025)


def test_random_pores_have_the_capacitance_of_berg_and_purcell():
    n, radius = 300, 0.002
    row = catalog.compare(fibonacci(n), "nc", radius=radius).loc["random"]
    assert row["capacitance"] == pytest.approx(n * radius / (n * radius + math.pi), rel=0.005)
    assert catalog.compare(fibonacci(5), "inverse_square")["energy"]["random"] == math.inf


def test_beyond_the_catalog_the_best_is_fitted_or_unknown():
    table = catalog.compare(fibonacci(1100), "coulomb")
    assert table.attrs["best"] == "fit"
    assert table["energy"]["best"] == shipped_fit(POTENTIALS["coulomb"]).energy(1100)
    assert table["excess"]["given"] > 0
    with pytest.warns(CatalogWarning, match="the best is not known.*sphere-minima build"):
        table = catalog.compare(fibonacci(20), "riesz:1.5")
    assert table["excess"].isna().all()
    assert table["energy"].isna().tolist() == [False, True, False, False]


@pytest.mark.slow
def test_many_points_take_linear_memory_and_dense_work_is_refused():
    centres = fibonacci(6000)
    tracemalloc.start()
    table = catalog.compare(centres, "nc", radius=0.001)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2  # an eighth of one matrix
    assert table["capacitance"]["given"] == pytest.approx(table["capacitance"]["best"], rel=1e-3)
    with pytest.raises(InputError, match="limit of 5000 for the coupled"):
        catalog.compare(centres, "nc", radius=0.001, method="coupled")


def test_a_point_set_serves_as_its_points():
    nodes = point_set(centres := fibonacci(30))
    assert catalog.energy(nodes) == catalog.energy(centres, "coulomb")
    assert catalog.compare(nodes).equals(catalog.compare(centres, "coulomb"))
    for call in (catalog.mfpt_escape, catalog.mfpt_capture):
        assert call(points=nodes, radius=0.01) == call(points=centres, radius=0.01)


def test_unequal_radii_go_to_every_row_in_order():
    radii, given = np.linspace(0.002, 0.02, 30), catalog.random_points(30, 0.2)
    times = catalog.compare(given, "ne", radius=radii)["mfpt"]
    for row, points in (("given", given), ("fibonacci", fibonacci(30))):
        assert times[row] == pytest.approx(catalog.mfpt_escape(points=points, radius=radii).mfpt)
    assert times["best"] == catalog.mfpt_escape(30, radius=radii).mfpt


@pytest.mark.slow
@pytest.mark.parametrize(
    "radius", [0.003, np.linspace(0.0005, 0.006, 12)], ids=["equal", "unequal"]
)
def test_samples_of_small_windows_scatter_about_the_random_row(radius):
    table = catalog.compare(fibonacci(12), "nc", radius=radius, samples=40)
    for column in ("energy", "capacitance"):
        mean, spread = table.loc["sampled", [column, f"{column}_spread"]]
        assert 0 < abs(mean - table[column]["random"]) < 4 * spread / math.sqrt(40) < 0.2 * mean
    assert table.drop("sampled")["energy_spread"].isna().all()


@pytest.mark.slow
def test_sampled_windows_do_not_overlap_and_so_are_quicker():
    table = catalog.compare(fibonacci(300), "ne", radius=0.02, samples=3)
    assert table["mfpt"]["best"] < table["mfpt"]["sampled"] < table["mfpt"]["random"]
    assert table["min_distance"]["random"] < 0.04 < table["min_distance"]["sampled"]
    with pytest.warns(CatalogWarning) as caught:
        crowded = catalog.compare(fibonacci(300), "nc", radius=0.085, samples=3)
    assert "the row sampled is empty" in str(caught[-1].message)
    assert crowded.loc["sampled"].isna().all()


def test_only_the_given_windows_have_to_fit():
    best = catalog.get("nc", 12)
    with pytest.warns(CatalogWarning) as caught:
        table = catalog.compare(best, radius=0.5)
    assert any("the row fibonacci has no capacitance" in str(each.message) for each in caught)
    assert table["capacitance"].isna().tolist() == [False, False, True, False]
    with pytest.raises(InputError, match="overlap"):
        catalog.compare(best, radius=0.6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "does not name its potential"),
        ({"potential": "log", "radius": 0.01}, "ne .escape. or nc .capture., not log"),
        ({"potential": "ne", "samples": 0}, "samples must be at least 1"),
        ({"potential": "ne", "radius": [0.01, 0.02]}, "12 windows and 2 radii"),
        ({"potential": "ne", "radius": -1}, "radius must be"),
        ({"potential": "ne", "sphere_radius": 4}, "needs a radius too"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        catalog.compare(fibonacci(12), **options)


@pytest.mark.slow
def test_identify_gives_the_same_excess():
    found = catalog.identify(fibonacci(16), "nc")
    assert found.excess == pytest.approx(catalog.compare(fibonacci(16), "nc")["excess"]["given"])
    assert found.excess > found.gap + 0.01
