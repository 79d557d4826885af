"""Nearly flat points at N = 7, where the pentagonal bipyramid turns unstable at riesz:2."""

from dataclasses import replace

import numpy as np
import pytest

import catalog
from catalog.entry import Minimum, Saddle
from catalog.potentials import parse_potential
from catalog.validators import derivatives
from catalog.validators.checks import check_entry
from tests.validators.specimens import bipyramid, disguised, entry_of, names, unit, valley_floor


def in_the_valley(name, height, angle):
    """The puckered bipyramids form a ring-shaped valley. It has saddles at the angle 0."""
    points = bipyramid(5)
    points[:5, 2] = height * np.cos(4 * np.pi * np.arange(5) / 5 + angle)
    return valley_floor(parse_potential(name), points, soft=1)


def up_the_side(name, points, distance):
    """Moved outwards across the valley, which makes the eigenvalue along it look positive."""
    potential, basis = parse_potential(name), derivatives.ReducedBasis.at(points)
    modes = np.linalg.eigh(derivatives.reduced_hessian(potential, points, basis)).eigenvectors
    across = basis.motion(modes[:, 1])
    return unit(points + distance * np.sign(across[:5, 2] @ points[:5, 2]) * across)


def assert_undecided(entry):
    (failure,) = (each for each in check_entry(entry) if each.check != "newton_step")
    assert failure.check == "hessian" and failure.message.startswith("undecided: ")


def test_a_point_beside_a_saddle_is_no_minimum():
    saddle = entry_of("riesz:2.1", in_the_valley("riesz:2.1", 0.036, 0))
    assert isinstance(saddle, Saddle) and "hessian" not in names(check_entry(saddle))
    beside = entry_of("riesz:2.1", up_the_side("riesz:2.1", saddle.coordinates, 8e-8))
    assert beside.min_hessian_eigenvalue > 5e-9 and not beside.degenerate
    assert_undecided(beside)


def test_a_point_beside_a_minimum_is_no_saddle():
    minimum = entry_of("riesz:2.1", in_the_valley("riesz:2.1", 0.036, np.pi / 10))
    assert isinstance(minimum, Minimum) and "hessian" not in names(check_entry(minimum))
    beside = entry_of("riesz:2.1", up_the_side("riesz:2.1", minimum.coordinates, -8e-8))
    assert isinstance(beside, Saddle)
    assert_undecided(beside)


@pytest.mark.parametrize("angle", np.linspace(0, np.pi / 10, 15))
def test_no_point_along_a_flat_valley_is_a_minimum(angle):
    points = up_the_side("riesz:2.01", in_the_valley("riesz:2.01", 0.011, angle), 8e-8)
    entry = entry_of("riesz:2.01", points)
    assert entry.min_hessian_eigenvalue > 1e-9 and not entry.degenerate
    assert_undecided(entry)


@pytest.mark.parametrize("exponent", ["2.000000001", "2.0000000000000004"])
def test_an_eigenvalue_that_counts_as_zero_may_be_negative(exponent):
    entry = entry_of(f"riesz:{exponent}", disguised(bipyramid(5)))
    assert isinstance(entry, Minimum) and entry.degenerate
    assert_undecided(entry)
    assert_undecided(entry_of(entry.potential, entry.coordinates, Saddle))


def test_one_that_is_provably_positive_passes():
    entry = entry_of("riesz:1.999999999", disguised(bipyramid(5)))
    assert entry.degenerate and check_entry(entry) == []
    assert check_entry(replace(entry, degenerate=False))


@pytest.mark.slow
def test_a_build_stores_what_it_can_decide_and_says_what_it_cannot(tmp_path):
    potentials = ["riesz:2.000000001", "riesz:2.5"]
    with pytest.warns(catalog.CatalogWarning, match=r"no minimum of riesz:2\.000000001"):
        built = catalog.build(
            tmp_path / "x.duckdb", potentials, 7, strategy="random", starts=40, workers=1
        )
    assert built.minima().potential.tolist() == ["riesz:2.5"]
