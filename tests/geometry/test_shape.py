from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalog.entry import Entry
from catalog.geometry.shape import Shape, describe
from tests.geometry import shapes


def assert_invariant(points, rng, copies):
    shape = describe(points)
    for _ in range(copies):
        other = describe(shapes.disguise(points, rng, 1e-9))
        assert other.min_distance == pytest.approx(shape.min_distance, abs=1e-8)
        assert replace(other, min_distance=shape.min_distance) == shape


def test_the_fields_are_those_of_an_entry():
    assert {field.name for field in fields(Shape)} < {field.name for field in fields(Entry)}


def test_known_shapes():
    assert describe(shapes.POLES) == Shape({}, 0, 0, "Dinfh", None, 2.0, 1)
    assert describe(shapes.ring(3)) == Shape({}, 0, 0, "D3h", 12, pytest.approx(3**0.5), 1)
    edge = pytest.approx(1 / np.sin(2 * np.pi / 5))
    assert describe(shapes.icosahedron()) == Shape({5: 12}, 0, 1, "Ih", 120, edge, 1)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(
    label=st.sampled_from(["C1", "Cs", "C2v", "C3v", "C4h", "D2h", "D2d", "D4", "C6", "C11", "O"]),
    count=st.integers(2, 4),
    seed=st.integers(0, 2**32 - 1),
)
def test_orbits_keep_their_shape_in_disguise(label, count, seed):
    rng = np.random.default_rng(seed)
    assert_invariant(shapes.spread_orbits(label, count, rng), rng, copies=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "points",
    [shapes.snub_cube(), shapes.globe(7, 5), shapes.prism(40, 0.5), *map(shapes.prism, (4, 6, 10))],
    ids=len,
)
def test_tied_diagonals_keep_their_shape_in_disguise(points):
    assert_invariant(points, np.random.default_rng(0), copies=4)


def test_a_search_cut_short_is_still_invariant(monkeypatch):
    monkeypatch.setattr("catalog.geometry.diagonals._MAX_MOVES", 1)
    monkeypatch.setattr("catalog.geometry.diagonals._NARROW_WIDTH", 2)
    rng = np.random.default_rng(0)
    assert_invariant(shapes.spread_orbits("Td", 3, rng), rng, copies=4)
