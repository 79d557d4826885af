"""What the readers are told, and what they hand on."""

import codecs
import importlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import length_hint
from typing import Any, TypeVar

import numpy as np

from catalog.errors import InputError
from catalog.formats.readers import limits
from catalog.formats.reading import OPTIONS
from catalog.support.arguments import parse_integer
from catalog.support.arrays import Floats

# The fields of an entry that come along with its coordinates.
CLAIMED = ("id", "potential", "N", "energy")
# Sets of a file that are tried before it is taken to hold no points at all.
TRIED = 20

_Piece = TypeVar("_Piece")
Proposal = Mapping[str, Any]  # options that may settle a refusal


@dataclass(frozen=True)
class Options:
    """The options of `Reading`, checked."""

    frame: int | None = None
    variable: str | None = None
    columns: tuple[str, ...] | None = None
    angles: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    directions: bool = False
    # The rest are the caller's choices, not the user's.
    extra: str | int | None = None  # the name or place of a column to hand on beside the points
    windows: bool = field(default=False, compare=False)  # any arrangement will do
    any_size: bool = field(default=False, compare=False)  # the sphere's radius needs no notice
    one: bool = field(default=False, compare=False)  # several sets are an error

    @classmethod
    def parse(cls, given: Mapping[str, Any], **choices: Any) -> "Options":
        """The options among a user's keyword arguments."""
        values = {name: value for name, value in given.items() if value is not None}
        for name, value in values.items():
            if name not in OPTIONS:
                raise InputError(f"unknown option {name!r}: the options are {', '.join(OPTIONS)}")
            if name == "frame":
                values[name] = parse_integer(value, "the frame")
            elif name == "directions":
                if not isinstance(value, bool):
                    raise InputError(f"the option directions must be True or False, not {value!r}")
            elif name == "columns" and isinstance(value, str | list | tuple):
                parts = value.split(",") if isinstance(value, str) else value
                values[name] = tuple(str(part).strip() for part in parts)
            elif not isinstance(value, str):
                raise InputError(f"the option {name} must be a text, not {value!r}")
        if "angles" in values:
            unit = values["angles"].lower()
            values["angles"] = {"deg": "degrees", "rad": "radians"}.get(unit, unit)
            if values["angles"] not in ("degrees", "radians"):
                raise InputError(f"the option angles must be degrees or radians, not {unit!r}")
        if values.get("decimal", ".") not in (".", ","):
            raise InputError(f"the decimal mark must be . or , and not {values['decimal']!r}")
        try:
            codecs.lookup(values.get("encoding", "utf-8"))
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {values['encoding']!r}") from None
        return cls(**values, **choices)


@dataclass(frozen=True)
class Claims:
    """What a file says about a set of points. None of it is verified."""

    potential: str | None = None
    id: str | None = None
    energy: float | None = None
    sizes: tuple[int, ...] = ()  # counts of points that the file states; one has to be right

    @classmethod
    def of(cls, record: Mapping[str, Any]) -> "Claims":
        """The claims in the fields potential, id, energy and N, in any letter case."""
        values = {key.lower(): str(value).strip() for key, value in record.items()
                  if value is not None and not isinstance(value, list | dict)}  # fmt: skip
        try:
            energy = float(values.get("energy", "").replace(",", "."))
        except ValueError:
            energy = None
        size = values.get("n", "").removesuffix(".0")
        sizes = (int(size),) if size.isdecimal() and len(size) < 20 else ()
        key = values.get("id", "").removeprefix("'")  # it keeps a spreadsheet from computing -1+2
        return cls(values.get("potential") or None, key or None, energy, sizes)


@dataclass(frozen=True, eq=False)
class Table:
    """The numbers of one set as the file holds them: (rows, columns), with NaN for any text."""

    values: Floats
    label: str = ""  # its place in the file, such as "variable x"
    variable: str | None = None
    names: Sequence[str] = ()  # a header's cells
    title: str = ""  # the text above the numbers
    remarks: tuple[str, ...] = ()  # any text of the file that may speak of them
    lines: Sequence[int] = ()  # of a text file: the line of each row
    texts: Mapping[tuple[int, int], str] = field(default_factory=dict)  # some cells with text
    cut: str = ""  # the last line, if its last number looks short and no line break follows
    widths: Sequence[int] = ()  # of a text file: the cells in each row
    fault: str = ""  # why the table cannot be read by columns
    beside: Mapping[str, Floats] = field(default_factory=dict)  # other vectors, such as flags
    extra: Floats | None = None  # the column that the caller asked for
    file: str = ""  # the file's name
    decimal: str = ""  # of a text file: its decimal mark
    from_rows: bool = False  # transposed: the file has a column for each point
    claims: Claims = Claims()
    notices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class GivenPoints:
    """Checked points (N, 3) on the unit sphere, and where they came from."""

    points: Floats
    where: str  # the file, and the frame if it has several
    rounding: float  # the unit of the coordinates' last decimal, over the radius; or 0
    claims: Claims
    notices: tuple[str, ...]
    radius: float = 1.0  # of the sphere that they were found on, in the file's unit of length
    extra: Floats | None = None  # (N,): the column that the caller asked for, as the file has it


class Unsettled(InputError):
    """A refusal that an option may settle. `advice` tries its proposals, or else finds some."""

    def __init__(self, message: str, proposals: Sequence[Proposal] = ()) -> None:
        super().__init__(message)
        self.proposals = proposals


class MissingLibrary(InputError):
    """A format is recognised, and its reader is not installed."""


def frames(
    pieces: Iterable[_Piece], read: Callable[[_Piece], Table], options: Options
) -> Iterator[Table]:
    """A table for each piece of a file. Those that nobody will look at only keep their place."""
    limits.SETS.check(length_hint(pieces))
    unread = Table(np.full((1, 1), np.nan))
    for place, piece in enumerate(pieces, 1):
        wanted = place in (1, options.frame) if options.frame else place <= TRIED or not options.one
        yield read(piece) if wanted else unread


def cut_off(sign: str) -> InputError:
    """The error for a file that ends early."""
    return InputError(f"the file is cut off: {sign}")


def no_variable(options: Options, names: Iterable[str]) -> InputError:
    """The error for a variable that the file lacks, or for a file with none that holds points."""
    listed = ", ".join(list(names)[:20]) or "none"
    if options.variable is None:
        return InputError(f"no variable holds points; the file has: {listed}")
    return InputError(f"there is no variable {options.variable!r}; the file has: {listed}")


def library(module: str, form: str, extra: str = "formats") -> Any:
    """The module that reads a format, which an extra installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingLibrary(
            f"this is a file in the {form} format, which needs {module.partition('.')[0]}: "
            f"pip install 'sphere-minima[{extra}]'"
        ) from error


def quoted(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
