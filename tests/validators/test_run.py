"""Whole catalogs, in real files that are then edited with SQL."""

import shutil
from dataclasses import replace

import pytest

from catalog.errors import InputError, NotFoundError, NotSearchedError
from catalog.storage.store import Store
from catalog.validators import run
from catalog.validators.run import validate_store
from tests.validators.specimens import (
    bipyramid,
    catalog_of,
    cube,
    disguised,
    edit,
    entry_of,
    icosahedron,
    names,
    ring,
    tetrahedron,
)

pytestmark = pytest.mark.filterwarnings("error")

TWELVE = "WHERE id = 'ico'"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    entries = [
        entry_of("ne", tetrahedron(), id="four"),
        entry_of("ne", bipyramid(3), id="five", parent_id="four"),
        entry_of("ne", icosahedron(), id="ico"),
        entry_of("coulomb", icosahedron()),
        entry_of("log", bipyramid(5)),
        entry_of("ne", cube(), id="cube"),
        entry_of("ne", ring(8), id="ring"),
    ]
    path = tmp_path_factory.mktemp("run") / "original.duckdb"
    return catalog_of(path, entries, searched=[("ne", 4), ("ne", 5), ("ne", 12)])


@pytest.fixture
def store(original, tmp_path):
    return Store.open(shutil.copy(original.path, tmp_path))


def status_of(report, table, potential, size):
    rows = report.published.set_index(["source_table", "potential", "N", "rank"])
    return rows.loc[(table, potential, size, 1), "status"]


def test_a_sound_catalog(store):
    before, steps = store.path.read_bytes(), []
    report = validate_store(store, progress=lambda _, done, total: steps.append((done, total)))
    assert report.ok
    assert (report.minima_checked, report.saddles_checked, steps[-1]) == (5, 2, (7, 7))
    assert list(report.to_frame().columns) == ["id", "potential", "N", "check", "message"]
    assert set(report.published["status"]) == {"matched", "not searched"}
    assert (report.published["status"] == "matched").sum() == 8
    assert len(report.published) == store.rows("SELECT count(*) FROM published")[0][0]
    assert report.proved is None
    assert "matched 8" in repr(report)
    assert store.path.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("energy", "energy = energy + 1e-8"),
        ("coordination", "c5 = 10, c4 = 1, c6 = 1"),
        ("coordination", "high_coordinations = [9]"),
        ("eigenvalue", "min_hessian_eigenvalue = 1"),
        ("gradient", "gradient_norm = 1"),
        ("symmetry", "point_group = 'Oh'"),
        ("unit_length", "coordinates = [[0, 0.6, 0.81]] || coordinates[2:]"),
        ("gradient", "coordinates = [[0, 0.6, 0.8]] || coordinates[2:]"),
        ("values", "coordinates = [['nan'::DOUBLE, 0, 1]] || coordinates[2:]"),
        ("values", "coordinates = [[NULL, 0, 1]] || coordinates[2:]"),
        ("values", "coordinates = coordinates[2:]"),
        ("values", "coordinates = [flatten(coordinates)]"),
        ("values", "coordinates = []"),
        ("values", "energy = 'nan'"),
        ("values", "high_coordinations = [NULL]"),
        ("values", "potential = 'morse'"),
        ("values", "N = 0"),
        ("values", "N = 2000000000"),
        *[
            ("values", f"{column} = NULL")
            for column in ("potential", "N", "rank", "energy", "coordinates", "c5", "degenerate")
        ],
        ("proof", "proof_radius = -1"),
        ("rank", "rank = 2"),
        ("parent", "parent_id = 'nobody'"),
        ("parent", "parent_id = 'four'"),
    ],
)
def test_an_edited_minimum_fails_by_name(store, check, change):
    edit(store, f"UPDATE minima SET {change} {TWELVE}")
    report = validate_store(store)
    assert not report.ok
    assert check in names(failure for failure in report.failures if failure.id == "ico")
    assert {failure.id for failure in report.failures} <= {"ico", None}
    assert report.checked >= 6
    assert "FAILED" in repr(report)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("check", "sql"),
    [
        ("values", f"UPDATE minima SET id = NULL {TWELVE}"),
        ("id", "UPDATE saddles SET id = 'ico' WHERE id = 'cube'"),
        ("rank", "UPDATE saddles SET rank = 3 - rank"),
        ("rank", "DELETE FROM saddles WHERE rank = 1"),
        ("hessian", "UPDATE saddles SET morse_index = morse_index + 1"),
        ("hessian", "INSERT INTO minima BY NAME SELECT * EXCLUDE (morse_index) "
         "REPLACE ('moved' AS id) FROM saddles WHERE id = 'cube'"),
        ("published", f"DELETE FROM minima {TWELVE}"),
        ("published", "UPDATE published SET c5 = 10, c4 = 1, c6 = 1 WHERE N = 12 AND c5 = 12"),
        ("published", "UPDATE published SET point_group = 'Th' WHERE point_group = 'Ih'"),
        ("published", "UPDATE published SET energy = energy - 3e-7 WHERE N = 12"),
    ],
)  # fmt: skip
def test_an_edited_catalog_fails_by_name(store, check, sql):
    edit(store, sql)
    assert names(validate_store(store).failures) == {check}


