"""A DuckDB export is a catalog of its own."""

import pytest

import catalog
from catalog.formats.writers import export
from catalog.storage.schema import TABLES
from catalog.storage.store import Store

pytestmark = pytest.mark.slow

KEPT = "(SELECT id FROM minima UNION SELECT id FROM saddles)"


@pytest.fixture
def store(small_catalog):
    return Store.open(small_catalog.path)


def test_a_plain_export_copies_every_table(store, tmp_path):
    copy = Store.open(export(store, tmp_path / "it's [a] copy.duckdb"))
    for table in [*TABLES, "coverage"]:
        query = f"SELECT * FROM {table} ORDER BY ALL"
        assert copy.rows(query) == store.rows(query), table
    assert copy.rows("SELECT count(*) FROM saddles") > [(0,)]


@pytest.mark.parametrize("rank", [None, 1, 2])
def test_a_part_has_no_dangling_rows(store, tmp_path, rank):
    copy = Store.open(export(store, tmp_path / "a.duckdb", "ne", "16-22", rank))
    assert [entry.id for entry in copy.entries()] == [
        entry.id for entry in store.entries("ne", "16-22", rank)
    ]
    for table, column in [
        ("minima", "parent_id"),
        ("saddles", "parent_id"),
        ("strategy_hits", "id"),
        ("expansions", "source_id"),
    ]:
        assert not copy.rows(f"SELECT * FROM {table} WHERE {column} NOT IN {KEPT}")
    assert copy.rows("SELECT DISTINCT status FROM coverage") == [
        ({None: "all minima", 1: "lowest only", 2: "not searched"}[rank],)
    ]
    assert catalog.open(copy.path).validate(workers=1).ok


@pytest.mark.parametrize("rank", [None, 1, 2])
def test_building_on_a_copy_keeps_its_ids_and_finds_the_rest(store, tmp_path, rank):
    path = export(store, tmp_path / "a.duckdb", "ne", "2-16", rank)
    before = set(catalog.open(path).minima().id)
    mine = catalog.build(path, potential="ne", N="2-17", effort=0.1, seed=1, workers=1)
    assert before < set(mine.minima().id)
    assert len(mine.minima("ne", 16)) == 2
    assert mine.validate(workers=1).ok


def test_the_same_build_restores_what_a_filter_dropped(tmp_path):
    settings = {"potential": "ne", "N": "15-16", "effort": 0.1, "seed": 1, "workers": 1}
    whole = catalog.build(tmp_path / "whole.duckdb", **settings)
    part = export(Store.open(whole.path), tmp_path / "part.duckdb", rank=1)
    assert len(catalog.open(part).minima()) < len(whole.minima())
    assert catalog.build(part, **settings).minima().id.equals(whole.minima().id)


def test_only_a_new_file_is_written(store, tmp_path):
    out = tmp_path / "notes.duckdb"
    out.write_text("notes")
    with pytest.raises(catalog.StorageError, match="new file only"):
        export(store, out)
    assert out.read_text() == "notes"


def test_part_of_the_shipped_catalog_keeps_ids_and_proofs(tmp_path):
    copy = Store.open(export(Store(), tmp_path / "mine.duckdb", "nc", "30-32"))
    query = "SELECT * FROM minima WHERE potential = 'nc' AND N = 32 ORDER BY rank"
    assert copy.rows(query) == Store().rows(query) != []
