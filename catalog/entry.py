"""What the catalog knows about one critical point."""

from dataclasses import dataclass, field

from catalog.arrays import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """A critical point of the energy, up to rotation, reflection and order.

    The fields are the columns of the `minima` and `saddles` tables, with the coordination counts
    gathered in one mapping. `coordinates` has shape (N, 3).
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


class Minimum(Entry):
    """A local minimum."""

    def _repr_html_(self) -> str:
        from catalog.plots.notebook import summary_html

        return summary_html(_main_facts(self), self.coordinates)


class Saddle(Entry):
    """A critical point with `morse_index` directions that lead downhill."""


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
