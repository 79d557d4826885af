"""Partial optima, exact and near."""

import itertools
import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from catalog import CatalogWarning, InputError, NotSearchedError
from catalog.analysis.shared import near_partial_optima, partial_optima
from catalog.geometry.sphere import from_angles, random_rotation
from catalog.potentials import POTENTIALS
from catalog.storage.store import Store
from catalog.storage.writing import commit, insert_entries

SHIPPED = Store()


def catalog_of(path, **shapes):
    """A catalog with the given point sets for each potential. They need not be minima."""
    model = SHIPPED.get("ne", 4)
    entries = [
        replace(
            model, id=f"{name}-{k}", potential=name, N=len(x), energy=float(k), coordinates=x,
            min_distance=pdist(x).min(),
        )
        for name, sets in shapes.items()
        for k, x in enumerate(sets)
    ]  # fmt: skip
    commit(path, lambda connection: insert_entries(connection, entries))
    return Store.open(path)


@pytest.mark.slow
def test_the_five_potentials_share_the_known_configurations():
    table = partial_optima(SHIPPED, N="2-120")
    assert set(table["N"]) >= {2, 3, 4, 5, 6, 7, 12, 32, 42}
    assert not set(table["N"]) & {8, 24, 72}
    assert table["distance"].max() <= 1e-8
    for row in table.itertuples():
        assert row.potentials == list(POTENTIALS)
        assert [SHIPPED.get(id=id).potential for id in row.ids] == row.potentials
    local = SHIPPED.get(id=table.set_index("N")["ids"][42][0])
    assert local.rank > 1
    assert local.energy == pytest.approx(108.7527827, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [1e-8, 1e-2, 5e-2])
def test_the_prefilter_loses_nothing(tolerance):
    names = ["nc", "coulomb"]
    lists = [
        [(each.id, np.sort(pdist(each.coordinates))) for each in SHIPPED.entries(name, "2-40")]
        for name in names
    ]
    expected = [
        [a, b]
        for (a, x), (b, y) in itertools.product(*lists)
        if len(x) == len(y) and np.linalg.norm(x - y) <= tolerance
    ]
    assert len(expected) >= 8
    assert partial_optima(SHIPPED, names, "2-40", tolerance)["ids"].tolist() == expected


def test_equal_distances_are_not_enough(tmp_path):
    # Two sets on a circle of eight places with the same distances and different shapes.
    first, second = (
        from_angles(1.0, np.array(places) * np.pi / 4) for places in ([0, 1, 3, 4], [0, 1, 2, 5])
    )
    assert np.sort(pdist(first)) == pytest.approx(np.sort(pdist(second)))
    moved = -first[::-1] @ random_rotation(np.random.default_rng(1))
    store = catalog_of(tmp_path / "c.duckdb", ne=[first], nc=[second], log=[second, moved])
    assert partial_optima(store, ["ne", "nc"]).empty
    assert partial_optima(store).empty
    assert partial_optima(store, ["ne", "log"])["ids"].tolist() == [["ne-0", "log-1"]]


def test_72_is_near_but_not_shared():
    plain, normalised = (
        near_partial_optima(SHIPPED, ["ne", "nc"], 72, normalised=flag) for flag in (False, True)
    )
    assert plain["ids"].tolist() == [[SHIPPED.get(name, 72).id for name in ("ne", "nc")]]
    assert f"{plain.distance[0]:.2e} {normalised.distance[0]:.2e}" == "6.83e-03 8.67e-03"
    assert partial_optima(SHIPPED, ["ne", "nc"], 72).empty
    assert len(partial_optima(SHIPPED, ["ne", "nc"], 72, tolerance=6.9e-3)) == 1


def test_each_minimum_is_paired_with_the_nearest():
    ours, theirs = (list(SHIPPED.entries(name, 60)) for name in ("ne", "log"))
    table = near_partial_optima(SHIPPED, "ne,log", 60, rank=None)
    for minimum, row in zip(ours, table.itertuples(), strict=True):
        own = np.sort(pdist(minimum.coordinates))
        gap, id = min((np.linalg.norm(own - np.sort(pdist(x.coordinates))), x.id) for x in theirs)
        assert (row.ids, row.distance) == ([minimum.id, id], pytest.approx(gap))


def test_unsearched_is_told_apart_from_empty(small_catalog):
    store = Store.open(small_catalog.path)
    with warnings.catch_warnings(action="error"):
        assert list(partial_optima(store, N=8).columns) == ["N", "potentials", "ids", "distance"]
    with pytest.warns(CatalogWarning, match="N = 25-32 is left out"):
        assert partial_optima(store, N="12-32")["N"].tolist() == [12]
    with pytest.raises(NotSearchedError, match="--n 32"):
        partial_optima(store, N=32)
    with pytest.raises(NotSearchedError, match="not searched for riesz:3 at"):
        partial_optima(store, ["ne", "riesz:3"])


def test_bad_input_is_named(tmp_path):
    with pytest.raises(InputError, match="at least two potentials"):
        partial_optima(SHIPPED, ["coulomb", "thomson"])
    with pytest.raises(InputError, match="holds only ne"):
        partial_optima(catalog_of(tmp_path / "c.duckdb", ne=[np.eye(3)]))
    with pytest.raises(InputError, match="tolerance"):
        partial_optima(SHIPPED, tolerance=-1)


@pytest.mark.slow
def test_the_command(cli, small_catalog):
    done = cli("partial-optima", "--db", small_catalog.path, "--format", "json")
    assert [row["N"] for row in json.loads(done.stdout)] == [2, 3, 4, 5, 6, 7, 12]
    assert "share no minimum" in cli("partial-optima", "--n", 8, status=1).stderr
