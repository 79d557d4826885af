"""A size counts as searched for all minima only once that has stopped paying."""

import pytest

import catalog

pytestmark = pytest.mark.slow


def test_one_random_start_changes_no_fit(tmp_path):
    path = catalog.export(tmp_path / "x.duckdb", "ne", "4-100")
    before = catalog.open(path).count_fit()
    built = catalog.build(path, "ne", 150, strategy="random", starts=1)
    assert built.coverage(N=150).status.tolist() == ["sampled"]
    assert built.count_fit().equals(before)


@pytest.mark.parametrize(
    ("n", "options", "status"),
    [
        (30, {"strategy": "random", "starts": 20}, "sampled"),
        (30, {"strategy": "random", "starts": 400}, "all minima"),
        (30, {"strategy": "random"}, "all minima"),
        (150, {"strategy": "random", "effort": 1e-4}, "sampled"),
        (30, {"strategy": "transfer", "start_from": "shipped"}, "sampled"),
        (33, {"strategy": "growth", "start_from": "shipped"}, "all minima"),
        (123, {"strategy": "growth", "start_from": "shipped"}, "sampled"),
        ("20-22", {"strategy": "growth", "starts": 2}, "sampled"),
        (40, {"strategy": "lattice", "effort": 0.1}, "sampled"),
        ("20-22", {"strategy": "removal"}, "all minima"),
    ],
)
def test_the_status_follows_from_the_search(tmp_path, n, options, status):
    built = catalog.build(tmp_path / "x.duckdb", "ne", n, **options, workers=1)
    assert set(built.coverage().status) == {status}
