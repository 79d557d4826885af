"""What the prover proves, and what it refuses."""

import decimal
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from catalog.potentials import POTENTIALS, Potential, parse_potential
from catalog.validators import derivatives
from catalog.validators.proof import Proof, Refusal, prove, undistinguished
from catalog.validators.run import validate_store
from tests.validators.specimens import (
    POLES,
    antiprism,
    bipyramid,
    catalog_of,
    cube,
    disguised,
    entry_of,
    icosahedron,
    ring,
    tetrahedron,
    unit,
)

COULOMB = POTENTIALS["coulomb"]
NAMES = [*POTENTIALS, "riesz:0.001", "riesz:0.5", "riesz:2.7", "riesz:12", "riesz:60"]


def moved(points, distance, seed=0):
    """Moved by `distance` in a direction that no rotation can undo."""
    basis = derivatives.ReducedBasis.at(points)
    direction = unit(np.random.default_rng(seed).normal(size=2 * len(points) - 3))
    return unit(points + distance * basis.motion(direction))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("points", [POLES, ring(3), tetrahedron(), icosahedron()], ids=len)
def test_universal_optima_are_proved(name, points):
    proof = prove(parse_potential(name), disguised(points))
    assert proof.radius <= 1e-9
    energy = derivatives.energy(parse_potential(name), points)
    assert proof.energy_lower < energy < proof.energy_upper
    assert proof.energy_upper - proof.energy_lower < 1e-11 * (1 + abs(energy))


@pytest.mark.parametrize("name", POTENTIALS)
@pytest.mark.parametrize("points", [cube(), ring(4), ring(5), bipyramid(6)], ids=len)
@pytest.mark.parametrize("radius", [None, 1e-12, 1e-6])
def test_saddles_are_refused(name, points, radius):
    assert "saddle" in prove(POTENTIALS[name], points, radius).reason


def test_softness_is_proved_on_one_side_of_a_bifurcation_only():
    points = disguised(bipyramid(5))
    assert isinstance(prove(parse_potential("riesz:1.999999"), points), Proof)
    assert isinstance(prove(parse_potential("riesz:2.000001"), points), Refusal)


@pytest.mark.parametrize("radius", [1e-12, 1e-9, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_the_radius_is_sharp(radius, seed):
    points = icosahedron()
    assert prove(COULOMB, moved(points, 0.95 * radius, seed), radius).radius == radius
    assert "outside the radius" in prove(COULOMB, moved(points, 1.01 * radius, seed), radius).reason


def test_distance_from_the_sphere_counts():
    points = icosahedron() * (1 + 1e-10)
    distance = 1e-10 * math.sqrt(12)
    assert isinstance(prove(COULOMB, points, 0.99 * distance), Refusal)
    assert isinstance(prove(COULOMB, points, 1.01 * distance), Proof)


def test_no_radius_above_the_limit_is_chosen():
    assert 5e-7 < prove(COULOMB, moved(icosahedron(), 5e-7)).radius <= 1e-6
    assert "too far" in prove(COULOMB, moved(icosahedron(), 2e-6)).reason


def test_a_ball_that_holds_a_second_critical_point_is_refused():
    # As S rises to about 21.15, three saddles close in on the triangular bipyramid.
    minimum = bipyramid(3)

    def softest(exponent):
        return derivatives.reduced_eigenvalues(parse_potential(f"riesz:{exponent}"), minimum)[0]

    potential = parse_potential(f"riesz:{brentq(softest, 15, 25) - 1e-4}")
    points = moved(minimum, 1e-3)
    for _ in range(40):
        basis = derivatives.ReducedBasis.at(points)
        slope = basis.components(derivatives.gradient(potential, points))
        step = np.linalg.solve(derivatives.reduced_hessian(potential, points, basis), slope)
        points = unit(points - basis.motion(step))
    assert derivatives.reduced_eigenvalues(potential, points)[0] < 0
    distance = Rotation.align_vectors(minimum, points)[1]
    assert prove(potential, minimum).radius < distance
    assert "alone only within" in prove(potential, minimum, distance).reason


@pytest.mark.parametrize("name", ["ne", "inverse_square", "riesz:1.99999"])
def test_a_claim_survives_a_change_in_the_last_places(name):
    potential = parse_potential(name)
    points = disguised(bipyramid(5) if "riesz" in name else antiprism(name)).round(14)
    proof = prove(potential, points)
    rng = np.random.default_rng(1)
    for _ in range(10):
        decoded = points + rng.integers(-2, 3, points.shape) * np.spacing(points)
        again = prove(potential, decoded, proof.radius)
        assert proof.energy_lower < again.energy_lower < again.energy_upper < proof.energy_upper


def test_the_users_decimal_settings_do_not_matter():
    potential, points = parse_potential("riesz:1.99999"), disguised(bipyramid(5))
    expected = prove(potential, points)
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=[decimal.FloatOperation]):
        assert prove(potential, points) == expected


@pytest.mark.parametrize(
    "radius", [0, -1e-9, math.nan, math.inf, 5e-324, 0.5, 1e308, 10**400, "1e-9"]
)
def test_bad_radii_are_refused(radius):
    assert "radius" in prove(COULOMB, icosahedron(), radius).reason


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.vstack([ring(3), [math.nan, 0, 0]]), "unit sphere"),
        (np.vstack([ring(3), [math.inf, 0, 0]]), "unit sphere"),
        (np.vstack([ring(3), [0, 0, 0]]), "unit sphere"),
        (tetrahedron() * 1e200, "unit sphere"),
        (np.vstack([ring(3), ring(3)[:1]]), "coincide"),
        (np.vstack([ring(3), ring(3, 1e-9)]), "coincide"),
        (moved(icosahedron(), 0.1), "not near a critical point"),
        (POLES[:1], "array"),
        (np.zeros((0, 3)), "array"),
        (icosahedron().T, "array"),
        ([[0, 0, 1], [0, 1]], "array"),
        (None, "array"),
        (icosahedron() + 1j, "real"),
    ],
)
def test_bad_points_are_refused(points, cause):
    assert cause in prove(COULOMB, points).reason


