"""Tables in the form of Ridgway and Cheviakov's (arXiv:1812.07988): two halves side by side.

They fit the text of an A4 page in the article class, at any of its font sizes.
"""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from catalog.entry import Entry, Saddle
from catalog.formats.writers.selection import Selection
from catalog.potentials import TITLES
from catalog.storage.schema import ALL_MINIMA
from catalog.support.arguments import format_spans
from catalog.support.version import __version__

_ESCAPES = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "\n": " ", "\r": " "}
)
# The paper lists the coordination numbers from 3 to this one. A table that needs more gets more.
_USUAL_HIGHEST = 7
# Widths in digits of the table's font. A line holds the fewest at 11 pt: 360 pt at 4.625 pt each,
# less the rules.
_LINE_WIDTH, _PLUS_WIDTH, _POINT_WIDTH = 76.0, 1.56, 0.56
# The room around a column's text: the least that is legible, and LaTeX's usual.
_LEAST_PADDING, _MOST_PADDING = 1.1, 2.4
# From this energy on, a double has no seven decimals, and its digits would fill the line.
_LARGEST_PLAIN = 1e12


def write_latex(chosen: Selection, path: Path) -> None:
    """A longtable for each potential: of global minima for rank 1, else of all entries."""
    entries = sorted(chosen.entries(), key=lambda entry: (entry.potential, entry.N, entry.energy))
    parts = [f"% sphere-minima {__version__}. Needs \\usepackage{{longtable}}.\n"]
    for potential, group in itertools.groupby(entries, lambda entry: entry.potential):
        name = TITLES.get(potential) or potential.translate(_ESCAPES)
        if chosen.ranks == [(1, 1)] and not chosen.saddles:
            parts.append(_global_table(chosen, name, list(group)))
        else:
            parts.append(_local_table(chosen, name, list(group)))
    path.write_text("\n".join(parts), encoding="utf-8", newline="")


def _global_table(chosen: Selection, name: str, entries: Sequence[Entry]) -> str:
    counts = dict(
        chosen.store.rows(
            "SELECT N, minima FROM coverage WHERE potential = ? AND status = ?",
            [entries[0].potential, ALL_MINIMA],
        )
    )
    caption = f"{name} potential: the lowest energy found, and the number of local minima found."
    if chosen.point_groups:
        caption += f" Only the sizes whose lowest minimum has point group {_groups(chosen)}."
    if any(entry.N not in counts for entry in entries):
        caption += " A dash marks a size that was not searched for all its minima."
    last = [str(counts.get(entry.N, "--")) for entry in entries]
    return _table(entries, last, "Local minima", caption)


def _local_table(chosen: Selection, name: str, entries: Sequence[Entry]) -> str:
    highest = max(max(entry.coordination_counts, default=0) for entry in entries)
    degrees = range(3, max(highest, _USUAL_HIGHEST) + 1)
    last = [
        "+".join(str(entry.coordination_counts.get(c, 0)) for c in degrees)
        if entry.coordination_counts
        else "--"
        for entry in entries
    ]
    which = "a selection of the local minima" if chosen.ids else "the local minima"
    if chosen.ranks:
        which += " of rank " + format_spans(chosen.ranks).replace("-", "--").replace(",", ", ")
    if chosen.point_groups:
        which += f" with point group {_groups(chosen)}"
    caption = (
        f"{name} potential: {which} found, and their numbers of particles with "
        f"coordination numbers 3 to {degrees[-1]}."
    )
    if chosen.saddles:
        caption += r" A dagger marks a saddle point."
    heading = "+".join(f"$c_{{{c}}}$" for c in degrees)
    return _table(entries, last, heading, caption)


def _groups(chosen: Selection) -> str:
    return " or ".join(chosen.point_groups or ())


def _table(entries: Sequence[Entry], last: Sequence[str], title: str, caption: str) -> str:
    """The table, with `last` as its third column. A comment on each line names its entries.

    It has one half only if two would not fit.
    """
    heading = ["$N$", "Energy", title]
    rows = [[str(each.N), _energy(each), text] for each, text in zip(entries, last, strict=True)]
    width = sum(max(map(_width, column)) for column in zip(heading, *rows, strict=True))
    halves = 2 if width + 3 * _LEAST_PADDING <= _LINE_WIDTH / 2 else 1
    padding = min(_MOST_PADDING, (_LINE_WIDTH / halves - width) / 3)
    height = -(-len(rows) // halves)
    for index, (before, entry) in enumerate(itertools.pairwise(entries), 1):
        if index != height and entry.N == before.N:
            rows[index][0] = ""
    rows += [["", "", ""]] * (halves * height - len(rows))
    # A digit is half an em wide, and the padding is shared by a column's two sides.
    lines = [rf"\begingroup\footnotesize\setlength{{\tabcolsep}}{{{padding / 4:.2f}em}}"]
    lines += [r"\renewcommand{\arraystretch}{1.2}"]
    lines += [rf"\begin{{longtable}}{{|{'r|' * 3 * halves}}}", r"\hline"]
    lines += [" & ".join(heading * halves) + r" \\", r"\hline", r"\endhead"]
    for index in range(height):
        cells = " & ".join(cell for row in rows[index::height] for cell in row)
        ids = " ".join(" ".join(str(entry.id) for entry in entries[index::height]).split())
        lines += [rf"{cells} \\ % {ids}", r"\hline"]
    lines += [r"\noalign{\nobreak\smallskip}", rf"\caption{{{caption}}}"]
    lines += [r"\end{longtable}", r"\endgroup", ""]
    return "\n".join(lines)


def _energy(entry: Entry) -> str:
    mark = r"$^\dagger$" if isinstance(entry, Saddle) else ""
    if abs(entry.energy) < _LARGEST_PLAIN:
        return f"{mark}{entry.energy:.7f}"
    digits, exponent = f"{entry.energy:.12e}".split("e")
    return rf"{mark}${digits}\times10^{{{int(exponent)}}}$"


def _width(cell: str) -> float:
    """About the width of a cell, in digits. It errs on the wide side."""
    shown = re.sub(r"[$^_{}]", "", cell.replace(r"\times", "++").replace(r"\dagger", "0"))
    widths = {"+": _PLUS_WIDTH, "N": 2.0, ".": _POINT_WIDTH}
    return sum(widths.get(character, 1.0) for character in shown)
