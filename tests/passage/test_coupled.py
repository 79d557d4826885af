"""The coupled method and the error estimates, against solutions that share no code with them."""

import math
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import catalog
from catalog.geometry.sphere import normalise, random_rotation
from catalog.storage.published import DATA
from tests.passage.solutions import collocation, fibonacci, random_walk

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::catalog.CatalogWarning")]

PROBLEMS = ["escape", "capture"]
POLES = np.array([[0.0, 0, 1], [0, 0, -1]])
STRAYS = np.vstack([fibonacci(1000)[:30], fibonacci(40)[-20:]])
UNEVEN = {
    "band": fibonacci(600)[285:315],
    "two clusters": np.vstack([fibonacci(1000)[:18], fibonacci(2000)[-10:]]),
    "cluster with strays": np.vstack([fibonacci(1000)[:20], fibonacci(16)[-8:]]),
    "lattice": normalise(
        [[i + j / 2, j * 0.75**0.5, 25] for i in range(-2, 3) for j in range(-2, 3)]
    ),
    "pair": normalise([[0, 0, 1], [0.02, 0, 1]]),
}


def solved(problem, **options):
    """The escape time or the capacitance, the whole result, and whether it warned."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = getattr(catalog, f"mfpt_{problem}")(**options)
    return result.capacitance or result.mfpt, result, bool(caught)


def touching(centres):
    return 2 * math.sin(math.asin(pdist(centres).min() / 2) / 2)


@pytest.mark.parametrize(
    ("problem", "centres", "radius", "expected", "expansion_error"),
    [
        ("capture", 200, 0.01, 0.415817, 7e-5),
        ("capture", 200, 0.03, 0.732819, 1.1e-3),
        ("escape", 100, 0.06, 0.171528, -1.1e-2),
        ("escape", fibonacci(200)[:100], 0.02, 0.743067, 2.4e-2),
        ("escape", STRAYS, 0.01, 2.669373, 7.7e-2),
        ("capture", STRAYS, 0.01, 0.121422, -3.4e-2),
    ],
)
def test_a_galerkin_solution_with_three_modes_is_reproduced(
    problem, centres, radius, expected, expansion_error
):
    options = {"N" if isinstance(centres, int) else "points": centres, "radius": radius}
    value, _, warned = solved(problem, method="coupled", **options)
    assert (value, warned) == (pytest.approx(expected, rel=2e-5), False)
    value, result, warned = solved(problem, **options)
    assert value / expected - 1 == pytest.approx(expansion_error, rel=0.06)
    assert result.error_estimate == pytest.approx(abs(expansion_error), rel=0.15)
    assert (warned, result.fluxes) == (abs(expansion_error) > 0.01, None)


@pytest.mark.parametrize(("problem", "column"), [("escape", "mfpt"), ("capture", "capacitance")])
def test_one_and_two_caps_are_right_to_radius_squared(problem, column):
    for row in pd.read_csv(DATA / "published" / "caps_numerical.csv").itertuples():
        exact, centres = getattr(row, column), POLES[: row.N]
        assert collocation(problem, centres, row.radius, 4)[0] == pytest.approx(exact, rel=3e-6)
        value, result, _ = solved(problem, points=centres, radius=row.radius, method="coupled")
        assert abs(value / exact - 1) < result.error_estimate < 0.17 * row.radius**2


@pytest.mark.parametrize("share", [0.1, 0.6, 0.999])
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", UNEVEN)
def test_uneven_windows_agree_with_an_independent_solution_until_they_touch(name, problem, share):
    centres = UNEVEN[name] @ random_rotation(np.random.default_rng(2))
    radius = share * touching(centres)
    exact, fluxes = collocation(problem, centres, radius, 5 if share > 0.9 else 3)
    value, result, warned = solved(problem, points=centres, radius=radius, method="coupled")
    assert abs(value / exact - 1) < min(1e-3, result.error_estimate + 3e-6)
    assert result.fluxes == pytest.approx(fluxes, rel=0.01 if share > 0.9 else 1e-3)
    assert not warned
    value, result, warned = solved(problem, points=centres, radius=radius)
    error = abs(value / exact - 1)
    assert error - 3e-6 < result.error_estimate < error * (1 + 2 * error) + 3e-3
    assert warned == (result.error_estimate > 0.01)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_even_windows_warn_above_two_percent_and_never_within_a_fifth_of_one(problem):
    errors = []
    for n in (2, 6, 20):
        centres = catalog.get("ne", n).coordinates
        for radius in np.array([0.05, 0.2, 0.4, 0.6]) * touching(centres):
            value, _, warned = solved(problem, points=centres, radius=radius)
            errors.append(error := abs(value / collocation(problem, centres, radius, 3)[0] - 1))
            assert warned == (error > 0.02) or 0.002 < error < 0.02
    assert min(errors) < 0.002 < 0.02 < max(errors)


def test_a_random_walk_escapes_as_the_coupled_method_says():
    centres = np.vstack([fibonacci(60)[:10], [[0, 0, -1]]])
    times, exits = random_walk(centres, 0.12, 20_000, seed=1)
    noise = times.std() / math.sqrt(len(times))
    time, result, _ = solved("escape", points=centres, radius=0.12, method="coupled")
    assert times.mean() == pytest.approx(time, abs=3 * noise)
    assert np.bincount(exits) / len(exits) == pytest.approx(result.fluxes, abs=0.012)
    assert abs(times.mean() - solved("escape", points=centres, radius=0.12)[0]) > 6 * noise


@pytest.mark.parametrize("radius", [1e-12, 1e-200])
def test_tiny_windows_share_the_flux_equally(radius):
    result = catalog.mfpt_capture(points=STRAYS, radius=radius, method="Coupled")
    assert result.capacitance == pytest.approx(50 * radius / math.pi, rel=1e-8, abs=0)
    assert result.fluxes == pytest.approx(1 / 50)


def test_memory_is_two_matrices():
    centres = fibonacci(1500)
    catalog.mfpt_capture(points=POLES, radius=0.001, method="coupled")
    tracemalloc.start()
    catalog.mfpt_capture(points=centres, radius=0.001, method="coupled")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 8 * 1500**2
