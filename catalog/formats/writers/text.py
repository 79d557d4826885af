"""Text formats. Every number is the shortest decimal that reads back as the same double."""

import csv
import json
import re
from pathlib import Path
from typing import TextIO

from catalog.entry import Entry
from catalog.formats.spreadsheets import spreadsheet_text
from catalog.formats.writers.selection import Selection, facts
from catalog.support.version import __version__

_BARE_WORD = re.compile(r"[A-Za-z0-9_.:+-]+")
_BOOLEANS = ("t", "f", "true", "false")


def write_xyz(chosen: Selection, path: Path) -> None:
    """Extended XYZ, a frame for each entry. X is the symbol of a dummy atom."""
    with _open(path) as file:
        for entry in chosen.entries():
            file.write(f"{entry.N}\nProperties=species:S:1:pos:R:3 {labels(entry)}\n")
            file.write(_point_lines(entry, "X "))


def write_txt(chosen: Selection, path: Path) -> None:
    """A line of x, y and z for each point of one entry, with no header to trip a reader."""
    entry = chosen.only_entry("a .txt file")
    with _open(path) as file:
        file.write(_point_lines(entry))


def write_off(chosen: Selection, path: Path) -> None:
    """The convex hull of one entry, as triangles that run anticlockwise seen from outside."""
    from catalog.geometry.hull import coordination

    entry = chosen.only_entry("an OFF file")
    triangles = coordination(entry.coordinates).triangles
    with _open(path) as file:
        file.write(f"OFF\n# {labels(entry)}\n")
        file.write(f"{entry.N} {len(triangles)} {3 * len(triangles) // 2}\n")
        file.write(_point_lines(entry))
        file.writelines(f"3 {a} {b} {c}\n" for a, b, c in triangles.tolist())


def write_csv(chosen: Selection, path: Path) -> None:
    """A row for each point, counted from 1 within its entry."""
    header = ["id", "potential", "N", "rank", "energy", "point", "x", "y", "z", "version"]
    with _open(path) as file:
        writer = csv.writer(file)
        writer.writerow([*header, "morse_index"] if chosen.saddles else header)
        for entry in chosen.entries():
            names = [spreadsheet_text(str(name)) for name in (entry.id, entry.potential)]
            before = [*names, entry.N, entry.rank, repr(entry.energy)]
            after = [__version__, entry.morse_index] if chosen.saddles else [__version__]
            writer.writerows(
                [*before, number, *point, *after]
                for number, point in enumerate(entry.coordinates.tolist(), 1)
            )


def write_json(chosen: Selection, path: Path) -> None:
    """One object with the lists `minima` and `saddles`, written an entry a line."""
    lists = {
        "minima": chosen.of_kind(saddles=False),
        "saddles": chosen.of_kind(saddles=True) if chosen.saddles else iter(()),
    }
    with _open(path) as file:
        file.write(f'{{"format": "sphere-minima", "version": {json.dumps(__version__)}')
        for name, entries in lists.items():
            file.write(f',\n"{name}": [')
            for index, entry in enumerate(entries):
                record = facts(entry) | {"coordinates": entry.coordinates.tolist()}
                file.write((",\n" if index else "\n") + json.dumps(record))
            file.write("\n]")
        file.write("}\n")


def _open(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


def _point_lines(entry: Entry, prefix: str = "") -> str:
    return "".join(f"{prefix}{x!r} {y!r} {z!r}\n" for x, y, z in entry.coordinates.tolist())


def labels(entry: Entry) -> str:
    """key=value pairs on one line. JSON's quoting keeps an odd id from adding a key or a line."""
    values = {
        "potential": entry.potential,
        "id": entry.id,
        "energy": entry.energy,
        "version": __version__,
        "rank": entry.rank,
        "point_group": entry.point_group,
        "morse_index": entry.morse_index,
    }
    return " ".join(
        f"{key}={_label_text(value) if isinstance(value, str) else value}"
        for key, value in values.items()
    )


def _label_text(text: str) -> str:
    """A value that ASE reads back as this text.

    It takes T for True and 12 for a number, even in quotes, unless they are marked as JSON.
    """
    if _BARE_WORD.fullmatch(text) and text.lower() not in _BOOLEANS and not _is_number(text):
        return text
    return json.dumps(f"_JSON {json.dumps(text)}")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
