"""Arithmetic without rounding: numbers a + b√5, and power series in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True, slots=True)
class Surd:
    """(a + b√5) / c in lowest terms, with c > 0. Make one with `surd`."""

    a: int
    b: int
    c: int

    def __add__(self, other: "Surd") -> "Surd":
        c, d = self.c, other.c
        return surd(self.a * d + other.a * c, self.b * d + other.b * c, c * d)

    def __neg__(self) -> "Surd":
        return Surd(-self.a, -self.b, self.c)

    def __sub__(self, other: "Surd") -> "Surd":
        return self + -other

    def __mul__(self, other: "Surd") -> "Surd":
        a, b = self.a, self.b
        return surd(a * other.a + 5 * b * other.b, a * other.b + b * other.a, self.c * other.c)

    def __truediv__(self, other: "Surd") -> "Surd":
        return self * surd(other.c * other.a, -other.c * other.b, other.a**2 - 5 * other.b**2)

    def __bool__(self) -> bool:
        return bool(self.a or self.b)

    def __float__(self) -> float:
        return (self.a + self.b * math.sqrt(5)) / self.c

    @property
    def positive(self) -> bool:
        """The larger of the two parts decides."""
        return self.a * abs(self.a) + 5 * self.b * abs(self.b) > 0


def surd(a: int, b: int = 0, c: int = 1) -> Surd:
    """(a + b√5) / c."""
    common = math.gcd(a, b, c) * (c // abs(c))
    return Surd(a // common, b // common, c // common)


def rational(value: float | Fraction) -> Surd:
    """The same number, which may be a double."""
    numerator, denominator = value.as_integer_ratio()
    return surd(numerator, 0, denominator)


ZERO, ONE = surd(0), surd(1)

# A series holds its coefficients that are not zero. The key (0, 0, 3) stands for x₀² x₃.
Series = dict[tuple[int, ...], Surd]


def combination(*terms: tuple[Surd, Series]) -> Series:
    """The sum of series, each times a number."""
    total: Series = {}
    for weight, series in terms:
        for key, value in series.items() if weight else ():
            total[key] = total.get(key, ZERO) + weight * value
    return {key: value for key, value in total.items() if value}


def product(first: Series, second: Series, degree: int) -> Series:
    """The product of two series, up to the terms of `degree`."""
    total: Series = {}
    for left, a in first.items():
        for right, b in second.items():
            if len(left) + len(right) <= degree:
                key = tuple(sorted(left + right))
                total[key] = total.get(key, ZERO) + a * b
    return {key: value for key, value in total.items() if value}


def composed(coefficients: Sequence[Surd], series: Series) -> Series:
    """Σ c_k sᵏ, up to the degree of the last coefficient. The series s has no constant term."""
    total: Series = {}
    for coefficient in reversed(coefficients):
        higher = product(total, series, len(coefficients) - 1)
        total = combination((ONE, higher), (coefficient, {(): ONE}))
    return total


def binomial(exponent: Fraction, k: int) -> Surd:
    """The coefficient of xᵏ in (1 + x)^exponent."""
    return rational(Fraction(math.prod(exponent - j for j in range(k)), math.factorial(k)))
