"""LLVM code for the logarithm and the exponential of a vector, good to a few units of rounding.

LLVM's own call the C library once a lane, which is several times slower.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

# ln 2 in two parts. The first has so few bits that its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469058e-4
# Nothing here may be reordered. Numba gives the kernel's fast-math flags, which allow that, to
# every instruction that has none, so each has this harmless one.
_IN_ORDER = ("contract",)


class _Lanes:
    """Arithmetic on one vector type, where a Python number stands for itself in every lane."""

    def __init__(self, builder: Any, kind: Any) -> None:
        self.builder, self.kind = builder, kind
        self.double = isinstance(kind.element, ir.DoubleType)
        self.limits: Any = np.finfo(np.float64 if self.double else np.float32)
        self.integers = ir.VectorType(ir.IntType(self.limits.bits), kind.count)
        # Adding this rounds to a whole number, and leaves it in the lowest bits.
        self.rounder = 1.5 * 2.0**self.limits.nmant

    def real(self, value: Any) -> Any:
        if isinstance(value, ir.Value):
            return value
        return ir.Constant(self.kind, [float(value)] * self.kind.count)

    def whole(self, value: int) -> Any:
        return ir.Constant(self.integers, [value] * self.kind.count)

    def bits(self, value: Any) -> Any:
        return self.builder.bitcast(self.real(value), self.integers)

    def add(self, a: Any, b: Any) -> Any:
        return self.builder.fadd(self.real(a), self.real(b), flags=_IN_ORDER)

    def subtract(self, a: Any, b: Any) -> Any:
        return self.builder.fsub(a, b, flags=_IN_ORDER)

    def multiply(self, a: Any, b: Any) -> Any:
        return self.builder.fmul(a, b, flags=_IN_ORDER)

    def divide(self, a: Any, b: Any) -> Any:
        return self.builder.fdiv(a, b, flags=_IN_ORDER)

    def multiply_add(self, a: Any, b: Any, c: Any) -> Any:
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(self.kind, [self.kind] * 3),
            f"llvm.fmuladd.v{self.kind.count}f{self.limits.bits}",
        )
        return self.builder.call(
            function, [self.real(each) for each in (a, b, c)], fastmath=_IN_ORDER
        )

    def replace(self, x: Any, comparison: str, bound: float, then: float, otherwise: Any) -> Any:
        holds = self.builder.fcmp_ordered(comparison, x, self.real(bound))
        return self.builder.select(holds, self.real(then), otherwise)

    def polynomial(self, x: Any, coefficients: Sequence[Any]) -> Any:
        """Estrin's scheme, whose steps need not wait for each other. Lowest power first."""
        if len(coefficients) == 1:
            return self.real(coefficients[0])
        pairs = zip(coefficients[::2], coefficients[1::2], strict=False)
        terms = [self.multiply_add(high, x, low) for low, high in pairs]
        return self.polynomial(self.multiply(x, x), [*terms, *coefficients[2 * len(terms) :]])


def emit_log(builder: Any, x: Any) -> Any:
    """ln x. It is −∞ below the smallest normal number, and NaN for ∞ and NaN."""
    v = _Lanes(builder, x.type)
    shift = v.whole(v.limits.nmant)
    # x = 2ᵏ m, with m between √½ and √2.
    k = builder.ashr(builder.sub(v.bits(x), v.bits(math.sqrt(0.5))), shift)
    m = builder.bitcast(builder.sub(v.bits(x), builder.shl(k, shift)), x.type)
    power = v.add(builder.bitcast(builder.add(k, v.bits(v.rounder)), x.type), -v.rounder)
    # ln m = 2 (s + s³/3 + s⁵/5 + …), with s = (m − 1) / (m + 1).
    s = v.divide(v.add(m, -1), v.add(m, 1))
    series = [2 / (2 * n + 1) for n in range(10 if v.double else 5)]
    result = v.multiply_add(s, v.polynomial(v.multiply(s, s), series), v.subtract(x, x))
    result = v.multiply_add(power, math.log(2), result)
    return v.replace(x, "<", v.limits.smallest_normal, -math.inf, result)


def emit_exp(builder: Any, x: Any) -> Any:
    """eˣ. It becomes 0 or ∞ within a factor of four of the limits of the normal numbers."""
    v = _Lanes(builder, x.type)
    # x = k ln 2 + r, with |r| ≤ ½ ln 2.
    rounded = v.multiply_add(x, 1 / math.log(2), v.rounder)
    k = v.add(rounded, -v.rounder)
    r = v.multiply_add(k, -_LN2_LOW, v.multiply_add(k, -_LN2_HIGH, x))
    series = [1 / math.factorial(n) for n in range(14 if v.double else 8)]
    exponent = builder.shl(v.bits(rounded), v.whole(v.limits.nmant))
    scale = builder.bitcast(builder.add(exponent, v.bits(1)), x.type)
    result = v.multiply(v.polynomial(r, series), scale)
    reach = -v.limits.minexp * math.log(2)
    return v.replace(x, ">", reach, math.inf, v.replace(x, "<", -reach, 0, result))
