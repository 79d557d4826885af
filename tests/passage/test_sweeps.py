"""Tables of times over sizes and radii."""

import math

import pytest

import catalog
from catalog import CatalogWarning, InputError, NotSearchedError

pytestmark = pytest.mark.filterwarnings("error::catalog.CatalogWarning")


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        ("escape", {"sphere_radius": 2, "diffusivity": 3}),
        ("escape", {"sphere_radius": 2, "start": (1, 0, -1)}),
        ("capture", {"target_radius": 0.1, "domain_radius": 4, "method": "coupled"}),
    ],
)
def test_each_row_is_the_single_answer(problem, options):
    table = catalog.mfpt_table(problem, "1-3,30", radius=[0.02, 0.01], **options)
    assert table["N"].tolist() == [1, 1, 2, 2, 3, 3, 30, 30]
    for row in table.itertuples():
        single = getattr(catalog, f"mfpt_{problem}")(row.N, radius=row.radius, **options)
        assert (row.mfpt, row.error_estimate) == (single.mfpt, single.error_estimate)
        assert row.covered == pytest.approx(single.covered)
        assert (getattr(row, "capacitance", None), row.status) == (single.capacitance, "ok")


def test_rows_without_an_answer_are_marked_and_doubtful_ones_warn_once():
    with pytest.warns(CatalogWarning, match="2 of 9 rows.*coupled") as caught:
        table = catalog.mfpt_table("escape", [6, 12, 4000], radius=[0.002, 0.3, 0.76])
    assert len(caught) == 1
    statuses = ["ok", "ok", "no positive value", "ok", "ok", "overlap", "ok", "overlap", "overlap"]
    assert table["status"].tolist() == statuses
    assert table["mfpt"].notna().tolist() == [status == "ok" for status in statuses]


def test_a_size_that_lacks_the_rank_is_marked():
    table = catalog.mfpt_table("capture", "15-16", radius=0.01, rank=2)
    assert table["status"].tolist() == ["no such minimum", "ok"]
    with pytest.raises(NotSearchedError):
        catalog.mfpt_table("capture", "4000-4001", radius=0.001, rank=2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"problem": "exit"}, "choose escape or capture"),
        ({"radius": []}, "no radius"),
        ({"radius": [0.01, math.inf]}, "finite number above 0"),
        ({"N": "10-100001"}, "above the limit"),
        ({"N": "10,5001", "method": "coupled"}, "limit of 5000 for the coupled"),
        ({"start": [[0, 0, 0], [0, 0, 0.5]]}, "one start"),
        ({"problem": "capture", "start": (0, 0, 0)}, "start belongs to escape"),
        ({"radius": None, "pore_radius": 0.1}, "belong to capture"),
        ({"target_radius": 0.1}, "belong to capture"),
        ({"problem": "capture", "sphere_radius": 2}, "belongs to escape"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        catalog.mfpt_table(**{"problem": "escape", "N": 12, "radius": 0.01} | options)
