"""The Catalog class: one thin door for each thing that can be done with a catalog."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex

from catalog.arguments import Sizes
from catalog.entry import Minimum
from catalog.errors import InputError
from catalog.potentials import PotentialNames
from catalog.progress import progress_bar
from catalog.storage.store import FilePath, Parameters, Store, where_clause
from catalog.tolerances import SHARED_DISTANCES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from catalog.analysis.passage import Passage
    from catalog.builders.intake.identify import Identification
    from catalog.builders.intake.importing import ImportReport
    from catalog.formats.readers import Source
    from catalog.validators.report import Report


class Catalog:
    """A catalog file, or the shipped catalog. No file stays open between calls."""

    def __init__(self, path: FilePath | None = None) -> None:
        self._store = Store.open(path)

    def __repr__(self) -> str:
        return f"<Catalog: {self._store}>"

    def __enter__(self) -> "Catalog":
        return self

    def __exit__(self, *exception: object) -> None:
        """There is nothing to close."""

    @property
    def path(self) -> Path | None:
        """The catalog's file; None for the shipped catalog."""
        return self._store.path

    def get(
        self,
        potential: str | None = None,
        N: SupportsIndex | None = None,
        rank: SupportsIndex | None = None,
        *,
        id: str | None = None,
    ) -> Minimum:
        """One minimum: the lowest of a potential and size, the one of a rank, or of an id."""
        return self._store.get(potential, N, rank, id)

    def minima(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """A row for each minimum, with every column but the coordinates."""
        return self._store.frame(potential, N)

    def sql(self, query: str, parameters: Parameters = None) -> "pd.DataFrame":
        """The result of one SELECT statement, with `parameters` bound to its question marks."""
        return self._store.query(query, parameters)

    def coverage(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """For each potential and size: minima, relaxations, estimated_unseen and status."""
        self._store.levels(potential, N)
        condition, parameters = where_clause(potential, N)
        return self.sql(
            f"SELECT * FROM coverage WHERE {condition} ORDER BY potential, N", parameters
        )

    def validate(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        prove: bool = False,
        sample: int | None = None,
        workers: int | None = None,
    ) -> "Report":
        """Check each entry from its coordinates, and the catalog against the published tables."""
        from catalog.validators.run import validate_store

        with progress_bar() as progress:
            return validate_store(
                self._store,
                potential,
                N,
                prove=prove,
                sample=sample,
                workers=workers,
                progress=progress,
            )

    def partial_optima(
        self,
        potentials: PotentialNames | None = None,
        N: Sizes | None = None,
        tolerance: float = SHARED_DISTANCES,
    ) -> "pd.DataFrame":
        """The shapes that are a minimum of all the potentials: N, potentials, ids and distance."""
        from catalog.analysis.shared import partial_optima

        return partial_optima(self._store, potentials, N, tolerance)

    def near_partial_optima(
        self,
        potentials: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        rank: SupportsIndex | None = 1,
        normalised: bool = False,
    ) -> "pd.DataFrame":
        """How far a minimum of the first potential is from the nearest one of the others."""
        from catalog.analysis.shared import near_partial_optima

        return near_partial_optima(self._store, potentials, N, rank=rank, normalised=normalised)

    def spectrum(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """Each minimum's energy, and its gap to the lowest of its size."""
        from catalog.analysis.energies import spectrum

        return spectrum(self._store, potential, N)

    def scaling(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """The lowest energy of each size beside the paper's scaling law."""
        from catalog.analysis.energies import scaling

        return scaling(self._store, potential, N)

    def counts(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> "pd.DataFrame":
        """The numbers of minima and saddles of each size, beside the paper's count."""
        from catalog.analysis.counts import counts

        return counts(self._store, potential, N)

    def count_fit(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        published: bool = False,
    ) -> "pd.DataFrame":
        """The fit a0 + a1 exp(a2 N) to the numbers of minima: ours, or the `published` ones."""
        from catalog.analysis.counts import count_fit

        return count_fit(self._store, potential, N, published=published)

    def mfpt_escape(
        self, N: SupportsIndex | None = None, *, radius: float, **options: Any
    ) -> "Passage":
        """The mean time to leave the unit ball through N windows of a chord radius.

        Options: `diffusivity`; and `potential`, `rank`, `id` or `points` to place the windows.
        """
        from catalog.analysis.passage import mfpt_escape

        return mfpt_escape(self._store, N, radius=radius, **options)

    def mfpt_capture(
        self, N: SupportsIndex | None = None, *, radius: float, **options: Any
    ) -> "Passage":
        """The capacitance of a sphere with N pores and, given `target_radius`, the capture time.

        Options: those of `mfpt_escape`; and `domain_radius` and `offset` for a ball, or `volume`
        and `regular_part` for any domain.
        """
        from catalog.analysis.passage import mfpt_capture

        return mfpt_capture(self._store, N, radius=radius, **options)

    def plot(
        self, kind: str, out: FilePath | None = None, *, ax: "Axes | None" = None, **options: Any
    ) -> "Axes":
        """Draw scars, spectrum, counts, scaling or potentials: to a file, on `ax`, or in pyplot.

        Options: `potential` and `N`; `rank`, `id` or `energy` for scars; `max_gap` for a
        spectrum; `log` for counts.
        """
        from catalog.plots.draw import plot

        return plot(self._store, kind, out, ax=ax, **options)

    def atlas(
        self, folder: FilePath, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> Path:
        """Write a static site that works from disk, and return the path of its index.html."""
        from catalog.website import write_atlas

        with progress_bar() as progress:
            return write_atlas(self._store, folder, potential, N, progress)

    def export(
        self,
        out: FilePath,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: SupportsIndex | None = None,
        *,
        saddles: bool = False,
    ) -> Path:
        """Write the selected minima, and saddles if asked, in the format that the suffix names."""
        from catalog.formats.writers import export

        return export(self._store, out, potential, N, rank, saddles=saddles)

    def identify(
        self, source: "Source", potential: str | None = None, **options: Any
    ) -> "Identification":
        """What the points in a file or an array are, and the entry that they are or relax to.

        Options settle what a file cannot, as those of `sphere-minima identify` do.
        """
        from catalog.builders.intake.identify import identify_points

        return identify_points(self._store, source, potential, **options)

    def import_files(
        self, files: "Source | Iterable[Source]", potential: str | None = None, **options: Any
    ) -> "ImportReport":
        """Polish, validate and add the points in files or arrays: all of them, or none."""
        if self.path is None:
            raise InputError(
                "the shipped catalog cannot change: export a .duckdb file and import into that"
            )
        from catalog.builders.intake.importing import import_files

        with progress_bar() as progress:
            return import_files(self.path, files, potential, progress=progress, **options)
