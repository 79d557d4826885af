"""The `sphere-minima` command."""

import atexit
import gc
import os
import sys
import warnings
from contextlib import suppress
from typing import Annotated

import typer

from catalog.cli import (
    analysis,
    atlas,
    build,
    compare,
    export,
    intake,
    mfpt,
    nodes,
    plot,
    query,
    validate,
)
from catalog.cli.common import INTERRUPTED, notice
from catalog.cli.parsing import use_our_parsing
from catalog.errors import CatalogError, CatalogWarning, NotFoundError
from catalog.support.version import __version__

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("points")(nodes.points)
app.command("relax")(nodes.relax)
app.command("get")(query.get)
app.command("list")(query.list_minima)
app.command("sql")(query.sql)
app.command("status")(query.status)
app.command("partial-optima")(analysis.partial_optima)
app.command("landscape")(analysis.landscape)
app.command("build")(build.build)
app.command("validate")(validate.validate)
app.command("identify")(intake.identify)
app.command("compare")(compare.compare)
app.command("import")(intake.import_files)
app.command("export")(export.export)
app.add_typer(mfpt.app, name="mfpt")
app.command("plot")(plot.plot)
app.command("atlas")(atlas.atlas)
app.command("cite")(export.cite)
use_our_parsing(app)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """A verified catalog of the local energy minima of N particles on a sphere."""


def _leave_at_once() -> None:
    """Exit after Ctrl-C. The usual way would wait for threads that compile or run a long job."""
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(INTERRUPTED)


def collect_garbage_rarely() -> None:
    """Make a command up to a second shorter. Only the owner of a process may do this.

    Importing Numba, SciPy and pandas creates very many lasting objects, which the collector would
    scan again and again, and once more at exit. Young cycles hold large arrays, so still go soon.
    """
    gc.set_threshold(2000, 10, 100)
    atexit.register(gc.freeze)


def main() -> None:
    """Run a command. Exit with 1 for a failed check or no match, and 2 for bad usage or input."""
    collect_garbage_rarely()
    warnings.simplefilter("always", CatalogWarning)
    warnings.showwarning = lambda message, *_, **__: notice(f"warning: {message}")
    try:
        app(prog_name="sphere-minima")
    except CatalogError as error:
        notice(f"error: {error}")
        sys.exit(1 if isinstance(error, NotFoundError) else 2)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            _leave_at_once()
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
