"""Adding files to a catalog."""

import json

import duckdb
import numpy as np
import pytest
from scipy.io import loadmat, savemat

import catalog
from catalog.builders.intake.importing import import_files
from catalog.errors import CatalogWarning, InputError, StorageError
from catalog.formats.writers import export
from catalog.geometry.sphere import normalise, random_points, random_rotation
from catalog.storage.store import Store
from catalog.storage.writing import exclusive

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::catalog.errors.CatalogWarning")]

CUBE = normalise([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])


@pytest.fixture
def new(tmp_path):
    return tmp_path / "new.duckdb"


@pytest.fixture
def xyz(tmp_path):
    """Save sets of points as frames, turned and rounded to four decimals."""
    rng = np.random.default_rng(0)

    def save(name, *sets, comment=""):
        with (tmp_path / name).open("w") as file:
            for points in sets:
                header = f"{len(points)}\n{comment}"
                turned = points @ random_rotation(rng)
                np.savetxt(file, turned, "X %.4f %.4f %.4f", header=header, comments="")
        return tmp_path / name

    return save


@pytest.fixture
def sixteen(small_catalog):
    """The two Coulomb minima of 16 points."""
    return [small_catalog.get("coulomb", 16, rank) for rank in (1, 2)]


@pytest.fixture
def other(small_catalog, tmp_path):
    """Another catalog, after a statement has changed it."""

    def make(statement="SELECT 1"):
        path = export(Store(small_catalog.path), tmp_path / "other.duckdb", "coulomb", "15-16")
        with duckdb.connect(path) as connection:
            connection.execute(statement)
        return path

    return make


def sound(path):
    """Whether all checks pass, but for published minima that a partial catalog lacks."""
    return not [
        each for each in catalog.open(path).validate().failures if each.check != "published"
    ]


def test_frames_are_polished_validated_and_added_once(new, xyz, sixteen):
    low, high = (entry.coordinates for entry in sixteen)
    path = xyz("it's; DROP TABLE minima.xyz", high, CUBE, low, -high)
    report = import_files(new, [path], "coulomb")
    assert [(each.kind, each.added) for each in report.sets] == [
        ("minimum", True),
        ("saddle", True),
        ("minimum", True),
        ("minimum", False),
    ]
    stored = catalog.open(new).get("coulomb", 16)
    assert stored.energy == pytest.approx(sixteen[0].energy, abs=1e-11)
    assert (stored.found_by, stored.origin) == ("import", f"{path}, frame 3, lines 31-46")
    assert sound(new)

    before = new.read_bytes()
    again = import_files(new, [path], "coulomb")
    assert (again.added, again.known) == (0, 4)
    assert [each.id for each in again.sets] == [each.id for each in report.sets]
    assert new.read_bytes() == before


def test_ids_stay_when_a_lower_minimum_arrives(new, sixteen):
    (first,) = import_files(new, sixteen[1].coordinates, "coulomb").sets
    import_files(new, sixteen[0].coordinates.tolist(), "coulomb")
    assert catalog.open(new).get(id=first.id).rank == 2


def test_points_that_are_no_minimum_are_relaxed_with_a_notice(new):
    with pytest.warns(CatalogWarning, match="relaxed to a minimum"):
        report = import_files(new, random_points(12, np.random.default_rng(1)), "log")
    assert report.sets[0].relaxed
    assert catalog.open(new).get("log", 12).point_group == "Ih"


@pytest.mark.parametrize("fault", ["repeated", "energy", "missing"])
def test_one_bad_file_adds_nothing(new, scratch_catalog, xyz, tmp_path, fault):
    good = xyz("good.xyz", CUBE)
    bad = {
        "repeated": xyz("repeated.xyz", CUBE, CUBE[[0, 1, 2, 0]]),
        "energy": xyz("energy.xyz", CUBE, comment="potential=riesz:3 energy=1.5"),
        "missing": tmp_path / "missing.xyz",
    }[fault]
    before, files = scratch_catalog.path.read_bytes(), set(tmp_path.iterdir())
    for path in (scratch_catalog.path, new):
        with pytest.raises(InputError, match=f"{fault}.xyz"):
            import_files(path, [good, bad], "riesz:3")
    assert scratch_catalog.path.read_bytes() == before
    assert set(tmp_path.iterdir()) == files


def test_a_set_too_large_for_an_entry_is_refused(new):
    with pytest.raises(InputError, match=r"5,001 points.*limit of 5,000"):
        import_files(new, random_points(5001, np.random.default_rng(1)), "log")


def test_the_potential_is_needed_and_must_agree_with_the_file(new, xyz):
    with pytest.raises(InputError, match="does not name its potential"):
        import_files(new, xyz("a.xyz", CUBE))
    with pytest.raises(InputError, match="is for log, and no set there is for ne"):
        import_files(new, xyz("b.xyz", CUBE, comment="potential=log"), "ne")


