"""Unequal windows, starting points and units."""

import math

import numpy as np
import pytest

import catalog
from catalog import CatalogWarning, InputError, mfpt_capture, mfpt_escape
from catalog.geometry.sphere import from_angles, normalise
from tests.passage.solutions import collocation, fibonacci, random_walk

pytestmark = pytest.mark.filterwarnings("error::catalog.CatalogWarning")

POLES = np.array([[0.0, 0, 1], [0, 0, -1]])
START = (0.3, 0, 0.6)


def pair(first, second, gap):
    """Two windows whose rims are apart by a share of the angle at which they touch."""
    touching = 2 * math.asin(first / 2) + 2 * math.asin(second / 2)
    return from_angles([1, 1 + touching * (1 + gap)], 2), np.array([first, second])


def patch(seed):
    """Random windows in a small part of the sphere."""
    rng = np.random.default_rng(seed)
    centres = catalog.random_points(1200, 0.07, seed)
    return centres[np.argsort(centres[:, 0])[:8]], rng.uniform(0.005, 0.035, 8)


@pytest.mark.parametrize(
    ("centres", "ends", "expected"),
    [
        (fibonacci(50), (0.01, 0.05), [0.673407, 0.731627, 0.014969, 0.365462]),
        (fibonacci(200)[:60], (0.005, 0.03), [1.445293, 1.033734, 0.005890, 0.231520]),
        (POLES, (0.02, 0.18), [13.302609, 13.398177, 0.275001, 0.026998]),
    ],
)
def test_a_galerkin_solution_with_three_modes_is_reproduced(centres, ends, expected):
    windows = {"points": centres, "radius": np.resize(np.linspace(*ends, 5), len(centres))}
    mean, there = mfpt_escape(**windows), mfpt_escape(**windows, start=START)
    found = [mean.mfpt, there.mfpt, there.fluxes[0], mfpt_capture(**windows).capacitance]
    assert (found, mean.method) == (pytest.approx(expected, rel=1e-4), "coupled")


