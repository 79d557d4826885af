"""Text formats. Every number is the shortest decimal that reads back as the same double."""

import csv
import json
from pathlib import Path

from catalog.entry import Entry
from catalog.files.tables import label_line, open_text, write_frame
from catalog.formats.spreadsheets import spreadsheet_text
from catalog.formats.writers.selection import Selection, facts
from catalog.support.version import __version__


def write_xyz(chosen: Selection, path: Path) -> None:
    """Extended XYZ, a frame for each entry."""
    with open_text(path) as file:
        for entry in chosen.entries():
            write_frame(file, entry.coordinates, entry._labels)


def write_csv(chosen: Selection, path: Path) -> None:
    """A row for each point, counted from 1 within its entry."""
    header = ["id", "potential", "N", "rank", "energy", "point", "x", "y", "z", "version"]
    with open_text(path) as file:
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
    with open_text(path) as file:
        file.write(f'{{"format": "sphere-minima", "version": {json.dumps(__version__)}')
        for name, entries in lists.items():
            file.write(f',\n"{name}": [')
            for index, entry in enumerate(entries):
                record = facts(entry) | {"coordinates": entry.coordinates.tolist()}
                file.write((",\n" if index else "\n") + json.dumps(record))
            file.write("\n]")
        file.write("}\n")


def labels(entry: Entry) -> str:
    """What the comment line of an XYZ frame says of an entry."""
    return label_line(entry._labels)
