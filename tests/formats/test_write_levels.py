"""The ALL_LEVELS files, cell by cell."""

import warnings

import duckdb
import numpy as np
import pytest
from scipy.io import loadmat

import catalog
from catalog.formats.writers import export
from catalog.formats.writers.levels import stored_bytes
from catalog.formats.writers.selection import parse_selection
from catalog.storage.store import Store

pytestmark = pytest.mark.filterwarnings("ignore:row N - 3")


@pytest.mark.slow
@pytest.mark.parametrize("saddles", [False, True])
def test_every_cell_follows_the_appendix(small_catalog, tmp_path, saddles):
    store = Store.open(small_catalog.path)
    data = loadmat(export(store, tmp_path / "a.mat", "nc", "4-17,22-24", saddles=saddles))
    assert (data["POTENTIAL"][0], data["VERSION"][0]) == ("nc", catalog.__version__)
    assert data["ALL_LEVELS"].shape == (17, 4)
    ids, parents = {}, 0
    for (size, cells, count, starts), (names,) in zip(data["ALL_LEVELS"], data["IDS"], strict=True):
        size = int(size.item())
        minima = list(store.entries("nc", size))
        others = list(store.entries("nc", size, saddles=True)) if saddles else []
        entries = sorted(minima + others, key=lambda entry: entry.energy)
        ids[size] = [name.item() for name in names[:, 0]]
        assert ids[size] == [entry.id for entry in entries]
        assert cells.shape == (len(entries), 8 if saddles else 6)
        assert (count, starts) == (len(minima), sum(entry.growth_starts for entry in minima))
        assert all(cell.dtype == np.float64 for cell in [*cells.flat, count, starts])
        for row, entry in zip(cells, entries, strict=True):
            assert (row[0], row[1]) == (size, entry.energy)
            theta, phi, x, y, z = row[2].T
            assert np.array_equal(row[2][:, 2:], entry.coordinates)
            assert np.allclose(np.sin(theta) * np.exp(1j * phi), x + 1j * y, rtol=0, atol=1e-14)
            assert np.allclose(np.cos(theta), z, rtol=0, atol=1e-14)
            if entry.parent_id in ids.get(size - 1, []):
                assert ids[size - 1][int(row[3].item()) - 1] == entry.parent_id
                parents += 1
            else:
                assert row[3].shape == (0, 0)
            assert (row[4].item() if row[4].size else None) == entry.mean_iterations
            assert row[5] == entry.coordination_counts.get(5, 0)
            if saddles:
                assert (row[6], row[7]) == (entry.min_hessian_eigenvalue, entry.gradient_norm)
    assert parents >= 15


def test_the_only_potential_need_not_be_named(small_catalog, tmp_path):
    only = export(Store.open(small_catalog.path), tmp_path / "log.duckdb", "log")
    assert loadmat(export(Store.open(only), tmp_path / "a.mat"))["POTENTIAL"][0] == "log"


@pytest.mark.slow
def test_the_shipped_catalog_gives_the_papers_117_levels(cli, tmp_path):
    cli("export", tmp_path / "nc.mat", "--potential", "nc", "--n", "4-120")
    levels = loadmat(tmp_path / "nc.mat")["ALL_LEVELS"]
    assert levels.shape == (117, 4)
    assert levels[72 - 4, 1][0, 1].item() == pytest.approx(1011.7220316, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({}, r"row 1 is N = 2\. Find a size by column 1.*, or export with --n 4-24$"),
        ({"N": "4-9,12"}, r"row 7 is N = 12\..* --n 4-12$"),
        ({"N": 16}, r"row 1 is N = 16\..* --n 4-16$"),
        ({"point_group": "Td,Ih"}, r"row 2 is N = 12\..* --n 4-4; .* nothing to write for N = 5$"),
        ({"rank": 2}, r"== N, 2\}; there is nothing to write for N = 4$"),
    ],
)
def test_rows_that_are_not_the_papers_get_a_warning(small_catalog, tmp_path, filters, message):
    with pytest.warns(catalog.CatalogWarning, match=message) as caught:
        small_catalog.export(tmp_path / "a.mat", "nc", **filters)
    assert caught[0].filename == __file__


def test_the_papers_rows_and_a_single_minimum_get_none(small_catalog, tmp_path):
    with warnings.catch_warnings(action="error"):
        assert "xyz" not in loadmat(small_catalog.export(tmp_path / "a.mat", "nc", "4-24"))
        for size in (3, 8):
            best = small_catalog.get("nc", size)
            data = loadmat(small_catalog.export(tmp_path / "b.mat", id=best.id))
            assert np.array_equal(data["xyz"], best) and data["ALL_LEVELS"].shape == (1, 4)
            assert data["triangles"].tolist() == (
                [] if size == 3 else (best.triangles + 1).tolist()
            )


@pytest.mark.slow
@pytest.mark.parametrize("saddles", [False, True])
def test_the_size_is_known_before_anything_is_read(small_catalog, tmp_path, saddles):
    store = Store.open(small_catalog.path)
    data = export(store, tmp_path / "a.mat", "ne", saddles=saddles).read_bytes()
    # After the file's header, the first variable starts with its type and its length.
    length = 8 + int(np.frombuffer(data, np.uint32, 2, offset=128)[1])
    bound = stored_bytes(parse_selection(store, "ne", saddles=saddles).counts(), saddles)
    assert length <= bound < 1.03 * length


def test_a_variable_that_matlab_could_not_load_is_refused_at_once(scratch_catalog, tmp_path):
    """The rows have too few points, so reading a single one would raise another error."""
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute(
            "INSERT INTO minima SELECT m.* REPLACE ('big-' || range AS id, 5000 AS N, "
            "range + 1 AS rank) FROM (FROM minima WHERE potential = 'ne' LIMIT 1) m, range(10800)"
        )
    with pytest.raises(catalog.InputError, match=r"would take 2\.0 GiB.* fewer sizes"):
        scratch_catalog.export(tmp_path / "a.mat", "ne")
    assert not (tmp_path / "a.mat").exists()
