"""A standard orientation for a shape, which follows from the shape alone."""

import numpy as np
from scipy.spatial.transform import Rotation

from catalog.geometry.congruence import GENERIC_DIRECTION, canonical_frame, handedness
from catalog.geometry.groups import LINEAR
from catalog.geometry.sphere import frames
from catalog.geometry.symmetry import Symmetry, point_group
from catalog.support.arrays import Floats, Integers
from catalog.support.tolerances import SYMMETRY


def standard_rotation(points: Floats, symmetry: Symmetry) -> Floats:
    """The rotation R (3, 3) for which `points @ R.T` is in the standard orientation.

    z is the rotation axis of the highest order; or else the mirror's normal; or else a particle.
    x is the rotation axis of the highest order at right angles to z; or else it lies in a mirror
    through z; or else under a particle. The mirror image of a chiral shape gets x reversed.
    """
    if point_group(symmetry) == LINEAR:
        return frames(points[0], points[1])[[1, 2, 0]]
    # Where there are several candidates, a direction that is fixed in the shape picks one.
    canonical = canonical_frame(points)
    pointer = GENERIC_DIRECTION @ canonical
    signs = handedness(symmetry.matrices)
    axes, mirrors = _axes(symmetry.matrices[signs > 0]), _mirrors(symmetry.matrices[signs < 0])
    orders = _repeats(axes, axes)
    # Among the three two-fold axes of D2d, the one that is also a four-fold improper axis leads.
    weights = orders * len(signs) + _repeats(axes, _axes(-symmetry.matrices[signs < 0]))

    z = _nearest(pointer, _highest(axes, weights), _both_ways(mirrors), points)
    level = _at_right_angles(axes, z)
    in_mirrors = np.cross(mirrors[_at_right_angles(mirrors, z)], z)
    off_axis = points[np.linalg.norm(np.cross(points, z), axis=1) > SYMMETRY]
    x = _nearest(
        pointer,
        _highest(axes[level], orders[level]),
        _both_ways(in_mirrors),
        frames(np.broadcast_to(z, off_axis.shape), off_axis)[:, 1],
    )
    frame = frames(z, x)[[1, 2, 0]]
    frame[1] *= handedness(canonical)
    return _by_numbering(points, frame @ symmetry.matrices)


def _axes(rotations: Floats) -> Floats:
    """A unit vector along the axis of each rotation (k, 3, 3) but the identity."""
    if not len(rotations):
        return np.empty((0, 3))
    turns: Floats = Rotation.from_matrix(rotations).as_rotvec()
    angles = np.linalg.norm(turns, axis=1)
    axes: Floats = turns[angles > SYMMETRY] / angles[angles > SYMMETRY, None]
    return axes


def _mirrors(reflections: Floats) -> Floats:
    """The normals of the mirrors among improper operations. Only a mirror has the trace 1."""
    traces = np.trace(reflections, axis1=1, axis2=2)
    return _axes(-reflections[np.abs(traces - 1) <= SYMMETRY])


def _repeats(axes: Floats, others: Floats) -> Integers:
    """How many of the others lie along each axis."""
    counts: Integers = (1 - np.abs(axes @ others.T) <= SYMMETRY).sum(axis=1)
    return counts


def _at_right_angles(axes: Floats, z: Floats) -> Integers:
    # Axes of a finite group that are not at right angles miss it by far more than this.
    return np.flatnonzero((axes @ z) ** 2 <= SYMMETRY)


def _highest(axes: Floats, weights: Integers) -> Floats:
    return _both_ways(axes[weights == weights.max(initial=0)])


def _both_ways(axes: Floats) -> Floats:
    return np.vstack([axes, -axes])


def _nearest(pointer: Floats, *choices: Floats) -> Floats:
    """Of the first choice (k, 3) that has any directions, the one nearest to the pointer."""
    directions = next(each for each in choices if len(each))
    nearest: Floats = directions[(directions @ pointer).argmax()]
    return nearest


def _by_numbering(points: Floats, maps: Floats) -> Floats:
    """One rotation among maps that all give the same set, so that each row is fixed too."""
    if (handedness(maps) < 0).all():
        maps = maps * np.array([[-1], [1], [1]])
    rotations = maps[handedness(maps) > 0]
    generic = np.sin(np.arange(1, points.size + 1) ** 2.0).reshape(points.shape)
    chosen: Floats = rotations[np.einsum("gab,ab->g", rotations, generic.T @ points).argmax()]
    return chosen
