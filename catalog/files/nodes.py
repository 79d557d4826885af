"""What a file of points is made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from catalog.support.arrays import Floats

if TYPE_CHECKING:
    from catalog.geometry.arrangement import Arrangement

Labels = Mapping[str, str | float | bool]


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    """The rows (N, 3) of a table, and the vertices of a mesh: both ends of antipodal rows."""

    rows: Floats
    vertices: Floats
    arrangement: "Arrangement"  # of the vertices
    labels: Labels
    weights: Floats | None = None  # (N,)
    degree: int | None = None  # of the weights
