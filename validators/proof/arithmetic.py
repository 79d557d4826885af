"""Step 1 of docs/proof.md: functions with known errors, made of + − × ÷ and square roots."""

import decimal
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from catalog.support.arrays import Floats

# An array of doubles, or of Decimals under the context PRECISE.
Numbers = NDArray[Any]

# u: the largest relative error of one operation on doubles, and on Decimals of 38 digits.
UNIT = math.ldexp(1.0, -53)
PRECISE_UNIT = 5e-38
PRECISE = decimal.Context(
    prec=38, rounding=decimal.ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, clamp=0, traps=[]
)
# A bound made of positive terms is multiplied by UP, which covers its own rounding.
UP = 1.001

# A product with a triangular factor is formed this many columns at a time, which skips its zeros.
_COLUMNS_AT_ONCE = 128

_LN_2 = 0.693147180559945309417232121458
_LOG_TERMS = 12
# The smallest normal double.
_UNDERFLOW = math.ldexp(1.0, -1022)


class UnprovedError(Exception):
    """A hypothesis of the theorem could not be shown. The message says which."""


def require(hypothesis: bool | np.bool_, reason: str) -> None:
    """Give up unless `hypothesis` holds. Write it so that a NaN makes it false."""
    if not hypothesis:
        raise UnprovedError(reason)


def exact_decimals(values: Floats) -> Numbers:
    """The same numbers as Decimals, without rounding."""
    return np.asarray(np.frompyfunc(decimal.Decimal, 1, 1)(values))


def doubles(values: Numbers) -> Floats:
    """(1e) Doubles within 2u of the values. Python promises no accuracy here, so it is checked."""
    result = values.astype(np.float64)
    if values.dtype == object:
        allowed = decimal.Decimal(2 * UNIT) * np.abs(values) + decimal.Decimal(_UNDERFLOW)
        close = np.abs(exact_decimals(result) - values) <= allowed
        require(np.all(close), "a decimal was not rounded to a nearby double")
    return result


def norm(values: Floats) -> float:
    """An upper bound of the 2-norm of all the elements."""
    flat = values.ravel(order="K")
    return UP * float(np.sqrt(flat @ flat))


def lengths(vectors: Numbers) -> Numbers:
    """The lengths of vectors of shape (..., 3)."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    result: Numbers = np.sqrt(x * x + y * y + z * z)
    return result


def normalised(vectors: Numbers) -> Numbers:
    """(1a) Rows of shape (N, 3) scaled to length 1, each within 4u of the exact result."""
    result: Numbers = vectors / lengths(vectors)[:, None]
    return result


def tree_sum(terms: Floats) -> Floats:
    """(1f) The sum along the first axis, in which no term is rounded more than ⌈log₂ n⌉ times."""
    while len(terms) > 1:
        half = (len(terms) + 1) // 2
        folded = terms[:half].copy()
        folded[: len(terms) - half] += terms[half:]
        terms = folded
    total: Floats = terms[0]
    return total


def power(base: Numbers, exponent: float) -> Numbers:
    """(1b) base^exponent for an exponent ≥ 0, with a square root for each binary place."""
    whole = int(exponent)
    result = np.ones_like(base)
    for _ in range(whole):
        result = result * base
    root, fraction = base, exponent - whole
    while fraction:
        root, fraction = np.sqrt(root), 2 * fraction
        if fraction >= 1:
            result, fraction = result * root, fraction - 1
    return result


def power_roundings(exponent: float) -> float:
    """(1b) The relative error of `power` on an exact base, in units of u."""
    numerator, denominator = exponent.as_integer_ratio()
    return exponent + 3 * (numerator % denominator).bit_count()


def log(x: Floats) -> Floats:
    """(1c) ln x within u (32 + 3 |ln x|), from ln m = 2 artanh((m − 1) / (m + 1))."""
    mantissa, exponent = np.frexp(x)
    small = mantissa < 0.7071
    mantissa, exponent = np.where(small, 2 * mantissa, mantissa), exponent - small
    t = (mantissa - 1) / (mantissa + 1)
    t_squared = t * t
    series = np.zeros_like(t)
    for k in reversed(range(_LOG_TERMS)):
        series = series * t_squared + 1 / (2 * k + 1)
    result: Floats = 2 * t * series + exponent * _LN_2
    return result


def defect(matrix: Floats, left: Floats, right: Floats) -> float:
    """(1d) An upper bound of ‖matrix − left rightᵀ‖₂, all of shape (n, n).

    It allows for one earlier rounding of each element of `right`, or of the diagonal of `matrix`.
    """
    return norm(matrix - left @ right.T) + (len(matrix) + 2) * UNIT * norm(left) * norm(right)


def triangular_defect(matrix: Floats, shift: float, factor: Floats) -> float:
    """(1d) An upper bound of ‖M − shift I − G Gᵀ‖₂, in a sixth of the operations of `defect`.

    M is symmetric, and G is `factor` with zeros above its diagonal blocks. Of both arrays, only
    the blocks on and below the diagonal are read.
    """
    n, squares = len(matrix), 0.0
    for start in range(0, n, _COLUMNS_AT_ONCE):
        stop = min(start + _COLUMNS_AT_ONCE, n)
        residual = matrix[start:, start:stop].copy()
        residual[: stop - start] -= shift * np.eye(stop - start)
        residual -= factor[start:, :stop] @ factor[start:stop, :stop].T
        on, below = norm(residual[: stop - start]), norm(residual[stop - start :])
        squares += on * on + 2 * below * below
    size = norm(factor)
    return math.sqrt(squares) + (n + 2) * UNIT * size * size
