"""Exports of chosen entries: by id, oriented, as plain points, and with their text intact."""

import json

import ase.io
import duckdb
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import catalog
from catalog.formats.readers import read_sets
from catalog.formats.writers import FORMATS

pytestmark = pytest.mark.filterwarnings("ignore:row N - 3")


@pytest.mark.slow
def test_ids_select_minima_and_saddles_of_any_potential(cli, tmp_path):
    saddle = catalog.sql("SELECT min(id) AS id FROM saddles WHERE N = 9").id[0]
    ids = [catalog.get("log", 5).id, catalog.get("ne", 16, 2).id, saddle]
    out = tmp_path / "a.json"
    cli("export", out, "--id", ids[2], "--id", ids[1].upper(), "--id", ids[0], "--id", ids[0])
    data = json.loads(out.read_text())
    assert [each["id"] for each in data["minima"] + data["saddles"]] == ids


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"id": []}, "no id was given"),
        ({"id": "ne-16-nothing"}, "no minimum with the id 'ne-16-nothing'"),
        ({"N": 12}, "1 of the 1 ids given name no entry at N = 12"),
        ({"oriented": True}, "keeps the stored coordinates"),
    ],
)
def test_no_id_is_dropped_in_silence(tmp_path, options, message):
    with pytest.raises(catalog.CatalogError, match=message):
        catalog.export(tmp_path / "a.duckdb", **{"id": catalog.get("ne", 16).id} | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_txt_and_npy_are_the_bare_points(cli, tmp_path):
    best = catalog.get("nc", 72)
    assert np.array_equal(np.load(catalog.export(tmp_path / "a.NPY", id=best)), best)
    cli("export", tmp_path / "a.txt", "--id", best.id, "--oriented")
    assert np.array_equal(np.loadtxt(tmp_path / "a.txt", comments=None), best.oriented())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", sorted(FORMATS.keys() - {".tex", ".duckdb"}))
def test_every_format_of_points_can_be_oriented(tmp_path, suffix):
    entries = catalog.get_all("ne", 16 if suffix in (".txt", ".npy", ".off") else "15-16", rank=1)
    out = catalog.export(tmp_path / f"a{suffix}", id=entries, oriented=True)
    for found, entry in zip(read_sets(out), entries, strict=True):
        assert np.allclose(found.points, entry.oriented(), rtol=0, atol=1e-15)
        assert not np.allclose(found.points, entry)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filters", "statuses"),
    [
        ({"rank": "1-2"}, {15: "lowest only", 16: "lowest only"}),
        ({"point_group": "D3,D4d"}, {15: "lowest only", 16: "not searched"}),
    ],
)
def test_a_partial_catalog_is_ranked_anew_and_claims_no_more(
    small_catalog, tmp_path, filters, statuses
):
    copy = catalog.open(small_catalog.export(tmp_path / "a.duckdb", "ne", "15-16", **filters))
    assert copy.get_all() == small_catalog.get_all("ne", "15-16", **filters)
    assert all(
        ranks.tolist() == [1, 2][: len(ranks)] for _, ranks in copy.minima().groupby("N")["rank"]
    )
    assert dict(copy.coverage()[["N", "status"]].values) == statuses


def texts_in(path):
    """The text columns of an export, through the usual reader of its format."""
    match path.suffix:
        case ".xyz":
            return pd.DataFrame([frame.info for frame in ase.io.read(path, ":")], dtype=object)
        case ".json":
            return pd.DataFrame(json.loads(path.read_text())["minima"], dtype=object)
        case ".parquet":
            return duckdb.read_parquet(str(path)).df()
        case ".csv":
            return pd.read_csv(path).query("point == 1")
        case ".npz":
            return pd.DataFrame({name: np.load(path)[name] for name in ("id", "potential")})
    data = loadmat(path)
    ids = [name.item() for (level,) in data["IDS"] for (name,) in level]
    return pd.DataFrame({"id": ids, "potential": data["POTENTIAL"].item()})


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".xyz", ".json", ".parquet", ".csv", ".npz", ".mat"])
def test_the_text_of_every_shipped_point_group_comes_back(tmp_path, suffix):
    chosen = catalog.sql(
        "SELECT id, potential, point_group FROM minima WHERE ? OR potential = 'ne' "
        "QUALIFY row_number() OVER (PARTITION BY point_group ORDER BY N, id) = 1 "
        "ORDER BY potential, N, rank",
        [suffix != ".mat"],
    )
    assert "T" in chosen.point_group.tolist()
    found = texts_in(catalog.export(tmp_path / f"a{suffix}", id=chosen.id))
    for name in chosen.columns[: 2 if suffix in (".csv", ".npz", ".mat") else 3]:
        assert found[name].tolist() == chosen[name].tolist()
    if "version" in found:
        assert set(found["version"]) == {catalog.__version__}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".xyz", ".json", ".parquet", ".npz", ".mat"])
def test_an_id_that_looks_like_something_else_comes_back(scratch_catalog, tmp_path, suffix):
    ids = ["F", "true", "007", "1e5", "1_0", "nan", "-inf", "1 2", "T,F", "_JSON 1", "é\\\"'{\t="]
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute(
            "UPDATE minima SET id = ?[N - 3] WHERE potential = 'ne' AND N BETWEEN 4 AND 14", [ids]
        )
    out = scratch_catalog.export(tmp_path / f"a{suffix}", "ne", "4-14")
    assert texts_in(out)["id"].tolist() == ids
    assert [each.claims.id for each in read_sets(out)][:7] == ids[:7]
