"""Programs keep working: no released name, id or coordinate goes away."""

import json

import pytest

import catalog
from tests.released import surface


@pytest.mark.slow
def test_every_released_name_is_still_there():
    released = set(surface.NAMES.read_text().splitlines())
    assert len(released) > 700
    assert sorted(released - surface.names(surface.HERE.parent.parent)) == []


def test_every_released_import_works():
    lines = surface.NAMES.read_text().splitlines()
    imports = [line.removeprefix("import ") for line in lines if line.startswith("import ")]
    assert "catalog.validators.proof.prove" in imports
    for module, _, name in (each.rpartition(".") for each in imports):
        assert hasattr(__import__(module, fromlist=[name]), name)


@pytest.mark.slow
def test_released_ids_and_coordinates_stay_and_are_all_in_the_tables():
    released, today = json.loads(surface.DIGESTS.read_text()), surface.digests()
    assert released and {name: today.get(name) for name in released} == released
    files = str(surface.SHIPPED / "points" / "*.parquet")
    assert catalog.sql(
        "SELECT id FROM read_parquet(?) EXCEPT SELECT id FROM minima EXCEPT SELECT id FROM saddles",
        [files],
    ).empty
