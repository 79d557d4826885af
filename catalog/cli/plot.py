"""The command that draws pictures."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

import catalog
from catalog.cli import common
from catalog.formats.reading import Reading
from catalog.support.forwarding import passed_on


def plot(
    kind: Annotated[
        str,
        typer.Argument(
            help="scars, spectrum, counts, scaling, potentials, mfpt or disconnectivity."
        ),
    ],
    out: Annotated[Path, typer.Argument(help="The file to write: .png, .svg or .pdf.")],
    potential: common.Potentials = None,
    N: common.SizeRange = None,
    rank: Annotated[
        list[str] | None,
        typer.Option(metavar="RANKS", help="scars: places by energy, such as 1-3. Repeatable."),
    ] = None,
    point_group: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP", help="scars: the minima of this group. Repeatable."),
    ] = None,
    id: Annotated[
        list[str] | None,
        typer.Option("--id", metavar="ID", help="scars: the id of an entry. Repeatable."),
    ] = None,
    energy: Annotated[
        list[float] | None,
        typer.Option(metavar="E", help="scars: the minimum nearest in energy. Repeatable."),
    ] = None,
    points: Annotated[Path | None, typer.Option(help="scars: a file of your own points.")] = None,
    max_gap: Annotated[
        float | None, typer.Option(help="spectrum, disconnectivity: the top of the energy axis.")
    ] = None,
    log: Annotated[
        bool | None,
        typer.Option(
            "--log/--linear", help="counts, mfpt: the axes. By default the range decides."
        ),
    ] = None,
    problem: Annotated[
        str | None, typer.Option(help="mfpt: escape, or capture, which is the default for nc.")
    ] = None,
    radius: Annotated[
        list[float] | None, typer.Option(metavar="R", help="mfpt: a window's radius. Repeatable.")
    ] = None,
    diffusivity: Annotated[float | None, typer.Option(help="mfpt: the diffusivity D.")] = None,
    sphere_radius: Annotated[
        float | None, typer.Option(help="mfpt: the sphere's radius, in the unit of --radius.")
    ] = None,
    method: Annotated[str | None, typer.Option(help="mfpt: expansion or coupled.")] = None,
    size: Annotated[
        str | None, typer.Option(metavar="W,H", help="The width and height in inches.")
    ] = None,
    dpi: Annotated[float | None, typer.Option(help="Dots per inch. Default: 170.")] = None,
    title: Annotated[
        str | None, typer.Option(help="In place of the usual title; '' for none.")
    ] = None,
    db: common.Database = None,
    **reading: Unpack[Reading],
) -> None:
    """Draw minima, spectra, counts, scaling, potentials, times or landscapes."""
    catalog.Catalog(db).plot(**passed_on(locals(), but="db"))
    common.notice(f"wrote {out}")