@pytest.mark.slow
@pytest.mark.parametrize(
    "windows",
    [pair(0.02, 0.06, 0.001), pair(0.05, 0.005, 0.05), pair(0.01, 0.03, 0.8), patch(1), patch(2)],
)
def test_unequal_windows_agree_with_an_independent_solution(windows):
    centres, radii = windows
    capacitance = collocation("capture", centres, radii, 6)[0]
    assert mfpt_capture(points=centres, radius=radii).capacitance == pytest.approx(
        capacitance, 1e-3
    )
    starts = [START, -centres[0], *(centres[:2] * (1 - radii[:2, None] * [[1], [3.1]]))]
    times, chances = collocation("escape", centres, radii, 6, starts)
    found = mfpt_escape(points=centres, radius=radii, start=starts)
    assert np.abs(found.mfpt / times - 1).max() < min(1.5e-3, found.error_estimate)
    assert found.fluxes == pytest.approx(chances, abs=3e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the result may be off by about 1")
def test_a_random_walk_from_a_point_escapes_as_the_coupled_method_says():
    centres, radii, start = fibonacci(6), np.linspace(0.25, 0.1, 6), (0.3, -0.4, 0.5)
    times, exits = random_walk(centres, radii, 12_000, seed=1, start=start)
    found = mfpt_escape(points=centres, radius=radii, start=start)
    mean = mfpt_escape(points=centres, radius=radii)
    noise, shares = times.std() / math.sqrt(len(times)), np.bincount(exits) / len(exits)
    assert abs(times.mean() - found.mfpt) < 3 * noise < abs(times.mean() - mean.mfpt)
    assert np.abs(shares - found.fluxes).max() < 0.014 < np.abs(shares - mean.fluxes).max()


@pytest.mark.parametrize("seed", range(4))
def test_the_centre_adds_a_tenth_and_the_chances_sum_to_one(seed):
    rng = np.random.default_rng(seed)
    n, (size, diffusivity) = rng.integers(2, 80), rng.uniform(0.5, 5, 2)
    options = {
        "points": catalog.random_points(n, 0.1, seed),
        "radius": size * rng.uniform(0.005, 0.045, n),
        "sphere_radius": size,
        "diffusivity": diffusivity,
    }
    starts = np.vstack([[0, 0, 0], rng.uniform(-0.5, 0.5, (3, 3)) * size])
    mean, found = mfpt_escape(**options), mfpt_escape(**options, start=starts)
    assert found.mfpt[0] - mean.mfpt == pytest.approx(size**2 / (10 * diffusivity), rel=1e-8)
    assert found.fluxes[0] == pytest.approx(mean.fluxes, rel=1e-5)
    assert found.fluxes.sum(axis=1) == pytest.approx(1) and found.fluxes.min() > 0
    last = mfpt_escape(**options, start=starts[-1])
    assert [last.mfpt, *last.fluxes] == pytest.approx([found.mfpt[-1], *found.fluxes[-1]], 1e-7)


def test_starts_are_solved_in_batches(monkeypatch):
    options = {"N": 12, "radius": 0.05, "start": 0.5 * fibonacci(7)}
    whole = mfpt_escape(**options)
    monkeypatch.setattr("catalog.passage.coupled._BATCH", 150)
    assert mfpt_escape(**options).fluxes == pytest.approx(whole.fluxes, rel=1e-7)


def test_near_a_small_window_the_time_is_that_beside_a_disc_in_a_plane():
    # There it is 1 − (2/π) arcsin(2ε/(d₁ + d₂)) of the mean, with d₁ and d₂ to the rim.
    radius = 1e-4
    across, depth = np.array([(0, 1), (0, 0.02), (0.9, 0.05), (1.05, 0), (2.9, 0), (3.1, 0)]).T
    starts = from_angles(across * radius, 1) * (1 - depth * radius)[:, None]
    share = 1 - 2 / np.pi * np.arcsin(
        2 / (np.hypot(across - 1, depth) + np.hypot(across + 1, depth))
    )
    times = mfpt_escape(1, radius=radius, start=starts).mfpt
    assert times / mfpt_escape(1, radius=radius).mfpt == pytest.approx(share, rel=1e-3)


def test_a_start_in_a_window_leaves_at_once_and_one_just_above_it_warns():
    inside = normalise([0.01, 0, -1])
    found = mfpt_escape(points=POLES, radius=[0.02, 0.06], start=inside * (1 + 1e-7))
    assert (found.mfpt, found.fluxes.tolist(), found.error_estimate) == (0, [0, 1], 0)
    with pytest.warns(CatalogWarning, match="start 2 is so near a window"):
        found = mfpt_escape(points=POLES, radius=[0.02, 0.06], start=[START, inside * 0.9999])
    assert 0 < found.mfpt[1] < 0.03


@pytest.mark.parametrize("function", [mfpt_escape, mfpt_capture])
@pytest.mark.parametrize(("n", "method"), [(1, None), (30, None), (30, "coupled"), (3000, None)])
def test_equal_radii_in_an_array_change_nothing(function, n, method):
    each, one = (function(n, radius=r, method=method) for r in (np.full(n, 0.002), 0.002))
    assert (each, each.radius) == (one, 0.002)


@pytest.mark.parametrize("method", ["expansion", "coupled"])
def test_radii_that_hardly_differ_give_the_same(method):
    options = {"points": fibonacci(600)[285:315], "method": method}
    radii = 0.05 * (1 + 1e-9 * np.arange(30))
    each, one = (mfpt_capture(radius=r, **options).capacitance for r in (radii, 0.05))
    assert each == pytest.approx(one, rel=1e-5)


def test_the_expansion_takes_fluxes_in_proportion_to_the_radii():
    options = {"points": fibonacci(5), "radius": [0.001, 0.004, 0.002, 0.008, 0.003]}
    expanded = mfpt_escape(**options, method="expansion")
    assert expanded.mfpt == pytest.approx(mfpt_escape(**options).mfpt, rel=0.008**2)


def test_overlap_is_judged_pair_by_pair():
    # The nearest neighbour of each of the two that overlap is a small window that is clear of it.
    centres = from_angles([0, 0.11, 0.2, 0.31], [0, math.pi, 0, 0])
    radii = np.array([0.1, 0.001, 0.0999, 0.001])
    assert mfpt_capture(points=centres, radius=radii).capacitance > 0
    with pytest.raises(InputError, match=r"windows 1 and 3 overlap.* radii are 0.202 and 0.201798"):
        mfpt_escape(points=centres, radius=radii * 2.02, sphere_radius=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radius": [0.01, 0.02]}, "3 windows and 2 radii"),
        ({"radius": [0.01]}, "3 windows and 1 radii"),
        ({"radius": [0.01, math.nan, 0.01]}, "radius of window 2 must be a finite number above 0"),
        ({"radius": np.array([0.01, 0.01, -1])}, "radius of window 3 must be a finite"),
        ({"radius": np.full((3, 2), 0.01)}, "radius of window 1 must be a number"),
        ({"radius": [25, 30, 35]}, "overlap"),
        ({"radius": [0.01, 0.01, 1e-320]}, "beyond the range"),
        ({"N": 5001, "radius": np.linspace(1e-4, 2e-4, 5001)}, "limit of 5000"),
        ({"start": (0, 0)}, r"of shape \(2,\)"),
        ({"start": np.zeros((0, 3))}, r"of shape \(0, 3\)"),
        ({"start": [(0, 0, 0), (0, 0)]}, "x, y, z"),
        ({"start": "centre"}, "x, y, z"),
        ({"start": (0, 0, 1j)}, "x, y, z"),
        ({"start": (0, 0, math.nan)}, "must be finite"),
        ({"start": [(0, 0, 3), (0, 4.001, 0)], "sphere_radius": 4}, "start 2 lies outside"),
        ({"start": START, "method": "expansion"}, "needs the coupled method"),
        ({"N": 5000, "start": np.zeros((10_001, 3))}, "give fewer at a time"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        mfpt_escape(**{"N": 3, "radius": 0.01} | options)


def test_a_pore_radius_is_a_length():
    domain = {"N": 12, "target_radius": 4, "domain_radius": 80}
    for length in (0.1, np.linspace(0.1, 0.2, 12)):
        found = mfpt_capture(pore_radius=length, **domain)
        assert found == mfpt_capture(radius=length / 4, **domain)
        assert np.all(found.pore_radius == length) and np.all(found.radius == length / 4)
    alone = mfpt_capture(12, pore_radius=length, target_radius=4)
    assert (alone.capacitance, alone.mfpt) == (found.capacitance, None)
    with pytest.raises(InputError, match=r"must be below 2\.18"):
        mfpt_capture(pore_radius=3, **domain)
    with pytest.raises(InputError, match="pore_radius in its place"):
        mfpt_capture(radius=0.1, pore_radius=0.1, **domain)


@pytest.mark.parametrize(
    ("call", "options", "said"),
    [
        (mfpt_escape, {}, "taken as 1, but the points lie 4 from.* --sphere-radius 4"),
        (mfpt_escape, {"sphere_radius": 5}, "taken as 5, but the points lie 4"),
        (catalog.compare, {"potential": "ne"}, "--sphere-radius 4"),
        (mfpt_capture, {}, "as a fraction.* --pore-radius and --target-radius 4"),
        (mfpt_capture, {"target_radius": 0.01}, "taken as 0.01.* --target-radius 4"),
    ],
)
def test_points_on_another_sphere_warn_once_and_name_the_option(call, options, said):
    with pytest.warns(CatalogWarning, match=said) as caught:
        call(points=4 * fibonacci(20), radius=0.01, **options)
    assert [each.filename for each in caught] == [__file__]


def test_points_that_agree_or_give_directions_only_do_not_warn():
    times = [mfpt_escape(points=k * POLES, radius=0.1, sphere_radius=4).mfpt for k in (1, 4, 4.01)]
    assert times == pytest.approx([times[0]] * 3)
