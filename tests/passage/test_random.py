"""Random points that keep their distance."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import kstest

import catalog
from catalog.geometry.random import scatter


@pytest.mark.parametrize(("n", "distance"), [(2, 1.9), (12, 0.8), (300, 0), (500, 2.8 / 500**0.5)])
def test_points_keep_their_distance_and_follow_the_seed(n, distance):
    points = catalog.random_points(n, distance, seed=3)
    assert np.linalg.norm(points, axis=1) == pytest.approx(np.ones(n))
    assert pdist(points).min() >= distance
    assert (points == catalog.random_points(n, min_distance=distance, seed=3)).all()
    assert (points != catalog.random_points(n, distance)).all()


def test_they_are_uniform_but_for_the_exclusion():
    assert (
        min(kstest(x, "uniform", (-1, 2)).pvalue for x in catalog.random_points(3000, 0.02).T)
        > 0.01
    )
    # The cosine between two points is uniform over what is allowed.
    cosines = [np.dot(*catalog.random_points(2, 0.2, seed)) for seed in range(300)]
    assert kstest(cosines, "uniform", (-1, 1.98)).pvalue > 0.01


def test_unequal_caps_exclude_each_other_pair_by_pair():
    angles = np.resize([0.01, 0.15, 0.04], 150)
    apart = 2 * np.arcsin(pdist(scatter(angles, np.random.default_rng(0))) / 2)
    assert (apart > np.add.outer(angles, angles)[np.triu_indices(150, 1)]).all()
    assert apart.min() < 0.1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((100_000, 0.01), "do not fit 0.01 apart"),
        ((3, 1.8), "do not fit"),
        ((0,), "at least 1"),
        ((100_001,), "above the limit"),
        ((5, -0.1), "from 0 to the diameter"),
        ((5, math.nan), "finite"),
        ((5, 0.1, -1), "seed"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(catalog.InputError, match=cause):
        catalog.random_points(*arguments)
