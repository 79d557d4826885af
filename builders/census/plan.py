"""The plan of a census, as its file gives it. `data/census.toml` describes the format."""

import json
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from catalog.builders.search.settings import Settings, parse_settings
from catalog.builders.strategies import STRATEGIES
from catalog.errors import InputError
from catalog.storage.manifest import SHIPPED
from catalog.storage.store import Store
from catalog.support.arguments import parse_integer

PLAN = SHIPPED.with_name("census.toml")
_NEEDED = ("seed", "potential", "N")
_OF_A_BUILD = ("strategy", "starts", "effort", "keep", "lowest_above", "transition_states")
_OPTIONAL = (*_OF_A_BUILD, "spread", "close", "repeat", "barriers_only")
_CLOSING = ("growth", "removal", "transfer")

# What tells a run from the others of a plan: its seed, potentials and sizes, and whether its
# starts were spread. The run's number would not do, since other builds may be packed in between.
RunName = tuple[int | None, tuple[str, ...], str, bool]


@dataclass(frozen=True)
class Step:
    """One build or two, which reach the catalog together or not at all."""

    number: int
    search: Settings
    spread: bool  # `search.starts` is their total, which the estimate of the unseen shares out
    closure: Settings | None  # runs every listed start of the minima that the search has added

    @property
    def name(self) -> RunName:
        """That of its last run, so a catalog that has this run has the whole step."""
        if self.closure:
            return name_of(self.closure)
        return (*name_of(self.search)[:-1], self.spread)


def read_plan(path: Path = PLAN) -> list[Step]:
    """The steps in order, all checked before any is run."""
    try:
        shared = tomllib.loads(path.read_text("utf-8"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the plan {path}: {error}") from error
    rows = shared.pop("steps", None)
    if not rows or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"the plan {path} needs `steps`, a list of tables")
    steps: dict[RunName, Step] = {}
    for place, row in enumerate(rows, 1):
        try:
            for step in _steps(shared | row, len(steps) + 1):
                if steps.setdefault(step.name, step) is not step:
                    raise InputError(f"an earlier step has the seed {step.search.seed} too")
        except InputError as error:
            raise InputError(f"row {place} of the plan {path}: {error}") from error
    return list(steps.values())


def name_of(settings: Settings) -> RunName:
    """The name of the run that has these settings."""
    return _name(settings.seed, settings.signature())


def finished_runs(store: Store) -> set[RunName]:
    """The names of the runs that a catalog holds whole."""
    rows = store.rows("SELECT seed, settings FROM runs WHERE finished IS NOT NULL")
    return {_name(*row) for row in rows}


def _name(seed: int | None, signature: str) -> RunName:
    values = json.loads(signature)
    return seed, tuple(values.get("potentials", ())), values.get("sizes"), "spread" in values


def _steps(row: dict[str, Any], number: int) -> Iterator[Step]:
    if unknown := sorted(row.keys() - {*_NEEDED, *_OPTIONAL}):
        raise InputError(
            f"unknown key {unknown[0]!r}: choose from {', '.join(_NEEDED + _OPTIONAL)}"
        )
    if missing := [key for key in _NEEDED if key not in row]:
        raise InputError(f"it needs {missing[0]!r}")
    first = parse_integer(row.pop("seed"), "the seed", least=0)
    repeat = parse_integer(row.pop("repeat", 1), "repeat")
    spread, close = row.pop("spread", None), row.pop("close", None)
    barriers_only = bool(row.pop("barriers_only", False))
    search, closure = replace(parse_settings(**row), barriers_only=barriers_only), None
    if barriers_only and not search.transition_states:
        raise InputError("`barriers_only` goes with `transition_states`")
    if spread is not None:
        drawn = all(STRATEGIES[name].sampled for name in search.strategies)
        if not drawn or search.starts or search.keep or max(search.sizes) > search.lowest_above:
            raise InputError(
                "`spread` needs a search for all minima by strategies that draw their starts, "
                "and takes the place of `starts`"
            )
        search = replace(search, starts=parse_integer(spread, "spread"))
    if close is not None:
        if spread is None:
            raise InputError("`close` goes with `spread`: make it a step of its own")
        closure = parse_settings(search.potentials, close, _CLOSING)
    for k in range(repeat):
        seeded = closure and replace(closure, seed=first + k)
        yield Step(number + k, replace(search, seed=first + k), spread is not None, seeded)
