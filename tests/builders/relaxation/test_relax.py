"""Relaxation, early recognition and polishing."""

from dataclasses import replace

import numpy as np
import pytest

import catalog
from catalog.builders.kernels.relaxation import ROUGH, Outcome
from catalog.builders.relaxation.refine import descend, make_entry, ways_down
from catalog.builders.relaxation.relax import (
    SHORT_STRIDE,
    Starts,
    energy_unit,
    gradient,
    heat,
    relax,
)
from catalog.builders.search.level import Level
from catalog.builders.strategies import STRATEGIES
from catalog.builders.strategies.pattern import Pattern, group_of
from catalog.builders.strategies.request import Request
from catalog.entry import Saddle
from catalog.geometry.sphere import from_angles, normalise, random_points
from catalog.geometry.symmetry import operations
from catalog.potentials import POTENTIALS, parse_potential
from catalog.storage.store import Store
from catalog.support.tolerances import ROUGH_ENERGY
from catalog.validators import derivatives

COULOMB = POTENTIALS["coulomb"]


def random_starts(count, n):
    return Starts(random_points(count * n, np.random.default_rng(n)).reshape(count, n, 3))


@pytest.mark.slow
@pytest.mark.parametrize("name", POTENTIALS)
def test_recognition_never_takes_a_hidden_minimum_for_a_known_one(name):
    potential = POTENTIALS[name]
    level = Level(potential, 116)
    for entry in list(Store().entries(name, 116))[::2]:
        level.add(entry, stored=True)
    quick = relax(potential, random_starts(400, 116), level.known())
    recognised = quick.outcomes == Outcome.RECOGNISED
    full = relax(potential, Starts(quick.points[recognised], stride=SHORT_STRIDE), single=False)
    assert 50 < recognised.sum() < 350
    assert full.energies == pytest.approx(
        level.known().energies[quick.matches[recognised]], abs=1e-9
    )
    # What was not recognised really is hidden.
    others = zip(quick.energies[~recognised], quick.points[~recognised], strict=True)
    assert not any(level.find(*end) for end in others)


@pytest.mark.parametrize("optimizer", ["lbfgs", "descent"])
@pytest.mark.parametrize("single", [True, False])
def test_every_path_reaches_the_icosahedron(optimizer, single):
    relaxed = relax(COULOMB, random_starts(10, 12), optimizer=optimizer, single=single)
    assert (relaxed.outcomes == Outcome.CONVERGED).all()
    assert relaxed.energies == pytest.approx(49.165253058, abs=1e-8)


def test_coincident_points_fail_without_spoiling_the_batch():
    starts = random_starts(3, 12)
    starts.points[1, 0] = starts.points[1, 1]
    assert relax(COULOMB, starts).outcomes.tolist() == [
        Outcome.CONVERGED,
        Outcome.FAILED,
        Outcome.CONVERGED,
    ]


def test_a_start_that_overflows_changes_no_later_one():
    """Or the result would depend on which worker had which batch."""
    starts, spoilt = random_starts(3, 13), random_starts(1, 13)
    before = relax(COULOMB, starts)
    spoilt.points[0, 0] = np.nan
    assert relax(COULOMB, spoilt).outcomes.tolist() == [Outcome.FAILED]
    assert np.array_equal(relax(COULOMB, starts).points, before.points)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ne", "log", "riesz:3"])
def test_the_preconditioner_saves_a_third_of_the_steps_back_to_a_minimum(name):
    """Short strides go without it."""
    potential = parse_potential(name)
    minimum = descend(potential, catalog.get("coulomb", 200).coordinates)
    points = minimum.coordinates + np.random.default_rng(0).normal(0, 0.003, (10, 200, 3))
    quick = relax(potential, Starts(points))
    plain = relax(potential, Starts(points, stride=SHORT_STRIDE))
    assert quick.energies == pytest.approx(minimum.energy, rel=1e-12)
    assert quick.evaluations.sum() < 2 / 3 * plain.evaluations.sum()


