"""What a build was asked to do, checked before anything is touched."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass

from catalog.errors import InputError
from catalog.files.atomic import FilePath, file_path
from catalog.potentials import PotentialNames, parse_potentials
from catalog.storage.store import Store
from catalog.support.arguments import (
    MAX_SIZE,
    Sizes,
    format_sizes,
    parse_integer,
    parse_positive,
    parse_sizes,
    split_names,
)

OPTIMIZERS = ("lbfgs", "descent")
# The number of minima grows e-fold with every ten particles or so, so the default mix looks for
# all of them only up to this size.
LOWEST_ABOVE = 120
SHIPPED = "shipped"

# The starts of each potential, size and strategy.
Quotas = Mapping[tuple[str, int, str], int]


@dataclass(frozen=True)
class Settings:
    """Everything but the catalog's earlier content that decides what a run finds."""

    potentials: tuple[str, ...]
    sizes: tuple[int, ...]
    strategies: tuple[str, ...]
    mixed: bool  # no strategy was named, so each is used only while it pays
    starts: int | None
    effort: float
    keep: int | None
    lowest_above: int
    optimizer: str
    seed: int | None
    start_from: str | None = None  # SHIPPED, or the absolute path of a catalog
    transition_states: bool = False
    barriers_only: bool = False  # descend only from the saddles that may lower a barrier
    quotas: Quotas | None = None  # `starts` is then their total

    @property
    def chains(self) -> set[int]:
        """Where the chosen strategies that list starts take sources: −1 to grow, 1 to shrink."""
        from catalog.builders.strategies import STRATEGIES

        rows = [STRATEGIES[name] for name in self.strategies]
        return {step for row in rows if not row.sampled for step in row.source_offsets if step}

    def signature(self) -> str:
        """JSON that is the same for the same command, the seed aside."""
        values = asdict(self) | {"sizes": format_sizes(self.sizes)}
        del values["seed"]
        for name in ("start_from", "transition_states", "barriers_only"):
            if not values[name]:
                del values[name]
        if values.pop("quotas") is not None:
            values["spread"] = True
        return json.dumps(values)

    def matches(self, signature: str | None) -> bool:
        """Whether a run was made by the same command. A release may add strategies to the mix."""
        with suppress(TypeError, ValueError):
            mine, other = json.loads(self.signature()), json.loads(signature or "")
            ignored = {"strategies": None} if self.mixed else {}
            return bool(mine | ignored == other | ignored)
        return False

    def starting_catalog(self) -> Store:
        """The catalog that `start_from` names."""
        return Store.open(None if self.start_from == SHIPPED else self.start_from)


def parse_settings(
    potential: PotentialNames,
    N: Sizes,
    strategy: str | Iterable[str] | None = None,
    starts: int | None = None,
    effort: float = 1.0,
    keep: int | None = None,
    lowest_above: int | None = None,
    optimizer: str = "lbfgs",
    seed: int | None = None,
    start_from: FilePath | None = None,
    transition_states: bool = False,
) -> Settings:
    """Settings from the arguments of `catalog.build`."""
    potentials = tuple(sorted(each.name for each in parse_potentials(potential)))
    sizes = tuple(parse_sizes(N))
    if start_from is not None:
        shipped = isinstance(start_from, str) and start_from.strip().lower() == SHIPPED
        start_from = SHIPPED if shipped else str(Store.open(file_path(start_from)).path)
    # The strategies need Numba, which a mistake in the lines above should not wait for.
    from catalog.builders.strategies import STRATEGIES

    names = [] if strategy is None else split_names(strategy)
    named = [_choice(name, STRATEGIES, "strategy") for name in names]
    if lowest_above is None:
        for_all = (named or keep is not None) and all(STRATEGIES[n].all.mixed for n in named)
        lowest_above = MAX_SIZE if for_all else LOWEST_ABOVE
    lowest_above = parse_integer(lowest_above, "lowest_above")
    limit = LOWEST_ABOVE if keep is None and lowest_above == MAX_SIZE else lowest_above
    if transition_states and max(sizes) > limit:
        raise InputError(
            f"above N = {limit}, each transition state leads to more minima than can be searched: "
            "give keep, to search from so many of the lowest, or raise lowest_above"
        )
    if named and start_from is not None:
        named.append("transfer")
    return Settings(
        potentials=potentials,
        sizes=sizes,
        strategies=tuple(name for name in STRATEGIES if name in named or not named),
        mixed=not named,
        starts=None if starts is None else parse_integer(starts, "starts"),
        effort=parse_positive(effort, "effort"),
        keep=None if keep is None else parse_integer(keep, "keep"),
        lowest_above=lowest_above,
        optimizer=_choice(optimizer, OPTIMIZERS, "optimizer"),
        seed=None if seed is None else parse_integer(seed, "the seed", least=0),
        start_from=start_from,
        transition_states=bool(transition_states),
    )


def _choice(name: object, choices: Iterable[str], what: str) -> str:
    key = str(name).strip().lower()
    if key not in choices:
        raise InputError(f"unknown {what} {name!r}: choose from {', '.join(choices)}")
    return key
