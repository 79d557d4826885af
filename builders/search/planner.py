"""Choosing the work of the next round, from the state of the levels alone."""

import bisect

from catalog.builders.search.kind import Kind
from catalog.builders.search.level import REACH, Level, Search
from catalog.builders.search.policy import Plan
from catalog.builders.search.settings import Settings


class Planner:
    """Hands out rounds, the smallest sizes first. They depend on neither clock nor workers."""

    def __init__(self, settings: Settings, targets: list[Level], kinds: list[Kind]) -> None:
        self._targets, self._downwards = targets, settings.chains == {1}
        self._agenda = sorted(
            (level.N + lag, turn, place, step)
            for place, level in enumerate(targets)
            for turn, (lag, step) in enumerate(s for kind in kinds for s in kind.steps(level))
        )
        self._next = 0  # what lies before this in the agenda has nothing to do

    def next_round(self) -> Plan | None:
        """The next work, whose sources then count as used. None once the run is done."""
        plan = Plan()
        for _, _, place, step in self._agenda[self._next :]:
            step(plan, self._targets[place])
            if plan.room <= 0:
                break
        if not plan.busy:
            return self._seed_a_chain()
        # Nothing that this round finds can give work to a size further down than this.
        self._next = bisect.bisect(self._agenda, (min(level.N for level in plan.busy) - REACH,))
        return plan

    def _seed_a_chain(self) -> Plan | None:
        """Give random starts to a size that no chosen strategy could reach."""
        stranded = [
            each for each in self._targets if not each.lowest(1) and "random" not in each.searches
        ]
        if not stranded:
            return None
        stranded[-1 if self._downwards else 0].searches["random"], self._next = Search(), 0
        return self.next_round()
