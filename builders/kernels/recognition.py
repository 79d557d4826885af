"""Recognising a known entry before a relaxation has converged.

At a gradient norm g, a point in the quadratic basin of an entry with smallest eigenvalue λ lies
within g / λ of it, and within g² / 2λ in energy. A relaxation is stopped only if all of these hold:

1. g is so small that this model is sound. The basin's radius shrinks like λ, so g must like λ².
2. The energy, in float64, is that close to the entry's.
3. The fingerprint, each particle's crowding in sorted order, is as close as that distance allows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.builders.kernels.jit import inner, kernel
from catalog.builders.kernels.optimizers import workspace
from catalog.builders.kernels.pairs import Interaction, clear, crowding, pack, padded
from catalog.builders.kernels.simd import Buffer
from catalog.entry import Entry, Saddle
from catalog.support.arrays import Floats
from catalog.support.tolerances import (
    FINGERPRINT_LIMIT,
    FINGERPRINT_NOISE,
    FINGERPRINT_SLOPE,
    RECOGNITION_ENERGY,
)

# The model is trusted to this many spacings times λ / stiffness, and never beyond _FARTHEST.
_REACH, _FARTHEST = 30.0, 0.3
# A passing trajectory must come this much closer to a saddle to count as ending there.
_SADDLE_REACH = 0.03
# A quartic valley has no λ. This share of the stiffness admits only fully converged points.
_DEGENERATE_SOFTNESS = 1e-6

UNKNOWN = -1


class Known(NamedTuple):
    """The entries of one potential and size, in order of energy."""

    energies: Floats
    softness: Floats  # |λ|
    capture: Floats  # the largest gradient norm at which each may be recognised
    fingerprints: Buffer  # (entries, n), float32


def known_entries(
    interaction: Interaction, n: int, entries: Sequence[Entry], fingerprints: Sequence[Buffer]
) -> Known:
    """The table that `recognise` searches, from entries in order of energy."""
    softness = np.array(
        [
            _DEGENERATE_SOFTNESS * interaction.stiffness
            if e.degenerate
            else abs(e.min_hessian_eigenvalue)
            for e in entries
        ]
    )
    reach = interaction.spacing * np.minimum(_REACH * softness / interaction.stiffness, _FARTHEST)
    reach[[isinstance(entry, Saddle) for entry in entries]] *= _SADDLE_REACH
    return Known(
        np.array([entry.energy for entry in entries], np.float64),
        softness,
        reach * softness,
        np.array(fingerprints, np.float32).reshape(len(entries), n),
    )


def fingerprint(points: Floats) -> Buffer:
    """Shape (n,), and the same under rotation, reflection and reordering."""
    work = workspace(len(points), np.float64)
    _fingerprint_points(np.array(points, np.float64, order="C"), work.x, work.g)
    return work.g[: len(points)].astype(np.float32)


@kernel
def _fingerprint_points(points: Floats, x: Buffer, out: Buffer) -> None:
    pack(points, x)
    _fingerprint(len(points), x, out)


@inner
def _fingerprint(n: int, x: Buffer, out: Buffer) -> None:
    clear(out)
    values = out[padded(n) :]
    crowding(n, x, values)
    # Sorting by counting has no branch to mispredict. Equal values leave gaps, which are filled.
    for i in range(n):
        place = 0
        for j in range(n):
            place += values[j] < values[i]
        out[place] = values[i]
    for i in range(1, n):
        out[i] = max(out[i], out[i - 1])


@inner
def recognise(
    interaction: Interaction,
    n: int,
    x: Buffer,
    energy: float,
    norm: float,
    known: Known,
    spare: Buffer,
) -> int:
    """The index of the known entry that x (float64) is about to reach, or UNKNOWN.

    Bisection finds the few candidates, so the cost hardly grows with the number of entries.
    """
    noise = RECOGNITION_ENERGY * abs(energy)
    # Conditions 1 and 2 together keep g² / λ below this.
    window = norm * _FARTHEST * interaction.spacing + noise
    low, high = 0, len(known.energies)
    while low < high:
        middle = (low + high) // 2
        if known.energies[middle] < energy - window:
            low = middle + 1
        else:
            high = middle
    match, measured = UNKNOWN, False
    for index in range(low, len(known.energies)):
        excess = energy - known.energies[index]
        if excess < -window:
            break
        distance = norm / known.softness[index]
        if norm > known.capture[index] or abs(excess) > norm * distance + noise:
            continue
        if not measured:
            _fingerprint(n, x, spare)
            measured = True
        allowed = (
            FINGERPRINT_SLOPE * distance / interaction.spacing + FINGERPRINT_NOISE * math.sqrt(n)
        )
        allowed = min(allowed, FINGERPRINT_LIMIT) * spare[0]
        squares = 0.0
        for i in range(n):
            squares += (spare[i] - known.fingerprints[index, i]) ** 2
        if squares <= allowed**2:
            if match != UNKNOWN:
                return UNKNOWN
            match = index
    return match
