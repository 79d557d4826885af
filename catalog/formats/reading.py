"""The options that settle how a file of points is read, for every call and command."""

from collections.abc import Sequence
from typing import Annotated, TypedDict, get_args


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