@pytest.mark.slow
@pytest.mark.parametrize(("s", "n"), [(3, 700), (6.3, 300), (12, 300), (20, 100), (23.7, 60)])
def test_a_steep_potential_comes_to_rest_at_the_rounding_of_float32(s, n):
    potential = parse_potential(f"riesz:{s}")
    rough = relax(potential, random_starts(2000 // n, n), target=ROUGH)
    exact = relax(potential, Starts(rough.points, stride=SHORT_STRIDE), single=False)
    assert (rough.outcomes == Outcome.CONVERGED).all() and rough.evaluations.max() < 2000
    assert (rough.energies - exact.energies).max() < ROUGH_ENERGY * energy_unit(potential, n)


def test_a_start_above_the_ceiling_is_given_up():
    assert (relax(COULOMB, random_starts(5, 12), ceiling=49).outcomes == Outcome.TOO_HIGH).all()


def test_the_square_is_a_saddle_whose_ways_down_lead_to_the_tetrahedron():
    square = make_entry(COULOMB, from_angles(np.full(4, np.pi / 2), np.arange(4) * np.pi / 2))
    assert isinstance(square, Saddle)
    assert (square.morse_index, square.point_group) == (1, "D4h")
    ends = relax(COULOMB, ways_down(COULOMB, square.coordinates))
    assert ends.energies == pytest.approx([6 / np.sqrt(8 / 3)] * 2, abs=1e-12)
    assert descend(COULOMB, square.coordinates).point_group == "Td"


@pytest.mark.parametrize(
    ("name", "degenerate"), [("log", True), ("inverse_square", True), ("coulomb", False)]
)
@pytest.mark.parametrize("seed", range(4))
def test_seven_particles_end_on_the_exact_bipyramid(name, degenerate, seed):
    minimum = descend(POTENTIALS[name], random_points(7, np.random.default_rng(seed)))
    assert (minimum.point_group, minimum.degenerate) == ("D5h", degenerate)


def test_a_soft_minimum_just_off_a_symmetric_shape_is_not_symmetrised():
    minimum = descend(parse_potential("riesz:2.5"), random_points(7, np.random.default_rng(0)))
    assert minimum.symmetry_order < 20
    assert not minimum.degenerate


@pytest.mark.parametrize("exponent", [0.001, 0.5, 12, 60])
def test_flat_and_steep_potentials_find_the_octahedron(exponent):
    minimum = descend(
        parse_potential(f"riesz:{exponent}"), random_points(6, np.random.default_rng(1))
    )
    assert minimum.energy == pytest.approx(
        12 * 2 ** (-exponent / 2) + 3 * 2.0**-exponent, rel=1e-12
    )


def test_points_far_from_any_critical_point_make_no_entry():
    crowded = normalise(np.random.default_rng(0).normal([0, 0, 5], 1, (20, 3)))
    assert make_entry(COULOMB, crowded) is None


def test_a_large_minimum_is_stored_at_full_accuracy_without_dense_eigenvalues(monkeypatch):
    dense = np.linalg.eigvalsh
    with monkeypatch.context() as patch:
        patch.setattr(np.linalg, "eigvalsh", None)
        minimum = descend(COULOMB, random_starts(1, 300).points[0])
    values = dense(derivatives.reduced_hessian(COULOMB, minimum.coordinates))
    assert minimum.min_hessian_eigenvalue == pytest.approx(values[0], abs=1e-13 * values[-1])
    assert derivatives.norm(derivatives.gradient(COULOMB, minimum.coordinates)) < 1e-10


def test_a_large_saddle_keeps_its_morse_index():
    ring = make_entry(COULOMB, from_angles(np.full(90, np.pi / 2), np.arange(90) * np.pi / 45))
    assert (type(ring), ring.morse_index) == (Saddle, 87)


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
        found = gradient(potential, pattern.points, dtype, orbits=pattern.orbits)
        assert np.abs(found - expected).max() < limit * scale
    end = relax(potential, Starts(pattern.points[None], [pattern.orbits]))
    assert end.energies[0] == pytest.approx(derivatives.energy(potential, end.points[0]), rel=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["log", "ne"])
def test_random_orbits_keep_their_symmetry_all_the_way_down(name):
    request = Request(POTENTIALS[name], 120, 40, slice(None), None, (0,))
    starts = replace(STRATEGIES["symmetric"].starts(request), release=False)
    ends = relax(request.potential, starts)
    assert (ends.outcomes == Outcome.CONVERGED).all()
    for points, orbits in zip(ends.points, starts.orbits, strict=True):
        images = (orbits.maps @ points[orbits.leaders, :, None])[..., 0]
        assert np.abs(images - points).max() < 1e-14
        assert derivatives.norm(derivatives.gradient(request.potential, points)) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["coulomb", "log", "riesz:3"])
def test_heating_reaches_its_temperature_and_keeps_the_symmetry(name):
    """In a harmonic solid, each particle holds kT of potential energy. Long steps add some."""
    potential, points = parse_potential(name), catalog.get("coulomb", 200).coordinates
    pattern = Pattern.of(points, operations(points).matrices)
    rest = relax(potential, Starts(points[None])).energies[0]
    rng = np.random.default_rng(0)
    ends = [heat(potential, pattern.points, pattern.orbits, (0.3, 0.3), 300, rng) for _ in range(8)]
    held = np.mean([potential.energy(end) - rest for end in ends]) / 200
    assert 0.9 < held / (0.3 * 0.007 * energy_unit(potential, 200)) < 1.6
    assert len(group_of(pattern.orbits)) == len(pattern.group) > 1
    assert (ends[0] @ pattern.group.mT @ ends[0].T).max(axis=2).min() > 1 - 1e-6


@pytest.mark.slow
def test_giving_up_keeps_most_winners_and_saves_most_evaluations():
    """The winners that it loses rest near a saddle on their way."""
    starts = STRATEGIES["lattice"].starts(Request(COULOMB, 300, 300, slice(None), None, (0,)))
    full = relax(COULOMB, starts)
    ceiling = np.sort(full.energies)[29] + 1e-3
    quick = relax(COULOMB, starts, ceiling=ceiling)
    won, kept = full.energies < ceiling, quick.energies < ceiling
    assert kept.sum() > 0.6 * won.sum()
    assert quick.energies[kept] == pytest.approx(full.energies[kept], abs=1e-8)
    assert quick.evaluations[~won].sum() < full.evaluations[~won].sum() / 3
