"""What a user adds to a catalog file, does to it, or calls it."""

import os
import re
import subprocess
import sys

import duckdb
import pytest

import catalog
from catalog.builders.intake.importing import import_files
from catalog.storage.schema import COVERAGE, TABLES

pytestmark = pytest.mark.slow

QUICK = {"strategy": "random", "starts": 10, "workers": 1}


def edit(path, sql):
    with duckdb.connect(path) as own:
        own.execute(sql)


def test_a_compacted_catalog_can_be_built_on(small_catalog, tmp_path):
    path = tmp_path / "compact.duckdb"
    edit(
        ":memory:",
        f"ATTACH '{small_catalog.path}' AS old (READ_ONLY); ATTACH '{path}' AS new; "
        "COPY FROM DATABASE old TO new",
    )
    built = catalog.build(path, "ne", 25, **QUICK)
    assert built.minima("ne").N.max() == 25 and built.validate("ne", "24-25", workers=1).ok


def test_added_columns_break_nothing_and_keep_their_values(tmp_path):
    path = tmp_path / "mine.duckdb"
    catalog.build(path, "ne", "15-16", effort=0.1, seed=1, workers=1)
    # Every name that our own SQL uses, in every table that lacks it.
    names = {"label", "place", "flat", "incoming", *re.findall(r"\bAS (\w+)", COVERAGE)}
    names |= {column for columns in TABLES.values() for column in columns}
    added = {table: sorted(names - set(columns)) for table, columns in TABLES.items()}
    edit(
        path,
        ";".join(
            f"ALTER TABLE {table} ADD \"{name}\" VARCHAR DEFAULT 'mine';"
            f'ALTER TABLE {table} ALTER "{name}" DROP DEFAULT'
            for table in added
            for name in added[table]
        ),
    )
    mine = catalog.open(path)

    def kept():
        return {
            table: len(mine.sql(f"SELECT 1 FROM {table} WHERE label = 'mine'")) for table in added
        }

    before = kept()
    assert all(before[table] for table in ("minima", "searches", "strategy_hits", "expansions"))
    catalog.build(path, "ne", "15-17", effort=0.1, seed=2, workers=1)
    import_files(path, catalog.get("nc", 9), potential="nc")
    assert mine.validate(require_proof=True, workers=1).ok
    assert mine.coverage("ne").minima.tolist() == [1, 2, 1]
    assert mine.get("ne", 16, rank=2).morse_index == 0
    assert kept() == before


@pytest.fixture
def annotated(scratch_catalog):
    edit(
        scratch_catalog.path,
        "CREATE SCHEMA lab; CREATE TABLE lab.notes AS SELECT 'mine' AS note; "
        "ALTER TABLE minima ADD seen INT DEFAULT 7; CREATE VIEW best AS FROM minima WHERE rank = 1",
    )
    return scratch_catalog


@pytest.mark.filterwarnings("error")
def test_a_whole_export_keeps_what_was_added_even_from_a_log(annotated, tmp_path):
    killed = (
        "import duckdb, os, sys; own = duckdb.connect(sys.argv[1]); "
        "own.execute(\"INSERT INTO lab.notes VALUES ('late')\"); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed, annotated.path], check=True)
    copy = catalog.open(annotated.export(tmp_path / "copy.duckdb"))
    assert copy.sql("FROM lab.notes").note.tolist() == ["mine", "late"]
    assert set(copy.sql("SELECT seen FROM best").seen) == {7}
    assert len(catalog.build(annotated.path, "ne", 5, **QUICK).sql("FROM lab.notes")) == 2


def test_a_filtered_export_names_what_it_leaves(annotated, tmp_path):
    with pytest.warns(catalog.CatalogWarning, match=r"lab\.notes, best, minima\.seen stayed"):
        annotated.export(tmp_path / "part.duckdb", "ne", 5)


@pytest.mark.parametrize("place", ["why?/x", "x?y", "it's [a] * %20 #é {1}/md:x", "N=5/x"])
def test_an_odd_path_works(tmp_path, place):
    stem = tmp_path / place
    stem.parent.mkdir(exist_ok=True)
    for size in (5, 6):
        built = catalog.build(f"{stem}.db", "ne", size, **QUICK)
    assert built.validate(prove=True, workers=1).ok
    built.export(f"{stem}.parquet")
    assert catalog.open(built.export(f"{stem}.duckdb", "ne", 6)).get("ne", 6).N == 6
    files = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {stem.name + suffix for suffix in (".db", ".duckdb", ".parquet")}


@pytest.mark.parametrize(
    ("name", "cause"),
    [("back\\slash", "backslash"), (os.fsdecode(b"caf\xe9"), "UTF-8"), ("x" * 248, "too long")],
)
def test_a_path_that_cannot_work_is_refused_by_its_cause(tmp_path, name, cause):
    path = tmp_path / f"{name}.duckdb"
    for use in (lambda: catalog.build(path, "ne", 5), lambda: catalog.export(path, "ne", 5)):
        with pytest.raises(catalog.StorageError, match=cause):
            use()
    assert list(tmp_path.iterdir()) == []
