"""An edit to any stored column is noticed, unless the column only records the search."""

import pytest

from catalog.storage.schema import ENTRY_TABLES, TABLES
from catalog.validators.run import validate_store
from tests.validators.specimens import antiprism, catalog_of, cube, edit, entry_of

pytestmark = pytest.mark.slow

# No coordinates could contradict these.
RECORDS = {"id", "found_by", "origin", "hits", "mean_iterations"}
EDITS = {
    "INTEGER": "{0} + 1",
    "DOUBLE": "{0} + 1e-6",
    "BOOLEAN": "NOT {0}",
    "VARCHAR": "'ne'",
    "INTEGER[]": "[9]",
    "DOUBLE[][]": "list_transform({0}, lambda point: [point[1], point[2], abs(point[3])])",
}
# A larger value of these would only be a weaker claim, and still true.
SPECIAL = {"proof_radius": "1e-18", "energy_upper": "energy_upper - 1e-6"}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    entries = [entry_of("coulomb", antiprism("coulomb")), entry_of("coulomb", cube())]
    store = catalog_of(tmp_path_factory.mktemp("columns") / "x.duckdb", entries)
    report = validate_store(store, require_proof=True, workers=1)
    assert report.ok and (report.proved, report.saddles_checked) == (1, 1)
    return store.path.read_bytes(), store


@pytest.mark.parametrize(
    ("table", "column"),
    [(table, name) for table in ENTRY_TABLES for name in TABLES[table] if name not in RECORDS],
)
def test_an_edited_column_fails(sound, table, column):
    content, store = sound
    store.path.write_bytes(content)
    value = SPECIAL.get(column, EDITS[TABLES[table][column]].format(column))
    edit(store, f"UPDATE {table} SET {column} = {value}")
    assert not validate_store(store, prove=True, workers=1).ok
