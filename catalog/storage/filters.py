"""A user's filters on entries, checked, and as SQL."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from catalog.errors import InputError
from catalog.geometry.groups import parse_point_group
from catalog.potentials import PotentialNames, parse_potentials
from catalog.support.arguments import (
    Ranks,
    Sizes,
    Span,
    format_sizes,
    format_spans,
    parse_ranks,
    parse_sizes,
    split_names,
)

PointGroups = str | Iterable[str]


@dataclass(frozen=True, kw_only=True)
class Filters:
    """An entry is selected if it has one of the values of each filter that is not None."""

    potentials: list[str] | None = None
    sizes: list[int] | None = None
    ranks: list[Span] | None = None
    point_groups: list[str] | None = None
    ids: list[str] | None = None

    @property
    def whole_levels(self) -> bool:
        """Whether each potential and size is selected with all its entries, or not at all."""
        return not (self.ranks or self.point_groups or self.ids)

    @property
    def everything(self) -> bool:
        """Whether there is no filter."""
        return self.whole_levels and not (self.potentials or self.sizes)

    def condition(self) -> tuple[str, list[Any]]:
        """A WHERE condition on `minima` or `saddles`, and its parameters."""
        terms: list[str] = []
        parameters: list[Any] = []
        for column, values in (
            ("potential", self.potentials),
            ("N", self.sizes),
            ("point_group", self.point_groups),
            ("id", self.ids),
        ):
            if values:
                terms.append(f"{column} IN ({', '.join('?' * len(values))})")
                parameters += values
        if self.ranks:
            terms.append(f"({' OR '.join(['rank BETWEEN ? AND ?'] * len(self.ranks))})")
            parameters += [end for span in self.ranks for end in span]
        return " AND ".join(terms) or "true", parameters

    def in_words(self) -> str:
        """What follows "minimum" to describe the selection, as " of rank 2 for ne at N = 12"."""
        parts = {
            " of rank ": format_spans(self.ranks or ()),
            " with point group ": " or ".join(self.point_groups or ()),
            " for ": ", ".join(self.potentials or ()),
            " at N = ": format_sizes(self.sizes or ()),
        }
        return "".join(lead + values for lead, values in parts.items() if values)


def parse_filters(
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: Ranks | None = None,
    point_group: PointGroups | None = None,
) -> Filters:
    """Filters from a user's values. Each is read once, so it may be an iterator."""
    names = None if potential is None else [each.name for each in parse_potentials(potential)]
    return Filters(
        potentials=names,
        sizes=None if N is None else parse_sizes(N),
        ranks=None if rank is None else parse_ranks(rank),
        point_groups=None if point_group is None else _parse_point_groups(point_group),
    )


def _parse_point_groups(names: PointGroups) -> list[str]:
    labels = list(dict.fromkeys(parse_point_group(name) for name in split_names(names)))
    if not labels:
        raise InputError("no point group was given")
    return labels
