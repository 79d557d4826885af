"""What folded lattices and freezing reach, and the moves that keep a symmetry."""

import numpy as np
import pytest

import catalog
from catalog.builders.kernels.relaxation import ROUGH
from catalog.builders.relaxation import relax
from catalog.builders.relaxation.refine import polish
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.defects import Defects
from catalog.builders.strategies.pattern import Pattern, draw_subgroup, group_of
from catalog.builders.strategies.request import Request
from catalog.geometry.hull import coordination
from catalog.geometry.symmetry import operations
from catalog.potentials import POTENTIALS

COULOMB = POTENTIALS["coulomb"]


def has_its_symmetry(pattern, tolerance=1e-9):
    images = pattern.points @ pattern.group.mT
    return (images @ pattern.points.T).max(axis=2).min() > 1 - tolerance


def starts_of(name, n, count, first=0):
    return STRATEGIES[name].starts(Request(COULOMB, n, count, slice(None), None, (0,), first))


def lowest_end(starts, ceiling):
    """The energy and the points, as a race for a place below the ceiling gives them."""
    hope = STRATEGIES["lattice"].lowest.hope
    ends = relax.relax(COULOMB, starts, ceiling=ceiling, hope=hope, target=ROUGH)
    return ends.energies.min(), ends.points[ends.energies.argmin()]


@pytest.mark.slow
def test_lattice_starts_have_the_symmetry_that_they_claim_and_few_defects():
    orders = set()
    for n in (212, 252, 372, 912):
        starts = starts_of("lattice", n, 60)
        for points, orbits in zip(starts.points, starts.orbits, strict=False):
            images = (orbits.maps @ points[orbits.leaders, :, None])[..., 0]
            assert np.abs(images - points).max() < 1e-13
            assert has_its_symmetry(Pattern(points, group_of(orbits), orbits))
            orders.add(len(group_of(orbits)))
        if n < 300:  # no scar pays yet
            counts = [coordination(points).counts for points in starts.points[::3]]
            assert counts.count({5: 12, 6: n - 12}) > len(counts) / 2
    assert orders >= {2, 3, 4, 6, 10, 12, 60}


@pytest.mark.parametrize("n", [12, 32, 72, 122, 132, 192])
def test_the_first_lattices_of_a_magic_size_reach_its_icosahedral_minimum(n):
    best = catalog.get("coulomb", n)
    assert best.point_group in ("I", "Ih")
    assert lowest_end(starts_of("lattice", n, 8), np.inf)[0] == pytest.approx(best.energy, abs=1e-4)


@pytest.mark.slow
def test_the_first_lattices_have_scars_and_come_near_the_published_energy_at_632():
    [published] = catalog.sql("SELECT energy FROM published WHERE N = 632").energy
    energy, points = lowest_end(starts_of("lattice", 632, 16), published + 0.1)
    assert energy < published + 0.05  # random starts end over 1 higher
    assert coordination(points).counts[7] >= 12


@pytest.mark.slow
def test_lattices_reach_a_record_that_has_little_symmetry():
    """Draws alone miss its net."""
    record = catalog.get("coulomb", 341).energy
    assert lowest_end(starts_of("lattice", 341, 800), record + 0.005)[0] < record + 3e-4


@pytest.mark.slow
def test_a_long_search_goes_on_to_low_ends_that_its_first_starts_lack():
    ceiling = catalog.get("coulomb", 262).energy + 0.1
    first, later = (
        relax.relax(COULOMB, starts_of("lattice", 262, 800, k), ceiling=ceiling, target=ROUGH)
        for k in (0, 800)
    )
    low = later.energies[later.energies < ceiling]
    assert np.sum(np.abs(low[:, None] - first.energies).min(axis=1) > 1e-4) >= 5


@pytest.mark.slow
def test_freezing_reaches_a_symmetry_that_no_net_has():
    energy, points = lowest_end(starts_of("freeze", 436, 160), 90020.8)
    assert energy < lowest_end(starts_of("lattice", 436, 300), 90020.8)[0] - 0.02
    assert polish(COULOMB, points).point_group == "S4"


@pytest.mark.parametrize("n", [60, 122, 135, 150, 187])
def test_moves_keep_the_symmetry_and_reach_the_size(n):
    rng, points = np.random.default_rng(n), catalog.get("coulomb", n).coordinates
    for _ in range(6):
        pattern = Pattern.of(points, draw_subgroup(operations(points).matrices, 0, rng))
        sites, order = Defects(pattern), len(pattern.group)
        moved = [sites.moved(rng), sites.melted(rng)]
        resized = [sites.resized(n + change, rng) for change in (-order, order, -1, 1)]
        sizes = [len(each.points) for each in moved + resized]
        assert sizes == [n, n, n - order, n + order, n - 1, n + 1]
        assert all(map(has_its_symmetry, moved + resized))
        assert len(moved[1].group) == order