@pytest.mark.slow
@pytest.mark.parametrize("points", [icosahedron(), cube()])
def test_a_rotated_and_mirrored_duplicate(tmp_path, points):
    entries = [entry_of("nc", points, id="a"), entry_of("nc", disguised(points), id="b")]
    store = catalog_of(tmp_path / "twice.duckdb", entries)
    for sample in (None, 1):
        (failure,) = validate_store(store, sample=sample).failures
        assert failure.check == "duplicate"
        assert {failure.id, failure.message.split()[3]} == {"a", "b"}


def test_equal_energies_alone_make_no_duplicate():
    first = entry_of("ne", cube())
    assert not list(run.check_duplicates([first, entry_of("ne", ring(8), energy=first.energy)]))
    assert names(run.check_duplicates([first, replace(first, id="again")])) == {"duplicate"}


def test_only_a_global_row_can_be_beaten(store):
    edit(store, "UPDATE published SET energy = energy + 1e-3 WHERE N = 12")
    report = validate_store(store, N=12)
    assert status_of(report, "paper_global", "ne", 12) == "beaten"
    assert status_of(report, "paper_local", "ne", 12) == "missed"
    assert [failure.check for failure in report.failures] == ["published"]
    assert not report.published["proved"].any()


def test_a_global_row_is_beaten_although_a_higher_minimum_equals_it(store):
    edit(
        store,
        f"INSERT INTO minima SELECT * REPLACE (0 AS energy, 'low' AS id) FROM minima {TWELVE}",
    )
    report = validate_store(store, N=12)
    assert status_of(report, "coulomb_global", "coulomb", 12) == "matched"
    assert status_of(report, "paper_local", "ne", 12) == "matched"
    edit(store, "UPDATE minima SET energy = -100 WHERE id = 'low'")
    assert status_of(validate_store(store, N=12), "paper_global", "ne", 12) == "beaten"


def test_what_is_missed_depends_on_how_far_the_search_went(tmp_path):
    store = catalog_of(tmp_path / "bare.duckdb", [], searched=[("ne", 16)])
    rows = store.rows("SELECT rank FROM published WHERE potential = 'ne' AND N = 16 ORDER BY 1")
    assert rows == [(1,), (1,), (2,)]
    assert len(validate_store(store, "ne", 16).failures) == 3
    edit(store, "UPDATE searches SET lowest_only = true")
    assert len(validate_store(store).failures) == 2
    edit(store, "UPDATE runs SET finished = NULL")
    assert validate_store(store).ok


def test_an_empty_catalog_is_ok_but_an_empty_selection_is_an_error(tmp_path):
    store = catalog_of(tmp_path / "empty.duckdb", [])
    report = validate_store(store, prove=True)
    assert (report.ok, report.checked, report.proved) == (True, 0, 0)
    with pytest.raises(NotSearchedError, match="--potential nc --n 9"):
        validate_store(store, iter(["nc"]), iter([9]))


def test_a_selection_leaves_the_rest_alone(store):
    edit(store, f"UPDATE minima SET energy = 1, rank = 7 {TWELVE}")
    report = validate_store(store, "NE", "5-8")
    assert (report.ok, report.checked) == (True, 3)
    assert set(report.published["potential"]) == {"ne"}


@pytest.mark.slow
def test_a_sample_is_seeded_and_keeps_all_published_rows(store):
    edit(store, "UPDATE minima SET scars = 99; UPDATE saddles SET scars = 99")
    reports = [validate_store(store, sample=3, seed=seed) for seed in (0, 0, 1)]
    first, again, other = ({failure.id for failure in each.failures} for each in reports)
    assert len(first) == 3
    assert first == again != other
    assert reports[0].published.equals(validate_store(store).published)
    assert "of 7 entries" in repr(reports[0])


def test_a_point_group_narrows_what_is_recomputed_and_keeps_all_published_rows(store):
    edit(store, "UPDATE minima SET scars = 99")
    report = validate_store(store, point_group="ih")
    icosahedra = set(store.frame(point_group="Ih").id)
    assert {failure.id for failure in report.failures} == icosahedra != set(store.frame().id)
    assert report.published.equals(validate_store(store).published)
    with pytest.raises(NotFoundError, match="rank 9"):
        validate_store(store, rank=9)


@pytest.mark.parametrize("options", [{"sample": 0}, {"sample": 0.5}, {"workers": 0}, {"seed": -1}])
def test_bad_options(store, options):
    with pytest.raises(InputError):
        validate_store(store, **options)


def test_workers_give_the_same_report(store, monkeypatch):
    edit(store, f"UPDATE minima SET scars = 99 {TWELVE}")
    store.path.chmod(0o444)
    alone = validate_store(store, prove=True, workers=1)
    monkeypatch.setattr(run, "_JOB_WORK", 0.1)
    assert validate_store(store, prove=True, workers=2) == alone
    assert names(alone.failures) == {"geometry"}