@pytest.mark.parametrize("name", ["riesz:1e300", "riesz:301", "riesz:1e-200"])
def test_exponents_beyond_the_error_analysis_are_refused(name):
    assert isinstance(prove(parse_potential(name), icosahedron()), Refusal)


def test_energies_that_would_overflow_are_refused():
    potential = Potential("huge", power=1e308, exponent=1e-300)
    assert "out of range" in prove(potential, icosahedron()).reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "points", "proved"),
    [
        ("riesz:1.999999999", bipyramid(5), 1),  # marked as degenerate
        ("log", bipyramid(5), 1),
        ("inverse_square", icosahedron() * (1 + 9e-14), 1),
        ("riesz:12", icosahedron() * (1 - 9e-14), 1),
    ],
)
def test_saving_a_proof_leaves_a_valid_catalog(tmp_path, name, points, proved):
    store = catalog_of(tmp_path / "mine.duckdb", [entry_of(name, points)])
    for _ in range(2):
        report = validate_store(store, prove=True, workers=1)
        assert (report.failures, report.proved) == ([], proved)


def test_a_nan_hides_no_copy():
    low, high, broken = Proof(1e-9, 1.0, 2.0), Proof(1e-9, 5.0, 6.0), Proof(*[math.nan] * 3)
    pairs = undistinguished([icosahedron()] * 4, [low, high, broken, low])
    assert pairs == [(0, 2), (0, 3), (1, 2), (2, 3)]


def test_copies_are_not_distinguished():
    turned = Rotation.from_rotvec([0.3, 0.2, 0.1]).apply(icosahedron())
    points = [icosahedron(), moved(disguised(icosahedron()), 5e-7), turned]
    proofs = [prove(COULOMB, copy) for copy in points]
    assert undistinguished(points, proofs) == [(0, 1), (0, 2), (1, 2)]


def test_energies_or_distances_distinguish():
    first, second = antiprism("coulomb"), antiprism("log")
    low, high = Proof(1e-9, 1.0, 2.0), Proof(1e-9, 2.5, 3.0)
    assert undistinguished([], []) == []
    assert undistinguished([first, first], [high, low]) == []
    assert undistinguished([first, first], [replace(high, energy_lower=2.0), low]) == [(0, 1)]
    assert undistinguished([first, second], [low, low]) == []
    assert undistinguished([first, second], [low, replace(low, radius=0.1)]) == [(0, 1)]
    wide = Proof(1e-9, 0.0, 9.0)
    assert undistinguished([first] * 3, [high, low, wide]) == [(0, 2), (1, 2)]
