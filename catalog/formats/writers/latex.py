"""Tables in the form of Ridgway and Cheviakov's (arXiv:1812.07988): two halves side by side."""

import itertools
from collections.abc import Sequence
from pathlib import Path

from catalog.entry import Entry, Saddle
from catalog.formats.writers.selection import Selection
from catalog.storage.schema import ALL_MINIMA
from catalog.version import __version__

_NAMES = {
    "ne": "NE",
    "nc": "NC",
    "coulomb": "Coulomb",
    "log": "Logarithmic",
    "inverse_square": "Inverse-square",
}
_ESCAPES = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "\n": " ", "\r": " "}
)
# The paper lists the coordination numbers from 3 to this one. A table that needs more gets more.
_USUAL_HIGHEST = 7


def write_latex(chosen: Selection, path: Path) -> None:
    """A longtable for each potential: of global minima for rank 1, else of all entries."""
    entries = sorted(chosen.entries(), key=lambda entry: (entry.potential, entry.N, entry.energy))
    parts = [f"% sphere-minima {__version__}. Needs \\usepackage{{longtable}}.\n"]
    for potential, group in itertools.groupby(entries, lambda entry: entry.potential):
        name = _NAMES.get(potential) or potential.translate(_ESCAPES)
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
    if any(entry.N not in counts for entry in entries):
        caption += " A dash marks a size that was not searched for all its minima."
    last = [str(counts.get(entry.N, "--")) for entry in entries]
    return _table(entries, last, rf"$N$ & {name} Energy & \# of Local Minima", caption)


def _local_table(chosen: Selection, name: str, entries: Sequence[Entry]) -> str:
    highest = max(max(entry.coordination_counts, default=0) for entry in entries)
    degrees = range(3, max(highest, _USUAL_HIGHEST) + 1)
    last = [
        "+".join(str(entry.coordination_counts.get(c, 0)) for c in degrees)
        if entry.coordination_counts
        else "--"
        for entry in entries
    ]
    which = "" if chosen.rank is None else f" of rank {chosen.rank}"
    caption = (
        f"{name} potential: the local minima{which} found, and their numbers of particles with "
        f"coordination numbers 3 to {degrees[-1]}."
    )
    if chosen.saddles:
        caption += r" A dagger marks a saddle point."
    heading = "+".join(f"c_{c}" if c < 10 else f"c_{{{c}}}" for c in degrees)
    return _table(entries, last, f"$N$ & {name} Energy & ${heading}$", caption)


def _table(entries: Sequence[Entry], last: Sequence[str], heading: str, caption: str) -> str:
    """The table, with `last` as its third column. A comment on each line names its entries."""
    half = (len(entries) + 1) // 2
    cells = []
    for index, entry in enumerate(entries):
        repeats = index not in (0, half) and entry.N == entries[index - 1].N
        mark = r"$^\dagger$" if isinstance(entry, Saddle) else ""
        cells.append(f"{'' if repeats else entry.N} & {mark}{entry.energy:.7f} & {last[index]}")
    lines = [r"\begin{longtable}{|r|r|r|r|r|r|}", r"\hline", rf"{heading} & {heading} \\"]
    lines += [r"\hline", r"\endhead"]
    for index in range(half):
        left, right = [*cells[index::half], " &  & "][:2]
        ids = " ".join(" ".join(str(entry.id) for entry in entries[index::half]).split())
        lines += [rf"{left} & {right} \\ % {ids}", r"\hline"]
    lines += [rf"\caption{{{caption}}}", r"\end{longtable}", ""]
    return "\n".join(lines)
