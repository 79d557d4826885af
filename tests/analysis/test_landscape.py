"""Barriers, routes, occupations, the graph and PATHSAMPLE's files."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure

import catalog
from catalog.analysis import network
from catalog.analysis.disconnectivity import layout

SHIPPED = catalog.sql("SELECT DISTINCT potential, N FROM transition_searches ORDER BY ALL")


def minimax(count, ends, energies):
    """The lowest highest point between any two, by Floyd and Warshall."""
    best = np.full((count, count), np.inf)
    for (a, b), energy in zip(ends, energies, strict=True):
        best[a, b] = best[b, a] = min(best[a, b], energy)
    for k in range(count):
        best = np.minimum(best, np.maximum(best[:, k, None], best[k]))
    return best


@pytest.fixture(scope="module")
def land():
    """The shipped network of Coulomb's law that has the most minima."""
    query = "SELECT N FROM transition_searches WHERE potential = 'coulomb' AND N <= 80 GROUP BY N"
    size = catalog.sql(f"{query} ORDER BY count(*) DESC, N LIMIT 1").N[0]
    return catalog.landscape("coulomb", size)


@pytest.mark.parametrize("seed", range(10))
def test_routes_have_the_lowest_highest_point(seed):
    ends = np.random.default_rng(seed).integers(12, size=(16, 2))
    best, steps = minimax(12, ends, range(16)), network.steps_towards(12, ends, 0)
    for start in range(1, 12):
        here, highest = start, -1 if start in steps else np.inf
        while here in steps:
            row, onward = steps[here]
            assert sorted(ends[row]) == sorted((here, onward))
            here, highest = onward, max(highest, row)
        assert highest == best[start, 0]


def test_every_shipped_minimum_has_a_route_to_the_lowest():
    rows = catalog.sql("SELECT potential, N, minimum_a, minimum_b FROM connections")
    minima = catalog.minima().merge(SHIPPED)
    numbers = {key: k for k, key in enumerate(minima.id)}
    ends = rows[["minimum_a", "minimum_b"]].map(numbers.get).to_numpy()
    assert len(set(network.groups(len(minima), ends))) == len(SHIPPED) > 100


def test_a_path_alternates_and_peaks_at_the_barrier(land):
    lowest, states = land.minima.id[0], land.transition_states.set_index("id")
    assert land.path(lowest, lowest) == [lowest] and land.minima.barrier_to_lowest[0] == 0
    for row in land.minima[1:].itertuples():
        route = land.path(row.id, catalog.get(id=lowest))
        assert (route[0], route[-1]) == (row.id, lowest)
        for key, pair in zip(route[1::2], pairwise(route[::2]), strict=True):
            assert {*states.loc[key, ["minimum_a", "minimum_b"]]} == {*pair}
        assert states.energy[route[1::2]].max() - row.energy == row.barrier_to_lowest >= row.barrier
    with pytest.raises(catalog.InputError, match="is no minimum of coulomb"):
        land.path(lowest, catalog.get("ne", 12))


def test_pathsamples_files_give_the_same_barriers_and_occupations(land, tmp_path):
    folder = land.save(tmp_path / "new")
    minima, states = (np.loadtxt(folder / name) for name in ("min.data", "ts.data"))
    best = minimax(len(minima), states[:, 3:5].astype(int) - 1, states[:, 0])
    assert (best[1:, 0] - minima[1:, 0]).tolist() == land.minima.barrier_to_lowest[1:].tolist()
    np.fill_diagonal(best, np.inf)
    assert (best.min(axis=1) - minima[:, 0]).tolist() == land.minima.barrier.tolist()
    for name, rows in (("points.min", minima), ("points.ts", states)):
        points = np.fromfile(folder / name).reshape(len(rows), land.N, 3)
        assert [catalog.energy(x, "coulomb") for x in points] == pytest.approx(rows[:, 0], abs=1e-9)
    lowest = catalog.get("coulomb", land.N)
    assert minima[0, 1] == pytest.approx(np.log(lowest.normal_modes()[0]).sum())
    assert minima[0, 3:].sum() == pytest.approx(2 * land.N)
    energy, log_product, order, *moments = (minima - minima[0] * [1, 1, 0, 0, 0, 0]).T
    weights = np.sqrt(np.prod(moments, axis=0)) * np.exp(-energy / 0.01 - log_product / 2) / order
    assert land.occupations(0.01).tolist() == pytest.approx(weights / weights.sum())


def test_the_graph_ends_at_each_minimum_and_stays_within_a_step_of_the_highest_pass(land):
    tree = layout(land)
    assert sorted(tree.x) == list(range(len(land.minima)))
    tips = {(x, energy, k) for _, _, x, energy, k in tree.lines}
    for k, row in enumerate(land.minima.itertuples()):
        assert (tree.x[k], row.energy, k) in tips
        top = max(upper for _, upper, _, _, own in tree.lines if own == k)
        assert (
            k == 0
            or row.barrier <= top - row.energy + 1e-9 <= row.barrier_to_lowest + 2 * tree.step
        )
    ax = catalog.plot("disconnectivity", ax=Figure().subplots(), potential="coulomb", N=land.N)
    assert sum(len(each.get_segments()) for each in ax.collections) == len(tree.lines)


def test_what_is_missing_is_said(cli, tmp_path):
    done = cli("landscape", "--potential", "log", "--n", 16, status=1)
    assert "--start-from shipped --transition-states" in done.stderr and not done.stdout
    with pytest.warns(catalog.CatalogWarning, match="has no saddles"):
        catalog.export(tmp_path / "log.xyz", "log", 16, saddles=True)
    with pytest.raises(catalog.InputError, match="temperature"):
        catalog.landscape("coulomb", 16).occupations(0)
