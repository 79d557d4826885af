"""Every bound of the prover against ball arithmetic."""

import decimal
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from flint import arb, ctx

import catalog
from catalog.potentials import POTENTIALS, parse_potential
from catalog.validators.proof import Proof, arithmetic, prove, prover
from catalog.validators.proof.arithmetic import UNIT
from tests.validators import balls
from tests.validators.specimens import POLES, antiprism, bipyramid, disguised, ring

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(balls.BITS), decimal.localcontext(arithmetic.PRECISE):
        yield


def check_bounds(potential, points):
    """Check the proof, and the bounds at the first centre and at the first good refined one."""
    proof = prove(potential, points)
    assert isinstance(proof, Proof), proof
    tight = prove(potential, points, proof.radius)
    stored = balls.balls(points)
    solution = balls.newton(potential, balls.on_sphere(stored))
    distance, energy = balls.length(solution - stored), balls.energy(potential, solution)
    assert distance < proof.radius <= 1e-6
    assert proof.energy_lower < tight.energy_lower < energy < tight.energy_upper
    assert tight.energy_upper < proof.energy_upper

    enclosures = []
    for centres in (
        [prover.first_centre(potential, points)],
        prover.refined_centres(potential, points),
        (centre.sharpened() for centre in prover.refined_centres(potential, points)),
    ):
        for centre in centres:
            exact = balls.on_sphere(balls.balls(centre.points))
            assert balls.length(balls.gradient(potential, exact)) < centre.gradient
            with suppress(arithmetic.UnprovedError):
                found = prover.enclose(centre, points)
                assert distance < found.distance
                assert abs(energy - found.energy) < found.energy_error
                enclosures.append((centre.spectrum, found))
                break

    frames, matrix, rotations = balls.hessian(potential, solution)
    matrix = balls.stiffened(matrix, rotations)
    floor = max(found.eigenvalue for _, found in enclosures)
    assert balls.exceeds(matrix, floor)

    # The softest mode comes closest to Γ, and a move of one pair to L.
    values, modes = np.linalg.eigh(matrix.astype(float))
    assert floor > 0.5 * values[0]
    softest = (frames * modes[:, 0].reshape(-1, 2, 1)).sum(axis=1)
    spectrum, found = enclosures[-1]
    bounds = spectrum.hessian.bounds
    for v in (softest, closest_pair_approaching(solution, bounds.pairs)):
        second, third = balls.along_geodesic(potential, solution, v)
        cubic = bounds.cubic_along(v.astype(float))
        assert abs(third) < cubic < bounds.cubic * balls.length(v) ** 3
        assert abs(second) < 2 * bounds.stiffness * balls.length(v) ** 2
        if v is softest:
            assert abs(second - values[0]) < 1e-13 * values[-1]
            assert all(cubic * found.isolation < 2 * second for _, found in enclosures)


def closest_pair_approaching(x, pairs):
    i, j = (index[np.argmin(pairs.r)] for index in pairs.indices)
    v = np.zeros(x.shape, dtype=object)
    v[i], v[j] = x[j] + 0.01, x[i] + 0.01  # off the line, which is normal at antipodes
    return balls.tangential(x, v)


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("ne", POLES),
        ("nc", ring(3)),
        *[(name, antiprism(name)) for name in (*POTENTIALS, "riesz:0.3", "riesz:17.1")],
        ("riesz:1.99999", bipyramid(5)),
        ("riesz:0.0001", bipyramid(5)),
    ],
    ids=lambda value: value if isinstance(value, str) else len(value),
)
def test_bounds_on_known_shapes(name, points):
    check_bounds(parse_potential(name), disguised(points).round(14))


@pytest.mark.parametrize("name", POTENTIALS)
def test_bounds_on_the_softest_shipped_entry_and_a_random_one(name):
    ids = catalog.sql(
        "SELECT id FROM minima WHERE potential = ? AND NOT degenerate AND N <= 200 "
        "ORDER BY min_hessian_eigenvalue, id",
        [name],
    )["id"]
    rng = np.random.default_rng(list(name.encode()))
    for position in (0, rng.integers(1, len(ids))):
        check_bounds(POTENTIALS[name], catalog.get(id=ids[position]).coordinates)


