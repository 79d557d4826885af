"""The command `python -m catalog.builders.census`."""

import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import astuple, fields
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from catalog.builders.census import release
from catalog.builders.census.driver import FINISHED, Outcome, outcomes, run_plan
from catalog.builders.census.plan import PLAN, read_plan
from catalog.errors import CatalogError
from catalog.storage.manifest import SHIPPED
from catalog.storage.store import Store
from catalog.support.progress import progress_bar

_INTERRUPTED = 130
Folder = Annotated[Path, typer.Argument(help="A packed catalog like data/shipped, or a new one.")]
Workers = Annotated[int | None, typer.Option(min=1, help="The cores to use. All by default.")]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.command()
def run(
    work: Annotated[Path, typer.Argument(help="A folder for the files of the search.")],
    folder: Folder,
    plan: Annotated[Path, typer.Option(help="The plan's file.", show_default=False)] = PLAN,
    steps: Annotated[int | None, typer.Option(min=0, help="Stop after so many steps.")] = None,
    first: Annotated[int, typer.Option(min=1, help="Leave the steps before this for later.")] = 1,
    workers: Workers = None,
) -> None:
    """Run the steps that FOLDER lacks, or resume them. Create WORK/stop to end after this one."""
    listed = read_plan(plan)[first - 1 :]
    _print_row([field.name for field in fields(Outcome)])
    with progress_bar() as bar:
        for outcome in islice(run_plan(listed, work.resolve(), folder, workers, bar), steps):
            _print_row(astuple(outcome))


@app.command()
def pack(
    source: Annotated[Path, typer.Argument(help="A folder of work, or a finished build's file.")],
    folder: Folder,
    workers: Workers = None,
) -> None:
    """Round and prove what SOURCE has found, and add it to FOLDER. A census may run meanwhile."""
    with tempfile.TemporaryDirectory() as scratch, progress_bar() as bar:
        if source.is_dir():
            # The next step may replace the file between two queries.
            Store.open(source / FINISHED)
            source = shutil.copyfile(source / FINISHED, Path(scratch, FINISHED))
        added = release.pack(Store.open(source), folder, workers, bar)
    print(f"added {added:,} entries to {folder}")


@app.command()
def report(
    source: Annotated[Path, typer.Argument(help="A folder of work, or a packed one.")] = SHIPPED,
) -> None:
    """Each step's cost, and the new minima that were predicted and found."""
    finished = source / FINISHED
    recorded = outcomes(Store.open(finished) if finished.exists() else Store(folder=source))
    for row in [[field.name for field in fields(Outcome)], *map(astuple, recorded)]:
        _print_row(row)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command. A cause that the user can mend takes one line, and exits with 2."""
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        app(arguments, prog_name="python -m catalog.builders.census")
    except (CatalogError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            os._exit(_INTERRUPTED)  # the usual way would wait for a job in progress
        raise


def _print_row(cells: Sequence[object]) -> None:
    print("".join(f"{'' if cell is None else cell:>14}" for cell in cells), flush=True)
