"""Folded lattices, and the moves that keep a symmetry."""

import numpy as np
import pytest

import catalog
from catalog.builders.relaxation import relax
from catalog.builders.relaxation.refine import polish
from catalog.builders.strategies import STRATEGIES, lattice, nets
from catalog.builders.strategies.defects import Defects
from catalog.builders.strategies.pattern import Pattern, draw_subgroup, group_of
from catalog.builders.strategies.request import Request
from catalog.geometry.hull import coordination
from catalog.geometry.symmetry import operations
from catalog.potentials import POTENTIALS, parse_potential
from catalog.validators import derivatives

COULOMB = POTENTIALS["coulomb"]


def has_its_symmetry(pattern, tolerance=1e-9):
    images = pattern.points @ pattern.group.mT
    return (images @ pattern.points.T).max(axis=2).min() > 1 - tolerance


def draw(order, smallest, largest, count):
    rng = np.random.default_rng(order)
    sizes, angles = rng.uniform(smallest, largest, count), rng.uniform(0, np.pi / 6, count)
    return nets.draw_nets(order, sizes, angles, rng)


@pytest.mark.parametrize("order", nets.GROUP_ORDERS)
def test_a_net_folds_into_a_lattice_with_twelve_defects_and_its_symmetry(order):
    drawn = draw(order, 350, 450, 200)
    for net in drawn[np.argsort(nets.strains(drawn))[:3]]:
        pattern, _ = nets.fold(net, order)
        n = nets.point_counts(net[None])[0]
        assert 200 < n == len(pattern.points) < 650
        assert coordination(pattern.points).counts == {5: 12, 6: n - 12}
        assert len(pattern.group) == order and has_its_symmetry(pattern)


@pytest.mark.parametrize("order", [2, 3, 4, 6])
def test_every_point_of_a_folded_net_is_the_image_of_its_leader(order):
    for net in draw(order, 800, 1000, 30):
        pattern, _ = nets.fold(net, order)
        images = (pattern.orbits.maps @ pattern.points[pattern.leaders, :, None])[..., 0]
        assert np.abs(images - pattern.points).max() < 1e-13


def test_regular_nets_have_the_icosadeltahedral_sizes_and_no_strain():
    drawn = draw(60, -60, 200, 2000)
    drawn = drawn[nets.point_counts(drawn) < 200]
    assert set(nets.point_counts(drawn)) == {12, 32, 42, 72, 92, 122, 132, 162, 192}
    assert nets.strains(drawn).max() < 1e-20
    assert len(set(nets.shape_keys(drawn))) == 9


@pytest.mark.slow
def test_the_first_lattices_have_scars_and_come_near_the_published_energy_at_632():
    [published] = catalog.sql("SELECT energy FROM published WHERE N = 632").energy
    starts = STRATEGIES["lattice"].starts(Request(COULOMB, 632, 16, slice(None), None, (0,)))
    ends = relax.relax(COULOMB, starts, ceiling=published + 0.1)
    assert ends.energies.min() < published + 0.05  # random starts end over 1 higher
    assert coordination(ends.points[ends.energies.argmin()]).counts[7] >= 12


@pytest.mark.slow
def test_the_best_nets_without_symmetry_are_found_though_draws_miss_them():
    [published] = catalog.sql("SELECT energy FROM published WHERE N = 341").energy
    starts = STRATEGIES["lattice"].starts(Request(COULOMB, 341, 1000, slice(None), None, (0,)))
    assert relax.relax(COULOMB, starts, ceiling=published + 0.005).energies.min() < published + 1e-6