@pytest.mark.parametrize("name", [*POTENTIALS, "riesz:0.3", "riesz:17.1"])
def test_rounding_errors_away_from_a_minimum(name):
    potential = parse_potential(name)
    points = np.random.default_rng(2).normal(size=(20, 3))
    pairs = prover.Pairs(potential, arithmetic.normalised(points))
    bounds = prover.majorants(pairs)
    exact = balls.on_sphere(balls.balls(points))
    assert all(balls.length(row) < 4 * UNIT for row in exact - pairs.points)

    r = balls.pairs(balls.balls(pairs.points))[3]
    a = balls.slope(potential, r) / r
    b = (balls.curvature(potential, r) - a) / r**2
    assert all(abs(a - pairs.a) < pairs.error * bounds.w / r**2)
    assert all(abs(b - pairs.b) < pairs.error * (pairs.exponent + 2) * bounds.w / r**4)
    energy, error = prover.energy(bounds)
    assert abs(balls.energy(potential, exact) - energy) < error

    # The matrix M, against the exact form at a configuration nearby.
    form = prover.hessian(bounds)
    for shift in (0.0, 1e-8):
        near = balls.on_sphere(exact + shift * np.random.default_rng(3).normal(size=points.shape))
        offset = float(balls.length(near - pairs.points))
        frames, matrix, rotations = balls.hessian(potential, near)
        matrix = matrix + bounds.stiffness / len(points) * rotations @ rotations.T
        change = np.zeros((2, len(points), len(points), 2), dtype=object)
        for i in range(len(points)):
            change[:, i, i] = form.frames[:, i] @ frames[i].T
        change = change.reshape(matrix.shape)
        difference = (change.T @ form.matrix @ change - matrix).astype(float)
        assert np.linalg.norm(difference, 2) < form.error(offset)


@pytest.mark.parametrize("name", [*POTENTIALS, "riesz:0.01", "riesz:20"])
def test_the_cubic_bound_of_one_pair_across_the_room(name):
    # One pair leaves no cancellation to hide behind. Φ is taken at the start of the geodesic.
    potential, rng = parse_potential(name), np.random.default_rng(4)
    sharpest = 0.0
    for angle in np.geomspace(1e-4, np.pi, 25):
        x = np.array([[1.0, 0.0, 0.0], [np.cos(angle), np.sin(angle), 0.0]])
        bounds = prover.majorants(prover.Pairs(potential, arithmetic.normalised(x)))
        start, east = balls.on_sphere(balls.balls(x)), np.cross([0.0, 0.0, 1.0], x)
        for direction in (east * [[1], [-1]], east * [[1], [0.9]], *rng.normal(size=(2, 2, 3))):
            v = balls.tangential(start, direction)
            v = v * (bounds.room / balls.length(v))
            speed = np.sqrt((v * v).sum(axis=1))[:, None]
            end = start * np.cos(speed) + v * np.sin(speed) / speed
            velocity = v * np.cos(speed) - start * np.sin(speed) * speed
            third = abs(balls.along_geodesic(potential, end, velocity)[1])
            cubic = bounds.cubic_along(v.astype(float))
            assert third < cubic < bounds.cubic * bounds.room**3
            sharpest = max(sharpest, float(third / cubic))
    assert sharpest > 0.4


def test_the_precise_gradient_is_summed_in_parts(monkeypatch):
    potential, n = POTENTIALS["ne"], 60
    points = np.random.default_rng(5).normal(size=(n, 3))
    bounds = prover.majorants(prover.Pairs(potential, arithmetic.normalised(points)))
    pairs = prover.Pairs(potential, arithmetic.normalised(arithmetic.exact_decimals(points)))
    monkeypatch.setattr("catalog.validators.proof.pairs.PAIRS_AT_ONCE", 53)
    tracemalloc.start()
    slope, bound = prover.gradient(pairs, bounds)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    exact = balls.gradient(potential, balls.on_sphere(balls.balls(points)))
    assert balls.length(exact - slope) < 8 * UNIT * bound
    assert balls.length(exact) < bound < 1.002 * balls.length(exact)
    assert peak < 100 * n * n


