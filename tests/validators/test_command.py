"""The `validate` command."""

import csv
import json

import pytest
import typer
from typer.testing import CliRunner

from catalog.cli.validate import validate as command
from tests.validators.specimens import catalog_of, edit, entry_of, icosahedron, tetrahedron


@pytest.fixture
def store(tmp_path):
    entries = [
        entry_of("coulomb", icosahedron(), id="ico"),
        entry_of("riesz:400", tetrahedron(), id="steep"),
    ]
    return catalog_of(tmp_path / "mine.duckdb", entries)


def validate(store, *options):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, ["--db", str(store.path), *options])


@pytest.mark.slow
def test_beaten_rows_and_unproved_entries_are_named(store):
    edit(store, "UPDATE published SET energy = energy + 1 WHERE N = 12")
    result = validate(store, "--prove", "--workers", "1")
    assert result.exit_code == 0
    for text in ("coulomb_global", "beaten 1", "steep", "proved 1, unproved 1", "Validation: ok"):
        assert text in result.stdout
    assert validate(store, "--require-proof", "--workers", "1").exit_code == 1


@pytest.mark.slow
def test_a_failure_exits_with_one_in_every_format(store):
    edit(store, "UPDATE minima SET scars = 9 WHERE id = 'ico'")
    table, as_csv, as_json = (validate(store, "--format", f) for f in ("table", "csv", "json"))
    assert table.exit_code == as_csv.exit_code == as_json.exit_code == 1
    assert "stored scars 9" in table.stdout
    report = json.loads(as_json.stdout)
    assert (report["ok"], report["minima_checked"], report["proved"]) == (False, 2, None)
    for (failure,) in (report["failures"], csv.DictReader(as_csv.stdout.splitlines())):
        assert (failure["id"], failure["check"]) == ("ico", "geometry")
    assert validate(store, "--potential", "riesz:400", "--n", "4-9", "--sample", "1").exit_code == 0
