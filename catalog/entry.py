"""The records: what the catalog knows about one critical point, and a set of points for use."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from catalog.configuration import Configuration
from catalog.support.arrays import Floats
from catalog.support.version import __version__

if TYPE_CHECKING:
    from catalog.files.nodes import Labels


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Entry(Configuration):
    """A critical point of the energy, up to rotation, reflection and order.

    The fields are the columns of the `minima` and `saddles` tables, with the coordination counts
    gathered in one mapping. `coordinates` has shape (N, 3).

    An entry serves as the array of its points. Two are equal if they have the same id and the
    same shape, whatever their catalog, rank or orientation. The geometry is computed on first
    use, and each array returned is the caller's own.
    """

    id: str
    potential: str
    N: int
    rank: int = 0  # 1 is the lowest of its potential and size; 0 until the entry is stored
    energy: float
    coordinates: Floats = field(repr=False)
    coordination_counts: dict[int, int]  # without zeros; empty if the points span no solid
    quadrilateral_faces: int
    gradient_norm: float
    min_hessian_eigenvalue: float
    morse_index: int = 0
    degenerate: bool = False
    point_group: str
    symmetry_order: int | None  # None for the infinite group of N = 2
    scars: int  # groups of particles without six neighbours; a lone five-fold one counts
    min_distance: float
    growth_starts: int  # inequivalent starts of size N + 1 that growth makes from this entry
    parent_id: str | None = None
    found_by: str = ""
    origin: str | None = None  # where an imported entry came from
    hits: int = 0  # relaxations that ended here: not the basin's size, as few starts are random
    mean_iterations: float | None = None
    proof_radius: float | None = None
    energy_lower: float | None = None  # with energy_upper, the proof's interval for the energy
    energy_upper: float | None = None

    def __repr__(self) -> str:
        rank = f"rank {self.rank}, " if self.rank else ""
        energy = f"{self.energy:.10g}" if isinstance(self.energy, float) else self.energy
        return f"<{type(self).__name__} {self.id}: {rank}energy {energy}, {self.point_group}>"

    def __hash__(self) -> int:
        return hash(self.id)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Entry):
            return NotImplemented
        if (self.id, self.potential, type(self)) != (other.id, other.potential, type(other)):
            return False
        if np.array_equal(self.coordinates, other.coordinates, equal_nan=True):
            return True
        # An id alone does not decide: two catalogs can give the same one to different shapes.
        from catalog.geometry.matching import same_shape

        return same_shape(self.coordinates, other.coordinates)

    @property
    def _labels(self) -> "Labels":
        return {
            "potential": self.potential,
            "id": self.id,
            "energy": self.energy,
            "version": __version__,
            "rank": self.rank,
            "point_group": self.point_group,
            "morse_index": self.morse_index,
        }


class Minimum(Entry):
    """A local minimum."""

    def _repr_html_(self) -> str:
        from catalog.geometry.sketch import summary_html

        return summary_html(_main_facts(self), self.coordinates)


class Saddle(Entry):
    """A critical point with `morse_index` directions that lead downhill."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PointSet(Configuration):
    """Well spread points, and where they come from. They serve as their array (N, 3).

    `source` is "catalog" for shipped points, which have an `id` if they are an entry. Points that
    are "generated" or "relaxed" are as near to rest as `gradient_norm` says, and are not verified.

    The rows of an `antipodal` set are N directions, which stand for the 2N particles
    `np.vstack([x, -x])`. The energy, the geometry and the meshes are those of these particles, so
    indices run to 2N. Areas, energies and weights come one for each direction, as the sum over
    its two ends.

    Examples
    --------
    >>> axes = catalog.points(3, antipodal=True)
    >>> axes.N, axes.triangles.shape, axes.cell_areas.shape
    (3, (8, 3), (3,))
    """

    coordinates: Floats
    potential: str
    energy: float
    gradient_norm: float
    source: Literal["catalog", "generated", "relaxed"]
    id: str | None = None
    antipodal: bool = False

    def __repr__(self) -> str:
        rows = ("antipodal direction" if self.antipodal else "point") + "s" * (self.N != 1)
        if self.source == "catalog":
            what = f"{rows} from the catalog" + (f" ({self.id})" if self.id else "")
        else:
            what = f"{self.source} {rows}"
        return (
            f"<PointSet of {self.N:,} {what}: {self.potential} energy {self.energy:.10g}, "
            f"gradient norm {self.gradient_norm:.1e}>"
        )

    def __hash__(self) -> int:
        return hash((self.potential, self.N))

    def __eq__(self, other: object) -> bool:
        """Whether the rows are the same, in the same order, and mean the same."""
        if not isinstance(other, PointSet):
            return NotImplemented
        alike = (self.potential, self.antipodal) == (other.potential, other.antipodal)
        return alike and np.array_equal(self.coordinates, other.coordinates)

    @property
    def N(self) -> int:
        """The number of rows."""
        return len(self.coordinates)

    @property
    def min_distance(self) -> float:
        """The shortest chord between two particles. It is infinite for a single one."""
        return self._arrangement.min_distance

    @property
    def _particles(self) -> Floats:
        rows = self.coordinates
        return np.vstack([rows, -rows]) if self.antipodal else rows

    @property
    def _labels(self) -> "Labels":
        # A reader holds a stated energy against the rows, which are half of an antipodal set.
        energy = "antipodal_energy" if self.antipodal else "energy"
        named = {"potential": self.potential} | ({"id": self.id} if self.id else {})
        return named | {energy: self.energy, "version": __version__, "source": self.source}


def id_of(value: object) -> str:
    """The id that a user means by a text, or by the entry itself."""
    return str(value.id if isinstance(value, Entry) else value)


def _main_facts(minimum: Entry) -> dict[str, str]:
    counts, order, radius = (
        minimum.coordination_counts,
        minimum.symmetry_order,
        minimum.proof_radius,
    )
    return {
        "Minimum": minimum.id,
        "Potential": f"{minimum.potential}, N = {minimum.N}",
        "Energy": f"{minimum.energy:.10g}" + (f" (rank {minimum.rank})" if minimum.rank else ""),
        "Point group": minimum.point_group + (f" (order {order})" if order else ""),
        "Neighbours": ", ".join(f"{count} with {c}" for c, count in sorted(counts.items())),
        "Scars": str(minimum.scars) if counts else "",
        "Smallest eigenvalue": f"{minimum.min_hessian_eigenvalue:.4g}"
        + (" (degenerate)" if minimum.degenerate else ""),
        "Gradient norm": f"{minimum.gradient_norm:.1e}",
        "Proof radius": "none stored" if radius is None else f"{radius:.1e}",
        "Origin": minimum.origin or "",
    }
