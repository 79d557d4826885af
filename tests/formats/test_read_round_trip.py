"""Every export that holds coordinates comes back in, digit for digit."""

import gzip

import numpy as np
import pytest

from catalog.builders.intake.importing import import_files
from catalog.errors import InputError
from catalog.formats.readers import limits, read_points, read_sets
from catalog.formats.writers import FORMATS, export
from catalog.storage.store import Store

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::catalog.errors.CatalogWarning", "ignore:.*row N - 3"),
]

# The formats that hold less than a whole catalog.
SELECTIONS = {".mat": {"potential": "log"}, ".off": {"potential": "nc", "N": 22, "rank": 2}}
SUFFIXES = [suffix for suffix in FORMATS if suffix not in (".tex", ".extxyz", ".txt", ".npy")]


def entries(store, saddles, **selection):
    kinds = (False, True) if saddles else (False,)
    return {e.id: e for kind in kinds for e in store.entries(**selection, saddles=kind)}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_entry_is_read_back(small_catalog, tmp_path, suffix):
    store, selection = Store(small_catalog.path), {"N": "2-8,22"} | SELECTIONS.get(suffix, {})
    saddles = suffix != ".off"
    expected = entries(store, saddles, **selection)
    sets = read_sets(export(store, tmp_path / f"out{suffix}", **selection, saddles=saddles))
    assert sorted(each.claims.id for each in sets) == sorted(expected)
    for each in sets:
        entry = expected[each.claims.id]
        assert (each.claims.potential, each.claims.energy) == (entry.potential, entry.energy)
        assert np.array_equal(each.points, entry.coordinates)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_import_restores_the_entries(small_catalog, tmp_path, suffix):
    store = Store(small_catalog.path)
    selection = {"potential": "log,nc", "N": "2,7"} | SELECTIONS.get(suffix, {})
    saddles = suffix != ".off"
    out = export(store, tmp_path / f"out{suffix}", **selection, saddles=saddles)
    report = import_files(tmp_path / "new.duckdb", out)
    expected, restored = entries(store, saddles, **selection), entries(Store(report.path), True)
    assert restored.keys() == expected.keys()
    for key, entry in restored.items():
        assert np.array_equal(entry.coordinates, expected[key].coordinates)
        for name in ("potential", "energy", "morse_index", "degenerate", "point_group"):
            assert getattr(entry, name) == getattr(expected[key], name)
    assert import_files(small_catalog.path, out).added == 0


@pytest.mark.parametrize("suffix", [".csv", ".xyz", ".json"])
def test_only_an_export_may_pass_the_limit_of_other_files(tmp_path, monkeypatch, suffix):
    data = export(Store(), tmp_path / f"out{suffix}", "log", "20-24").read_bytes()
    monkeypatch.setattr(limits, "BYTES", limits.Limit(len(data) // 2))
    (path := tmp_path / "packed").write_bytes(gzip.compress(data))
    assert {len(each.points) for each in read_sets(path)} == set(range(20, 25))
    path.write_bytes(data[:-30] + b"\n")
    with pytest.raises(InputError, match="limit of"):
        read_sets(path)
    monkeypatch.setattr(limits, "EXPORT_BYTES", limits.Limit(len(data) - 1))
    with pytest.raises(InputError, match="limit of"):
        read_sets(tmp_path / f"out{suffix}")


def test_the_limits_leave_room_for_the_whole_shipped_catalog(tmp_path):
    [(points,)] = Store().rows("SELECT sum(N) FROM (FROM minima UNION ALL BY NAME FROM saddles)")
    # CSV takes the most room, and most of all with the longest name.
    size = export(Store(), tmp_path / "a.csv", "inverse_square", 200, 1).stat().st_size
    assert points < limits.POINTS.most
    assert points * size / 200 < limits.EXPORT_BYTES.most


def test_the_json_that_get_prints_is_read(small_catalog, cli, tmp_path):
    arguments = ["--db", small_catalog.path, "--potential", "ne", "--n", 12, "--format", "json"]
    (path := tmp_path / "printed").write_text(cli("get", *arguments).stdout)
    assert np.array_equal(read_points(path), small_catalog.get("ne", 12).coordinates)
