"""What looking up every minimum of three sizes costs, beside one SQL query for the same rows."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sized
from pathlib import Path

import catalog
from benchmarks.common import show
from catalog.storage import recent

POTENTIAL, SIZES = "ne", (118, 119, 120)
ROUNDS = 5


def seconds(call: Callable[[], Sized], count: int) -> float:
    """The processor time of a call that starts with nothing remembered."""
    recent.forget()
    start = time.process_time()
    found = call()
    spent = time.process_time() - start
    assert len(found) == count
    return spent


def compare(name: str, source: catalog.Catalog) -> list[dict[str, object]]:
    """A row for each way of looking up. The ways take turns, and the medians are compared."""
    table = source.minima(POTENTIAL, SIZES)
    ids, places = table["id"].tolist(), table[["N", "rank"]].values.tolist()
    query = "SELECT * FROM minima WHERE potential = ? AND N IN (?, ?, ?)"
    ways: dict[str, Callable[[], Sized]] = {
        "one SQL query": lambda: source.sql(query, [POTENTIAL, *SIZES]),
        "get_all": lambda: source.get_all(POTENTIAL, SIZES),
        "get by id": lambda: [source.get(id=id) for id in ids],
        "get by rank": lambda: [source.get(POTENTIAL, size, rank) for size, rank in places],
    }
    rounds = [[seconds(call, len(ids)) for call in ways.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    return [
        {"catalog": name, "minima": len(ids), "way": way, "ms": 1e3 * t, "ratio": t / medians[0]}
        for way, t in zip(ways, medians, strict=True)
    ]


def first_lookups() -> list[dict[str, object]]:
    """What a new process takes, beside one that only imports the package."""
    calls = ["", 'catalog.get("nc", 72)', 'catalog.get("nc", 1000)']

    def seconds_of(call: str) -> float:
        script = f"import time, catalog\n{call}\nprint(time.process_time())"
        return float(subprocess.check_output([sys.executable, "-c", script]))

    rounds = [[seconds_of(call) for call in calls] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    return [
        {"after import catalog": call or "nothing", "ms": 1e3 * t, "ratio": t / medians[0]}
        for call, t in zip(calls, medians, strict=True)
    ]


def main() -> None:
    """Measure the shipped catalog, and a file of these sizes."""
    show("The first lookup of a process", first_lookups())
    with tempfile.TemporaryDirectory() as folder:
        file = catalog.export(Path(folder, "copy.duckdb"), POTENTIAL, SIZES)
        rows = compare("shipped", catalog.Catalog()) + compare("file", catalog.open(file))
    show(f"Every {POTENTIAL} minimum of N = {SIZES[0]} to {SIZES[-1]}, with coordinates", rows)


if __name__ == "__main__":
    main()
