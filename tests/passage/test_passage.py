"""The expansions against solutions of the boundary-value problems themselves."""

import itertools
import math
import warnings

import numpy as np
import pandas as pd
import pytest

import catalog
from catalog import CatalogWarning, InputError, NotSearchedError, mfpt_capture, mfpt_escape
from catalog.geometry.sphere import normalise, random_rotation
from catalog.passage.domains import Target, ball
from catalog.storage.published import DATA
from tests.passage.solutions import absorbing_sphere_time, galerkin

pytestmark = pytest.mark.filterwarnings("error::catalog.CatalogWarning")

CAPS = pd.read_csv(DATA / "published" / "caps_numerical.csv")
POLES = np.array([[0.0, 0, 1], [0, 0, -1]])
ICOSAHEDRON = normalise(
    [
        np.roll([0, a, b * (1 + 5**0.5) / 2], k)
        for a, b, k in itertools.product((1, -1), (1, -1), range(3))
    ]
)


def expansions(centres, radius):
    return (
        mfpt_capture(points=centres, radius=radius).capacitance,
        mfpt_escape(points=centres, radius=radius).mfpt,
    )


@pytest.mark.parametrize("n", [1, 2])
def test_both_formulas_approach_the_numerical_solution_as_radius_squared(n):
    table = CAPS[CAPS["N"] == n]
    radii = table["radius"].to_numpy()
    ours = np.array([expansions(POLES[:n], radius) for radius in radii])
    errors = np.abs(ours / table[["capacitance", "mfpt"]].to_numpy() - 1)
    assert len(radii) == 5
    assert (errors < 0.15 * radii[:, None] ** 2).all()
    slopes = np.polyfit(np.log(radii), np.log(errors), 1)[0]
    assert slopes == pytest.approx([2, 2], abs=0.1)


