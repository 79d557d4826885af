"""The geometry of an entry, for every shipped point group and the largest shipped size."""

import functools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree, SphericalVoronoi
from scipy.spatial.transform import Rotation

import catalog
from catalog.geometry.sphere import normalise, random_points, random_rotation
from catalog.potentials import parse_potential
from catalog.storage.store import Store

# The smallest minimum of each point group; then the hard cases, and the largest of all.
IDS = [
    id
    for (id,) in Store().rows(
        """
        SELECT arg_min(id, (N, id)) FROM minima WHERE N > 3 GROUP BY point_group
        UNION SELECT arg_min(id, (N, id)) FROM saddles WHERE point_group IN ('C5v', 'D4h', 'D6h')
            AND c4 + c5 > 0 GROUP BY point_group
        UNION SELECT id FROM minima WHERE degenerate
            OR (potential = 'ne' AND rank = 1 AND N IN (8, 24, 44, 48, 80))
        UNION SELECT arg_max(id, (N, id)) FROM minima
        ORDER BY ALL
        """
    )
]
each_entry = pytest.mark.parametrize("entry", IDS, indirect=True)


@pytest.fixture
def entry(request):
    return shipped(request.param)


@functools.cache
def shipped(id):
    return catalog.get(id=id)


def same_set(points, others):
    misses, partners = KDTree(points).query(others)
    return misses.max() < 1e-8 and len(set(partners)) == len(points)


@pytest.mark.slow
@each_entry
def test_the_mesh_has_the_stored_counts(entry):
    points, triangles, rings = entry.coordinates, entry.triangles, entry.neighbours
    assert triangles.shape == (2 * entry.N - 4, 3)
    assert (np.linalg.det(points[triangles]) > 0).all()
    assert Counter(map(len, rings)) == entry.coordination_counts
    fans = [(i, ring[k - 1], ring[k]) for i, ring in enumerate(rings) for k in range(len(ring))]
    assert sorted(fans) == sorted(tuple(np.roll(t, k)) for t in triangles for k in range(3))

    groups, defects = entry.defect_groups, {i for i, ring in enumerate(rings) if len(ring) != 6}
    assert len(groups) == entry.scars
    assert sorted(np.concatenate(groups)) == sorted(defects)
    for group in groups:
        assert {j for i in group for j in rings[i]} & defects <= set(group)


@each_entry
def test_cells_and_holes_agree_with_scipy(entry):
    voronoi = SphericalVoronoi(entry)
    assert entry.cell_areas == pytest.approx(voronoi.calculate_areas(), abs=1e-9)
    assert entry.cell_areas.sum() == pytest.approx(4 * np.pi, abs=1e-11)
    deepest = KDTree(entry).query(voronoi.vertices)[0].max()
    assert entry.covering_radius == pytest.approx(deepest, abs=1e-9)


@each_entry
def test_the_operations_map_the_points_onto_themselves(entry):
    matrices, points = entry.symmetry_operations, entry.coordinates
    assert len(np.unique(matrices.round(5) + 0.0, axis=0)) == len(matrices) == entry.symmetry_order
    assert np.array_equal(matrices[0], np.eye(3))
    assert all(same_set(points, points @ matrix.T) for matrix in matrices)
    label = entry.point_group
    assert entry.chiral is (label[0] != "S" and label[-1] not in "sivhd")
    assert np.allclose(matrices @ entry.dipole, entry.dipole, atol=1e-8)
    assert np.allclose(entry.dipole, entry.N * points.mean(axis=0))


@each_entry
def test_energies_and_modes_are_the_stored_ones(entry):
    n, points = entry.N, entry.coordinates
    assert entry.particle_energies.shape == (n,)
    assert entry.particle_energies.sum() == pytest.approx(entry.energy, rel=1e-12)
    eigenvalues, modes = entry.normal_modes()
    assert modes.shape == (2 * n - 3, n, 3) and (np.diff(eigenvalues) >= 0).all()
    assert eigenvalues[0] == pytest.approx(
        entry.min_hessian_eigenvalue, abs=1e-10 * eigenvalues[-1]
    )
    flat = modes.reshape(len(modes), -1)
    assert np.allclose(flat[:9] @ flat.T, np.eye(len(flat))[:9], atol=1e-10)
    assert np.allclose(np.vecdot(modes, points), 0)
    assert np.allclose(np.cross(points, modes[0]).sum(axis=0), 0)
    # The energy itself curves along the stiffest mode as its eigenvalue says.
    energy, step = parse_potential(entry.potential).energy, 1e-3
    ends = [energy(normalise(points + t * modes[-1])) for t in (-step, 0, step)]
    assert np.diff(ends, 2)[0] / step**2 == pytest.approx(eigenvalues[-1], rel=1e-3)


