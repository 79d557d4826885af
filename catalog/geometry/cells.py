"""Voronoi cells as seen from outside the sphere: flat outlines for any drawing tool."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from catalog.geometry.diagonals import REGULAR
from catalog.geometry.hull import coordination
from catalog.geometry.sphere import frames, normalise
from catalog.support.arrays import Floats

# The visible hemisphere, as four corners just in front of its rim: there, each arc is unique.
_HEMISPHERE = normalise([[1, 0, 1e-5], [0, 1, 1e-5], [-1, 0, 1e-5], [0, -1, 1e-5]])
# Radians of arc for each straight piece of an outline.
_ARC_STEP = 0.06
# How quickly a defect's pull on the line of sight falls off with the cosine of its angle.
_FOCUS = 6.0
# Up to this size, a cell seen head-on would hide the others at the rim, so the view is turned.
_FEW = 7
_SLANT = Rotation.from_euler("yx", [25, 50], degrees=True).as_matrix()


@dataclass(frozen=True, eq=False)
class Cell:
    """The visible part of one particle's cell, projected into the unit disc."""

    coordination: int  # 0 if the particles span no solid
    outline: Floats  # (k, 2)
    particle: Floats | None  # (2,), or None if the particle itself is on the far side


def hemispheres(points: Floats) -> tuple[list[Cell], list[Cell]]:
    """The cells of points (N, 3) from the front, which faces the densest defects, and the back."""
    mesh = coordination(points)
    neighbours = [set(range(len(points)) if not mesh.counts else ()) for _ in points]
    for triangle in mesh.triangles.tolist():
        for corner in triangle:
            neighbours[corner].update(triangle)
    others = [sorted(near - {index}) for index, near in enumerate(neighbours)]
    front = _facing(points, points[mesh.degrees != REGULAR])
    if len(points) <= _FEW:
        front = front @ _SLANT.T
    degrees = mesh.degrees.tolist()
    return _cells(front, degrees, others), _cells(front * [-1, 1, -1], degrees, others)


def _facing(points: Floats, defects: Floats) -> Floats:
    """The points, turned so that the most crowded defect is at +z and its nearest fellow above."""
    cosines = defects @ defects.T
    first = np.exp(_FOCUS * cosines).sum(axis=1).argmax()
    toward, up, left = frames(defects[first], defects[np.argsort(cosines[first])[-2]])
    turned: Floats = points @ np.array([-left, up, toward]).T
    return turned


def _cells(points: Floats, degrees: list[int], neighbours: list[list[int]]) -> list[Cell]:
    cells = []
    for point, degree, near in zip(points, degrees, neighbours, strict=True):
        corners = _HEMISPHERE
        for normal in point - points[near]:
            corners = _clip(corners, normal)
        if len(corners) > 2:
            cells.append(Cell(degree, _arcs(corners)[:, :2], point[:2] if point[2] > 0 else None))
    return cells


def _clip(corners: Floats, normal: Floats) -> Floats:
    """The part of a convex spherical polygon (k, 3) that lies within 90° of `normal`."""
    heights = corners @ normal
    kept = []
    for k, height in enumerate(heights):
        if (height > 0) != (heights[k - 1] > 0):
            kept.append(abs(height) * corners[k - 1] + abs(heights[k - 1]) * corners[k])
        if height > 0:
            kept.append(corners[k])
    return normalise(np.reshape(kept, (-1, 3)))


def _arcs(corners: Floats) -> Floats:
    """Points along the great circles from each corner to the next."""
    ends = np.roll(corners, -1, axis=0)
    angles = np.arccos(np.clip((corners * ends).sum(axis=1), -1, 1))
    pieces = []
    for frame, angle in zip(frames(corners, ends), angles, strict=True):
        steps = np.linspace(0, angle, int(angle / _ARC_STEP) + 1, endpoint=False)
        pieces.append(np.column_stack([np.cos(steps), np.sin(steps)]) @ frame[:2])
    return np.vstack(pieces)