@pytest.mark.slow
def test_a_long_search_goes_on_to_the_nets_that_a_narrow_ranking_lacks():
    """Independent draws stand for the perfect nets of low strain."""
    drawn = draw(1, 260, 264, 200_000)
    drawn = drawn[nets.point_counts(drawn) == 262]
    wanted = nets.shape_keys(drawn[lattice._model_energy(drawn, np.zeros(len(drawn)), 262) < 0.48])
    narrow, ranked = lattice._ranking(262, 20_000, wide=False), lattice._thorough(262)
    assert np.isin(np.unique(wanted), nets.shape_keys(narrow.nets)).mean() < 0.9
    assert np.isin(np.unique(wanted), nets.shape_keys(ranked.nets)).mean() > 0.99
    assert np.array_equal(ranked.nets[:800], lattice._quick(262).nets)


@pytest.mark.slow
def test_freezing_reaches_a_symmetry_that_no_net_has():
    def ends(name, count):
        starts = STRATEGIES[name].starts(Request(COULOMB, 436, count, slice(None), None, (0,)))
        return relax.relax(COULOMB, starts, ceiling=90020.8)

    frozen = ends("freeze", 160)
    assert frozen.energies.min() < ends("lattice", 300).energies.min() - 0.02
    assert polish(COULOMB, frozen.points[frozen.energies.argmin()]).point_group == "S4"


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


@pytest.mark.slow
@pytest.mark.parametrize("name", [*POTENTIALS, "riesz:3.5"])
@pytest.mark.parametrize("n", [12, 23, 60, 122, 187])
def test_one_particle_of_each_orbit_gives_the_whole_gradient_and_energy(name, n):
    """The groups have axes, mirrors and orbits that straddle the vectors."""
    potential, points = parse_potential(name), catalog.get("coulomb", n).coordinates
    pattern = Pattern.of(points, operations(points).matrices)
    pattern = pattern.shifted(np.random.default_rng(n).normal(0, 1e-3, (n, 3)))
    scale = derivatives.stiffness(potential, pattern.points)
    expected = derivatives.gradient(potential, pattern.points)
    for dtype, limit in ((np.float64, 1e-11), (np.float32, 1e-5)):
        found = relax.gradient(potential, pattern.points, dtype, orbits=pattern.orbits)
        assert np.abs(found - expected).max() < limit * scale
    end = relax.relax(potential, relax.Starts(pattern.points[None], [pattern.orbits]))
    assert end.energies[0] == pytest.approx(derivatives.energy(potential, end.points[0]), rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coulomb", "log", "riesz:3"])
def test_heating_reaches_its_temperature_and_keeps_the_symmetry(name):
    """In a harmonic solid, each particle holds kT of potential energy. Long steps add some."""
    potential, points = parse_potential(name), catalog.get("coulomb", 200).coordinates
    pattern = Pattern.of(points, operations(points).matrices)
    rest = relax.relax(potential, relax.Starts(points[None])).energies[0]
    rng = np.random.default_rng(0)
    ends = [
        relax.heat(potential, pattern.points, pattern.orbits, (0.3, 0.3), 300, rng)
        for _ in range(8)
    ]
    held = np.mean([relax.energy(potential, end) - rest for end in ends]) / 200
    assert 0.9 < held / (0.3 * 0.007 * relax.energy_unit(potential, 200)) < 1.6
    assert len(group_of(pattern.orbits)) == len(pattern.group) > 1
    assert has_its_symmetry(pattern.at(ends[0]), 1e-6)


@pytest.mark.slow
def test_giving_up_keeps_most_winners_and_saves_most_evaluations():
    """The winners that it loses rest near a saddle on their way."""
    starts = STRATEGIES["lattice"].starts(Request(COULOMB, 300, 300, slice(None), None, (0,)))
    full = relax.relax(COULOMB, starts)
    ceiling = np.sort(full.energies)[29] + 1e-3
    quick = relax.relax(COULOMB, starts, ceiling=ceiling)
    won, kept = full.energies < ceiling, quick.energies < ceiling
    assert kept.sum() > 0.6 * won.sum()
    assert quick.energies[kept] == pytest.approx(full.energies[kept], abs=1e-8)
    assert quick.evaluations[~won].sum() < full.evaluations[~won].sum() / 3
