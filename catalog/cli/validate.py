"""The `validate` command."""

from typing import TYPE_CHECKING, Annotated

import typer

import catalog
from catalog.cli import common
from catalog.cli.common import Format, notice, print_frame, print_record
from catalog.support.forwarding import passed_on

if TYPE_CHECKING:
    from catalog.validators.report import Report


def validate(
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    rank: common.Ranks = None,
    point_group: common.PointGroups = None,
    prove: Annotated[
        bool,
        typer.Option("--prove", help="Prove each minimum, and save new proofs in the --db file."),
    ] = False,
    require_proof: Annotated[
        bool,
        typer.Option("--require-proof", help="As --prove, and an unproved minimum is a failure."),
    ] = False,
    sample: Annotated[
        int | None, typer.Option("--sample", help="Recompute only this many entries.")
    ] = None,
    workers: common.Workers = None,
    db: common.Database = None,
    form: common.OutputFormat = Format.table,
) -> None:
    """Check each entry from its coordinates, and the catalog against the published tables.

    JSON holds the whole report, and CSV the failures. The exit status is 1 if a check fails.
    """
    report = catalog.Catalog(db).validate(**passed_on(locals(), but="db form"))
    if form is Format.json:
        print_record(_record(report), form)
    elif form is Format.csv:
        print_frame(report.to_frame(), form)
        notice(report.summary())
    else:
        _print_readable(report)
    if not report.ok:
        raise typer.Exit(1)


def _record(report: "Report") -> dict[str, object]:
    return {
        "ok": report.ok,
        "minima_checked": report.minima_checked,
        "saddles_checked": report.saddles_checked,
        "connections_checked": report.connections_checked,
        "antipodal_checked": report.antipodal_checked,
        "entries_selected": report.entries_selected,
        "proved": report.proved,
        "failures": list(map(vars, report.failures)),
        "unproved": list(map(vars, report.unproved)),
        "published": list(map(vars, report.comparisons)),
    }


def _print_readable(report: "Report") -> None:
    from catalog.validators.report import BEATEN, MISSED, Unproved, frame_of

    published = report.published
    notable = published[published["status"].isin([BEATEN, MISSED])]
    hidden = ["note", "fails"] if report.proved is not None else ["note", "fails", "proved"]
    for title, frame in (
        ("Published rows beaten or missed", notable.drop(columns=hidden)),
        ("Unproved", frame_of(Unproved, report.unproved)),
        ("Failures", report.to_frame()),
    ):
        if not frame.empty:
            print(title)
            print_frame(frame, Format.table)
            print()
    print(report.summary())
