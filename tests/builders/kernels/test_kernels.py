"""The compiled kernels against the validators' independent code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catalog
from catalog.builders.kernels.pairs import single_precision
from catalog.builders.kernels.recognition import fingerprint
from catalog.builders.kernels.relaxation import relax_batch
from catalog.builders.relaxation import relax
from catalog.builders.relaxation.curvature import curvature_at
from catalog.builders.relaxation.strips import PairSums
from catalog.geometry.sphere import normalise, random_points, random_rotation
from catalog.potentials import POTENTIALS, parse_potential
from catalog.storage.store import Store
from catalog.validators import derivatives

NAMES = [*POTENTIALS, "riesz:0.3", "riesz:0.5", "riesz:3", "riesz:6.5"]
SEEDS = st.integers(0, 2**32)
# Around the multiples of the vector widths, where masks and padding change.
SIZES = st.sampled_from([2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 50])
quick = settings(derandomize=True, deadline=None, max_examples=25)


def energy(potential, points):
    return PairSums(potential, len(points)).energy(points.T)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@quick
@given(n=SIZES, seed=SEEDS)
def test_energy_and_gradient_equal_the_validators(name, n, seed):
    potential, points = parse_potential(name), random_points(n, np.random.default_rng(seed))
    expected = derivatives.gradient(potential, points)
    scale = derivatives.stiffness(potential, points)
    assert energy(potential, points) == pytest.approx(
        derivatives.energy(potential, points), rel=1e-12, abs=1e-12
    )
    assert np.abs(relax.gradient(potential, points) - expected).max() < 1e-14 * scale
    assert np.abs(relax.gradient(potential, points, np.float32) - expected).max() < 1e-5 * scale


@pytest.mark.slow
@pytest.mark.parametrize("n", [4, 120, 1000])
@pytest.mark.parametrize("exponent", [1e-6, 2.5, 3, 11.3, 23])
def test_float32_holds_the_forces_wherever_it_is_chosen(exponent, n):
    """Also their squares, where two particles of a start nearly meet."""
    potential = parse_potential(f"riesz:{exponent}")
    assert single_precision(potential, n) == ((exponent, n) != (23, 1000))
    points = random_points(n, np.random.default_rng(n))
    points[0] = normalise(points[1] + 1e-3)
    forces = relax.gradient(potential, points, np.float32)
    assert 1e-30 < np.sum(forces**2) < np.finfo(np.float32).max


def test_float32_is_refused_for_forces_beyond_its_range():
    assert all(single_precision(each, 100_000) for each in POTENTIALS.values())
    chosen = [single_precision(parse_potential(f"riesz:{s}"), 100_000) for s in (1e-20, 3, 6, 1e9)]
    assert chosen == [False, True, False, False]


@pytest.mark.parametrize("name", NAMES)
@quick
@given(n=SIZES, seed=SEEDS)
def test_the_hessian_is_the_second_difference_of_the_energy(name, n, seed):
    rng, potential = np.random.default_rng(seed), parse_potential(name)
    points = relax.relax(potential, relax.Starts(random_points(n, rng)[None])).points[0]
    curvature = curvature_at(potential, points)
    values, vectors = np.linalg.eigh(curvature.hessian)
    step = 1e-4 * curvature.to_space(vectors[:, 0])
    low, middle, high = (
        derivatives.energy(potential, normalise(points + k * step)) for k in (-1, 0, 1)
    )
    assert (low - 2 * middle + high) / 1e-8 == pytest.approx(values[0], abs=1e-4 * values[-1])


@pytest.mark.slow
@pytest.mark.parametrize("name", POTENTIALS)
def test_the_smallest_eigenvalue_alone_equals_that_of_the_whole_spectrum(name):
    """N = 122 and 132 are icosahedral, so that their eigenvalues repeat."""
    minima = [*Store().entries(name, [81, 100, 122, 132, 200])]
    assert {"C1", "I"} <= {minimum.point_group for minimum in minima}
    for minimum in minima:
        curvature = curvature_at(POTENTIALS[name], minimum.coordinates)
        values = np.linalg.eigvalsh(curvature.hessian)
        assert curvature.softest() == pytest.approx(values[0], abs=1e-13 * values[-1])


def test_a_saddle_has_no_factor_and_is_still_solved():
    saddle = next(Store().entries("ne", 70, saddles=True))
    curvature = curvature_at(POTENTIALS["ne"], saddle.coordinates)
    force = np.random.default_rng(0).normal(size=140)
    assert curvature.softest() is None
    assert curvature.hessian @ curvature.solve(force) == pytest.approx(force)


@quick
@given(n=SIZES, seed=SEEDS)
def test_energy_and_fingerprint_ignore_rotation_reflection_and_order(n, seed):
    rng = np.random.default_rng(seed)
    points = random_points(n, rng)
    moved = -rng.permutation(points) @ random_rotation(rng)
    ne = POTENTIALS["ne"]
    assert energy(ne, moved) == pytest.approx(energy(ne, points), rel=1e-12, abs=1e-12)
    assert fingerprint(moved) == pytest.approx(fingerprint(points), rel=1e-6)
    assert (np.diff(fingerprint(points)) >= 0).all()


def test_products_of_distances_do_not_overflow_for_many_particles():
    points, ne = random_points(2500, np.random.default_rng(0)), POTENTIALS["ne"]
    assert energy(ne, points) == pytest.approx(derivatives.energy(ne, points), rel=1e-12)


@pytest.mark.slow
def test_a_plain_processor_and_no_place_for_a_cache_give_the_same_minimum(tmp_path):
    root = Path(catalog.__file__).parent.parent
    for folder in ("catalog", "builders", "validators"):
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(root / folder, tmp_path / folder, ignore=ignore)
    (tmp_path / "data").symlink_to(root / "data")
    # A file in the place of each cache folder stops the superuser too.
    for module in list(tmp_path.glob("builders/**/*.py")):
        (blocked := module.with_name("__pycache__")).touch()
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = (
        "import catalog; built = catalog.build('x.duckdb', ['ne', 'riesz:3'], 22, workers=1)\n"
        "print(built.get('ne', 22).energy, built.get('riesz:3', 22).energy)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stderr.startswith("compiling") and done.stderr.count("\n") == 1
    native = catalog.build(tmp_path / "native.duckdb", "riesz:3", 22, workers=1)
    expected = [catalog.get("ne", 22).energy, native.get("riesz:3", 22).energy]
    assert list(map(float, done.stdout.split())) == pytest.approx(expected, abs=1e-12)
    cached = {path.suffix for path in Path(relax_batch.stats.cache_path).glob("*relax_batch*")}
    assert cached and not [path for path in tmp_path.rglob("*") if path.suffix in cached]


@pytest.mark.slow
def test_a_second_process_compiles_nothing(small_catalog):
    script = (
        "from catalog.builders.search.run import warm_up; warm_up()\n"
        "from catalog.builders.kernels.relaxation import relax_batch\n"
        "print(len(relax_batch.stats.cache_hits), len(relax_batch.stats.cache_misses))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "0"]
