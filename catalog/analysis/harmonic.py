"""What the harmonic approximation needs of a minimum or a transition state. Masses are 1."""

from dataclasses import dataclass

import numpy as np

from catalog.entry import Entry
from catalog.errors import InputError
from catalog.potentials import parse_potential
from catalog.potentials.hessian import reduced_hessian
from catalog.support.arrays import Floats


@dataclass(frozen=True)
class Vibrations:
    """An entry, ln Πλ over its positive reduced eigenvalues, and its three moments of inertia."""

    entry: Entry
    log_product: float
    moments: Floats

    @classmethod
    def of(cls, entry: Entry) -> "Vibrations":
        """The moments are about the sphere's centre, which is what the points turn about."""
        if entry.degenerate or entry.symmetry_order is None:
            reason = "a zero eigenvalue" if entry.degenerate else "an infinite point group"
            raise InputError(f"{entry.id} has {reason}, and so no harmonic weight")
        points = entry.coordinates
        eigenvalues = np.linalg.eigvalsh(reduced_hessian(parse_potential(entry.potential), points))
        moments = np.linalg.eigvalsh(entry.N * np.eye(3) - points.T @ points).astype(np.float64)
        return cls(entry, float(np.log(eigenvalues[entry.morse_index :]).sum()), moments)

    @property
    def log_weight(self) -> float:
        """ln of √(I₁I₂I₃) / (h √Πλ), with h the order of the point group."""
        order = self.entry.symmetry_order or 1
        return float((np.log(self.moments).sum() - self.log_product) / 2 - np.log(order))
