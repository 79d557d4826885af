"""Quadrature rules, judged by SciPy's harmonics at the points and by a dense solution."""

import math
import re

import numpy as np
import pytest
from scipy.special import sph_harm_y_all

import catalog
from catalog.geometry.sphere import from_angles, random_points, to_angles
from catalog.geometry.weights import Rules
from tests.geometry.shapes import point_set, spiral


def harmonics(points, degree):
    """The real harmonics [l, m, point], and their integrals [l, m]."""
    values = sph_harm_y_all(degree, degree, *to_angles(np.asarray(points)))[:, : degree + 1]
    values[:, 1:] *= 2**0.5
    real = np.concatenate([values.real, values.imag], axis=1)
    integrals = np.zeros(real.shape[:2])
    integrals[0, 0] = math.sqrt(4 * np.pi)
    return real, integrals


def assert_exact(points, rule, degrees=slice(None)):
    values, integrals = harmonics(points, rule.degree)
    assert np.abs(values @ rule.weights - integrals)[degrees].max() < 1e-12
    assert rule.weights.min() > 0


def highest(nodes, degree=10**9):
    with pytest.raises(catalog.InputError, match=f"degree {degree} is too high") as refusal:
        nodes.quadrature(degree)
    return int(re.search(r"highest that works is (\d+)", str(refusal.value))[1])


@pytest.mark.parametrize("size", [2, 3, 4, 5, 16, 99, 100, 400])
def test_the_default_rule_of_a_minimum(size):
    best = catalog.get("coulomb", size)
    rule = best.quadrature()
    assert rule.degree >= max(math.isqrt(size) - 2, 1)
    assert_exact(best, rule)
    assert rule.weights == pytest.approx(4 * np.pi / size, rel=0.15)
    assert best.quadrature(rule.degree).weights == pytest.approx(rule.weights, abs=1e-12)


def test_the_default_rule_of_other_even_points():
    nodes = point_set(spiral(1100))
    rule = nodes.quadrature()
    assert rule.degree == int(0.9 * 1100**0.5) - 1
    assert_exact(nodes, rule)


def test_the_weights_are_the_nearest_to_equal_ones():
    best = catalog.get("ne", 90)
    values, integrals = harmonics(best, 7)
    equal, matrix = np.full(90, 4 * np.pi / 90), values.reshape(-1, 90)
    nearest = equal + np.linalg.lstsq(matrix, integrals.ravel() - matrix @ equal)[0]
    assert best.quadrature(7).weights == pytest.approx(nearest, abs=1e-13)


# The icosahedron is a 5-design, and with the dodecahedron it gives degree 9. At N = 676 the system
# is square. At 900 it is too, and its one solution has a negative weight.
@pytest.mark.parametrize(("size", "degree"), [(4, 2), (12, 5), (32, 9), (676, 25), (900, 28)])
def test_a_refusal_names_the_highest_degree(size, degree):
    best = catalog.get("coulomb", size)
    assert highest(best) == highest(best, degree + 1) == degree
    assert_exact(best, best.quadrature(degree))


def test_a_product_grid_reaches_the_degree_of_gauss():
    heights, weights = np.polynomial.legendre.leggauss(8)
    grid = from_angles(np.arccos(heights)[:, None], np.arange(16) * np.pi / 8)
    nodes = point_set(grid.reshape(-1, 3))
    assert highest(nodes) == 15
    assert nodes.quadrature(15).weights == pytest.approx(weights.repeat(16) * np.pi / 8)


@pytest.mark.parametrize(
    "points", [spiral(1), spiral(60)[:25], random_points(300, np.random.default_rng(0))], ids=len
)
def test_uneven_points_get_the_highest_degree_by_default(points):
    nodes = point_set(points)
    rule = nodes.quadrature()
    assert rule.degree == highest(nodes) and (rule.degree > 0) == (len(points) == 300)
    assert_exact(nodes, rule)


def test_directions_have_one_weight_each_for_even_functions():
    nodes = point_set(spiral(200)[:100], antipodal=True)
    rule = nodes.quadrature()
    assert rule.weights.shape == (100,) and rule.degree >= 9 and rule.degree % 2
    assert_exact(nodes, rule, slice(0, None, 2))


def test_changing_the_weights_changes_no_later_rule():
    best = catalog.get("ne", 30)
    for degree in (None, 0, 3):
        best.quadrature(degree).weights[:] = 7
        assert_exact(best, best.quadrature(degree))


@pytest.mark.parametrize("degree", [-1, 2.5, True, "high"])
def test_a_bad_degree_is_refused(degree):
    with pytest.raises(catalog.InputError, match="the degree must be"):
        catalog.get("ne", 30).quadrature(degree)


def test_too_many_points_are_refused():
    with pytest.raises(catalog.InputError, match="20,000 points, and these are 20,001"):
        point_set(spiral(20_001)).quadrature(2)


def test_progress_counts_the_digits():
    steps = []
    Rules(spiral(200), entry=False).of_degree(9, lambda _, done, total: steps.append(done / total))
    assert steps[0] < 0.5 < 0.9 < steps[-1] <= 1
