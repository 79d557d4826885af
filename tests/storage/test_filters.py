"""Each filter means the same in every call and command, and says what exists if it finds none."""

import json
import re

import duckdb
import numpy as np
import pytest
from typer.testing import CliRunner

import catalog
from catalog.cli import app


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filters", "flags", "condition"),
    [
        (
            {"potential": "Coulomb", "N": "4-130", "rank": 1, "point_group": "ih"},
            "--potential THOMSON --n 4-130 --rank 1 --point-group IH",
            "potential = 'coulomb' AND N <= 130 AND rank = 1 AND point_group = 'Ih'",
        ),
        (
            {"potential": ["ne", "nc"], "N": ["56-58", 60.0], "rank": np.array([4, 2, 3])},
            "--potential ne --potential nc --n 56-58 --n 60 --rank 2-3 --rank 4",
            "potential IN ('ne', 'nc') AND N IN (56, 57, 58, 60) AND rank IN (2, 3, 4)",
        ),
        (
            {"N": range(2, 26), "point_group": ["c2V", " DINFH", "cs"]},
            "--n 2-25 --point-group C2v,dinfh --point-group CS",
            "N <= 25 AND point_group IN ('C2v', 'Dinfh', 'Cs')",
        ),
    ],
)
def test_every_door_selects_the_same_minima(filters, flags, condition, tmp_path):
    ids = catalog.sql(f"FROM minima WHERE {condition} ORDER BY potential, N, rank").id.tolist()
    assert len(ids) > 2
    assert catalog.minima(**filters).id.tolist() == ids
    assert catalog.spectrum(**filters).id.tolist() == ids
    assert [each.id for each in catalog.get_all(**filters)] == ids
    assert np.load(catalog.export(tmp_path / "a.npz", **filters))["id"].tolist() == ids
    listed = CliRunner().invoke(app, ["list", *flags.split(), "--format", "json"]).stdout
    assert [row["id"] for row in json.loads(listed)] == ids
    CliRunner().invoke(app, ["export", str(tmp_path / "b.npz"), *flags.split()])
    assert np.load(tmp_path / "b.npz")["id"].tolist() == ids
    command = ["validate", *flags.split(), "--workers", "1", "--format", "json"]
    report = json.loads(CliRunner().invoke(app, command).stdout)
    assert report["ok"] and report["minima_checked"] == len(ids)
    CliRunner().invoke(app, ["atlas", str(tmp_path / "site"), *flags.split()])
    scripts = "".join(each.read_text() for each in tmp_path.glob("site/*/level-*.js"))
    assert set(re.findall(r'\["(\w+-\d+-\w+)"', scripts)) == set(ids)


def test_get_takes_the_lowest_of_a_point_group_and_a_gap_is_to_the_lowest_of_all():
    first, second = catalog.get_all("coulomb", 16)
    assert catalog.get("coulomb", 16, point_group="d4D") == second
    assert catalog.get("coulomb", 16, point_group="D4d,T") == first
    assert catalog.spectrum("coulomb", 16, rank=2).gap.item() == second.energy - first.energy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"rank": 3}, r"rank 3 for coulomb at N = 16: .* holds 2 there, with ranks up to 2"),
        ({"point_group": "Ih"}, r"the point groups D4d, T; the nearest matches are at N = 12,32"),
        ({"rank": 2, "point_group": "T"}, r"those of that rank have the point groups D4d"),
    ],
)
def test_no_match_says_what_exists(filters, message, tmp_path):
    def export(*level, **filters):
        catalog.export(tmp_path / "a.xyz", *level, **filters)

    for call in (catalog.get, catalog.get_all, catalog.minima, catalog.spectrum, export):
        with pytest.raises(catalog.NotFoundError, match=message):
            call("coulomb", 16, **filters)
        with pytest.raises(catalog.NotSearchedError):
            call("coulomb", 4321, **filters)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"point_group": "icosahedral"}, "unknown point group 'icosahedral': choose Cn, .* Ih"),
        ({"point_group": ["Ih", "S3"]}, "unknown point group 'S3'"),
        ({"point_group": []}, "no point group"),
        ({"rank": 0}, "rank must be at least 1"),
        ({"rank": "3-1"}, "runs backwards"),
        ({"rank": "best"}, "bad rank 'best'"),
        ({"rank": []}, "no rank"),
    ],
)
def test_a_bad_filter_is_named(filters, message):
    with pytest.raises(catalog.InputError, match=message):
        catalog.get_all("ne", 12, **filters)


def test_a_range_of_ranks_may_be_huge_and_a_filter_may_be_an_iterator():
    assert [each.rank for each in catalog.get_all("ne", 16, "2-999999999999")] == [2]
    assert catalog.coverage(iter(["ne"]), iter([12])).minima.tolist() == [1]
    with pytest.raises(catalog.NotSearchedError, match="--potential ne --n 4321"):
        catalog.minima(iter(["ne"]), iter([4321]))


def test_an_id_ignores_case_unless_that_is_ambiguous(scratch_catalog):
    best = catalog.get("ne", 16)
    assert catalog.get(id=f" {best.id.upper()}") == best
    with pytest.raises(catalog.NotFoundError, match=f"most similar id is '{best.id}'"):
        catalog.get(id=best.id[:-1])
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute("UPDATE minima SET id = ['Ab', 'aB'][rank] WHERE N = 16 AND potential = 'ne'")
    assert [scratch_catalog.get(id=id).rank for id in ("Ab", "aB")] == [1, 2]
    with pytest.raises(catalog.NotFoundError, match=r"it has (Ab and aB|aB and Ab)"):
        scratch_catalog.get(id="ab")
