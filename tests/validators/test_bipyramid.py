"""The exact proof of the two degenerate minima."""

import math

import numpy as np
import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import catalog
from catalog.potentials import POTENTIALS, Potential, parse_potential
from catalog.validators import derivatives
from catalog.validators.proof import Proof, Refusal, prove
from catalog.validators.proof import bipyramid as exact
from catalog.validators.proof.arithmetic import UNIT, UnprovedError
from catalog.validators.proof.exact import ONE, combination, product, surd
from tests.validators import balls
from tests.validators.specimens import bipyramid, disguised, ring, stalled_bipyramid

FLAT = ["log", "inverse_square"]
PARTS = st.integers(-99, 99)
SURDS = st.builds(surd, PARTS, PARTS, PARTS.filter(bool))


@settings(derandomize=True, max_examples=100)
@given(SURDS, SURDS)
def test_surds_are_the_real_numbers_that_they_name(x, y):
    assert float(x * y - x) == pytest.approx(float(x) * float(y) - float(x), abs=1e-9)
    assert x.positive == (float(x) > 0)
    assert not y or x / y * y == x


@pytest.mark.parametrize(
    ("name", "q"), [("log", surd(1, 0, 10)), ("inverse_square", surd(18, 0, 65))]
)
def test_the_quartic_is_that_of_the_relaxed_valley(name, q):
    potential = POTENTIALS[name]
    # The squared length of a pucker is 5 / (2 sin² 144°) u₀² + ….
    scale = surd(5, 0, 2) / surd(5, -1, 8)
    assert exact.quartic(potential) == q * scale * scale
    floor = stalled_bipyramid(potential, 0.01)
    rise = derivatives.energy(potential, floor) - derivatives.energy(potential, bipyramid(5))
    assert rise / 0.01**4 == pytest.approx(float(q), rel=1e-2)


@pytest.mark.parametrize(
    ("potential", "cause"),
    [
        (parse_potential("riesz:2.1"), "do not lie in"),
        (POTENTIALS["ne"], "do not lie in"),
        (parse_potential("riesz:4"), "not all positive"),
        (Potential("attracting", log=1.0), "not all positive"),
        (Potential("nearly log", power=2.0**-10, exponent=4.0, log=-1.0), "not flat"),
    ],
)
def test_the_computation_fails_for_other_potentials(potential, cause):
    with pytest.raises(UnprovedError, match=cause):
        exact.quartic(potential)


@pytest.mark.parametrize("name", ["riesz:2.1", "riesz:4", "riesz:2.0000000000000004"])
def test_the_bipyramid_is_refused_where_it_is_a_saddle(name):
    assert isinstance(prove(parse_potential(name), bipyramid(5)), Refusal)


@pytest.mark.parametrize(("sign", "beta", "extra"), [(-1, 0, 0), (1, 2, 0), (1, 3, 0), (1, 0, -2)])
def test_a_quartic_that_is_not_positive_in_every_direction_is_refused(sign, beta, extra):
    form = combination((ONE, {(0, 0): ONE, (0, 1): surd(beta), (1, 1): ONE}))
    rise = combination((surd(sign), product(form, form, 4)), (surd(extra), {(1, 1, 1, 1): ONE}))
    with pytest.raises(UnprovedError, match="not positive"):
        exact._positive_square(rise)


@pytest.mark.parametrize("name", FLAT)
def test_the_claim_holds_in_ball_arithmetic(name):
    potential = POTENTIALS[name]
    with ctx.workprec(balls.BITS):
        turns = [2 * arb.pi() * k / 5 for k in range(5)]
        poles = [[arb(0), arb(0), arb(z)] for z in (1, -1)]
        points = np.array([[t.cos(), t.sin(), arb(0)] for t in turns] + poles)
        assert all(balls.length(row) < 4 * UNIT for row in points - exact._in_doubles())
        for seed in range(5):
            stored = disguised(bipyramid(5), seed)
            proof = prove(potential, stored)
            tight = prove(potential, stored, proof.radius)
            assert proof.radius <= 1e-12
            assert proof.energy_lower < tight.energy_lower < balls.energy(potential, points)
            assert balls.energy(potential, points) < tight.energy_upper < proof.energy_upper


@pytest.mark.parametrize("name", FLAT)
def test_the_stored_points_are_checked(name):
    potential = POTENTIALS[name]
    near = disguised(stalled_bipyramid(potential, 1e-8))
    assert isinstance(prove(potential, near, 1.01e-8), Proof)
    assert isinstance(prove(potential, near, 0.99e-8), Refusal)
    assert isinstance(prove(potential, bipyramid(5) * (1 + 1e-9), 1e-9 * math.sqrt(6.9)), Refusal)
    stalled = [stalled_bipyramid(potential, distance) for distance in (2e-6, 1e-4, 1e-3)]
    for points in (*stalled, ring(7), bipyramid(5)[[0, 0, 2, 3, 4, 5, 6]]):
        for radius in (None, 1e-6, 1e-2):
            assert isinstance(prove(potential, points, radius), Refusal)


@pytest.mark.slow
def test_every_shipped_minimum_of_seven_is_proved():
    report = catalog.validate(N=7, require_proof=True, workers=1)
    assert (report.failures, report.unproved, report.proved) == ([], [], len(POTENTIALS))
