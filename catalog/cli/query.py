"""The commands that look things up."""

import signal
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, print_frame, print_record
from catalog.entry import Minimum
from catalog.storage.matches import status_in_words
from catalog.storage.schema import COORDINATIONS

if TYPE_CHECKING:
    import pandas as pd


def get(
    potential: common.OnePotential = None,
    N: common.OneSize = None,
    rank: Annotated[str | None, typer.Option(help="The place by energy: 1 is the lowest.")] = None,
    point_group: common.PointGroups = None,
    id: common.Identifier = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """Print one minimum with its coordinates: the lowest that matches, or the one of an id."""
    entry = catalog.Catalog(db).get(potential, N, rank, id=id, point_group=point_group)
    record = asdict(entry)
    if isinstance(entry, Minimum):
        del record["morse_index"]
    if form is not Format.table:
        print_record(record, form)
        return
    points = record.pop("coordinates")
    print_record(record, form)
    print("coordinates")
    for point in points:
        print(*(f"{value:20.16f}" for value in point))


def list_minima(
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """List minima.

    An id starts with the potential. The column c5 counts the particles with five neighbours, and
    so on. CSV and JSON have every column but the coordinates.
    """
    frame = catalog.Catalog(db).minima(potential, N, rank, point_group)
    print_frame(_listing(frame) if form is Format.table else frame, form)
    if frame.empty:
        raise catalog.NotFoundError("no minimum matches: the catalog holds none there")


def _listing(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The columns that fit a terminal, with a count for each coordination that occurs."""
    counts = {c: frame[f"c{c}"] for c in COORDINATIONS}
    high = frame["high_coordinations"].explode().dropna()
    for c in sorted(set(high)):
        counts[c] = high.eq(c).groupby(level=0).sum().reindex(frame.index, fill_value=0)
    table = frame[["id", "N", "rank", "energy"]].assign(group=frame["point_group"])
    table = table.assign(**{f"c{c}": column for c, column in counts.items() if column.any()})
    # An id names the potential and the size, unless an imported entry brought its own.
    if any(not str(id).startswith(f"{name}-") for id, name in frame[["id", "potential"]].values):
        table.insert(1, "potential", frame["potential"])
    elif not common.fits(table):
        table = table.drop(columns="N")
    return table


def sql(
    query: Annotated[str, typer.Argument(help="One SELECT statement.")],
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """Run a SELECT on the tables, such as minima, saddles, connections and coverage."""
    # DuckDB can be deaf to Ctrl-C for the whole of a long query, and there is nothing to tidy up.
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        frame = catalog.Catalog(db).sql(query)
    finally:
        signal.signal(signal.SIGINT, handler)
    print_frame(frame, form)


def status(
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """Show how hard each size was searched, and how many minima may be unseen."""
    frame = catalog.Catalog(db).coverage(potential, N)
    if form is not Format.table:
        print_frame(frame, form)
        return
    frame["estimated_unseen"] = frame["estimated_unseen"].round().astype("Int64")
    short = {"minima": "found", "estimated_unseen": "unseen", "lowest_reached": "reached"}
    frame["status"] = frame["status"].map(status_in_words)
    print_frame(frame.rename(columns=short), form)
    common.notice(
        textwrap.fill(
            "No list is known to be complete, and sizes not listed were not searched. unseen is "
            "Chao's estimate from the minima sighted once and twice. It is rough, and 0 does not "
            "prove that none is missing. reached is how often the lowest was found independently.",
            common.WIDTH,
        )
    )
