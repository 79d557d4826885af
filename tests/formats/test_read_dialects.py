"""Known minima in random dialects give the same points or our own error, never other points."""

import numpy as np
import pytest

from catalog.errors import InputError
from catalog.geometry.sphere import to_angles
from tests.formats.reading import are_same, minimum, offers, read

DIALECTS = 400


def coordinates(points, rng):
    """Columns of numbers by name, and whether they are Cartesian."""
    polar, azimuth = to_angles(points)
    if rng.random() < 0.6:
        scale, centre = rng.choice([1, 1, 1, 2.5, 6371]), rng.choice([0, 0, 0, 0, 3])
        return dict(zip("xyz", scale * (points.T + centre), strict=True)), True
    unit = rng.choice([1, 180 / np.pi])
    azimuth = azimuth % (2 * np.pi) if rng.random() < 0.5 else azimuth
    second = ("polar", polar) if rng.random() < 0.5 else ("lat", np.pi / 2 - polar)
    pairs = [("azimuth", azimuth), second][:: rng.choice([1, -1])]
    return {name: unit * values for name, values in pairs}, False


def dialect(points, rng):
    """The points as a text."""

    def sometimes(share):
        return rng.random() < share

    size = len(points)
    columns, cartesian = coordinates(points, rng)
    number = rng.choice(["{:.6f}", "{:.15g}", "{:.8e}", "{:14.8f}"])
    cells = {name: list(map(number.format, values)) for name, values in columns.items()}
    separator = rng.choice([" ", "  ", "\t", ",", ", ", ";", " | "])
    head = []
    if sometimes(0.2):
        flat = np.array(list(cells.values())).T.ravel().tolist()
        each = rng.choice([1, 2, 3, 4, 5, 6, 8, 9, 10, 12, len(flat)])
        rows = [flat[k : k + each] for k in range(0, len(flat), each)]
    else:
        before = {
            "index": np.arange(size) + rng.choice([0, 1]),
            "node": rng.permutation(size) * rng.choice([1, 7]) + rng.choice([1, 500_000]),
            "label": [f"P{k}" for k in range(size)],
        }
        after = {
            "weight": rng.uniform(0.05, 0.1, size).round(6),
            "charge": np.full(size, rng.choice([1, -1, 2500])),
            "type": rng.integers(1, 3, size),
        }
        first, last = ({k: v for k, v in d.items() if sometimes(0.15)} for d in (before, after))
        cells = first | cells | last
        rows = [list(map(str, row)) for row in zip(*cells.values(), strict=True)]
        if cartesian and not first and sometimes(0.15):
            rows = [list(column) for column in zip(*rows, strict=True)]
        elif sometimes(0.5):
            head = [list(cells) if sometimes(0.8) else list(map(str, range(len(cells))))]
    body = [separator.join(row) for row in head + rows]
    if separator in ";\t" and sometimes(0.3):
        body = [line.replace(".", ",") for line in body]
    if sometimes(0.2):
        body.insert(rng.integers(len(body) + 1), rng.choice(["# 2 more, 0.5 apart", "", "% note"]))
    above = rng.choice(["", "", "", f"{size}\n", f"3\n{size}\n", "49.1652\n", "Run 7 of May\n"])
    return above + "\n".join(body) + rng.choice(["\n", "\r\n", ""])


@pytest.mark.slow
def test_random_dialects(save):
    rng = np.random.default_rng(16)
    minima = [minimum(size, size) for size in (4, 5, 6, 7, 8, 9, 12, 15, 16, 24, 30, 47)]
    reached = 0
    for _ in range(DIALECTS):
        points = minima[rng.integers(len(minima))]
        path = save(text := dialect(points, rng))
        try:
            results = [read(path)[0]]
        except InputError as error:
            results = [read(path, **offer)[0] for offer, _ in offers(error)]
        # A refusal may name several readings, and then the right one is among them.
        assert not results or any(are_same(each, points) for each in results), text
        reached += bool(results)
    assert reached > 0.9 * DIALECTS