@pytest.mark.slow
def test_the_numerical_solution_is_reproduced():
    for n, radius, *expected in CAPS[CAPS["radius"] >= 0.05].itertuples(index=False):
        assert galerkin(POLES[:n], radius) == pytest.approx(expected, rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("radius", [0.01, 0.03, 0.1])
def test_twelve_windows_agree_with_a_numerical_solution(radius):
    exact = galerkin(ICOSAHEDRON, radius)
    assert expansions(ICOSAHEDRON, radius) == pytest.approx(exact, rel=0.15 * radius**2)


def test_the_estimate_is_the_error_of_twelve_large_windows():
    capacitance, time = galerkin(ICOSAHEDRON, 0.2)
    with pytest.warns(CatalogWarning, match='off by about 2.1%.*method="coupled"'):
        escape = mfpt_escape(points=ICOSAHEDRON, radius=0.2)
    capture = mfpt_capture(points=ICOSAHEDRON, radius=0.2)
    errors = [capture.capacitance / capacitance - 1, escape.mfpt / time - 1]
    assert errors == pytest.approx([3.6e-3, -2.0e-2], rel=0.02)
    assert [capture.error_estimate, escape.error_estimate] == pytest.approx(np.abs(errors), rel=0.2)


@pytest.mark.parametrize("size", [0.1, 0.03, 0.01])
def test_capture_time_agrees_with_the_exact_concentric_solution(size):
    # The shell's mean of v(r) = (ε² − r²)/6 + (1/ε − 1/r)/3.
    mean_square, mean_inverse = np.array([0.6 * (1 - size**5), 1.5 * (1 - size**2)]) / (1 - size**3)
    exact = (size**2 - mean_square) / 6 + (1 / size - mean_inverse) / 3
    assert ball(1, 0).regular_part == pytest.approx(-9 / (20 * math.pi))
    assert Target(size, ball(1, 0)).capture_time(1) == pytest.approx(exact, abs=size**2)
    assert absorbing_sphere_time(size, 0) == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("offset", [0.3, 0.6])
@pytest.mark.parametrize("size", [0.04, 0.01])
def test_capture_time_agrees_with_multipoles_off_centre(size, offset):
    exact = absorbing_sphere_time(size, offset)
    assert Target(size, ball(1, offset)).capture_time(1) == pytest.approx(exact, abs=size**2)


@pytest.mark.parametrize(("size", "offset"), [(0.1, 0), (0.2, 0), (0.1, 0.6), (0.3, 0.6)])
def test_the_estimate_covers_the_error_of_a_large_target(size, offset):
    target = Target(size, ball(1, offset))
    error = abs(target.capture_time(1) / absorbing_sphere_time(size, offset) - 1)
    assert error < target.time_error(1, 0, 0) < (15 if offset else 1.3) * error


def test_a_porous_target_captures_like_an_absorbing_one_of_radius_epsilon_c():
    result = mfpt_capture(12, radius=0.05, target_radius=0.01, diffusivity=2)
    exact = absorbing_sphere_time(0.01 * result.capacitance, 0) / 2
    assert result.mfpt == pytest.approx(exact, rel=1e-6)


def test_domains_scale_and_agree():
    def time(**domain):
        return mfpt_capture(points=POLES, radius=0.1, **domain).mfpt

    unit, large = time(target_radius=0.02, offset=0.5), ball(3, 1.5)
    assert time(target_radius=0.06, domain_radius=3, offset=1.5) == pytest.approx(9 * unit)
    general = time(target_radius=0.06, volume=large.volume, regular_part=large.regular_part)
    assert general == pytest.approx(9 * unit)
    assert time() is None


def test_the_energy_is_that_of_the_problem_whatever_the_entry():
    coulomb = catalog.get("coulomb", 12)
    for choice in ({"id": coulomb.id}, {"points": coulomb}, {"N": 12, "potential": "Thomson"}):
        escape = mfpt_escape(radius=0.01, **choice)
        assert (escape.id, escape.energy) == (coulomb.id, pytest.approx(-2.1612842, abs=1e-7))
        assert mfpt_capture(radius=0.01, **choice).energy == pytest.approx(19.4448610)


def test_the_best_entry_is_quickest_and_orientation_is_irrelevant():
    for function, name in ((mfpt_escape, "ne"), (mfpt_capture, "nc")):
        options = {"radius": 0.02} | ({"target_radius": 0.01} if name == "nc" else {})
        best = function(16, **options)
        assert best.id == catalog.get(name, 16).id
        assert best.mfpt < function(16, rank=2, **options).mfpt
        turned = catalog.get(name, 16).coordinates[::-1] @ random_rotation(np.random.default_rng(1))
        quicker = function(points=turned.tolist(), diffusivity=4, **options)
        assert (quicker.id, quicker.mfpt) == (None, pytest.approx(best.mfpt / 4, rel=1e-12))


@pytest.mark.parametrize("angle", [0.01, 0.7, math.pi / 2, math.pi])
def test_windows_overlap_exactly_when_they_reach_the_middle_of_the_arc(angle):
    pair, touching = [[0, 0, 1], [math.sin(angle), 0, math.cos(angle)]], 2 * math.sin(angle / 4)
    with warnings.catch_warnings(action="ignore", category=CatalogWarning):
        assert mfpt_capture(points=pair, radius=touching * (1 - 1e-10)).capacitance > 0
    for function in (mfpt_escape, mfpt_capture):
        with pytest.raises(InputError, match="windows 1 and 2 overlap"):
            function(points=pair, radius=touching * (1 + 1e-10))


@pytest.mark.parametrize(
    ("function", "options", "cause"),
    [
        (mfpt_escape, {"N": 72, "radius": 0.12}, "coupled method is better"),
        (mfpt_escape, {"points": POLES[:1], "radius": 0.5}, "may be off by"),
        (mfpt_escape, {"N": 12, "radius": 0.5}, "may be off by"),
        (mfpt_capture, {"N": 12, "radius": 0.5}, "may be off by"),
        (mfpt_escape, {"N": 12, "radius": 0.4, "method": "coupled"}, "windows are not small"),
        (mfpt_capture, {"N": 2, "radius": 1.4}, "windows are not small"),
        (mfpt_capture, {"target_radius": 0.3}, "target is not small"),
        (mfpt_capture, {"target_radius": 0.09, "offset": 0.9}, "target is not small"),
        (
            mfpt_capture,
            {"target_radius": 0.1, "volume": 4, "regular_part": 30},
            "target is not small",
        ),
    ],
)
def test_a_large_error_warns_once(function, options, cause):
    options = options if "radius" in options else options | {"N": 12, "radius": 0.02}
    with pytest.warns(CatalogWarning, match=cause) as caught:
        assert function(**options).error_estimate > 0.01
    assert len(caught) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"radius": 0}, "radius must be a finite number above 0"),
        ({"radius": math.nan}, "radius must be a finite number above 0"),
        ({"radius": math.inf}, "radius must be a finite number above 0"),
        ({"N": 100_001}, "above the limit of 100000"),
        ({"N": 5001, "method": "coupled"}, "above the limit of 5000"),
        ({"N": 0}, "at least 1"),
        ({"N": 1, "rank": 2}, "no rank 2"),
        ({"N": 5000, "radius": 0.03}, "5000 windows overlap"),
        ({"N": 5000, "radius": 0.03, "method": "coupled"}, "5000 windows.* overlap"),
        ({"method": "exact"}, "choose expansion or coupled"),
        ({"frame": 2}, "frame can be given only with a file"),
        ({"radius": 1e-320}, "beyond the range"),
        ({"diffusivity": -1}, "diffusivity must be"),
        ({"N": None}, "exactly one of"),
        ({"points": POLES}, "exactly one of"),
        ({"N": None, "points": POLES, "rank": 2}, "needs a size N"),
        ({"N": None, "points": POLES[:1], "radius": 2}, "covers the sphere"),
        ({"N": None, "points": [[0, 0, 1], [0, 0, 1], [1, 0, 0]]}, "point 2 repeats point 1"),
        ({"N": None, "points": [[0, 0, 1], [math.nan, 0, 0]]}, "point 2"),
        ({"N": None, "points": [[0, 0, 0]]}, "point 1"),
        ({"offset": 0.5}, "needs the target's radius"),
        ({"target_radius": 0.5, "offset": 0.5}, "does not fit"),
        ({"target_radius": 0.1, "offset": 1}, "offset must be"),
        ({"target_radius": 0.1, "offset": -0.1}, "offset must be"),
        ({"target_radius": 0.1, "volume": 4}, "both its volume and its regular part"),
        ({"target_radius": 0.1, "volume": 4, "regular_part": 0, "offset": 0}, "not both"),
        ({"target_radius": 0.1, "volume": 4, "regular_part": math.inf}, "finite number"),
        ({"target_radius": 0.1, "volume": 4, "regular_part": -1000}, "no positive capture time"),
        ({"target_radius": 1, "volume": 4, "regular_part": 0}, "does not fit"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        mfpt_capture(**{"N": 12, "radius": 0.01} | options)


def test_no_negative_time_and_no_fit_for_another_potential():
    with pytest.raises(InputError, match="no positive escape time"):
        mfpt_escape(6, radius=0.76)
    with pytest.raises(NotSearchedError, match="sphere-minima build"):
        mfpt_escape(4000, radius=0.001, potential="coulomb")


def test_one_window_is_read_but_a_file_cut_to_one_point_is_not(tmp_path):
    expected = mfpt_escape(points=[0, 3, 4], radius=0.1)
    (file := tmp_path / "a.xyz").write_text("1\none window\nX 0.6 0.8 0\n")
    assert mfpt_escape(points=file, radius=0.1) == expected
    file.write_text("2\ntwo windows\nX 0.6 0.8 0\n")
    with pytest.raises(InputError, match="cut off"):
        mfpt_escape(points=file, radius=0.1)


@pytest.mark.parametrize("method", ["expansion", "coupled"])
def test_lengths_and_times_are_in_the_users_units(method):
    unit = mfpt_escape(50, radius=0.01, method=method)
    large = mfpt_escape(50, radius=0.04, sphere_radius=4, diffusivity=10, method=method)
    assert large.mfpt == pytest.approx(unit.mfpt * 4**2 / 10, rel=1e-12)
    assert (large.radius, large.error_estimate) == (0.04, pytest.approx(unit.error_estimate))
    with pytest.raises(InputError, match=r"must be below 5.65685, not 6"):
        mfpt_escape(2, radius=6, sphere_radius=4, method=method)
    with pytest.raises(InputError, match="sphere's radius must be"):
        mfpt_escape(2, radius=0.1, sphere_radius=0, method=method)


@pytest.mark.parametrize("function", [mfpt_escape, mfpt_capture])
@pytest.mark.parametrize("method", ["expansion", "coupled"])
def test_a_size_of_one_is_one_point(function, method):
    options = {"radius": 0.05, "method": method}
    assert function(1, **options) == function(points=POLES[:1], **options)


def test_points_take_the_reading_options(tmp_path):
    (file := tmp_path / "poles.txt").write_text("7;90,0;0\n8;-90,0;0\n")
    reading = {"columns": "index,lat,lon", "angles": "degrees", "decimal": ","}
    found = catalog.mfpt_escape(points=file, radius=0.01, **reading)
    assert found.mfpt == pytest.approx(52.71236, rel=1e-4)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(CatalogWarning) as caught:
        catalog.mfpt_escape(12, radius=0.3)
        catalog.mfpt_table("escape", 12, radius=0.3)
    assert [each.filename for each in caught] == [__file__] * 2
