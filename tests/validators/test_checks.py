"""Sound entries pass, and each check rejects a broken one by name."""

from dataclasses import fields, replace

import numpy as np
import pytest

from catalog.entry import Entry, Minimum, Saddle
from catalog.potentials import POTENTIALS
from catalog.validators import checks
from catalog.validators.checks import CHECKS, check_entry
from tests.validators.specimens import (
    POLES,
    antiprism,
    bipyramid,
    cube,
    disguised,
    entry_of,
    icosahedron,
    names,
    ring,
    stalled_bipyramid,
    tetrahedron,
    unit,
)

pytestmark = pytest.mark.filterwarnings("error")

GOOD = entry_of("ne", icosahedron())
E = GOOD.energy


def with_point(value):
    points = icosahedron()
    points[3] = value
    return points


@pytest.mark.parametrize("name", [*POTENTIALS, "riesz:0.01", "riesz:100"])
def test_minima_pass_in_any_orientation(name):
    for points in (POLES, ring(3), tetrahedron(), bipyramid(4), antiprism(name), icosahedron()):
        entry = entry_of(name, points, Minimum)
        assert check_entry(entry) == []
        assert check_entry(replace(entry, coordinates=disguised(points))) == []


BROKEN = [
    ("unit_length", {"coordinates": with_point(icosahedron()[3] * (1 + 1e-11))}),
    ("unit_length", {"coordinates": with_point(0)}),
    ("unit_length", {"coordinates": with_point(1e300)}),
    ("energy", {"energy": E + 1e-9}),
    ("gradient", {"coordinates": with_point(unit(icosahedron()[3] + 1e-8))}),
    ("gradient", {"gradient_norm": 1e-6}),
    ("gradient", {"gradient_norm": -1e-15}),
    ("hessian", {"degenerate": True}),
    ("hessian", {"morse_index": 1}),
    ("eigenvalue", {"min_hessian_eigenvalue": GOOD.min_hessian_eigenvalue + 1e-7}),
    ("coordination", {"coordination_counts": {5: 11, 6: 1}}),
    ("coordination", {"coordination_counts": {5: 12, 6: 1}}),
    ("coordination", {"coordination_counts": {4: 1, 5: 10, 6: 1}}),  # both sums are right
    ("coordination", {"coordination_counts": {}}),
    ("symmetry", {"point_group": "D5d"}),
    ("symmetry", {"point_group": "nonsense"}),
    ("symmetry", {"symmetry_order": 60}),
    ("symmetry", {"symmetry_order": None}),
    ("geometry", {"scars": GOOD.scars + 1}),
    ("geometry", {"quadrilateral_faces": 1}),
    ("geometry", {"min_distance": GOOD.min_distance + 1e-9}),
    ("geometry", {"growth_starts": GOOD.growth_starts + 1}),
    ("proof", {"proof_radius": 0.0}),
    ("proof", {"energy_lower": E - 1, "energy_upper": E + 1}),
    ("proof", {"proof_radius": 1e-9, "energy_lower": E - 1}),
    ("proof", {"proof_radius": 1e-9, "energy_lower": E + 1e-9, "energy_upper": E + 1}),
    ("proof", {"proof_radius": 1e-9, "energy_lower": E - 1, "energy_upper": E - 1e-9}),
    ("values", {"energy": np.nan}),
    ("values", {"mean_iterations": np.inf}),
    ("values", {"hits": -1}),
    ("values", {"coordination_counts": {5: None}}),
    ("values", {"coordinates": with_point(np.nan)}),
    ("values", {"coordinates": with_point(icosahedron()[0])}),
    ("values", {"coordinates": icosahedron()[1:]}),
    ("values", {"coordinates": icosahedron().ravel()}),
    ("values", {"N": 1, "coordinates": POLES[:1]}),
    ("values", {"potential": "morse"}),
    ("values", {"potential": "NE"}),
    ("values", {"potential": "riesz:1000000"}),
]


@pytest.mark.parametrize(("check", "changes"), BROKEN)
def test_a_broken_entry_fails_its_own_check(check, changes):
    failures = check_entry(replace(GOOD, **changes))
    assert check in names(failures)
    assert names(failures) == {check} or "coordinates" in changes


def test_every_check_has_a_broken_entry():
    assert set(CHECKS) - {check for check, _ in BROKEN} == {"newton_step"}  # tested below


@pytest.mark.parametrize("field", [f.name for f in fields(Entry) if "None" not in str(f.type)])
def test_a_null_fails(field):
    assert names(check_entry(replace(GOOD, **{field: None}))) == {"values"}


def test_a_failure_names_the_entry_the_check_and_the_numbers():
    (failure,) = check_entry(replace(GOOD, energy=1.25))
    assert str(failure).startswith(f"{GOOD.id} (ne, N = 12): energy: stored energy 1.25, ")
    assert f"{E:.16g}" in failure.message


def test_a_tiny_energy_is_still_checked():
    entry = entry_of("riesz:100", tetrahedron())
    assert names(check_entry(replace(entry, energy=2 * entry.energy))) == {"energy"}


def test_saddles_and_minima_are_told_apart():
    saddle = entry_of("coulomb", cube())
    assert isinstance(saddle, Saddle)
    assert check_entry(saddle) == []
    for wrong in (
        entry_of("coulomb", cube(), Minimum),
        entry_of("coulomb", icosahedron(), Saddle),
        entry_of("coulomb", icosahedron(), Saddle, morse_index=1),
        replace(saddle, morse_index=saddle.morse_index + 1),
        replace(saddle, degenerate=True),
    ):
        assert names(check_entry(wrong)) == {"hessian"}


def test_points_without_a_hull_have_no_counts():
    assert check_entry(entry_of("ne", ring(5))) == []
    entry = entry_of("ne", ring(3), coordination_counts={2: 3})
    assert names(check_entry(entry)) == {"coordination"}


@pytest.mark.parametrize("name", ["log", "inverse_square"])
def test_the_degenerate_minimum(name):
    entry = entry_of(name, bipyramid(5))
    assert entry.degenerate
    assert check_entry(entry) == []
    assert names(check_entry(replace(entry, degenerate=False))) == {"hessian"}
    stalled = entry_of(name, stalled_bipyramid(POTENTIALS[name], 1e-4), Minimum)
    assert stalled.gradient_norm < 1e-11
    assert "newton_step" in names(check_entry(stalled))


def test_the_degenerate_flag_does_not_excuse_a_cubic_term():
    entry = entry_of("riesz:21.1471229401394", bipyramid(3))
    assert entry.degenerate
    (failure,) = check_entry(entry)
    assert failure.check == "hessian"
    assert "undecided" in failure.message


def test_a_label_of_the_wrong_order_fails(monkeypatch):
    shape = replace(checks.describe(icosahedron()), point_group="I")
    monkeypatch.setattr(checks, "describe", lambda points: shape)
    (failure,) = check_entry(replace(GOOD, point_group="I"))
    assert "order 60, but 120 operations" in failure.message
