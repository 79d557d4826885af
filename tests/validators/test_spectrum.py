"""Confirming a claimed smallest eigenvalue gives the verdict that all eigenvalues would."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catalog
from catalog.potentials import POTENTIALS
from catalog.support.tolerances import EIGENVALUE, ZERO_EIGENVALUE
from catalog.validators import derivatives
from catalog.validators.checks import check_entry
from catalog.validators.spectrum import eigenvalues
from tests.validators.specimens import cube, entry_of, names

STIFF = np.linspace(2, 100, 28)


def matrix(*soft, seed=0):
    values = np.concatenate([soft, STIFF])
    modes = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(values),) * 2)).Q
    return (modes * values) @ modes.T


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("soft", [(1, 1.5), (1, 1, 1), (1e-6, 1)])
def test_a_true_claim_is_confirmed(soft, scale):
    found = eigenvalues(scale * matrix(*soft), scale * soft[0])
    assert found / scale == pytest.approx([soft[0]], abs=1e-12)


@pytest.mark.parametrize(
    ("soft", "claim"),
    [
        ((1, 1.5), 1.5),  # an eigenvalue, but not the smallest
        ((1, 1.5), 0.5),
        ((-1e-6, 1), 1),
        ((-1, 1), -1),
        ((0, 1), 1),
        ((50 * ZERO_EIGENVALUE, 1), 50 * ZERO_EIGENVALUE),  # true, but it counts as zero
        ((1, 1.5), None),
        ((1, 1.5), np.nan),
    ],
)
def test_any_other_claim_gets_all_eigenvalues(soft, claim):
    assert eigenvalues(matrix(*soft), claim) == pytest.approx([*soft, *STIFF], abs=1e-12)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    gap=st.floats(-14, 0),
    error=st.floats(-14, -5),
    sign=st.sampled_from([-1, 1]),
    seed=st.integers(0),
)
def test_a_claim_near_the_tolerance_is_judged_as_by_all_eigenvalues(gap, error, sign, seed):
    claim, limit = 1 + sign * 10**error, EIGENVALUE * STIFF[-1]
    found = eigenvalues(matrix(1, 1 + 10**gap, seed=seed), claim)
    assert len(found) > 1 or abs(claim - 1) < limit / 5
    assert found[0] == pytest.approx(1, abs=limit / 5)


def test_an_entry_that_claims_its_second_eigenvalue_fails():
    entry = catalog.get("ne", 118)
    second = derivatives.reduced_eigenvalues(POTENTIALS["ne"], entry.coordinates)[1]
    assert check_entry(entry) == []
    assert names(check_entry(replace(entry, min_hessian_eigenvalue=second))) == {"eigenvalue"}


def test_a_saddle_that_claims_its_first_positive_eigenvalue_is_no_minimum():
    values = derivatives.reduced_eigenvalues(POTENTIALS["coulomb"], cube())
    claims = {"min_hessian_eigenvalue": values[values > 0][0], "morse_index": 0}
    entry = entry_of("coulomb", cube(), catalog.Minimum, **claims)
    assert names(check_entry(entry)) == {"hessian", "eigenvalue"}
