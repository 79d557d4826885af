"""Starts built from the orbits of a point group, which reach small basins of high symmetry."""

import functools
from dataclasses import dataclass

import numpy as np

from catalog.builders.kernels.orbits import Orbits
from catalog.builders.kernels.pairs import spacing
from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies.request import Request
from catalog.geometry.groups import group_matrices
from catalog.geometry.sphere import normalise, random_points
from catalog.support.arrays import Floats
from catalog.support.tolerances import SYMMETRY

# How often each group is drawn. A group also reaches the minima of the groups that contain it,
# and the small ones hold the most minima.
GROUPS = {
    **{
        "C2": 10,
        "C3": 6,
        "Cs": 4,
        "D2": 4,
        "D3": 4,
        "C2v": 2,
        "S4": 1.5,
        "C5": 1,
        "C3v": 1,
        "D5": 1,
        "T": 1,
    },
    **dict.fromkeys(
        ["Ci", "C4", "C6", "S6", "C2h", "C3h", "D4", "D6", "D2d", "D3d", "D3h", "O", "I"], 0.4
    ),
}
_STARTS_PER_LAYOUT = 4
# A point on no axis or mirror of any group in its standard orientation.
_GENERIC = np.array([0.3141592, 0.5772156, 0.7548776])


@dataclass(frozen=True)
class _OrbitTypes:
    """A group's kinds of orbit, each as the maps (size, 3, 3) from a free vector to its points."""

    axes: list[tuple[Floats, Floats]]  # with the one position that the orbit's leader can have
    mirrors: list[tuple[Floats, float]]  # with the number of mirror planes that the orbit lies in
    general: Floats


def symmetric(request: Request) -> Starts:
    """Random orbits of random groups. They relax under their symmetry first, and then freely."""
    return random_orbits(request, GROUPS, request.generator())


def random_orbits(request: Request, groups: dict[str, float], rng: np.random.Generator) -> Starts:
    """Random points under groups that are drawn by their weights, from those that fit the size."""
    labels, weights = list(groups), np.array(list(groups.values()))
    points: list[Floats] = []
    orbits: list[Orbits] = []
    while len(points) < request.count:
        label = labels[rng.choice(len(labels), p=weights / weights.sum())]
        if layout := _layout(_orbit_types(label), request.N, rng):
            sizes = [len(maps) for maps, _ in layout]
            leaders = np.repeat(np.cumsum([0, *sizes[:-1]]), sizes)
            maps = np.concatenate([maps for maps, _ in layout])
            for _ in range(min(_STARTS_PER_LAYOUT, request.count - len(points))):
                vectors = random_points(len(layout), rng)
                for index, (_, position) in enumerate(layout):
                    if position is not None:
                        vectors[index] = position
                points.append(
                    normalise((maps @ np.repeat(vectors, sizes, axis=0)[..., None])[..., 0])
                )
                orbits.append(Orbits(leaders, maps))
    return Starts(np.array(points), orbits, release=True)


def _layout(
    types: _OrbitTypes, n: int, rng: np.random.Generator
) -> list[tuple[Floats, Floats | None]]:
    """Orbits with n points in all, or none if a few tries find no such choice."""
    # A mirror of a triangular lattice meets a particle every 1 or √3 spacings.
    per_circle = 2 * np.pi / spacing(n)
    for _ in range(12):
        layout: list[tuple[Floats, Floats | None]] = [
            axis for axis in types.axes if rng.random() < 0.5
        ]
        for maps, planes in types.mirrors:
            count = rng.uniform(0.4, 1.05) * per_circle * planes / len(maps) + rng.uniform(-1, 1)
            layout += [(maps, None)] * int(count)
        count, rest = divmod(n - sum(len(maps) for maps, _ in layout), len(types.general))
        if count >= 0 and not rest:
            return layout + [(types.general, None)] * count
    return []


@functools.cache
def _orbit_types(label: str) -> _OrbitTypes:
    matrices = group_matrices(label)
    axes: list[tuple[Floats, Floats]] = []
    mirrors: list[tuple[Floats, float]] = []
    seen: list[Floats] = []
    for matrix in matrices:
        _, singular, vectors = np.linalg.svd(matrix - np.eye(3))
        fixed = vectors[singular < SYMMETRY]
        # An axis is known by each of its two ends, and a mirror by its projection matrix.
        if len(fixed) == 1:
            for end in (fixed[0], -fixed[0]):
                if not any(_holds(maps @ position, end) for maps, position in axes):
                    axes.append((_orbit_maps(matrices, np.outer(end, end)), end))
        elif len(fixed) == 2:
            plane = fixed.T @ fixed
            if not any(_holds(images, plane) for images in seen):
                seen.append(matrices @ plane @ matrices.swapaxes(1, 2))
                mirrors.append((_orbit_maps(matrices, plane), len(_distinct(seen[-1]))))
    return _OrbitTypes(axes, mirrors, _orbit_maps(matrices, np.eye(3)))


def _orbit_maps(matrices: Floats, projection: Floats) -> Floats:
    """One map for each point of the orbit of a vector in the projection's range, its own first."""
    maps = np.concatenate([projection[None], matrices @ projection])
    return maps[_distinct(maps @ _GENERIC)]


def _distinct(items: Floats) -> list[int]:
    return [index for index, item in enumerate(items) if not _holds(items[:index], item)]


def _holds(items: Floats, item: Floats) -> bool:
    return bool((np.abs(items - item).reshape(len(items), item.size).max(axis=1) < SYMMETRY).any())