@pytest.mark.slow
@each_entry
def test_the_main_axis_is_z_from_any_orientation(entry):
    points, label = entry.oriented(), entry.point_group
    turn = np.linalg.lstsq(entry.coordinates, points)[0]
    assert np.allclose(turn @ turn.T, np.eye(3)) and np.linalg.det(turn) > 0

    def has(matrix):
        return same_set(points, points @ matrix.T)

    def about_z(order):
        return Rotation.from_euler("z", 2 * np.pi / order).as_matrix()

    order = {"T": 3, "O": 4, "I": 5}.get(label[0]) or int(label.strip("CDSsivhd") or 1)
    flip = np.diag([1, 1, -1])
    assert has(about_z(order) @ flip if label[0] == "S" else about_z(order))
    if label[0] == "D" and label[-1] == "d":
        assert has(about_z(2 * order) @ flip)
    if label[0] in "DOI":
        assert has(np.diag([1, -1, -1]))
    if label == "Cs":
        assert has(flip)
    if label[-1] == "v" or label == "Td":
        assert has(np.diag([1, -1, 1]))

    rng = np.random.default_rng(entry.N)
    turned = entry.coordinates @ random_rotation(rng)
    assert np.allclose(replace(entry, coordinates=turned).oriented(), points, rtol=0, atol=1e-8)
    assert same_set(points, replace(entry, coordinates=rng.permutation(turned)).oriented())
    mirrored = replace(entry, coordinates=-turned).oriented()
    assert same_set(points, mirrored * [-1, 1, 1] if entry.chiral else mirrored)


def test_a_particles_energy_is_half_that_of_its_pairs():
    bipyramid = catalog.get("coulomb", 5)
    pole, equator = (1 / 2 + 3 / 2**0.5) / 2, (2 / 2**0.5 + 2 / 3**0.5) / 2
    at_pole = np.abs(bipyramid.oriented()[:, 2]) > 0.5
    assert bipyramid.particle_energies == pytest.approx(np.where(at_pole, pole, equator))


@pytest.mark.parametrize("size", [2, 3])
def test_two_and_three_particles_get_an_answer_or_a_reason(size):
    entry = catalog.get("coulomb", size)
    for name in ("triangles", "neighbours", "defect_groups"):
        with pytest.raises(catalog.InputError, match="N = 4 or more"):
            getattr(entry, name)
    assert entry.cell_areas == pytest.approx([4 * np.pi / size] * size)
    assert entry.covering_radius == pytest.approx(2**0.5)
    assert not entry.chiral and np.allclose(entry.dipole, 0)
    eigenvalues, modes = entry.normal_modes()
    assert eigenvalues[0] == pytest.approx(entry.min_hessian_eigenvalue)
    assert modes.shape == (size, size, 3)
    turned = replace(entry, coordinates=entry @ random_rotation(np.random.default_rng(0)))
    assert np.allclose(turned.oriented(), entry.oriented())
    if size == 2:
        assert np.allclose(entry.oriented(), [[0, 0, 1], [0, 0, -1]])
        with pytest.raises(catalog.InputError, match="infinitely many"):
            _ = entry.symmetry_operations
    else:
        assert np.allclose(entry.oriented()[:, 2], 0) and len(entry.symmetry_operations) == 12


def test_very_uneven_cells_agree_with_scipy():
    points = random_points(40, np.random.default_rng(1))
    areas = replace(catalog.get("ne", 40), coordinates=points).cell_areas
    assert areas == pytest.approx(SphericalVoronoi(points).calculate_areas(), abs=1e-10)
