"""Rounding coordinates to the whole numbers that are packed.

What depends on the last digits is computed anew: the gradient norm, the least distance, the checks
and the proof.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

from catalog.entry import Entry, Minimum
from catalog.errors import CatalogError
from catalog.geometry.matching import align
from catalog.geometry.sphere import from_angles, to_angles
from catalog.potentials import Potential, parse_potential
from catalog.storage.packing import Rounded
from catalog.storage.schema import PROOF_COLUMNS
from catalog.storage.shipped import angle_step
from catalog.support import tolerances
from catalog.support.arrays import Floats
from catalog.validators import derivatives
from catalog.validators.checks import check_entry
from catalog.validators.proof import Proof, prove

# An angle gets the fewest bits that keep the gradient norm within this share of its limit.
# Transition states are many, and have no proof that would gain from a smaller one.
_GRADIENT_SHARE, _SHARE_OF_OFFSETS = 0.25, 0.95
_FEWEST_BITS, _MOST_BITS = 40, 53
_BITS_OF_OFFSETS = np.arange(38, 50, 1 / 8)
# Small minima take next to no room, and the proofs of soft ones need every digit.
_EXACT_UP_TO, _SOFT = 80, 0.01
# The weight of a point's own error beside the force that it causes, relative to the mean.
_DRIFT = 1e-3


def round_entry(entry: Entry) -> Rounded:
    """The entry with its own angles rounded, and proved if it is a minimum."""
    potential = parse_potential(entry.potential)
    stiffness = derivatives.stiffness(potential, entry.coordinates)
    limit = _GRADIENT_SHARE * tolerances.gradient_limit(stiffness)
    angles = np.array(to_angles(entry.coordinates))
    small = entry.N <= _EXACT_UP_TO and isinstance(entry, Minimum)
    exact = small or abs(entry.min_hessian_eigenvalue) < _SOFT
    # Rounding moves the gradient by at least a tenth of the stiffness times the step.
    hopeless = int(np.log2(0.1 * np.pi * stiffness / limit))
    first = _MOST_BITS if exact else min(max(_FEWEST_BITS, hopeless), _MOST_BITS)
    for bits in range(first, _MOST_BITS + 1):
        steps = np.rint(angles / angle_step(bits))
        moved = _at(entry, steps * angle_step(bits))
        if moved.gradient_norm <= limit:
            break
    if failures := check_entry(moved):
        raise CatalogError(f"a rounded entry fails its checks: {failures[0]}")
    return Rounded(replace(moved, **proof_columns(moved)), bits, steps.astype(np.int64))


def as_offsets(saddle: Entry, bases: Mapping[str, Floats]) -> Iterator[Rounded]:
    """A saddle as offsets from one of some packed minima, whose angles (2, N) these are, by id.

    First it is turned and renumbered to lie close to one, which saves a fifth of the room. Then it
    is left as it is: near a fork, the order of the points can decide which end is reached.
    """
    fits = {key: align(saddle.coordinates, from_angles(*each)) for key, each in bases.items()}
    key, fit = min(fits.items(), key=lambda item: item[1].rmsd)
    close = (saddle.coordinates @ fit.matrix.T)[np.argsort(fit.permutation)]
    for points in (close, saddle.coordinates):
        if rounded := _offsets(saddle, points, key, bases[key]):
            yield rounded


def proof_columns(entry: Entry) -> dict[str, Any]:
    """Empty if there is no proof."""
    if not isinstance(entry, Minimum):
        return {}
    potential = parse_potential(entry.potential)
    proof = prove(potential, entry.coordinates, softest=entry.min_hessian_eigenvalue)
    if not isinstance(proof, Proof):
        return {}
    return dict(
        zip(PROOF_COLUMNS, (proof.radius, proof.energy_lower, proof.energy_upper), strict=True)
    )


def _offsets(saddle: Entry, points: Floats, key: str, base: Floats) -> Rounded | None:
    """The coarsest that pass the checks."""
    potential, angles = parse_potential(saddle.potential), np.array(to_angles(points))
    limit = _SHARE_OF_OFFSETS * tolerances.gradient_limit(derivatives.stiffness(potential, points))
    offsets = angles - base
    offsets -= 2 * np.pi * np.rint(offsets / (2 * np.pi))
    couplings, force = _couplings(potential, angles)
    hopeless = np.log2(0.9 * np.pi * force / limit)
    for bits in _BITS_OF_OFFSETS[hopeless < _BITS_OF_OFFSETS].tolist():
        steps = _nearest_plane(offsets / angle_step(bits), couplings)
        moved = _at(saddle, base + steps * angle_step(bits))
        if moved.gradient_norm <= limit and not check_entry(moved):
            return Rounded(moved, bits, steps.astype(np.int64), key)
    return None


def _couplings(potential: Potential, angles: Floats) -> tuple[Floats, float]:
    """How far each angle makes up for the errors of later ones, and the force left, per step.

    If J takes changes of the angles to the gradient, and JᵀJ = RᵀR, these are R's rows over
    their diagonal elements, and the norm of that diagonal over √12.
    """
    theta, phi = angles
    frames = np.array(
        [from_angles(theta + np.pi / 2, phi), from_angles(np.pi / 2, phi + np.pi / 2)]
    )
    lengths = np.concatenate([np.ones_like(theta), np.sin(theta)])
    jacobian = derivatives.hessian(potential, from_angles(theta, phi), frames) * lengths
    gram = jacobian.T @ jacobian
    upper = np.linalg.cholesky(gram + _DRIFT * gram.diagonal().mean() * np.eye(len(gram))).T
    return upper / upper.diagonal()[:, None], derivatives.norm(upper.diagonal()) / 12**0.5


def _nearest_plane(values: Floats, couplings: Floats) -> Floats:
    """Whole numbers whose errors cancel in the gradient: Babai, Combinatorica 6 (1986) 1."""
    wanted, errors = values.ravel(), np.zeros(values.size)
    for i in reversed(range(values.size)):
        errors[i] = round(wanted[i] - couplings[i] @ errors) - wanted[i]
    return np.rint(wanted + errors).reshape(values.shape)


def _at(entry: Entry, angles: Floats) -> Entry:
    points = from_angles(*angles)
    norm = float(np.linalg.norm(derivatives.gradient(parse_potential(entry.potential), points)))
    unproved: dict[str, Any] = dict.fromkeys(PROOF_COLUMNS)
    least = float(pdist(points).min())
    return replace(entry, coordinates=points, gradient_norm=norm, min_distance=least, **unproved)
