"""What each writer puts in its file, and what an export refuses."""

import csv
import json
import re
import shutil
import stat

import ase.io
import duckdb
import numpy as np
import pytest

import catalog
from catalog.files.atomic import replacing
from catalog.formats.citations import bibtex
from catalog.formats.writers import FORMATS, export
from catalog.storage.published import DATA
from catalog.storage.schema import TABLES
from catalog.storage.store import Store

pytestmark = pytest.mark.slow
resource = pytest.importorskip("resource")  # Windows has none

ODD_ID = '=1+1, "a" energy=0\n\\end{x}\'); DROP TABLE minima; --'


@pytest.fixture
def store(small_catalog):
    return Store.open(small_catalog.path)


@pytest.fixture
def entries(store):
    """What `written` exports."""
    minima = list(store.entries("ne", "2-22"))
    saddles = list(store.entries("ne", "2-22", saddles=True))
    assert minima and saddles
    return minima + saddles


@pytest.fixture
def written(store, tmp_path):
    return lambda name: export(store, tmp_path / name, "ne", "2-22", saddles=True)


def edited(mine, sql, *parameters):
    with duckdb.connect(mine.path) as connection:
        connection.execute(sql, parameters)
    return Store.open(mine.path)


def test_ase_reads_every_frame_exactly(written, entries):
    frames = ase.io.read(written("a.xyz"), ":")
    for frame, entry in zip(frames, entries, strict=True):
        assert np.array_equal(frame.positions, entry.coordinates)
        assert frame.get_potential_energy() == entry.energy
        assert (frame.info["id"], frame.info["potential"]) == (entry.id, "ne")
        assert frame.info["version"] == catalog.__version__
        assert frame.info["morse_index"] == entry.morse_index


def test_csv_has_a_row_for_each_point(store, written, entries, tmp_path):
    rows = list(csv.DictReader(written("a.csv").read_text().splitlines()))
    points = [[float(row[axis]) for axis in "xyz"] for row in rows]
    assert np.array_equal(points, np.concatenate([entry.coordinates for entry in entries]))
    assert [
        (row["id"], float(row["energy"]), int(row["morse_index"]))
        for row in rows
        if row["point"] == "1"
    ] == [(entry.id, entry.energy, entry.morse_index) for entry in entries]
    header = export(store, tmp_path / "b.csv", "ne", 4).read_text().splitlines()[0]
    assert header == "id,potential,N,rank,energy,point,x,y,z,version"


def test_json_keeps_minima_and_saddles_apart(written, entries):
    data = json.loads(written("a.json").read_text())
    assert (data["format"], data["version"]) == ("sphere-minima", catalog.__version__)
    assert all(record["morse_index"] == 0 for record in data["minima"])
    assert all(record["morse_index"] > 0 for record in data["saddles"])
    for record, entry in zip(data["minima"] + data["saddles"], entries, strict=True):
        assert (record["id"], record["energy"]) == (entry.id, entry.energy)
        assert np.array_equal(record["coordinates"], entry.coordinates)


def test_npz_loads_without_pickles(written, entries):
    with np.load(written("a.NPZ"), allow_pickle=False) as data:
        assert data["version"] == catalog.__version__
        for name in ("id", "potential", "N", "rank", "energy", "morse_index"):
            assert data[name].tolist() == [getattr(entry, name) for entry in entries]
        parts = np.split(data["coordinates"], np.cumsum(data["N"])[:-1])
    assert all(np.array_equal(p, e.coordinates) for p, e in zip(parts, entries, strict=True))


def test_parquet_has_the_columns_of_minima(store, written, entries, tmp_path):
    path = str(written("it's.parquet"))
    rows = duckdb.execute("SELECT id, morse_index, coordinates FROM read_parquet(?)", [path])
    assert rows.fetchall() == [(e.id, e.morse_index, e.coordinates.tolist()) for e in entries]
    metadata = duckdb.execute("SELECT key, value FROM parquet_kv_metadata(?)", [path]).fetchall()
    assert dict(metadata)[b"version"].decode() == catalog.__version__
    plain = export(store, tmp_path / "b.parquet", "ne", 4)
    assert duckdb.read_parquet(str(plain)).columns == list(TABLES["minima"])


@pytest.mark.parametrize(("size", "faces"), [(2, 0), (3, 0), (8, 12), (12, 20)])
def test_off_is_the_outward_hull(store, tmp_path, size, faces):
    entry = store.get("ne", size)
    lines = export(store, tmp_path / "a.off", "ne", size, 1).read_text().splitlines()
    assert lines[0] == "OFF" and lines[1].startswith(f"# potential=ne id={entry.id} ")
    assert lines[2] == f"{size} {faces} {3 * faces // 2}"
    assert np.array_equal(np.loadtxt(lines[3 : 3 + size]), entry.coordinates)
    corners = np.array([line.split()[1:] for line in lines[3 + size :]], int).reshape(faces, 3)
    assert (np.linalg.det(entry.coordinates[corners]) > 0).all()


