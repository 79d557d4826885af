"""The pair potentials, and the names they go by."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from catalog.errors import InputError
from catalog.support.arguments import split_names
from catalog.support.arrays import Floats
from catalog.support.progress import Progress, silent

if TYPE_CHECKING:
    from catalog.potentials.tiles import Tiles

# Up to this size all pairs are held at once, in 4 MB.
_FEW = 1024


@dataclass(frozen=True)
class Potential:
    """The pair energy h(r) = power * r^-exponent + log * ln r + shifted_log * ln(2 + r).

    r is the chord distance. The energy of a configuration is the sum of h over its pairs.
    """

    name: str
    power: float = 0.0
    exponent: float = 1.0
    log: float = 0.0
    shifted_log: float = 0.0

    def pair_energy(self, r: Floats) -> Floats:
        """h(r), element by element."""
        h: Floats = self.power * r**-self.exponent
        if self.log:
            h = h + self.log * np.log(r)
        if self.shifted_log:
            h = h + self.shifted_log * np.log(2 + r)
        return h

    def terms(self) -> list[tuple[float, str, float | None]]:
        """h(r) for display: for each term a factor, a function of r, and any exponent of it."""
        terms = [
            (self.power, "1/r", None if self.exponent == 1 else self.exponent),
            (self.log, "ln r", None),
            (self.shifted_log, "ln(2 + r)", None),
        ]
        return [term for term in terms if term[0]]

    def energy(
        self, points: Floats, progress: Progress = silent, workers: int | None = None
    ) -> float:
        """The sum of h over the pairs of points (N, 3).

        Memory is linear in N. Many points are summed on threads, whose number changes no bit.
        """
        if len(points) > _FEW:
            return self._tiles(points).energy(progress, workers)
        return float(self._pair_energies(points).sum())

    def particle_energies(
        self, points: Floats, progress: Progress = silent, workers: int | None = None
    ) -> Floats:
        """Each particle's half of the energies of its pairs, shape (N,), summed as in `energy`."""
        from scipy.spatial.distance import squareform

        if len(points) > _FEW:
            return self._tiles(points).particle_sums(progress, workers) / 2
        shares: Floats = squareform(self._pair_energies(points)).sum(axis=1) / 2
        return shares

    def _tiles(self, points: Floats) -> "Tiles":
        from catalog.potentials.tiles import Tiles

        return Tiles(np.asarray(points, np.float64), self.pair_energy, self._block_sums)

    def _block_sums(self, squares: Floats, axes: tuple[int, ...]) -> list[Floats]:
        """The sums of h along each of the axes of a block of r², which is overwritten."""
        from catalog.potentials.tiles import log_sums

        sums = [np.zeros(squares.shape[1 - axis]) for axis in axes]

        def add(factor: float, values: Floats, total: Callable[[Floats, int], Floats]) -> None:
            for axis, each in zip(axes, sums, strict=True):
                each += factor * total(values, axis)

        # Roots and powers take most of the time, so only those that are needed are taken.
        if self.log:
            add(self.log / 2, squares, log_sums)
        if self.power and self.exponent == 2:
            add(self.power, 1 / squares, np.sum)
        elif self.power and self.exponent != 1:
            add(self.power, squares ** (-self.exponent / 2), np.sum)
        inverse = self.power and self.exponent == 1
        if inverse or self.shifted_log:
            r = np.sqrt(squares, out=squares)
            if self.shifted_log:
                add(self.shifted_log, 2 + r, log_sums)
            if inverse:
                add(self.power, np.divide(1, r, out=r), np.sum)
        return sums

    def _pair_energies(self, points: Floats) -> Floats:
        # SciPy takes longer to import than a lookup takes.
        from scipy.spatial.distance import pdist

        return self.pair_energy(pdist(points))


POTENTIALS = {
    potential.name: potential
    for potential in (
        Potential("ne", power=1.0, log=-0.5, shifted_log=-0.5),
        Potential("nc", power=1.0, log=0.5, shifted_log=-0.5),
        Potential("coulomb", power=1.0),
        Potential("log", log=-1.0),
        Potential("inverse_square", power=1.0, exponent=2.0),
    )
}
# What figures, tables and the atlas call them.
TITLES = {
    "ne": "Narrow escape",
    "nc": "Narrow capture",
    "coulomb": "Coulomb",
    "log": "Logarithmic",
    "inverse_square": "Inverse square",
}
_ALIASES = {"thomson": "coulomb", "riesz:1": "coulomb", "riesz:2": "inverse_square"}

PotentialNames = str | Iterable[str]


def parse_potential(name: str) -> Potential:
    """The potential that a user's name stands for, in any letter case."""
    key = str(name).strip().lower().replace("inverse-square", "inverse_square")
    if key.startswith("riesz:"):
        exponent = _riesz_exponent(key.removeprefix("riesz:"), name)
        key = f"riesz:{exponent!r}".removesuffix(".0")
        if key not in _ALIASES:
            return Potential(key, power=1.0, exponent=exponent)
    key = _ALIASES.get(key, key)
    if key not in POTENTIALS:
        known = ", ".join(POTENTIALS)
        raise InputError(f"unknown potential {name!r}: choose {known} or riesz:S with S > 0")
    return POTENTIALS[key]


def parse_potentials(names: PotentialNames) -> list[Potential]:
    """One name, several, or a text of names with commas; in order, without repeats."""
    potentials = list(dict.fromkeys(parse_potential(name) for name in split_names(names)))
    if not potentials:
        raise InputError("no potential was given")
    return potentials


def _riesz_exponent(text: str, name: str) -> float:
    try:
        exponent = float(text)
    except ValueError:
        exponent = math.nan
    if not 0 < exponent < math.inf:
        raise InputError(f"bad potential {name!r}: in riesz:S, S must be a number above 0")
    return exponent
