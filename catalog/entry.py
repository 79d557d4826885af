"""What the catalog knows about one critical point."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from catalog.potentials import parse_potential
from catalog.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from catalog.geometry.arrangement import Arrangement


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Entry:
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
    scars: int
    min_distance: float
    growth_starts: int  # inequivalent starts of size N + 1 that growth makes from this entry
    parent_id: str | None = None
    found_by: str = ""
    origin: str | None = None  # where an imported entry came from
    hits: int = 0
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

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.coordinates, dtype, copy=copy is not False)

    def __len__(self) -> int:
        return len(self.coordinates)

    def __bool__(self) -> bool:
        """True even for a damaged row without points, which `len` would make false."""
        return True

    def __getitem__(self, index: Any) -> Any:
        return self.coordinates[index].copy()

    @property
    def triangles(self) -> Integers:
        """The hull (2N − 4, 3): indices of particles, anticlockwise seen from outside.

        Faces with four or more corners have the diagonals behind `coordination_counts`.
        """
        return self._arrangement.hull.triangles.copy()

    @property
    def neighbours(self) -> list[Integers]:
        """For each particle, the indices of its neighbours, anticlockwise seen from outside."""
        return [ring.copy() for ring in self._arrangement.neighbours]

    @property
    def defect_groups(self) -> list[Integers]:
        """The indices in each of the `scars` connected groups of particles that are not six-fold.

        The largest group comes first. A lone defect is a group of one.
        """
        return [group.copy() for group in self._arrangement.defect_groups]

    @property
    def cell_areas(self) -> Floats:
        """The areas (N,) of the particles' Voronoi cells, which sum to 4π."""
        return self._arrangement.cell_areas.copy()

    @property
    def particle_energies(self) -> Floats:
        """Each particle's half of the energies of its pairs (N,), which sum to `energy`."""
        return parse_potential(self.potential).particle_energies(self.coordinates)

    @property
    def symmetry_operations(self) -> Floats:
        """The matrices M (symmetry_order, 3, 3) for which `coordinates @ M.T` is the same set.

        The identity comes first.
        """
        return self._arrangement.finite_operations.copy()

    @property
    def chiral(self) -> bool:
        """Whether the symmetry has no mirror, inversion or improper rotation."""
        return self._arrangement.chiral

    @property
    def dipole(self) -> Floats:
        """The sum (3,) of the points."""
        total: Floats = self.coordinates.sum(axis=0)
        return total

    @property
    def covering_radius(self) -> float:
        """The longest chord from a place on the sphere to the particle nearest to it."""
        return self._arrangement.covering_radius

    def normal_modes(self) -> tuple[Floats, Floats]:
        """The eigenvalues and modes of the Hessian on the sphere, without the rigid rotations.

        Returns
        -------
        eigenvalues : ndarray, shape (2N − 3,)
            Ascending, so the first is `min_hessian_eigenvalue`. N = 2 has two.
        modes : ndarray, shape (2N − 3, N, 3)
            Orthonormal motions of the particles, tangent to the sphere. A step t along a mode
            raises the energy by its eigenvalue times t²/2.

        Examples
        --------
        >>> eigenvalues, modes = catalog.get("coulomb", 12).normal_modes()
        >>> modes.shape
        (21, 12, 3)
        """
        from catalog.potentials.hessian import normal_modes

        return normal_modes(parse_potential(self.potential), self.coordinates)

    def oriented(self) -> Floats:
        """The points, turned to a standard orientation with the main axis on z.

        Returns
        -------
        ndarray, shape (N, 3)
            A rotation of `coordinates`, row for row, so `triangles` and `neighbours` still apply.
            It does not depend on the stored orientation.

        Examples
        --------
        >>> heights = catalog.get("coulomb", 7).oriented()[:, 2]
        >>> np.sort(np.abs(heights)).round(9)
        array([0., 0., 0., 0., 0., 1., 1.])
        """
        return self._arrangement.oriented.copy()

    @property
    def _arrangement(self) -> "Arrangement":
        from catalog.geometry.arrangement import arrangement_of

        return arrangement_of(self.coordinates)


class Minimum(Entry):
    """A local minimum."""

    def _repr_html_(self) -> str:
        from catalog.geometry.sketch import summary_html

        return summary_html(_main_facts(self), self.coordinates)


class Saddle(Entry):
    """A critical point with `morse_index` directions that lead downhill."""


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
