"""A shipped file that is lost or damaged is named, and never shortens an answer."""

import os
import re
import shutil

import pytest

import catalog
from catalog.builders.census.release import pack
from catalog.storage import manifest, packing, published
from catalog.storage.manifest import SHIPPED
from catalog.storage.store import Store
from catalog.validators.run import validate_store

POINTS = "points/minima-nc-0901-7c1133.parquet"


@pytest.fixture
def copy(tmp_path):
    """The shipped catalog, as links but for the files that the tests spoil."""
    folder = tmp_path / "copy"
    shutil.copytree(SHIPPED, folder, copy_function=os.symlink)
    for name in (POINTS, "searches_cut_short.parquet", "manifest.json"):
        (folder / name).unlink()
        shutil.copy(SHIPPED / name, folder / name)
    return Store(folder=folder)


def remove(path):
    path.unlink()


def cut(path):
    path.write_bytes(path.read_bytes()[:-40])


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("folder", [SHIPPED, published.PUBLISHED])
def test_every_data_file_is_listed_as_it_is(folder):
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*.*")}
    assert files == {*manifest.records(folder), "manifest.json"}
    assert manifest.damaged(folder) == {}


def test_each_record_gives_the_potential_and_sizes_in_its_file():
    listed = {str(SHIPPED / n): each for n, each in manifest.records(SHIPPED).items() if each.table}
    held = Store().rows(
        "SELECT filename, potential, min(N), max(N) FROM read_parquet(?, filename = true) "
        "GROUP BY ALL",
        [list(listed)],
    )
    assert set(held) == {(n, r.potential, r.first_N, r.last_N) for n, r in listed.items()}


@pytest.mark.parametrize("spoil", [remove, cut])
def test_a_lookup_that_needs_a_spoilt_file_names_it_and_others_work(spoil, copy):
    spoil(copy.folder / POINTS)
    for lookup in (
        lambda: copy.get("nc", 1000),
        lambda: copy.by_id(catalog.get("nc", 950).id),
        lambda: copy.frame("nc", "901-1000"),
        lambda: copy.query("SELECT count(*) FROM minima"),
    ):
        with pytest.raises(catalog.StorageError, match=r"0901-7c1133.parquet is (missing|damaged)"):
            lookup()
    for place in [("nc", 72), ("nc", 900), ("ne", 1000)]:
        assert copy.get(*place) == copy.by_id(catalog.get(*place).id) == catalog.get(*place)


@pytest.mark.parametrize("name", ["searches_cut_short.parquet", "manifest.json"])
@pytest.mark.parametrize("spoil", [remove, cut])
def test_a_spoilt_table_or_manifest_is_named(name, spoil, copy):
    spoil(copy.folder / name)
    with pytest.raises(catalog.StorageError, match=re.escape(name)):
        copy.query("FROM coverage")


def test_a_cut_published_table_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(
        published, "PUBLISHED", shutil.copytree(published.PUBLISHED, tmp_path / "p")
    )
    cut(tmp_path / "p" / "log_global.csv")
    with pytest.raises(catalog.StorageError, match=r"log_global\.csv is damaged"):
        published.published_query()


@pytest.mark.parametrize("spoil", [remove, cut, flip])
def test_validate_names_a_spoilt_file(spoil, copy):
    spoil(copy.folder / POINTS)
    report = validate_store(copy, "ne", 4, workers=1)
    assert [(each.id, each.check) for each in report.failures] == [(POINTS, "file")]
    assert "0901-7c1133" in repr(report)


def test_another_file_is_checked_and_outlives_a_packing_that_is_killed(tmp_path, monkeypatch):
    folder, path = tmp_path / "packed", tmp_path / "x.duckdb"
    pack(catalog.open(catalog.export(path, "log", 4))._store, folder, workers=1)
    (extra := folder / "directions.parquet").write_text("first")
    with pytest.raises(catalog.StorageError, match="not listed"):
        manifest.checked_path(extra.name, folder)
    manifest.record(extra.name, "directions", folder)
    later = catalog.build(path, "log", 5, strategy="random", starts=3, workers=1)._store

    def killed(draft):
        if (draft / ".draft" / "manifest.json").exists():
            (draft / ".draft" / "minima.parquet").replace(draft / "minima.parquet")
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(packing, "settle", killed)
        pack(later, folder, workers=1)
    pack(later, folder, workers=1)
    assert sorted(each.name for each in folder.glob("points/*")) == [
        "minima-log-N4-4-part1.parquet",
        "minima-log-N5-5-part1.parquet",
    ]
    assert validate_store(Store(folder=folder), workers=1).minima_checked == 2
    manifest.checked_path(extra.name, folder).write_text("other")
    assert list(manifest.damaged(folder)) == [extra.name]
