"""Programs keep working: no released name, id or coordinate goes away."""

import importlib.util
import json

import pytest

import catalog
from tests.released import surface


@pytest.mark.slow
def test_every_released_name_is_still_there():
    released = set(surface.NAMES.read_text().splitlines())
    assert len(released) > 1900
    assert sorted(released - surface.names(surface.HERE.parent.parent)) == []


def test_every_released_import_works():
    lines = surface.NAMES.read_text().splitlines()
    imports = [line.removeprefix("import ") for line in lines if line.startswith("import ")]
    assert "catalog.validators.proof.prove" in imports
    for module, _, name in (each.rpartition(".") for each in imports):
        assert hasattr(__import__(module, fromlist=[name]), name)
    programs = [line.removeprefix("python -m ") for line in lines if line.startswith("python -m")]
    assert programs and all(map(importlib.util.find_spec, programs))


def test_released_ids_and_coordinates_stay_and_are_all_in_the_tables():
    released, today = json.loads(surface.DIGESTS.read_text()), surface.digests()
    assert len(released) >= 157
    assert {name: today.get(name) for name in released} == released
    lost = catalog.sql(
        "SELECT id FROM read_parquet(?) EXCEPT SELECT id FROM minima EXCEPT SELECT id FROM saddles",
        [[str(surface.SHIPPED / "points" / name) for name in released]],
    )
    assert lost.empty