def test_a_potential_picks_among_mixed_sets(new, small_catalog, tmp_path):
    path = export(Store(small_catalog.path), tmp_path / "mixed.csv", N=12)
    with pytest.warns(CatalogWarning, match="4 sets for other potentials"):
        assert [each.potential for each in import_files(new, path, "nc").sets] == ["nc"]


@pytest.mark.parametrize("potential", ["ne", "nc"])
def test_all_levels_gives_away_its_potential(new, small_catalog, tmp_path, potential):
    store, path = Store(small_catalog.path), tmp_path / "levels.mat"
    levels = loadmat(export(store, path, potential, "4-9", saddles=True))["ALL_LEVELS"]
    savemat(path, {"ALL_LEVELS": levels}, do_compression=True)
    with pytest.raises(InputError, match=r"ALL_LEVELS\{1,2\}\{1,3\} states the energy"):
        import_files(new, path, "coulomb")
    import_files(new, path)
    for saddles in (False, True):
        expected = store.frame(potential, "4-9", saddles=saddles)["energy"]
        assert len(expected)
        found = Store(new).frame(potential, saddles=saddles)["energy"]
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_catalog_brings_its_ids_and_nothing_unverified(new, other, sixteen):
    path = other(
        "UPDATE minima SET id = 'theirs-' || N || '-' || rank, parent_id = 'gone', hits = 7, "
        "point_group = 'Ih', proof_radius = 1, energy_lower = -1e9, energy_upper = 1e9"
    )
    import_files(new, path)
    entry = catalog.open(new).get(id="theirs-16-2")
    assert (entry.rank, entry.point_group, entry.hits) == (2, sixteen[1].point_group, 0)
    assert entry.parent_id is entry.proof_radius is entry.energy_lower is None
    assert set(catalog.open(new).coverage()["status"]) == {"not searched"}
    assert sound(new)


@pytest.mark.parametrize("key", ["same", "=1+1", "<b>"])
def test_an_id_that_is_taken_or_no_plain_word_is_replaced(new, other, key):
    import_files(new, other(f"UPDATE minima SET id = '{key}'"))
    ids = catalog.open(new).minima()["id"].tolist()
    assert len(set(ids)) == len(ids) == 3
    assert ids.count(key) == (key == "same")


@pytest.mark.parametrize("key", ["-1+2", "+A1_b.c:d"])
def test_an_id_may_start_with_any_of_its_characters(new, other, tmp_path, key):
    path = other(f"UPDATE minima SET id = '{key}' WHERE rank = 2")
    catalog.open(path).export(tmp_path / "guarded.csv")
    for source, target in ((path, new), (tmp_path / "guarded.csv", tmp_path / "second.duckdb")):
        import_files(target, source)
        assert catalog.open(target).get(id=key).rank == 2


def test_a_known_minimum_keeps_its_own_id(scratch_catalog, other):
    before = scratch_catalog.path.read_bytes()
    path = other("UPDATE minima SET id = id || '-theirs'")
    assert import_files(scratch_catalog.path, [path, scratch_catalog.path]).added == 0
    assert scratch_catalog.path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("energy = energy - 0.01", "states the energy"),
        ("coordinates = coordinates[2:]", "states N = 15"),
        ("coordinates = NULL", "not .N, 3."),
        ("potential = 'gravity'", "unknown potential"),
        ("potential = 'log', energy = NULL", "no minimum or saddle of log"),
    ],
)
def test_a_catalog_with_a_false_entry_is_refused(new, other, change, message):
    with pytest.raises(InputError, match=message):
        import_files(new, other(f"UPDATE minima SET {change} WHERE N = 15"))
    assert not new.exists()


def test_the_target_must_be_a_catalog_that_nobody_is_writing(new, xyz):
    path = xyz("a.xyz", CUBE)
    with pytest.raises(StorageError, match="not a catalog"):
        import_files(path, path, "ne")
    with exclusive(new), pytest.raises(StorageError, match="another build or import"):
        import_files(new, path, "ne")


def test_a_build_goes_on_from_imported_entries(new, sixteen):
    (first,) = import_files(new, sixteen[1].coordinates, "coulomb").sets
    built = catalog.build(new, "coulomb", "15-17", effort=0.1, seed=1, workers=1)
    assert built.minima(N=16)["id"].tolist() == [sixteen[0].id, first.id]
    assert built.validate().ok


def test_the_command(cli, new, xyz, sixteen):
    files = [xyz(f"{entry.rank}.xyz", entry.coordinates) for entry in sixteen]
    done = cli(
        "import", *files, files[0], "--db", new, "--potential", "coulomb", "--format", "json"
    )
    assert [each["added"] for each in json.loads(done.stdout)] == [True, True, False]
    assert "2 added" in done.stderr
    assert "does not name its potential" in cli("import", *files, "--db", new, status=2).stderr
