"""`prove=True` on a catalog: new proofs are saved, and stored ones are rechecked."""

import pytest

from catalog.errors import CatalogWarning
from catalog.storage.writing import exclusive
from catalog.validators.run import validate_store
from tests.validators.specimens import (
    catalog_of,
    cube,
    disguised,
    edit,
    entry_of,
    icosahedron,
    names,
    tetrahedron,
)

CLAIMS = "SELECT id, proof_radius, energy_lower, energy, energy_upper FROM minima ORDER BY id"


@pytest.fixture
def store(tmp_path):
    entries = [
        entry_of("coulomb", icosahedron(), id="ico"),
        entry_of("riesz:400", tetrahedron(), id="steep"),
        entry_of("coulomb", cube()),
    ]
    return catalog_of(tmp_path / "mine.duckdb", entries)


@pytest.mark.slow
def test_proofs_are_saved_and_hold_again(store):
    report = validate_store(store, prove=True)
    assert (report.ok, report.proved) == (True, 1)
    assert [(each.id, bool(each.reason)) for each in report.unproved] == [("steep", True)]
    (_, radius, lower, energy, upper), steep = store.rows(CLAIMS)
    assert 0 < radius <= 1e-6
    assert lower < energy < upper < lower + 1e-9
    assert steep[1] is None

    saved = store.path.read_bytes()
    assert validate_store(store, prove=True) == report
    assert store.path.read_bytes() == saved
    assert validate_store(store).proved is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "proof_radius = 1e-30",
        "proof_radius = 0.9",
        "energy_lower = energy, energy_upper = energy",
    ],
)
def test_a_stored_claim_is_not_trusted(store, change):
    validate_store(store, prove=True)
    edit(store, f"UPDATE minima SET {change} WHERE id = 'ico'")
    claims = store.rows(CLAIMS)
    assert validate_store(store).ok
    report = validate_store(store, prove=True)
    assert [(each.id, each.check) for each in report.failures] == [("ico", "proof")]
    assert report.proved == 0
    assert store.rows(CLAIMS) == claims


def test_an_unproved_minimum_fails_if_proofs_are_required(store):
    report = validate_store(store, require_proof=True)
    assert [(each.id, each.check) for each in report.failures] == [("steep", "proof")]
    assert report.proved == 1
    assert validate_store(store, "coulomb", require_proof=True).ok  # a saddle needs none


def test_a_broken_entry_gets_no_proof(store):
    edit(store, "UPDATE minima SET energy = energy + 1e-8 WHERE id = 'ico'")
    report = validate_store(store, "coulomb", prove=True)
    assert names(report.failures) == {"energy"}
    assert "energy" in report.unproved[0].reason
    assert store.rows(CLAIMS)[0][1] is None


def test_copies_are_not_proved_distinct(tmp_path):
    entries = [entry_of("ne", disguised(icosahedron(), k), id=f"copy{k}") for k in range(2)]
    report = validate_store(catalog_of(tmp_path / "twice.duckdb", entries), prove=True)
    assert names(report.failures) == {"distinct", "duplicate"}


def test_beaten_is_proved_only_by_a_fresh_proof(store):
    edit(store, "UPDATE published SET energy = energy + 1e-3 WHERE N = 12")
    for prove in (True, False):
        beaten = validate_store(store, prove=prove).published.query("status == 'beaten'")
        assert dict(zip(beaten["id"], beaten["proved"], strict=True)) == {
            "ico": prove,
        }


@pytest.mark.filterwarnings("error")
def test_a_read_only_file_is_proved_and_left_alone(store):
    store.path.chmod(0o444)
    before = store.path.read_bytes()
    assert validate_store(store, prove=True).proved == 1
    assert store.path.read_bytes() == before


def test_a_busy_file_is_proved_with_a_warning(store):
    with exclusive(store.path), pytest.warns(CatalogWarning, match="not saved"):
        assert validate_store(store, prove=True).proved == 1
