"""Choosing the work of the next round, from the state of the levels alone."""

import bisect
import math
from dataclasses import dataclass, field
from enum import IntEnum

from catalog.builders.search.all_minima.policy import AllMinima
from catalog.builders.search.level import End, Level, Levels, Search
from catalog.builders.search.lowest.policy import REACH, LowestOnly
from catalog.builders.search.policy import Batch, Policy
from catalog.builders.search.settings import Settings

# The work of a round, in about milliseconds of one core.
_ROUND = 16_000
# However dear they are, a round has this many starts, so that several cores have work.
_FEWEST_STARTS = 8


class _Step(IntEnum):
    """What is done at a level. A search for all minima has the first step only."""

    SEARCH = 0
    SEARCH_ON = 1  # where the lowest is in doubt beside those of the sizes around
    VERIFY = 2  # once the sizes around have nothing more to pass on


@dataclass
class Plan:
    """The work of one round."""

    room: float
    batches: list[Batch] = field(default_factory=list)
    to_verify: list[tuple[Level, End]] = field(default_factory=list)
    busy: set[Level] = field(default_factory=set)
    searching: set[Level] = field(default_factory=set)  # the busy ones that have batches
    unsettled: set[Level] = field(default_factory=set)  # their lowest are not known yet


class Planner:
    """Hands out rounds, the smallest sizes first. Each later step follows REACH sizes behind.

    A round depends on neither the clock nor the number of workers.
    """

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        self._settings = settings
        self.targets = [levels.own[n, name] for n in settings.sizes for name in settings.potentials]
        self._all = AllMinima(settings, seed, levels)
        self._lowest = LowestOnly(settings, seed, levels, doubting=False)
        self._doubting = LowestOnly(settings, seed, levels, doubting=True)
        # Growth and removal start from stored minima only, so a chain of them cannot wait.
        self._lag = (
            0
            if {"growth", "removal"} & set(() if settings.mixed else settings.strategies)
            else REACH
        )
        self._agenda = sorted(
            (level.N + step * self._lag, step, place)
            for place, level in enumerate(self.targets)
            for step in (_Step if level.lowest_only else [_Step.SEARCH])
        )
        self._next = 0  # what lies before this in the agenda has nothing to do

    def next_round(self) -> Plan | None:
        """The next work, whose sources then count as used. None once the run is done."""
        plan = Plan(_ROUND)
        for _, step, place in self._agenda[self._next :]:
            self._plan_step(plan, step, self.targets[place])
            if plan.room <= 0:
                break
        if not plan.busy:
            return self._seed_a_chain()
        # Nothing that this round finds can give work to a size further down than this.
        self._next = bisect.bisect(self._agenda, (min(level.N for level in plan.busy) - REACH,))
        return plan

    def cut_short(self) -> list[Level]:
        """After the last round: the levels whose search for all minima had not stopped paying."""
        return self._all.cut_short([level for level in self.targets if not level.lowest_only])

    def _plan_step(self, plan: Plan, step: _Step, level: Level) -> None:
        if step == _Step.SEARCH:
            self._search(plan, self._lowest if level.lowest_only else self._all, level)
        elif self._waits(plan, step, level):
            return
        elif step == _Step.SEARCH_ON:
            self._search(plan, self._doubting, level)
        elif ends := self._lowest.to_verify(level):
            plan.to_verify += [(level, end) for end in ends]
            plan.busy.add(level)
            plan.room -= len(ends) * (20 + 1000 * (level.N / 1000) ** 2.3)

    def _waits(self, plan: Plan, step: _Step, level: Level) -> bool:
        """Whether the search of this round may still change what a later step would do."""
        searching = plan.unsettled if step == _Step.SEARCH_ON else plan.searching
        return level in plan.busy or any(abs(each.N - level.N) <= self._lag for each in searching)

    def _search(self, plan: Plan, policy: Policy, level: Level) -> None:
        watched = plan.unsettled if level.lowest_only or self._settings.keep else ()
        for strategy in policy.strategies(level):
            if level in plan.unsettled and policy.refines(strategy):
                continue
            cost = min(policy.cost(level, strategy), _ROUND / _FEWEST_STARTS)
            room = int(min(policy.most_in_round(level, strategy), math.ceil(plan.room / cost)))
            for batch in policy.batches(level, strategy, room, watched):
                plan.batches.append(batch)
                plan.busy.add(level)
                plan.searching.add(level)
                if not policy.refines(strategy):
                    plan.unsettled.add(level)
                plan.room -= cost * batch.request.count
            if plan.room <= 0 or (level in plan.busy and not level.lowest(1)):
                return

    def _seed_a_chain(self) -> Plan | None:
        """Give random starts to a size that no chosen strategy could reach."""
        stranded = [
            each for each in self.targets if not each.lowest(1) and "random" not in each.searches
        ]
        if not stranded:
            return None
        chosen = self._settings.strategies
        downwards = "removal" in chosen and "growth" not in chosen
        stranded[-1 if downwards else 0].searches["random"], self._next = Search(), 0
        return self.next_round()
