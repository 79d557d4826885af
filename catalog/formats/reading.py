"""The options that settle how a file of points is read, for every call and command."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, TypedDict, get_args

from catalog.errors import InputError


class Reading(TypedDict, total=False):
    """What a user says where a file cannot. None leaves the choice to the file.

    A function takes them as `**reading: Unpack[Reading]`. Each text is that option's help.
    """

    frame: Annotated[int | None, "One of several sets of points, counted from 1."]
    variable: Annotated[
        str | None, "An array of a .mat, .npz, JSON or YAML file, or a sheet of a workbook."
    ]
    columns: Annotated[
        str | Sequence[str | int] | None,
        "A name for each column, as in index,lat,lon or azimuth,polar; "
        "or the places of x, y and z, as in 2,3,4.",
    ]
    angles: Annotated[str | None, "The unit of columns of angles: degrees or radians."]
    encoding: Annotated[str | None, "Of a text file, such as cp932."]
    decimal: Annotated[str | None, "The decimal mark: . or ,"]
    directions: Annotated[bool, "Ignore the vectors' lengths, and leave out those that have none."]


# The type and the help of each option.
OPTIONS = {name: get_args(hint) for name, hint in Reading.__annotations__.items()}


def given_options(reading: Mapping[str, Any], *, to_read: bool = True) -> dict[str, Any]:
    """The options that a user set. It is an error if one is unknown, or has nothing to read."""
    if unknown := [name for name in reading if name not in OPTIONS]:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    given = {key: each for key, each in reading.items() if each is not None and each is not False}
    if given and not to_read:
        raise InputError(f"{' and '.join(given)} can be given only with a file or array of points")
    return given


def spell_out(function: Callable[..., Any], annotations: Mapping[str, Any]) -> None:
    """Show each option by name in a function's signature, in place of its `**reading`."""
    signature = inspect.signature(function)
    *parameters, rest = signature.parameters.values()
    for name, annotation in annotations.items():
        default = False if OPTIONS[name][0] is bool else None
        parameters.append(
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    vars(function)["__signature__"] = signature.replace(parameters=parameters)
    function.__annotations__.update(annotations)
