"""The benchmarks reach into the builder, so a little of each is run. No time is judged."""

import pytest

from benchmarks import landscape, relaxation, shortcuts
from benchmarks.common import growth_starts, level_of
from catalog.potentials import parse_potential

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["ne", "riesz:3"])
def test_no_shortcut_recognises_wrongly(name):
    potential = parse_potential(name)
    starts = growth_starts(potential, 60, 100)
    *_, double, single = shortcuts.compare(level_of(potential, starts), starts)
    assert min(double["recognised"], single["recognised"]) > 20
    assert double["wrongly"] == single["wrongly"] == 0


def test_the_peer_relaxes_to_as_many_minima(monkeypatch):
    monkeypatch.setitem(relaxation.STARTS, 16, 30)
    rows = relaxation.compare(parse_potential("log"), 16)
    assert {row["minima"] for row in rows} == {2}


def test_the_peer_finds_transition_states_too(monkeypatch):
    monkeypatch.setattr(landscape, "STARTS", 3)
    assert [row["of index 1"] > 0 for row in landscape.compare(16)] == [True, True]
