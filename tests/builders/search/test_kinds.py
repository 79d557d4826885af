"""Each kind of search in brief, and what it takes to add a kind or a strategy."""

import catalog
from catalog.builders.search import run
from catalog.builders.search.kind import Kind
from catalog.builders.strategies import STRATEGIES
from catalog.storage.schema import FROM_NOTHING


def test_the_search_for_all_minima_finds_those_that_are_shipped(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "ne", "37-38", effort=0.3, workers=1)
    assert built.minima().id.tolist() == catalog.minima("ne", "37-38").id.tolist()
    assert built.coverage().status.tolist() == ["all minima"] * 2


def test_the_search_for_the_lowest_finds_the_one_that_is_shipped(tmp_path):
    built = catalog.build(tmp_path / "x.duckdb", "coulomb", 150, effort=0.1, workers=1)
    assert built.get("coulomb", 150).id == catalog.get("coulomb", 150).id
    assert built.coverage().status.tolist() == ["lowest only"]


def test_a_further_kind_of_search_takes_one_row(tmp_path, monkeypatch):
    class Counting(Kind):
        """Once a size is at rest, it counts the minima, into a table of its own."""

        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.counts, self.waiting = {}, []

        def steps(self, level):
            return [(1, self.step)]

        def step(self, plan, level):
            if level not in plan.busy and level not in self.counts:
                self.waiting.append(level)
                plan.busy.add(level)

        def run(self, plan, executor, tick):
            jobs = [([each.id for each in level.minima],) for level in self.waiting]
            self.counts.update(zip(self.waiting, executor.map(len, jobs), strict=True))
            self.waiting = []

        def write(self, connection, run, finished):
            counts = [self.counts[level] for level in sorted(self.counts, key=lambda e: e.N)]
            connection.execute("CREATE OR REPLACE TABLE counted AS SELECT ? AS counts", [counts])

    monkeypatch.setattr(run, "KINDS", (*run.KINDS, Counting))
    built = catalog.build(tmp_path / "x.duckdb", "ne", "15-16", strategy="random", workers=1)
    assert built.sql("FROM counted").counts[0].tolist() == [1, 2]


def test_the_stored_views_agree_with_the_rows_on_which_strategies_need_no_source():
    assert {name for name, row in STRATEGIES.items() if not row.source_offsets} == {*FROM_NOTHING}
