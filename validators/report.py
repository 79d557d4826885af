"""What a validation found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Protocol

from catalog.storage.schema import NOT_SEARCHED as NOT_SEARCHED

if TYPE_CHECKING:
    import pandas as pd

MATCHED, BEATEN, MISSED = "matched", "beaten", "missed"

_FAILURES_SHOWN = 10


class Named(Protocol):
    """An entry, with or without its coordinates."""

    @property
    def id(self) -> str | None: ...
    @property
    def potential(self) -> str: ...
    @property
    def N(self) -> int: ...


@dataclass(frozen=True)
class Failure:
    """One check that one entry did not pass.

    `id` is None for a published row with no entry. A damaged file has its name there, and no size.
    """

    id: str | None
    potential: str | None
    N: int | None
    check: str
    message: str

    @classmethod
    def of(cls, entry: Named, check: str, message: str) -> "Failure":
        """The failure of `entry`."""
        return cls(entry.id, entry.potential, entry.N, check, message)

    def __str__(self) -> str:
        if self.check == "file":
            return self.message
        place = f"{self.potential}, N = {self.N}"
        subject = place if self.id is None else f"{self.id} ({place})"
        return f"{subject}: {self.check}: {self.message}"


@dataclass(frozen=True)
class Unproved:
    """A minimum for which no proof was found. That is a failure only if proofs are required."""

    id: str
    potential: str
    N: int
    reason: str


@dataclass(frozen=True)
class Comparison:
    """A published row beside the entry `id` that matches it, beats it or is our lowest."""

    source_table: str
    potential: str
    N: int
    rank: int
    published_energy: float
    status: str
    id: str | None
    energy: float | None
    proved: bool  # this validation proved the entry's exact energy lower than the published one
    note: str
    gap: float | None = None  # the entry's energy less the published one
    fails: bool = False  # it is missed by a search that should have found it


@dataclass(frozen=True, repr=False)
class Report:
    """The result of a validation. `proved` is None unless proofs were asked for."""

    failures: list[Failure]
    comparisons: list[Comparison]
    minima_checked: int
    saddles_checked: int
    entries_selected: int  # more than were checked, with a sample, a rank or a point group
    proved: int | None = None
    unproved: list[Unproved] = field(default_factory=list)
    antipodal_checked: int = 0
    connections_checked: int = 0

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    @property
    def checked(self) -> int:
        """How many entries were recomputed from their coordinates."""
        return self.minima_checked + self.saddles_checked

    @property
    def published(self) -> "pd.DataFrame":
        """The published rows, each with its `status`: matched, beaten, missed or not searched."""
        return frame_of(Comparison, self.comparisons)

    def to_frame(self) -> "pd.DataFrame":
        """The failures: id, potential, N, check and message."""
        return frame_of(Failure, self.failures)

    def summary(self) -> str:
        """The verdict and the counts, in a few lines."""
        verdict = "ok" if self.ok else f"FAILED ({len(self.failures)})"
        checked = f"minima {self.minima_checked:,}, saddles {self.saddles_checked:,}"
        if self.checked < self.entries_selected:
            checked += f" (of {self.entries_selected:,} entries)"
        if self.connections_checked:
            checked += f"; connections {self.connections_checked:,}"
        if self.antipodal_checked:
            checked += f"; antipodal sets {self.antipodal_checked:,}"
        tally = Counter(row.status for row in self.comparisons)
        statuses = (f"{name} {tally[name]}" for name in (MATCHED, BEATEN, MISSED, NOT_SEARCHED))
        proofs = "not checked"
        if self.proved is not None:
            proofs = f"proved {self.proved:,}, unproved {len(self.unproved):,}"
        return (
            f"Validation: {verdict}\nChecked:    {checked}\n"
            f"Published:  {', '.join(statuses)}\nProofs:     {proofs}"
        )

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [self.summary(), *map(str, self.failures[:_FAILURES_SHOWN])]
        if (more := len(self.failures) - _FAILURES_SHOWN) > 0:
            lines.append(f"and {more:,} more: see to_frame()")
        return "\n".join(lines)


def frame_of(kind: type[Any], records: Sequence[object]) -> "pd.DataFrame":
    """Records of one dataclass as a table, which has its columns even when it is empty."""
    import pandas as pd

    return pd.DataFrame(list(map(vars, records)), columns=[each.name for each in fields(kind)])