def test_an_odd_id_stays_text(scratch_catalog, tmp_path):
    store = edited(
        scratch_catalog, "UPDATE minima SET id = ? WHERE potential = 'ne' AND N = 4", ODD_ID
    )
    out = {suffix: export(store, tmp_path / f"a{suffix}", "ne", 4) for suffix in FORMATS}
    with out[".csv"].open(newline="") as file:
        assert next(csv.DictReader(file))["id"] == "'" + ODD_ID
    assert ase.io.read(out[".xyz"]).info["id"] == ODD_ID
    assert ase.io.read(out[".xyz"]).get_potential_energy() == store.get("ne", 4).energy
    assert not any(line.startswith(r"\end{x}") for line in out[".tex"].read_text().splitlines())
    assert catalog.open(out[".duckdb"]).get("ne", 4).id == ODD_ID


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_empty_selection_writes_nothing(store, tmp_path, suffix):
    with pytest.raises(catalog.NotFoundError, match="no minimum of rank 9"):
        export(store, tmp_path / f"a{suffix}", "ne", 4, 9)
    with pytest.raises(catalog.NotSearchedError, match="sphere-minima build"):
        export(store, tmp_path / f"a{suffix}", "ne", 99)
    assert not list(tmp_path.iterdir())


def test_sizes_that_were_not_searched_are_named(store, tmp_path):
    with pytest.warns(catalog.CatalogWarning, match="ne at N = 25-30 is left out"):
        export(store, tmp_path / "a.xyz", "ne", "20-30")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_catalog_is_never_overwritten(store, tmp_path, suffix):
    other = shutil.copy(store.path, tmp_path / f"other{suffix}")
    link = tmp_path / f"link{suffix}"
    link.symlink_to(other)
    for target in (other, link):
        with pytest.raises(catalog.StorageError, match="never overwritten"):
            export(store, target, "ne", 4)
    assert other.read_bytes() == store.path.read_bytes()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.docx", "cannot tell the format"),
        ("a", "cannot tell the format"),
        ("missing/a.xyz", "does not exist"),
        ("a.mat", "holds one potential"),
        ("a.off", "holds one entry"),
        ("a.txt", "holds one entry"),
        ("a.npy", "holds one entry"),
        (DATA / "published" / "new.csv", "holds the shipped catalog"),
        (DATA / "new.duckdb", "holds the shipped catalog"),
    ],
)
def test_refusals_name_the_cause(store, tmp_path, name, message):
    with pytest.raises(catalog.CatalogError, match=message):
        export(store, tmp_path / name, N=4)
    assert not list(tmp_path.iterdir())


def test_a_broken_entry_leaves_the_earlier_file(scratch_catalog, tmp_path):
    store = edited(scratch_catalog, "UPDATE minima SET energy = 'nan' WHERE N = 24")
    out = tmp_path / "a.xyz"
    out.write_text("earlier")
    with pytest.raises(catalog.StorageError, match="broken in its column energy"):
        export(store, out)
    assert out.read_text() == "earlier"


@pytest.mark.parametrize("suffix", [".xyz", ".mat", ".npz", ".parquet", ".duckdb"])
def test_a_full_disk_leaves_the_earlier_file(cli, store, tmp_path, suffix):
    out = tmp_path / f"a{suffix}"
    # An empty DuckDB file takes 12 kB.
    earlier, room = ({}, 13_000) if suffix == ".duckdb" else ({out: "earlier"}, 2000)
    for path, text in earlier.items():
        path.write_text(text)
    done = cli(
        *("export", out, "--db", store.path, "--potential", "ne", "--n", "4-24"),
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert "cannot write" in done.stderr
    assert {p: p.read_text() for p in tmp_path.iterdir()} == earlier


def test_replacing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.txt", tmp_path / "link.txt"
    real.write_text("earlier")
    real.chmod(0o640)
    link.symlink_to(real)
    with replacing(link) as draft:
        draft.write_text("later")
    assert link.is_symlink() and real.read_text() == "later"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640
    with pytest.raises(catalog.StorageError, match="is a folder"), replacing(tmp_path):
        pass


def test_the_commands(cli, store, tmp_path):
    out = tmp_path / "a.JSON"
    cli("export", out, "--db", store.path, "--potential", "Thomson", "--n", "16", "--rank", 2)
    (record,) = json.loads(out.read_text())["minima"]
    assert record["id"] == store.get("coulomb", 16, 2).id
    cli("export", out, "--db", store.path, "--rank", 99, status=1)
    assert cli("cite").stdout == bibtex()


def test_bibtex_is_well_formed():
    records = bibtex().split("\n\n")
    assert len(records) >= 4 and catalog.__version__ in records[0]
    assert "author = {{The sphere-minima developers}}" in records[0]
    assert all("author = " in record and "year = " in record for record in records)
    for record in records:
        assert re.fullmatch(r"@\w+\{[\w-]+,\n(  \w+ = \{.+\},\n)+\}\n?", record)
        assert record.count("{") == record.count("}")
