"""The geometry and the energy of points that are no entry: very few, very many, or uneven."""

import signal
import tracemalloc

import numpy as np
import pytest
from scipy.spatial import KDTree, SphericalVoronoi
from scipy.spatial.distance import pdist, squareform

import catalog
from catalog.geometry.sphere import normalise, random_points
from catalog.potentials import POTENTIALS, parse_potential
from catalog.potentials.tiles import Tiles
from tests.geometry import shapes
from tests.geometry.shapes import point_set, spiral

RNG = np.random.default_rng(0)


def cluster(n, width):
    return normalise([0.3, 0.5, 0.8] + width * RNG.standard_normal((n, 3)))


UNEVEN = {
    "random": random_points(1500, RNG),
    "grid": shapes.globe(40, 30),
    "cluster among others": np.vstack([cluster(100, 1e-4), spiral(50)]),
    "one small cap": cluster(150, 1e-4),
}


@pytest.mark.parametrize("points", UNEVEN.values(), ids=UNEVEN)
def test_uneven_points_have_a_closed_hull_and_their_cells(points):
    nodes = point_set(points)
    shapes.assert_is_the_hull(points, nodes.triangles)
    assert nodes.min_distance == pytest.approx(pdist(points).min(), rel=1e-12)
    defects = [i for i, ring in enumerate(nodes.neighbours) if len(ring) != 6]
    assert sorted(np.concatenate(nodes.defect_groups)) == defects
    assert nodes.cell_areas.min() > 0 and nodes.cell_areas.sum() == pytest.approx(4 * np.pi)
    # The share of many even probes that is nearest to a point is that of its cell.
    nearest = KDTree(points).query(spiral(20_000))[1]
    counted = np.bincount(nearest, minlength=len(points)) * 4 * np.pi / 20_000
    assert nodes.cell_areas == pytest.approx(counted, abs=0.02)


@pytest.mark.parametrize(
    "points",
    [spiral(1), spiral(2), spiral(3), shapes.ring(5, 1), spiral(40)[:9], spiral(40)[:30]],
    ids=len,
)
def test_the_covering_radius_where_the_hole_is_no_corner_of_a_cell(points):
    probed = KDTree(points).query(spiral(20_000))[0].max()
    assert probed - 1e-12 <= point_set(points).covering_radius < probed + 0.02


@pytest.mark.parametrize("points", [cluster(9, 1e-9), np.vstack([cluster(50, 1e-9), spiral(20)])])
def test_points_that_rounding_cannot_part_are_refused(points):
    for name in ("triangles", "cell_areas"):
        with pytest.raises(catalog.InputError, match="too close together"):
            getattr(point_set(points), name)


def test_one_point():
    one = point_set(spiral(1))
    assert (one.min_distance, one.particle_energies.tolist()) == (np.inf, [0])
    assert one.cell_areas == pytest.approx([4 * np.pi])
    with pytest.raises(catalog.InputError, match="N = 4 or more"):
        _ = one.triangles
    for dense in (one.oriented, one.normal_modes):
        with pytest.raises(catalog.InputError, match="single point"):
            dense()


def test_directions_have_the_geometry_of_both_their_ends():
    rows = random_points(20, np.random.default_rng(1))
    both, nodes = np.vstack([rows, -rows]), point_set(rows, antipodal=True)
    shapes.assert_is_the_hull(both, nodes.triangles)
    assert (nodes.N, len(nodes.neighbours)) == (20, 40)
    assert nodes.min_distance == pytest.approx(pdist(both).min())
    assert nodes.cell_areas == pytest.approx(2 * SphericalVoronoi(both).calculate_areas()[:20])
    assert nodes.particle_energies == pytest.approx(squareform(1 / pdist(both)).sum(axis=1)[:20])


def test_memory_is_linear_and_dense_work_is_refused():
    nodes = point_set(spiral(6000))
    tracemalloc.start()
    try:
        _ = nodes.triangles, nodes.cell_areas, nodes.defect_groups, nodes.covering_radius
        _ = nodes.min_distance, nodes.particle_energies
        for dense in (nodes.oriented, nodes.normal_modes):
            with pytest.raises(catalog.InputError, match="5,000 particles, and these are 6,000"):
                dense()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # The distances alone would take 144 MB.
    assert peak < 50e6


@pytest.mark.parametrize("name", [*POTENTIALS, "riesz:3.5"])
def test_tiles_give_the_sums_over_all_pairs(name):
    potential = parse_potential(name)
    points = np.vstack([spiral(700), UNEVEN["one small cap"], cluster(701, 0.02)])
    pairs = potential.pair_energy(pdist(points))
    assert potential.energy(points) == pytest.approx(pairs.sum(), rel=1e-13)
    shares = squareform(pairs).sum(axis=1) / 2
    assert potential.particle_energies(points) == pytest.approx(shares, rel=1e-13, abs=1e-11)
    assert potential.energy(points[:1000]) == potential.pair_energy(pdist(points[:1000])).sum()


def test_the_number_of_threads_changes_no_bit():
    ne, points = POTENTIALS["ne"], UNEVEN["random"]
    for call in (ne.energy, ne.particle_energies):
        assert np.array_equal(call(points, workers=1), call(points, workers=3))


@pytest.mark.filterwarnings("error")
def test_an_overflow_on_a_thread_is_as_quiet_as_the_caller_asks():
    with np.errstate(all="ignore"):
        assert parse_potential("riesz:50").energy(cluster(1100, 1e-7)) == np.inf


def test_progress_runs_to_the_end_and_ctrl_c_stops_the_sum():
    coulomb, steps = POTENTIALS["coulomb"], []
    coulomb.energy(spiral(2000), lambda _, done, total: steps.append(done / total))
    assert steps == sorted(set(steps)) and steps[-1] == 1

    begun = []
    tiles = Tiles(spiral(10_000), lambda r: begun.append(1) or r, lambda block, _: [block[0]])
    with pytest.raises(KeyboardInterrupt):
        tiles.energy(lambda *_: signal.raise_signal(signal.SIGINT), workers=2)
    assert len(begun) <= 3  # of 40 jobs
