import csv
from collections import Counter
from importlib.resources import files
from itertools import combinations, product

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from catalog.geometry.hull import coordination, triangles
from catalog.geometry.polygons import cuts
from catalog.geometry.sphere import normalise, random_points
from catalog.geometry.symmetry import symmetrise
from tests.geometry import shapes
from tests.geometry.shapes import assert_is_the_hull


def grade(corners, n):
    """What the diagonals minimise, computed from a whole triangulation."""
    degrees = np.bincount(np.ravel(corners), minlength=n)
    adjacent = np.zeros((n, n), dtype=bool)
    for a, b in combinations(np.transpose(corners), 2):
        adjacent[a, b] = True
    defects = np.flatnonzero(degrees != 6)
    scars = connected_components(adjacent[np.ix_(defects, defects)], directed=False)[0]
    counts = Counter(degrees.tolist())
    extremes_first = sorted(range(3, 19), key=lambda c: (-abs(6 - c), -c))
    return int(((6 - degrees) ** 2).sum()), [counts[c] for c in extremes_first], scars


def choices(points):
    """For each face, all of its triangulations; found from the facets' planes."""
    planes = ConvexHull(points).equations
    on_plane = np.abs(planes[:, :3] @ points.T + planes[:, 3:]) < 1e-10
    for members, plane in zip(*np.unique(on_plane, axis=0, return_index=True), strict=True):
        face = np.flatnonzero(members)
        spokes = points[face] - points[face].mean(axis=0)
        sideways = np.cross(planes[plane, :3], spokes[0])
        face = face[np.argsort(np.arctan2(spokes @ sideways, spokes @ spokes[0]))]
        yield [face[np.array(cut.triangles)] for cut in cuts(len(face))]


@pytest.mark.parametrize("points", [shapes.POLES, *map(shapes.ring, (3, 4, 9)), shapes.ring(5, 1)])
def test_points_that_span_no_solid_have_no_hull(points):
    points = shapes.disguise(points, np.random.default_rng(0), 1e-9)
    found = coordination(points)
    assert triangles(points).shape == found.triangles.shape == (0, 3)
    assert (found.counts, found.quadrilateral_faces, found.scars) == ({}, 0, 0)


@pytest.mark.parametrize(
    ("points", "counts", "faces", "scars"),
    [
        (shapes.icosahedron(), {5: 12}, 0, 1),
        (shapes.bipyramid(6), {4: 6, 6: 2}, 0, 1),
        (shapes.prism(3), {4: 6}, 3, 1),
        (shapes.prism(4, 0.5), {4: 4, 5: 4}, 2, 1),
        (shapes.snub_cube(), {5: 12, 6: 12}, 6, 3),
        (shapes.chiral_72(), {5: 12, 6: 60}, 0, 12),
    ],
)
def test_known_solids(points, counts, faces, scars):
    found = coordination(points)
    assert (found.counts, found.quadrilateral_faces, found.scars) == (counts, faces, scars)
    assert_is_the_hull(points, found.triangles)
    assert_is_the_hull(points, triangles(points))


def test_polygons_have_catalan_many_triangulations():
    distinct = [len({frozenset(cut.diagonals) for cut in cuts(k)}) for k in range(3, 9)]
    assert distinct == [1, 2, 5, 14, 42, 132]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "count"), [("Cs", 8), ("Cs", 25), ("C2v", 3), ("C3h", 5), ("C5", 5), ("D4", 5)]
)
def test_diagonals_are_the_best_of_all(label, count):
    rng = np.random.default_rng(1)
    compared = 0
    while compared < 4:
        points = shapes.spread_orbits(label, count, rng)
        options = list(choices(points))
        if not 1 < np.prod([float(len(option)) for option in options]) <= 1024:
            continue
        compared += 1
        best = min(grade(np.vstack(choice), len(points)) for choice in product(*options))
        found = coordination(points)
        assert grade(found.triangles, len(points)) == best
        assert found.scars == best[2]


@pytest.mark.parametrize(("meridians", "parallels"), [(6, 6), (6, 11)])
def test_many_coupled_quadrilaterals_reach_the_bound(meridians, parallels):
    """Parallel diagonals leave just twelve particles with c = 5, the least that Euler allows."""
    points = shapes.globe(meridians, parallels)
    found = coordination(points)
    assert found.quadrilateral_faces == meridians * (parallels - 1)
    assert found.counts == {5: 12, 6: len(points) - 12}
    assert found.scars == grade(found.triangles, len(points))[2] == 2


@pytest.mark.slow
def test_prices_and_pruning_change_nothing(monkeypatch):
    rng = np.random.default_rng(2)
    groups = [("C2v", 8), ("C3v", 5), ("D2h", 3), ("D3d", 3), ("D3h", 2), ("C4v", 3)] * 2
    cases = [shapes.spread_orbits(label, count, rng) for label, count in groups]
    grades = []
    for width in (1, 10**9):
        monkeypatch.setattr("catalog.geometry.diagonals._NARROW_WIDTH", width)
        grades.append([grade(coordination(x).triangles, len(x)) for x in cases])
    assert grades[0] == grades[1]


@pytest.mark.parametrize("corners", [5, 8, 9, 30])
def test_large_faces_are_cut_into_triangles(corners):
    points = shapes.prism(corners, 0.5)
    found = coordination(points)
    assert found.quadrilateral_faces == 2
    assert_is_the_hull(points, found.triangles)


def test_points_that_almost_coincide_still_give_a_triangulation():
    rng = np.random.default_rng(0)
    cluster = normalise([0, 0, 1] + 2e-4 * np.vstack([shapes.ring(5), [0, 0, 0]]))
    points = np.vstack([random_points(20, rng), cluster])
    assert_is_the_hull(points, coordination(points).triangles)


@pytest.mark.slow
@pytest.mark.parametrize("n", [8, 19, 24, 25, 33, 44, 47, 48, 53])
def test_the_papers_counts_where_diagonals_matter(n):
    with (files("catalog.data") / "published/paper_local.csv").open() as table:
        row = next(r for r in csv.DictReader(table) if (r["potential"], r["N"]) == ("ne", str(n)))
    rng = np.random.default_rng(n)
    ends = (shapes.relax_ne(random_points(n, rng)) for _ in range(50))
    points = next(x for energy, x in ends if abs(energy - float(row["energy"])) < 1e-7)
    found = coordination(symmetrise(points, 1e-4))
    assert found.quadrilateral_faces > 0
    assert found.counts == {c: int(row[f"c{c}"]) for c in range(3, 8) if row[f"c{c}"] != "0"}
