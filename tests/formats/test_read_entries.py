"""What the catalog hands out goes back in wherever points do."""

import duckdb
import numpy as np
import pytest

import catalog
from catalog.builders.intake.importing import import_files
from catalog.entry import PointSet
from catalog.errors import InputError
from catalog.formats.readers import read_centres, read_set, read_sets

pytestmark = pytest.mark.filterwarnings("error::catalog.errors.CatalogWarning")

QUERY = "SELECT * FROM minima WHERE potential = 'log' AND N IN (3, 12) ORDER BY N"


@pytest.fixture(scope="module")
def minima():
    return [catalog.get("log", size) for size in (3, 12)]


def test_a_minimum_comes_with_its_claims(minima):
    for minimum in minima:
        found = read_set(minimum)
        assert np.array_equal(found.points, minimum.coordinates)
        assert (found.claims.id, found.claims.potential) == (minimum.id, "log")


def test_a_point_set_names_its_potential_and_claims_nothing_else(minima):
    nodes = PointSet(
        coordinates=minima[1].coordinates,
        potential="log",
        energy=0,
        gradient_norm=0,
        source="relaxed",
    )
    for found in (read_set(nodes), *read_sets([nodes, nodes])):
        assert np.array_equal(found.points, nodes.coordinates)
        assert (found.claims.potential, found.claims.energy) == ("log", None)


def test_rows_and_cells_of_a_query_and_of_an_export(minima, tmp_path):
    exported = duckdb.read_parquet(str(catalog.export(tmp_path / "a.parquet", "log", "3,12")))
    for rows in (catalog.sql(QUERY), exported.df()):
        for place, minimum in enumerate(minima):
            for source in (rows.coordinates[place], rows.iloc[place]):
                assert np.array_equal(read_set(source).points, minimum.coordinates)
        for source in (minima, rows, rows.coordinates, list(rows.coordinates)):
            for found, minimum in zip(read_sets(source), minima, strict=True):
                assert np.array_equal(found.points, minimum.coordinates)


@pytest.mark.slow
def test_an_import_takes_them_too(minima, tmp_path):
    path, cells = tmp_path / "mine.duckdb", catalog.sql(QUERY).coordinates
    assert [each.id for each in import_files(path, minima[1]).sets] == [minima[1].id]
    assert import_files(path, cells[1], "log").known == 1
    assert import_files(path, list(cells), "log").added == 1
    assert import_files(path, [minima[0], cells[1]], "log").known == 2


def test_one_point_is_a_window_but_no_configuration():
    assert read_centres([0, 0, 5]).points.tolist() == [[0, 0, 1]]
    with pytest.raises(InputError, match="at least 2 points"):
        read_set([0.0, 0.0, 1.0])
