"""The fitted lowest energy, and the times that rest on it."""

import numpy as np
import pytest
from scipy.integrate import quad

import catalog
from catalog.passage.arrangements import Arrangement
from catalog.passage.lowest import LowestFit, shipped_fit
from catalog.passage.problems import PROBLEMS
from catalog.passage.resistance import resistance
from catalog.potentials import POTENTIALS, parse_potential
from catalog.potentials.laws import mean_pair_energy
from tests.passage.solutions import fibonacci

pytestmark = pytest.mark.filterwarnings("error::catalog.CatalogWarning")


def lowest(name):
    table = catalog.minima(name, "100-5000", rank=1)
    return table[["N", "energy", "min_distance"]].to_numpy(float)


@pytest.mark.parametrize("name", ["ne", "nc", "coulomb", "log", "riesz:0.5"])
def test_the_mean_pair_energy_is_the_integral(name):
    potential = parse_potential(name)
    integral = quad(lambda r: potential.pair_energy(np.array(r)) * r / 2, 0, 2)[0]
    assert mean_pair_energy(potential) == pytest.approx(integral)


@pytest.mark.parametrize(("name", "a", "b"), [("ne", 0.1771, 0.079), ("nc", 0.2045, 0.055)])
def test_the_fit_to_the_sizes_up_to_200(name, a, b):
    rows = lowest(name)
    fit = LowestFit.of(POTENTIALS[name], *rows[rows[:, 0] <= 200].T)
    assert (fit.a, fit.b) == (pytest.approx(a, abs=1e-4), pytest.approx(b, abs=1e-3))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ne", "nc", "coulomb", "log"])
def test_a_fit_to_the_smaller_sizes_foretells_the_larger_within_its_error(name):
    smaller, larger = np.array_split(lowest(name), 2)
    for fit in (LowestFit.of(POTENTIALS[name], *smaller.T), shipped_fit(POTENTIALS[name])):
        assert all(abs(fit.energy(n) - energy) < fit.energy_error(n) for n, energy, _ in larger)
        ratios = [fit.min_distance(n) / distance for n, _, distance in larger]
        assert np.median(ratios) == pytest.approx(1, abs=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)
@pytest.mark.parametrize("radius", [0.025, 0.07])
def test_a_fit_gives_the_value_and_the_error_of_the_minimum_itself(problem, radius):
    centres = catalog.get(problem.potential.name, 200).coordinates
    real = Arrangement.at(centres, problem.potential, "points")
    fitted = Arrangement("fit", problem.potential, 200)
    ours, theirs = (resistance(problem, "expansion", each, radius) for each in (fitted, real))
    assert ours.value == pytest.approx(theirs.value, abs=4 * fitted.energy_error / 200**2)
    assert ours.error == pytest.approx(theirs.error, rel=0.25)


def test_a_nucleus_with_2000_pores():
    result = catalog.mfpt_capture(N=2000, radius=0.00625)
    even = catalog.mfpt_capture(points=fibonacci(2000), radius=0.00625, method="coupled")
    assert (result.source, result.id, even.source) == ("fit", None, "points")
    assert 0 < result.capacitance / even.capacitance - 1 < 1e-3
    assert result.error_estimate < 1e-3


@pytest.mark.slow
def test_beyond_the_catalog_the_fluxes_belong_to_generated_points():
    options = {"radius": 0.00625, "method": "coupled"}
    fitted, best = catalog.mfpt_capture(1100, radius=0.00625), catalog.mfpt_capture(1100, **options)
    own = catalog.mfpt_capture(points=catalog.points(1100, "nc"), **options)
    assert (best.source, best.id) == ("generated", None)
    assert best.fluxes == pytest.approx(own.fluxes, rel=1e-9)
    assert abs(fitted.capacitance / best.capacitance - 1) < fitted.error_estimate


def test_the_fit_reaches_100_000_windows():
    table = catalog.mfpt_table("capture", "99999-100000", radius=1e-4)
    assert table["capacitance"].tolist() == pytest.approx([10 / (10 + np.pi)] * 2, rel=0.01)
    assert catalog.mfpt_capture(100_000, radius=1e-4).capacitance == table["capacitance"][1]


def test_the_error_of_the_fit_is_counted():
    fitted = catalog.mfpt_escape(N=3000, radius=1e-5)
    energy_error = shipped_fit(POTENTIALS["ne"]).energy_error(3000)
    assert fitted.error_estimate * fitted.mfpt > 4 * energy_error / 3000**2 / 3


def test_the_shipped_minimum_stands_in_where_a_users_catalog_has_none(small_catalog):
    table = small_catalog.mfpt_table("escape", [1, 12, 72, 3000], radius=0.001)
    assert table["source"].tolist() == ["points", "catalog", "shipped catalog", "fit"]
    assert table["id"][2] == catalog.get("ne", 72).id
