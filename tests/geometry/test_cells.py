"""The outlines of Voronoi cells."""

import itertools

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.spatial import SphericalVoronoi

import catalog
from catalog.geometry.cells import hemispheres
from catalog.geometry.sphere import random_points


def area(outline):
    x, y = outline.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize("size", [2, 3, 4, 5, 6, 8, 12, 24, 117])
def test_the_cells_tile_both_discs_and_hold_their_particles(size):
    minimum = catalog.get("ne", size)
    sides = hemispheres(minimum.coordinates)
    for cells in sides:
        assert len(cells) > 1
        assert sum(area(cell.outline) for cell in cells) == pytest.approx(np.pi, rel=1e-3)
        for cell in cells:
            if cell.particle is not None and np.linalg.norm(cell.particle) < 0.99:
                assert Path(cell.outline).contains_point(cell.particle)
    assert {cell.coordination for cells in sides for cell in cells} == (
        set(minimum.coordination_counts) or {0}
    )


def test_cells_have_the_true_areas_and_numbers_of_sides():
    points = random_points(30, np.random.default_rng(3))
    exact = SphericalVoronoi(points)
    whole = 0
    for cell in itertools.chain(*hemispheres(points)):
        if (squares := (cell.outline**2).sum(axis=1)).max() < 0.99:
            a = np.column_stack([cell.outline, np.sqrt(1 - squares)])
            b = np.roll(a, 1, axis=0)
            # The solid angles of the triangles between the pole and each piece of the outline.
            halves = np.arctan2(np.cross(b, a)[:, 2], 1 + a[:, 2] + b[:, 2] + (a * b).sum(axis=1))
            misses = np.abs(exact.calculate_areas() - 2 * abs(halves.sum()))
            assert misses.min() < 1e-9
            assert cell.coordination == len(exact.regions[misses.argmin()])
            whole += 1
    assert whole > 10
