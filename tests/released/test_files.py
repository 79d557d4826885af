"""Stored data opens, whole: catalogs that earlier releases wrote.

`finished` has ne and log for N = 4 to 16 with proofs, a search for the lowest at N = 125, and one
random start at N = 150. `imported` has nc for N = 10 to 12, and two imported minima. `killed` is a
build of ne for N = 30 to 44 that was killed after its first commits.
"""

import lzma
from pathlib import Path

import duckdb
import pytest

import catalog
from catalog.storage.schema import SCHEMA_VERSION

pytestmark = pytest.mark.slow

KINDS = ["finished", "imported", "killed"]


@pytest.fixture
def unpacked(tmp_path):
    def unpack(kind):
        packed = Path(__file__).parent / "catalogs" / f"version1-{kind}.xz"
        path = tmp_path / f"{kind}.duckdb"
        path.write_bytes(lzma.decompress(packed.read_bytes()))
        return path

    return unpack


def plain(path, query):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.execute(query).fetchall()


def entries(path):
    columns = "id, energy, coordinates, found_by, origin"
    return plain(path, f"SELECT {columns}, proof_radius FROM minima") + plain(
        path, f"SELECT {columns} FROM saddles"
    )


@pytest.mark.filterwarnings("ignore:.* is left out")
@pytest.mark.parametrize("kind", KINDS)
def test_it_opens_validates_and_exports_unchanged(kind, unpacked, tmp_path):
    path = unpacked(kind)
    before, opened = path.read_bytes(), catalog.open(path)
    assert len(opened.minima()) == plain(path, "SELECT count(*) FROM minima")[0][0] > 0
    assert opened.validate(workers=1).ok
    copy = catalog.open(opened.export(tmp_path / "copy.duckdb", N="2-200"))
    assert copy.coverage().equals(opened.coverage())
    assert path.read_bytes() == before


@pytest.mark.parametrize("kind", KINDS)
def test_it_takes_a_further_build_and_keeps_every_entry(kind, unpacked):
    path = unpacked(kind)
    before, coverage = entries(path), catalog.open(path).coverage(N="2-200")
    built = catalog.build(path, "coulomb", "11-13", effort=0.1, workers=1)
    after = entries(path)
    assert all(row in after for row in before) and len(after) > len(before)
    assert built.validate(workers=1).ok
    assert built.coverage().query("potential != 'coulomb'").reset_index(drop=True).equals(coverage)
    assert plain(path, "SELECT schema_version FROM catalog_info") == [(SCHEMA_VERSION,)]
    assert len(plain(path, "FROM coverage WHERE lowest_reached > 0")) >= 3
    assert plain(path, "FROM published ORDER BY ALL") == catalog.Catalog()._store.rows(
        "FROM published ORDER BY ALL"
    )


def test_its_statuses_follow_from_what_was_searched(unpacked):
    status = catalog.open(unpacked("finished")).coverage("ne").set_index("N").status
    assert set(status.loc[4:16]) == {"all minima"}
    assert status.loc[[125, 150]].tolist() == ["lowest only", "sampled"]


def test_its_search_for_the_lowest_goes_on(unpacked):
    path = unpacked("finished")
    before = entries(path)
    built = catalog.build(path, "ne", "125-126", effort=0.2, workers=1)
    assert all(row in entries(path) for row in before)
    assert built.get("ne", 125).energy == pytest.approx(catalog.get("ne", 125).energy, abs=1e-9)


def test_the_counters_of_version_1_decide_only_for_finished_runs(unpacked):
    path = unpacked("killed")
    with duckdb.connect(path) as connection:
        connection.execute(
            "UPDATE searches SET fruitless_starts = 0, strategy = 'growth', N = N + 100"
        )
    assert catalog.open(path).sql("FROM searches_cut_short").empty
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE runs SET finished = started")
    assert set(catalog.open(path).coverage(N="130-144").status) == {"sampled"}


def test_a_killed_build_resumes_as_the_same_run(unpacked):
    path = unpacked("killed")
    assert set(catalog.open(path).coverage().status) == {"unfinished"}
    built = catalog.build(path, "ne", "30-44", effort=0.5, workers=1)
    assert built.sql("SELECT seed FROM runs WHERE finished IS NOT NULL").seed.tolist() == [7]
    assert built.coverage().status.tolist() == ["all minima"] * 15
    assert built.validate(workers=1).ok
