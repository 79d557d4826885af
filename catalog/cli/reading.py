"""The options that settle how a file of points is read, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Annotated, Any

import typer

Reading = Mapping[str, Any]
NO_OPTIONS: Reading = MappingProxyType({})

_OPTIONS: dict[str, tuple[Any, str]] = {
    "frame": (int, "One of several sets, from 1."),
    "variable": (str, "An array of a .mat, .npz, JSON or YAML file, or a sheet of a workbook."),
    "columns": (
        str,
        "A name for each column, as in index,lat,lon or azimuth,polar; "
        "or the places of x, y and z, as in 2,3,4.",
    ),
    "angles": (str, "degrees or radians."),
    "encoding": (str, "Of a text file, such as cp932."),
    "decimal": (str, "The decimal mark: . or ,"),
    "directions": (bool, "Ignore the vectors' lengths, and leave out those that have none."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option, in place of its parameter `reading`.

    `reading` receives those that the user gave, as keyword arguments for `read_set`.
    """

    @functools.wraps(command)
    def run(*arguments: Any, **named: Any) -> None:
        given = {name: named.pop(name, None) for name in _OPTIONS}
        reading = {name: value for name, value in given.items() if value is not None}
        command(*arguments, **named, reading=reading)

    signature = inspect.signature(command, eval_str=True)
    parameters = [each for each in signature.parameters.values() if each.name != "reading"]
    for name, (kind, text) in _OPTIONS.items():
        flag = typer.Option(f"--{name}", help=text)
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind | None, flag],
            )
        )
    run.__dict__["__signature__"] = signature.replace(parameters=parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run
