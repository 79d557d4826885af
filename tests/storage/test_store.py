"""Reading and changing a catalog file."""

import os
import shutil
import signal
import threading

import duckdb
import numpy as np
import pytest

import catalog
from catalog.storage import connection
from catalog.storage.writing import commit, exclusive, insert_rows


def test_get_takes_forgiving_names_ranks_and_ids(small_catalog):
    second = small_catalog.get(" Thomson", np.int32(16), rank=2)
    assert (second.potential, second.N, second.rank) == ("coulomb", 16, 2)
    assert second.energy == pytest.approx(92.9203540, abs=1e-7)
    assert second.coordinates.shape == (16, 3) and second.coordinates.dtype == np.float64
    assert second.coordination_counts == {5: 12, 6: 4}
    assert np.array_equal(small_catalog.get(id=second.id).coordinates, second.coordinates)
    assert small_catalog.get("riesz:1.0", 16).id == small_catalog.get("coulomb", 16).id != second.id


@pytest.mark.parametrize(
    "sizes", ["4-6,12", [4, 5, 6, 12], np.array([12, 6, 5, 4]), (n for n in (4, 5, 6, 12))]
)
def test_sizes_come_in_any_form(small_catalog, sizes):
    assert small_catalog.minima("ne", sizes).N.tolist() == [4, 5, 6, 12]


def test_an_unsearched_size_is_told_apart_from_a_missing_rank(small_catalog):
    for call in (small_catalog.get, small_catalog.minima, small_catalog.coverage):
        with pytest.raises(catalog.NotSearchedError, match=r"build --db \S+ --potential ne --n 30"):
            call("ne", 30)
    with pytest.raises(catalog.NotFoundError, match="holds 1") as error:
        small_catalog.get("ne", 12, rank=2)
    assert not isinstance(error.value, catalog.NotSearchedError)


@pytest.mark.parametrize(
    ("size", "kind"), [(2000, catalog.NotSearchedError), (20_000, catalog.InputError)]
)
def test_a_size_beyond_the_catalog_points_to_generated_points(size, kind):
    with pytest.raises(kind, match=f"sphere-minima points {size}"):
        catalog.get("coulomb", size)


@pytest.mark.slow
@pytest.mark.parametrize("shipped", [False, True])
@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM minima",
        "DROP VIEW coverage",
        "SELECT 1; DROP TABLE minima",
        "COPY minima TO 'x.csv'",
        "ATTACH 'x.db'",
        "SET threads = 1",
        "",
    ],
)
def test_sql_changes_nothing(scratch_catalog, statement, shipped, monkeypatch):
    monkeypatch.chdir(scratch_catalog.path.parent)
    before = scratch_catalog.path.read_bytes()
    with pytest.raises(catalog.InputError, match="one SELECT"):
        (catalog if shipped else scratch_catalog).sql(statement)
    assert scratch_catalog.path.read_bytes() == before
    assert list(scratch_catalog.path.parent.iterdir()) == [scratch_catalog.path]


@pytest.mark.slow
def test_text_stays_text(small_catalog, tmp_path):
    odd = catalog.open(shutil.copy(small_catalog.path, tmp_path / "it's [a] lock?.db"))
    assert odd.sql("SELECT ? AS t", ["'; DROP TABLE minima"]).t[0] == "'; DROP TABLE minima"
    with pytest.raises(catalog.NotFoundError):
        odd.get(id="' OR true --")
    assert catalog.build(odd.path, "ne", 25, effort=0.05).get("ne", 25).rank == 1


def test_the_plain_client_reads_the_file_and_so_could_an_old_one(small_catalog):
    with duckdb.connect(small_catalog.path, read_only=True) as plain:
        assert plain.sql("SELECT sum(minima) FROM coverage").fetchall()[0][0] == len(
            small_catalog.minima()
        )
        [(tags,)] = plain.sql("SELECT tags FROM duckdb_databases() WHERE path > ''").fetchall()
    assert tags["storage_version"].startswith("v1.2.0")


def test_a_failed_commit_leaves_the_file_as_it_was(scratch_catalog):
    path, before = scratch_catalog.path, scratch_catalog.path.read_bytes()
    with pytest.raises(catalog.StorageError, match="stays as it was"), exclusive(path):
        commit(path, lambda db: db.execute("DELETE FROM minima; SELECT error('no')"))
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.slow
def test_a_users_own_table_survives_a_build_and_an_open_writer_is_named(
    scratch_catalog, monkeypatch
):
    monkeypatch.setattr(connection, "LOCK_WAIT_SECONDS", 0.1)
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute("CREATE TABLE notes AS SELECT 'mine' AS note")
        with pytest.raises(catalog.StorageError, match="open for writing"):
            catalog.build(scratch_catalog.path, "ne", 5)
    assert catalog.build(scratch_catalog.path, "ne", 5).sql("FROM notes").note.tolist() == ["mine"]


@pytest.mark.slow
@pytest.mark.parametrize("shipped", [False, True])
def test_ctrl_c_during_a_query_is_a_keyboard_interrupt(small_catalog, shipped):
    source = catalog if shipped else small_catalog
    assert source.sql("SELECT sum(1) AS one").one.dtype == np.int64
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        for _ in range(100):
            source.sql("SELECT sum(hash(range)) FROM range(50000000)")


def test_ctrl_c_while_rows_are_handed_to_duckdb_is_a_keyboard_interrupt(scratch_catalog):
    class Pressed(list):
        def __len__(self):
            raise KeyboardInterrupt

    before = scratch_catalog.path.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        commit(scratch_catalog.path, lambda to: insert_rows(to, "runs", [{"seed": Pressed()}]))
    assert scratch_catalog.path.read_bytes() == before
    with pytest.raises(catalog.InputError, match="KeyboardInterrupt"):
        scratch_catalog.sql("SELECT error('KeyboardInterrupt')")
