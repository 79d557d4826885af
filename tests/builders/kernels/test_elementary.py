"""The kernels' own logarithm and exponential against NumPy's, in extended precision."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from catalog.builders.kernels.simd import exp, lanes, load, log, store

pytestmark = pytest.mark.slow

PRECISIONS = pytest.mark.parametrize("dtype", [np.float32, np.float64])


@numba.njit(fastmath={"reassoc", "contract", "nsz"})
def both(x, logarithms, exponentials):
    for j in range(0, len(x), lanes(x)):
        store(logarithms, j, log(load(x, j)))
        store(exponentials, j, exp(load(x, j)))


def log_and_exp(values, dtype):
    x = np.resize(np.array(values, dtype), len(values) + -len(values) % 16)
    results = np.empty((2, len(x)), dtype)
    both(x, *results)
    return results[:, : len(values)]


@PRECISIONS
def test_both_are_right_to_a_few_units_of_rounding_over_the_whole_range(dtype):
    limits, rng = np.finfo(dtype), np.random.default_rng(0)
    reach = -np.log(limits.smallest_normal)
    x = np.concatenate([rng.uniform(-reach, reach, 50_000), rng.normal(0, 1, 50_000)]).astype(dtype)
    exact = np.exp(x.astype(np.longdouble))
    assert np.abs(log_and_exp(x, dtype)[1] / exact - 1).max() < 3 * limits.eps
    y = exact.astype(dtype)
    exact = np.log(y.astype(np.longdouble))
    assert np.abs(log_and_exp(y, dtype)[0] / exact - 1).max() < 3 * limits.eps


@PRECISIONS
def test_the_ends_of_the_range_and_nan_keep_their_meaning(dtype):
    logarithms = log_and_exp([0, 1, np.inf, np.nan], dtype)[0]
    np.testing.assert_array_equal(logarithms, [-np.inf, 0, np.nan, np.nan])
    exponentials = log_and_exp([-np.inf, -1e30, -800, 0, 800, 1e30, np.inf, np.nan], dtype)[1]
    np.testing.assert_array_equal(exponentials, [0, 0, 0, 1, np.inf, np.inf, np.inf, np.nan])


def test_all_this_holds_on_a_processor_without_fused_multiplication():
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--noconftest", __file__, "-k", "not fused"],
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
