"""Ids depend on what a minimum is, and never on the order in which minima arrive."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import catalog
from catalog.builders.relaxation.refine import descend
from catalog.geometry.sphere import random_rotation
from catalog.potentials import parse_potential
from catalog.storage.ids import new_id, shape_id


def disguised(points, seed):
    rng = np.random.default_rng(seed)
    return -rng.permutation(points) @ random_rotation(rng)


def imported(path, sets, potential):
    from catalog.builders.intake.importing import import_files

    return [each.id for each in import_files(path, sets, potential).sets]


@pytest.mark.slow
def test_each_half_of_the_closest_shipped_pairs_gets_its_own_id_alone(tmp_path):
    pairs = catalog.sql(
        "SELECT id, lag(id) OVER w AS other, (energy - lag(energy) OVER w) / abs(energy) AS gap "
        "FROM minima WINDOW w AS (PARTITION BY potential, N ORDER BY rank) ORDER BY gap LIMIT 3"
    )
    assert pairs.gap.max() < 1e-9
    for k, key in enumerate([*pairs.id, *pairs.other]):
        entry = catalog.get(id=key)
        points = disguised(entry.coordinates, k)
        assert imported(tmp_path / f"{k}.duckdb", [points], entry.potential) == [key]


def test_two_minima_of_equal_energy_get_their_own_ids_in_either_order(tmp_path):
    """The two minima of 16 particles change places at the exponent 8.354.

    Above 10 or so the T structure is unstable, and rounding decides where its descent ends.
    """
    starts = [catalog.get("coulomb", 16, rank).coordinates for rank in (1, 2)]

    def pair(exponent):
        return [descend(parse_potential(f"riesz:{exponent!r}"), each) for each in starts]

    exponent = brentq(lambda s: np.subtract(*(m.energy for m in pair(s))), 8, 8.6, xtol=1e-14)
    first, second = pair(exponent)
    assert first.energy == pytest.approx(second.energy, rel=1e-13)
    assert (first.point_group, second.point_group) == ("T", "D4d")
    assert exponent == pytest.approx(8.354, abs=1e-3)
    name, sets = first.potential, [first.coordinates, second.coordinates]
    forwards = imported(tmp_path / "a.duckdb", sets, name)
    backwards = imported(tmp_path / "b.duckdb", [disguised(each, 1) for each in sets[::-1]], name)
    assert forwards == backwards[::-1] and len(set(forwards)) == 2


@pytest.mark.parametrize("n", [2, 5, 12, 117, 200])
def test_an_id_ignores_orientation_order_and_rounding(n):
    entries = catalog.get_all("ne", n)[:40]
    ids = [shape_id(entry) for entry in entries]
    assert len(set(ids)) == len(ids)
    copies = [replace(e, coordinates=disguised(e.coordinates, n) + 1e-13) for e in entries]
    assert [shape_id(copy) for copy in copies] == ids


def test_a_build_gives_shipped_minima_and_saddles_their_shipped_ids(small_catalog):
    query = "SELECT id, N, round(energy, 8) AS e FROM {} WHERE N <= 24 AND potential = 'ne'"
    for table in ("minima", "saddles"):
        both = small_catalog.sql(query.format(table)).merge(
            catalog.sql(query.format(table)), on=["N", "e"]
        )
        assert len(both) > 10 and both.id_x.equals(both.id_y)


def test_a_claimed_id_is_kept_unless_it_is_taken_or_means_a_shipped_entry():
    shipped, other = catalog.get_all("ne", 16)
    shipped = replace(shipped, id=shape_id(shipped))
    unshipped = replace(shipped, energy=0.0)
    assert new_id(shipped, claimed="mine") == "mine"
    assert new_id(shipped, claimed=other.id) == catalog.get("ne", 16).id
    assert new_id(shipped, claimed="ne-16-0123abcd") == catalog.get("ne", 16).id
    assert new_id(shipped, taken={catalog.get("ne", 16).id}) == shipped.id
    assert new_id(unshipped, claimed="ne-16-0123abcd") == "ne-16-0123abcd"
    assert new_id(unshipped, claimed=other.id) == new_id(unshipped, {"mine"}, "mine") == shipped.id
    assert new_id(unshipped, claimed=catalog.get("log", 12).id) == shipped.id
    assert new_id(unshipped, {shipped.id}) != shipped.id
