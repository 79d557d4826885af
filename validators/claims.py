"""Proofs in a catalog: making new ones, rechecking stored ones, and saving them."""

import os
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from catalog.entry import Entry
from catalog.errors import CatalogWarning, StorageError
from catalog.potentials import parse_potential
from catalog.storage.writing import store_proofs
from catalog.validators.proof import Proof, Refusal, prove, undistinguished
from catalog.validators.report import Failure, Unproved

# Saving copies the catalog file, so new proofs are gathered for this long first.
SAVE_SECONDS = 30.0


def attempt(entry: Entry, failures: Sequence[Failure]) -> Proof | Refusal:
    """Prove a minimum, or exactly the claim that is stored with it, given its failed checks."""
    if failures:
        checks = ", ".join(dict.fromkeys(failure.check for failure in failures))
        return Refusal(f"the entry fails its checks ({checks})")
    proof = prove(
        parse_potential(entry.potential),
        entry.coordinates,
        entry.proof_radius,
        softest=entry.min_hessian_eigenvalue,
    )
    lower, upper = entry.energy_lower, entry.energy_upper
    if isinstance(proof, Refusal) or lower is None or upper is None:
        return proof
    if lower <= proof.energy_lower and proof.energy_upper <= upper:
        return proof
    return Refusal(
        f"the stored energy interval [{lower!r}, {upper!r}] does not hold the proved "
        f"[{proof.energy_lower!r}, {proof.energy_upper!r}]"
    )


@dataclass
class ProofClaims:
    """The outcome of the proofs so far. New ones are saved to `path`, if it can be written."""

    path: Path | None
    required: bool = False  # whether a minimum without a proof is a failure
    upper_bounds: dict[str, float] = field(default_factory=dict)
    proved: int = 0
    unproved: list[Unproved] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    unsaved: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    saved_at: float = field(default_factory=time.monotonic)

    def add_level(self, results: Sequence[tuple[Entry, Proof | Refusal]], shared: set[str]) -> None:
        """Take the minima of one potential and size. `shared` ids do not name one entry."""
        proved: list[tuple[Entry, Proof]] = []
        for entry, result in results:
            if isinstance(result, Proof):
                proved.append((entry, result))
            elif entry.proof_radius is None:
                self.unproved.append(Unproved(entry.id, entry.potential, entry.N, result.reason))
                if self.required:
                    self.failures.append(Failure.of(entry, "proof", f"unproved: {result.reason}"))
            else:
                message = f"the stored claim (radius {entry.proof_radius}) is not proved: "
                self.failures.append(Failure.of(entry, "proof", message + result.reason))
        self.proved += len(proved)

        points, proofs = [entry.coordinates for entry, _ in proved], [each for _, each in proved]
        for i, j in undistinguished(points, proofs) if len(proved) > 1 else ():
            message = (
                f"not proved distinct from {proved[i][0].id}, "
                f"with radii {proofs[j].radius:.3e} and {proofs[i].radius:.3e}"
            )
            self.failures.append(Failure.of(proved[j][0], "distinct", message))

        for entry, proof in proved:
            if entry.id not in shared:
                self.upper_bounds[entry.id] = proof.energy_upper
                if entry.proof_radius is None:
                    # The checks want the interval to hold the energy of the stored points too,
                    # which lie slightly off the sphere. A wider interval is still true.
                    lower = min(proof.energy_lower, entry.energy)
                    upper = max(proof.energy_upper, entry.energy)
                    self.unsaved[entry.id] = proof.radius, lower, upper
        if time.monotonic() - self.saved_at >= SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """Write the new proofs. They stand even if that fails, so it is only a warning."""
        if self.unsaved and self.path and _is_writable(self.path):
            try:
                store_proofs(self.path, self.unsaved)
            except StorageError as error:
                warnings.warn(f"new proofs were not saved: {error}", CatalogWarning, stacklevel=2)
                self.path = None
        self.unsaved, self.saved_at = {}, time.monotonic()


def _is_writable(path: Path) -> bool:
    """The superuser may write anything, but is taken at the word of the file's mode."""
    allowed = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    return allowed and bool(path.stat().st_mode & 0o222)
