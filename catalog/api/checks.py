"""The door for validating a catalog."""

from typing import TYPE_CHECKING

from catalog.api.base import Doors
from catalog.potentials import PotentialNames
from catalog.storage.filters import PointGroups
from catalog.support.arguments import Ranks, Sizes
from catalog.support.forwarding import passed_on
from catalog.support.progress import progress_bar

if TYPE_CHECKING:
    from catalog.validators.report import Report


class Checks(Doors):
    """Checks and proofs."""

    def validate(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
        *,
        prove: bool = False,
        require_proof: bool = False,
        sample: int | None = None,
        workers: int | None = None,
    ) -> "Report":
        """Check each entry from its coordinates, and the catalog against the published tables.

        Parameters
        ----------
        potential : str or iterable of str, optional
            Potentials, such as "ne" or ["ne", "nc"]. All by default.
        N : int, str or iterable, optional
            Sizes, such as 72, "4-65,72" or range(4, 66). All by default.
        rank : int, str or iterable, optional
            Places by energy among all the minima of a size, such as 1 or "1-3". All by default.
        point_group : str or iterable of str, optional
            Schoenflies labels, such as "Ih" or ["I", "Ih"]. All by default.
        prove : bool, default False
            Also prove each minimum, and save new proofs in a catalog file.
        require_proof : bool, default False
            As `prove`, and a minimum that stays unproved is a failure.
        sample : int, optional
            Recompute only this many entries, drawn with a fixed seed.
        workers : int, optional
            The cores to use. All by default.

        Returns
        -------
        Report
            `ok` is the verdict, `summary()` gives it in words, and `to_frame()` the failures.

        Examples
        --------
        >>> catalog.validate("ne", "4-12", workers=1).ok
        True
        """
        arguments = passed_on(locals(), but="self")
        from catalog.validators.run import validate_store

        with progress_bar() as progress:
            return validate_store(self._store, **arguments, progress=progress)
