"""Stored data opens, whole: catalogs that earlier releases wrote.

Version 1: `finished` has ne and log for N = 4 to 16 with proofs, a search for the lowest at
N = 125, and one random start at N = 150. `imported` has nc for N = 10 to 12, and two imported
minima. `killed` is a build of ne for N = 30 to 44 that was killed after its first commits.

Version 2: `finished` has ne and log for N = 4 to 12, a search for the lowest at N = 40, and one
random start at N = 50. `proved` has nc and inverse_square for N = 5 to 8. `imported` is made as
before. `killed` is a search for the lowest of ne at N = 40 and 41, with candidates in its pool.
"""

import lzma
from pathlib import Path

import duckdb
import pytest

import catalog
from catalog.storage.migrations import STEPS, schema_version
from catalog.storage.schema import TABLES

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent / "catalogs"
KINDS = sorted(path.stem.removeprefix("version") for path in FOLDER.glob("*.xz"))


@pytest.fixture
def unpacked(tmp_path):
    def unpack(kind):
        packed = FOLDER / f"version{kind}.xz"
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


def content(path):
    """The rows of each table that a build on other potentials has no cause to change."""
    names = {name for (name,) in plain(path, "SHOW TABLES")} - {"catalog_info", "coverage"}
    return {name: set(map(repr, plain(path, f"FROM {name}"))) for name in names}


def build_on(path):
    """Add a potential, and check that every row of every table is still there."""
    before, coverage = content(path), catalog.open(path).coverage(N="2-200")
    built = catalog.build(path, "coulomb", 5, strategy="random", starts=3, workers=1)
    after = content(path)
    assert {name: rows - after[name] for name, rows in before.items()} == {n: set() for n in before}
    assert after["minima"] > before["minima"]
    assert built.coverage().query("potential != 'coulomb'").reset_index(drop=True).equals(coverage)
    assert plain(path, "SELECT schema_version FROM catalog_info") == [(schema_version(),)]
    return built


@pytest.fixture
def trial_version(monkeypatch):
    """A next version, whose table is filled from one that version 2 added."""
    rows = "SELECT N, (SELECT count(*) FROM searches_cut_short) FROM searches GROUP BY N"
    monkeypatch.setitem(TABLES, "trial", {"N": "INTEGER", "cut_short": "BIGINT"})
    monkeypatch.setitem(STEPS, schema_version() + 1, {"trial": rows})


@pytest.mark.filterwarnings("ignore:.* is left out")
@pytest.mark.parametrize("kind", KINDS)
def test_it_opens_validates_and_exports_unchanged(kind, unpacked, tmp_path):
    path = unpacked(kind)
    before, opened = path.read_bytes(), catalog.open(path)
    assert len(opened.minima()) == plain(path, "SELECT count(*) FROM minima")[0][0]
    assert opened.validate(workers=1).ok
    if kind != "2-killed":  # it has no entry yet
        copy = catalog.open(opened.export(tmp_path / "copy.duckdb", N="2-200"))
        assert copy.coverage().equals(opened.coverage())
    assert path.read_bytes() == before


@pytest.mark.parametrize("kind", KINDS)
def test_it_takes_a_further_build_and_keeps_every_entry(kind, unpacked):
    path = unpacked(kind)
    assert build_on(path).validate("coulomb", workers=1).ok
    assert plain(path, "FROM coverage WHERE potential = 'coulomb' AND lowest_reached > 0")
    assert plain(path, "FROM published ORDER BY ALL") == catalog.Catalog()._store.rows(
        "FROM published ORDER BY ALL"
    )


@pytest.mark.parametrize("kind", ["1-finished", "2-finished"])
def test_it_can_be_searched_for_transition_states(kind, unpacked):
    before = entries(path := unpacked(kind))
    [level] = plain(path, "SELECT potential, N FROM minima WHERE N = 12 ORDER BY ALL LIMIT 1")
    built = catalog.build(path, *level, transition_states=True, effort=0.02, workers=1)
    assert len(built.landscape(*level).transition_states) and built.validate(*level, workers=1).ok
    assert set(map(repr, before)) < set(map(repr, entries(path)))


@pytest.mark.parametrize("kind", ["1-finished", "1-killed", "2-finished", "2-killed"])
def test_a_next_version_reads_it_and_builds_on_it(kind, unpacked, trial_version):
    path = unpacked(kind)
    before = path.read_bytes()
    shown = catalog.open(path)._store.rows("FROM trial ORDER BY N")
    assert [size for size, _ in shown] == sorted(set(catalog.open(path).coverage().N))
    assert {count for _, count in shown} == {int(kind.endswith("finished"))}
    assert path.read_bytes() == before
    build_on(path)
    assert plain(path, "FROM trial ORDER BY N") == shown


@pytest.mark.parametrize("kind", ["TABLE", "VIEW"])
def test_a_users_table_survives_a_version_that_takes_its_name(kind, unpacked, trial_version):
    path = unpacked("2-proved")
    with duckdb.connect(path) as connection:
        connection.execute(f"CREATE {kind} Trial AS SELECT 'mine' AS note")
    with pytest.warns(catalog.CatalogWarning, match="renamed to own_trial"):
        catalog.build(path, "coulomb", 5, strategy="random", starts=1, workers=1)
    assert plain(path, "FROM own_trial") == [("mine",)]


def test_its_statuses_follow_from_what_was_searched(unpacked):
    status = catalog.open(unpacked("1-finished")).coverage("ne").set_index("N").status
    assert set(status.loc[4:16]) == {"all minima"}
    assert status.loc[[125, 150]].tolist() == ["lowest only", "sampled"]


def test_its_search_for_the_lowest_goes_on(unpacked):
    path = unpacked("1-finished")
    before = entries(path)
    built = catalog.build(path, "ne", "125-126", effort=0.2, workers=1)
    assert all(row in entries(path) for row in before)
    assert built.get("ne", 125).energy == pytest.approx(catalog.get("ne", 125).energy, abs=1e-9)


def test_the_counters_of_version_1_decide_only_for_finished_runs(unpacked):
    path = unpacked("1-killed")
    with duckdb.connect(path) as connection:
        connection.execute(
            "UPDATE searches SET fruitless_starts = 0, strategy = 'growth', N = N + 100"
        )
    assert catalog.open(path).sql("FROM searches_cut_short").empty
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE runs SET finished = started")
    assert set(catalog.open(path).coverage(N="130-144").status) == {"sampled"}


def test_a_killed_build_resumes_as_the_same_run(unpacked):
    path = unpacked("1-killed")
    assert set(catalog.open(path).coverage().status) == {"unfinished"}
    built = catalog.build(path, "ne", "30-44", effort=0.5, workers=1)
    assert built.sql("SELECT seed FROM runs WHERE finished IS NOT NULL").seed.tolist() == [7]
    assert built.coverage().status.tolist() == ["all minima"] * 15
    assert built.validate(workers=1).ok


def test_a_killed_search_for_the_lowest_resumes_with_its_pool(unpacked):
    path = unpacked("2-killed")
    assert len(plain(path, "FROM search_candidates")) == 7 and not plain(path, "FROM minima")
    built = catalog.build(path, "ne", "40-41", lowest_above=30, effort=0.1, workers=1)
    assert plain(path, "SELECT seed, finished IS NOT NULL FROM runs") == [(7, True)]
    assert [built.get("ne", n).id for n in (40, 41)] == [catalog.get("ne", n).id for n in (40, 41)]
