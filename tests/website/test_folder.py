"""An atlas shares its folder safely."""

import shutil

import duckdb
import pytest

import catalog
from catalog.storage.published import DATA
from catalog.storage.store import Store
from catalog.website import write_atlas


def contents(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


@pytest.mark.slow
def test_a_refresh_drops_old_data_and_keeps_the_users_files(store, tmp_path):
    site, fresh = tmp_path / "site", tmp_path / "new" / "fresh"
    assert write_atlas(store, site, "ne", "2-12") == site / "index.html"
    own = {
        "notes.txt": b"notes",
        "atlas-files/level-99.js": b"mine",
        "atlas-files/copy.js": (site / "atlas-files/level-9.js").read_bytes(),
    }
    for name, content in own.items():
        (site / name).write_bytes(content)
    # A file that only an earlier release wrote.
    shutil.copy(site / "atlas-files/data.js", site / "atlas-files/viewer.js")
    write_atlas(store, site, "coulomb", 4)
    write_atlas(store, fresh, "coulomb", 4)
    assert contents(site) == contents(fresh) | own


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["index.html", "atlas-files", "atlas-files/atlas.js", "atlas-files/level-0.js"]
)
def test_a_users_file_of_the_same_name_is_not_overwritten(store, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(catalog.StorageError, match=name):
        write_atlas(store, tmp_path, "ne", 4)
    assert contents(tmp_path) == before


@pytest.mark.slow
def test_a_failure_leaves_the_earlier_atlas(store, tmp_path):
    store, site = Store.open(shutil.copy(store.path, tmp_path)), tmp_path / "site"
    write_atlas(store, site, "coulomb", "4-6")
    before = contents(site)
    with duckdb.connect(store.path) as connection:
        connection.execute("UPDATE minima SET coordinates = [] WHERE N = 12")
    with pytest.raises(catalog.StorageError, match="broken"):
        write_atlas(store, site, "ne")
    assert contents(site) == before


def test_bad_requests_write_nothing(store, tmp_path):
    with pytest.raises(catalog.NotSearchedError):
        write_atlas(store, tmp_path / "site", "ne", 99)
    with pytest.raises(catalog.StorageError, match="not a folder"):
        write_atlas(store, store.path)
    with pytest.raises(catalog.StorageError, match="shipped catalog"):
        write_atlas(store, DATA / "site")
    assert not contents(tmp_path)


@pytest.mark.slow
def test_the_command(cli, store, tmp_path):
    done = cli("atlas", tmp_path, "--db", store.path, "--potential", "ne", "--n", "4-6")
    assert (tmp_path / "index.html").as_uri() in done.stderr
    assert len(list(tmp_path.glob("atlas-files/level-?.js"))) == 3
