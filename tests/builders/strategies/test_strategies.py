"""Each way to make starts."""

from dataclasses import replace

import numpy as np
import pytest

import catalog
from catalog.builders.relaxation.relax import relax
from catalog.builders.strategies import STRATEGIES, symmetric
from catalog.builders.strategies.request import Request
from catalog.geometry.groups import group_order
from catalog.geometry.matching import sorted_distances
from catalog.geometry.symmetry import operations
from catalog.potentials import POTENTIALS
from catalog.storage.store import Store

NE = POTENTIALS["ne"]


def starts_of(name, n, count=20, part=slice(None)):
    offset = next(iter(STRATEGIES[name].source_offsets), None)
    source = np.empty((0, 3)) if offset is None else catalog.get("ne", n + offset).coordinates
    return STRATEGIES[name].starts(Request(NE, n, count, part, source, (n,)))


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize("n", [3, 4, 5, 13, 61])
def test_starts_are_seeded_sets_of_separate_unit_vectors(name, n):
    points = starts_of(name, n).points
    assert points.shape[1:] == (n, 3)
    assert len(points) == 20 if STRATEGIES[name].sampled else len(points) >= 1
    assert np.linalg.norm(points, axis=2) == pytest.approx(1)
    assert min(sorted_distances(start)[0] for start in points) > 0
    assert np.array_equal(points, starts_of(name, n).points)


@pytest.mark.parametrize(
    ("name", "n", "count"),
    [("growth", 13, 1), ("growth", 62, 118), ("removal", 31, 2), ("removal", 60, 61)],
)
def test_equivalent_starts_are_dropped(name, n, count):
    """N = 12 has one kind of face, N = 32 two kinds of particle, and N = 61 no symmetry."""
    assert len(starts_of(name, n).points) == count


@pytest.mark.parametrize("name", ["growth", "removal"])
def test_the_parts_of_a_source_make_the_whole(name):
    parts = [starts_of(name, 62, part=slice(k, None, 3)).points for k in range(3)]
    assert sorted(map(bytes, np.concatenate(parts))) == sorted(
        map(bytes, starts_of(name, 62).points)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["growth", "removal", "transfer"])
def test_what_an_entry_says_of_its_shape_changes_no_start(name):
    strategy = STRATEGIES[name]
    sources = [*Store().entries("ne", [12, 44, 61, 74])]
    assert len({(s.symmetry_order == 1, s.quadrilateral_faces == 0) for s in sources}) >= 3
    for source in sources:
        plain = Request(
            NE, source.N - strategy.source_offsets[0], 0, slice(None), source.coordinates, ()
        )
        told = replace(
            plain,
            group=np.eye(3)[None] if source.symmetry_order == 1 else None,
            triangles_only=source.quadrilateral_faces == 0,
        )
        expected, found = strategy.starts(plain), strategy.starts(told)
        assert found.points == pytest.approx(expected.points, abs=1e-15)
        assert len(found.orbits) == len(expected.orbits)


def test_a_start_on_an_axis_keeps_its_symmetry():
    end = relax(NE, starts_of("growth", 13)).points[0]
    assert len(operations(end).matrices) % 6 == 0


@pytest.mark.parametrize("label", symmetric.GROUPS)
def test_symmetric_starts_have_their_group(label, monkeypatch):
    monkeypatch.setattr(symmetric, "GROUPS", {label: 1})
    for start in starts_of("symmetric", 132 if label == "I" else 120, count=6).points:
        assert len(operations(start).matrices) % group_order(label) == 0


@pytest.mark.slow
def test_symmetric_starts_reach_the_rare_icosahedral_minimum(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "ne", 42, strategy="symmetric", starts=1500)
    minima = built.minima()
    assert minima[minima.point_group == "Ih"].energy.tolist() == [
        pytest.approx(108.7527827, abs=1e-7)
    ]
