"""A minimum as a value, and what one call returns as the input of the next."""

import pickle
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

import catalog
from tests.geometry.shapes import point_set


def test_a_minimum_is_an_array_of_points():
    best = catalog.get("ne", 24)
    assert np.array_equal(np.asarray(best), best.coordinates)
    assert np.asarray(best, np.float32).dtype == np.float32
    assert pdist(best).min() == pytest.approx(best.min_distance)
    assert len(ConvexHull(best).vertices) == len(best) == 24
    assert np.array_equal(list(best), best.coordinates)
    assert np.array_equal(best[:, 2], best.coordinates[:, 2])
    assert np.array(catalog.get_all("ne", 16)).shape == (2, 16, 3)
    assert pd.DataFrame(catalog.get_all("ne", 16))["rank"].tolist() == [1, 2]


def test_a_minimum_equals_itself_in_any_catalog_and_nothing_else(small_catalog):
    best, second = catalog.get_all("ne", 16)
    elsewhere = small_catalog.get("ne", 16)
    mirrored = replace(best, coordinates=-best[::-1])
    same = [
        catalog.get(id=best.id),
        elsewhere,
        mirrored,
        replace(best, rank=7),
        pickle.loads(pickle.dumps(best)),
    ]
    assert all(each == best and hash(each) == hash(best) for each in same)
    assert len({best, second, *same}) == 2
    assert best != second and best != best.id and best != replace(second, id=best.id)
    # One shape, but an entry of each potential.
    assert catalog.get("ne", 12) != catalog.get("nc", 12)


def test_the_repr_is_one_short_line():
    best = catalog.get("nc", 72)
    assert repr(best) == f"<Minimum {best.id}: rank 1, energy 1011.722032, I>"


def test_a_point_set_is_its_array_and_says_what_it_is():
    best = catalog.get("ne", 24)
    nodes = point_set(best.coordinates, source="generated")
    assert np.array_equal(nodes, best) and nodes.N == len(nodes) == 24
    assert np.array_equal(nodes.triangles, best.triangles)
    assert nodes == pickle.loads(pickle.dumps(nodes)) != replace(nodes, antipodal=True)
    assert nodes != replace(nodes, coordinates=nodes[::-1])
    ending = ": coulomb energy 1.5, gradient norm 2.5e-01>"
    assert repr(nodes) == "<PointSet of 24 generated points" + ending
    shipped = replace(nodes, source="catalog", id="a")
    assert repr(shipped) == "<PointSet of 24 points from the catalog (a)" + ending
    assert "24 generated antipodal directions" in repr(replace(nodes, antipodal=True))


def test_changing_a_returned_array_changes_no_later_answer():
    def answers(entry):
        names = ["triangles", "cell_areas", "particle_energies", "symmetry_operations", "dipole"]
        arrays = [np.asarray(entry), entry[:], entry.oriented(), *entry.normal_modes()]
        return [
            *arrays,
            *entry.neighbours,
            *entry.defect_groups,
            *(getattr(entry, n) for n in names),
        ]

    best = catalog.get("ne", 16)
    before = [array.copy() for array in answers(best)]
    for array in answers(best):
        array[...] = 7
    for entry in (best, catalog.get("ne", 16), catalog.get(id=best.id), catalog.get("ne", 16)):
        assert all(map(np.array_equal, answers(entry), before))
        assert entry.coordination_counts == {5: 12, 6: 4}
        entry.coordinates[...] = 7
        entry.coordination_counts.clear()
    assert np.array_equal(catalog.get("ne", 16), before[0])


def test_a_saddle_is_found_by_its_id():
    row = catalog.sql("FROM saddles WHERE N = 8 ORDER BY id").iloc[0]
    saddle = catalog.get(id=row.id)
    assert not isinstance(saddle, catalog.Minimum) and repr(saddle).startswith("<Saddle ")
    assert (saddle.energy, saddle.morse_index) == (row.energy, row.morse_index)
    assert (saddle.normal_modes()[0] < 0).sum() == row.morse_index


@pytest.mark.parametrize("size", [12.0, np.float32(12), np.array(12), np.uint8(12), "12.0"])
def test_a_whole_number_serves_in_any_type(size):
    assert catalog.get("ne", size, rank=1.0).N == 12
    assert catalog.minima("ne", size).N.tolist() == [12]


@pytest.mark.parametrize("size", [12.5, np.nan, np.inf, True, "12.5", None])
def test_no_other_number_is_a_size(size):
    with pytest.raises(catalog.InputError, match="whole number"):
        catalog.minima("ne", [size])


@pytest.mark.slow
def test_sql_takes_back_every_value_that_it_gives():
    frame = catalog.sql("FROM minima WHERE potential = 'ne' AND N = 12")
    assert catalog.sql("SELECT count(*) AS n FROM minima WHERE N = ?", [frame.N[0]]).n[0] == 5
    condition = " AND ".join(f"{name} IS NOT DISTINCT FROM ?" for name in frame.columns)
    cells = [None if frame[name].isna()[0] else frame[name][0] for name in frame.columns]
    assert catalog.sql(f"SELECT id FROM minima WHERE {condition}", cells).id[0] == frame.id[0]
    sizes = catalog.minima("ne", "4-6").N
    for values in (sizes, sizes.to_numpy()):
        assert catalog.sql("SELECT ? + ? + ? AS n", values).n[0] == 15
        assert catalog.sql("SELECT list_sum($all) AS n", {"all": values}).n[0] == 15
    started = catalog.sql("SELECT started::TIMESTAMP_NS AS t FROM runs").t.to_numpy()[0]
    assert not catalog.sql("FROM runs WHERE started = ?", [started]).empty
    assert catalog.sql("SELECT ? IS NULL AS none", [pd.NA]).none[0]
    with pytest.raises(catalog.InputError, match=r"such as \[12\]"):
        catalog.sql("SELECT ?", 12)


def test_the_points_of_any_answer_go_into_the_next_call(tmp_path):
    best = catalog.get("ne", 12)
    parquet = str(catalog.export(tmp_path / "a.parquet", id=best.id))
    cells = [
        catalog.sql("FROM minima WHERE id = ?", [best.id]).coordinates[0],
        duckdb.read_parquet(parquet).df().coordinates[0],
    ]
    time = catalog.mfpt_escape(12.0, radius=0.01).mfpt
    assert catalog.identify(best).minimum == best
    for points in (best, *cells):
        assert catalog.identify(points, "ne").minimum == best
        assert catalog.mfpt_escape(points=points, radius=0.01).mfpt == pytest.approx(time)
        assert catalog.energy(points, potential="NE") == pytest.approx(best.energy, rel=1e-14)


def test_the_energy_of_ones_own_points(tmp_path):
    octahedron = np.vstack([np.eye(3), -np.eye(3)])
    assert catalog.energy(octahedron, "riesz:3") == pytest.approx(12 / 2**1.5 + 3 / 8)
    with pytest.warns(catalog.CatalogWarning):
        assert catalog.energy(2 * octahedron, "log") == pytest.approx(-9 * np.log(2))
    best = catalog.get("nc", 16)
    file = catalog.export(tmp_path / "a.xyz", "nc", 16)
    assert catalog.energy(file, frame=1) == catalog.energy(best) == pytest.approx(best.energy)
    for points, potential, message in [
        (octahedron, None, "does not name its potential"),
        ([[0, 0, 1], [1e-9, 0, 1], [1, 0, 0]], "riesz:50", "overflows"),
    ]:
        with pytest.raises(catalog.InputError, match=message):
            catalog.energy(points, potential)
