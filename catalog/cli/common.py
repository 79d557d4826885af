"""Options and output that the commands share."""

import csv
import json
import math
import sys
from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from catalog.formats.spreadsheets import spreadsheet_text
from catalog.potentials import POTENTIALS

if TYPE_CHECKING:
    import pandas as pd

INTERRUPTED = 130  # the exit status after Ctrl-C
WIDTH = 80  # the columns of a terminal


class Format(StrEnum):
    """How data is printed."""

    table = "table"
    csv = "csv"
    json = "json"


def _complete_potential(incomplete: str) -> list[str]:
    return [name for name in POTENTIALS if name.startswith(incomplete)]


def _potential_option(more: str = "") -> Any:
    return typer.Option(
        "--potential",
        metavar="NAME",
        help=f"{', '.join(POTENTIALS)} or riesz:S.{more}",
        autocompletion=_complete_potential,
    )


Database = Annotated[
    Path | None,
    typer.Option("--db", metavar="FILE", help="A catalog file. Without it, the shipped catalog."),
]
WrittenDatabase = Annotated[
    Path, typer.Option("--db", metavar="FILE", help="The catalog to add to, or to create.")
]
OnePotential = Annotated[str | None, _potential_option()]
RequiredPotential = Annotated[str, _potential_option()]
Potentials = Annotated[list[str] | None, _potential_option(" Repeatable.")]
RequiredPotentials = Annotated[list[str], _potential_option(" Repeatable.")]
_SIZE_FLAGS = ("--n", "-n", "--N")
_SIZES = typer.Option(*_SIZE_FLAGS, metavar="SIZES", help="Sizes, such as 4-65,72. Repeatable.")
# Text, so that it is read just as in Python.
_SIZE = typer.Option(*_SIZE_FLAGS, help="The number of particles.")
OneSize = Annotated[str | None, _SIZE]
RequiredSize = Annotated[str, _SIZE]
SizeRange = Annotated[list[str] | None, _SIZES]
RequiredSizes = Annotated[list[str], _SIZES]
Rank = Annotated[int | None, typer.Option("--rank", help="The place by energy: 1 is the lowest.")]
Ranks = Annotated[
    list[str] | None,
    typer.Option(
        "--rank",
        metavar="RANKS",
        help="Places by energy, such as 1 (the lowest) or 1-3. Repeatable.",
    ),
]
PointGroups = Annotated[
    list[str] | None,
    typer.Option("--point-group", metavar="GROUP", help="Such as Ih or D3. Repeatable."),
]
Identifier = Annotated[str | None, typer.Option("--id", help="The id of an entry.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use. Default: all.")]
OutputFormat = Annotated[
    Format,
    typer.Option("--format", metavar="|".join(Format), case_sensitive=False, help="Output form."),
]


def notice(message: str) -> None:
    """Tell the user something that is not data."""
    print(message, file=sys.stderr)


def print_frame(frame: "pd.DataFrame", form: Format) -> None:
    """Print a table. JSON is a list of objects."""
    rows = [[plain(value) for value in row] for row in frame.astype(object).itertuples(index=False)]
    _print_rows([str(name) for name in frame.columns], rows, form)


def fits(frame: "pd.DataFrame") -> bool:
    """Whether the table, at its tightest, is no wider than a terminal."""
    widths = [
        max(len(_readable(plain(value))) for value in [name, *column])
        for name, column in frame.items()
    ]
    return sum(widths) + len(widths) - 1 <= WIDTH


def print_record(record: Mapping[str, Any], form: Format) -> None:
    """Print one record: a line a field, one CSV row or one JSON object."""
    values = {name: plain(value) for name, value in record.items()}
    if form is Format.json:
        print(json.dumps(values))
    elif form is Format.csv:
        _print_rows(list(values), [list(values.values())], form)
    else:
        width = max(map(len, values))
        for name, value in values.items():
            print(f"{name:<{width}}  {_readable(value)}".rstrip())


def plain(value: Any) -> Any:
    """A value in JSON's types, with None for what is missing or not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)


def _print_rows(names: Sequence[str], rows: Sequence[Sequence[Any]], form: Format) -> None:
    if form is Format.json:
        print(json.dumps([dict(zip(names, row, strict=True)) for row in rows]))
    elif form is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_csv_cell(value) for value in row] for row in [names, *rows])
    else:
        cells = [[_readable(value) for value in row] for row in [names, *rows]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        text = [any(isinstance(row[k], str | list) for row in rows) for k in range(len(names))]
        # Columns move closer together if that keeps the lines from wrapping.
        gaps = len(widths) - 1
        gap = " " if sum(widths) + gaps <= WIDTH < sum(widths) + 2 * gaps else "  "
        for line in cells:
            columns = zip(line, widths, text, strict=True)
            print(gap.join(c.ljust(w) if left else c.rjust(w) for c, w, left in columns).rstrip())


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    return spreadsheet_text(value) if isinstance(value, str) else value


def _readable(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.7f}" if 1e-2 <= abs(value) < 1e9 else f"{value:.4g}"
    if isinstance(value, list):
        return ", ".join(
            f"[{_readable(v)}]" if isinstance(v, list) else _readable(v) for v in value
        )
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_readable(item)}" for key, item in value.items())
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
