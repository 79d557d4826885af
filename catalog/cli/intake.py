"""The commands that take users' points in."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame, print_record
from catalog.formats.reading import Reading

if TYPE_CHECKING:
    from catalog.builders.intake.identify import Identification

# Rows of an import that the table shows.
_SHOWN = 40


def identify(
    file: Annotated[Path, typer.Argument(help="A file of points.")],
    potential: common.OnePotential = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """Say whether points are a minimum, and which. Exit with 1 if the catalog lacks it."""
    found = catalog.Catalog(db).identify(file, potential, **reading)
    before = (
        "potential",
        "N",
        "energy",
        "excess",
        "gradient_norm",
        "kind",
        "morse_index",
        "relation",
    )
    after = ("new", "relaxed_energy", "rank", "gap", "distance", "search_status")
    record = {name: getattr(found, name) for name in before}
    record["id"] = found.minimum.id if found.minimum else None
    record["point_group"] = found.relaxed.point_group
    print_record(record | {name: getattr(found, name) for name in after}, form)
    if form is Format.table:
        notice(_verdict(found))
    if found.minimum is None:
        raise typer.Exit(1)


def import_files(
    files: Annotated[list[Path], typer.Argument(help="Files of points, exports or catalogs.")],
    db: common.WrittenDatabase,
    potential: common.OnePotential = None,
    form: common.OutputFormat = Format.table,
    **reading: Unpack[Reading],
) -> None:
    """Polish, validate and add every set of points in the files, or none of them."""
    import pandas as pd

    report = catalog.Catalog(db, missing_ok=True).import_files(files, potential, **reading)
    shown = report.sets[:_SHOWN] if form is Format.table else report.sets
    print_frame(pd.DataFrame([asdict(each) for each in shown]), form)
    if len(shown) < len(report.sets):
        notice(f"and {len(report.sets) - len(shown)} more; --format csv lists them all")
    notice(f"{report.added} added to {db}, {report.known} known already")


def _verdict(found: "Identification") -> str:
    start = {
        "minimum": "These points are",
        "saddle": "These points are a saddle. They relax to",
        "neither": "These points are not a minimum. They relax to",
    }[found.kind]
    if found.minimum:
        place = "the lowest" if found.rank == 1 else f"of rank {found.rank}"
        return f"{start} the minimum {found.minimum.id}, {place} in the catalog."
    if found.new:
        return f"{start} a new minimum, which the catalog lacks; `import` adds it to one of yours."
    return f"{start} a minimum, but the catalog has nothing for this potential and size."