def test_the_rounding_of_decimals_is_checked():
    class Sloppy(decimal.Decimal):
        def __float__(self):
            return super().__float__() * (1 + 8 * UNIT)

    values = np.array([decimal.Decimal(text) for text in ("0", "-0.1", "1e-400")])
    assert arithmetic.doubles(values).tolist() == [0.0, -0.1, 0.0]
    for bad in (Sloppy("0.1"), decimal.Decimal("NaN"), decimal.Decimal("1e400")):
        with pytest.raises(arithmetic.UnprovedError):
            arithmetic.doubles(np.array([bad]))


def test_the_logarithm():
    rng = np.random.default_rng(0)
    x = np.concatenate([10 ** rng.uniform(-6, 1, 2000), [0.5, 0.7071, 1.0, 1.41419999, 2.0, 4.0]])
    exact = np.log(balls.balls(x))
    assert all(abs(exact - arithmetic.log(x)) < UNIT * (32 + 3 * abs(exact)))


@pytest.mark.parametrize("exponent", [1e-30, 0.1, 0.5, 1.0, 2 - 2**-52, 7.3, 299.9])
def test_the_power(exponent):
    base = np.random.default_rng(0).uniform(0.5, 5, 200)
    exact = balls.balls(base) ** arb(exponent)
    precise = arithmetic.exact_decimals(base)
    for numbers, unit in ((base, UNIT), (precise, arithmetic.PRECISE_UNIT)):
        computed = balls.balls(arithmetic.power(numbers, exponent))
        assert all(abs(computed / exact - 1) < unit * arithmetic.power_roundings(exponent))


def test_a_residual_that_rounding_hides_is_counted():
    factor = np.random.default_rng(0).normal(size=(12, 12))
    matrix = factor @ factor.T
    residual = (matrix - balls.balls(factor) @ factor.T).astype(float)
    assert 0 < np.linalg.norm(residual, 2) < arithmetic.defect(matrix, factor, factor)


@pytest.mark.parametrize("n", [12, 128, 300])
def test_a_triangular_residual_is_found_in_any_block(n):
    rng = np.random.default_rng(n)
    factor = np.tril(rng.normal(size=(n, n)))
    matrix = factor @ factor.T + 3 * np.eye(n)
    assert arithmetic.triangular_defect(matrix, 3, factor) < 1e-8
    for i, j in [(0, 0), (n - 1, 0), (n - 1, n - 1), *rng.integers(n, size=(5, 2))]:
        wrong = matrix.copy()
        wrong[i, j] = wrong[j, i] = matrix[i, j] + 1
        assert 1 < arithmetic.triangular_defect(wrong, 3, factor) < 1.5


@pytest.mark.parametrize("n", [1, 2, 7, 1000, 1025])
def test_a_tree_sum_rounds_each_term_a_few_times_only(n):
    terms = np.append(1.0, np.full(n - 1, 0.9 * UNIT))  # a running sum would lose all but the first
    error = abs(balls.balls(terms).sum() - float(arithmetic.tree_sum(terms)))
    assert error <= (n - 1).bit_length() * UNIT


@pytest.mark.parametrize("softest", [-1.0, 1e-30, 1e3, np.nan])
def test_a_wrong_guess_at_the_eigenvalue_changes_no_verdict(softest):
    assert isinstance(prove(POTENTIALS["ne"], antiprism("ne"), softest=softest), Proof)
    assert "saddle" in prove(parse_potential("riesz:2.1"), bipyramid(5), softest=softest).reason


def test_a_wrong_factorisation_proves_nothing(monkeypatch):
    potential, saddle = parse_potential("riesz:2.1"), bipyramid(5)
    true_eigh = np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: np.full(len(matrix), 1e-3))
    monkeypatch.setattr(
        "catalog.validators.proof.hessian.dpotrf", lambda matrix, **_: (np.eye(len(matrix)), 0)
    )
    monkeypatch.setattr(
        np.linalg, "eigh", lambda matrix: true_eigh(matrix + 0.01 * np.eye(len(matrix)))
    )
    assert "not provably positive" in prove(potential, saddle).reason
