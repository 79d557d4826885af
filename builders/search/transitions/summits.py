"""The summits of one round: which are worth descending from, and what that adds to their level."""

import bisect
from dataclasses import replace

import numpy as np

from catalog.analysis import network
from catalog.builders.relaxation.relax import energy_unit
from catalog.builders.search.level import Level, Link, TrackedEntry, order
from catalog.builders.search.transitions.jobs import Connected, Summit, is_transition_state
from catalog.entry import Entry
from catalog.geometry.identity import by_energy, find_same

FOUND_BY = "transition"
# In energy units: the error of a rough climb.
_ROUGH = 1e-5


class Summits:
    """Each new one is taken, unless it has a guess: then only while that would lower a barrier."""

    def __init__(self, level: Level) -> None:
        self._level, self._minima = level, list(level.minima)  # as the jobs number them
        self._error = _ROUGH * energy_unit(level.potential, level.N)
        self._guessed: list[Summit] = []
        # Those that a search for minima has stored join the first round.
        self._exact = [
            Summit(each.energy, each.coordinates)
            for each in level.entries
            if not level.climbs and is_transition_state(each.entry)
        ]

    def add(self, summit: Summit) -> None:
        """Take in where a climb ended."""
        if summit.guess:
            self._guessed.append(summit)
        elif not find_same(summit.coordinates, summit.energy, self._exact):
            bisect.insort(self._exact, summit, key=by_energy)

    def take(self) -> list[Summit]:
        """Those to descend from next. A guess that proves wrong may give another its turn."""
        exact, self._exact = [each for each in self._exact if not self._is_linked(each)], []
        if exact or not self._guessed:
            return exact
        chosen = self._in_tree()
        return [self._guessed.pop(place) for place in reversed(chosen)]

    def link(self, summit: Summit, connected: Connected) -> None:
        """Store a transition state with its ends, and forget the other climbs that reached it."""
        ends = [self._minima[e] if isinstance(e, int) else self._admit(e) for e in connected.ends]
        a, b = sorted(ends, key=order)
        link = Link(a.id, b.id, connected.near_fork)
        self._level.links.setdefault(self._admit(connected.saddle).id, link)
        self._guessed = [
            each
            for each in self._guessed
            if each.guess != summit.guess or abs(each.energy - summit.energy) > self._error
        ]

    def _in_tree(self) -> list[int]:
        """The places of the guesses that the spanning tree would hold, beside the links."""
        level = self._level
        minima = dict.fromkeys([*self._minima, *level.minima])
        rows = {each.id: row for row, each in enumerate(minima)}
        # A guess must beat a link by more than its error. An unknown end is one further minimum.
        edges = sorted(
            [(level.by_id[k].energy, -1, rows[a], rows[b]) for k, (a, b, _) in level.links.items()]
            + [(s.energy + self._error, k, *s.guess) for k, s in enumerate(self._guessed)]
        )
        ends = np.array([edge[2:] for edge in edges], np.int64) % (len(rows) + 1)
        tree = network.spanning_tree(len(rows) + 1, ends)
        return sorted(place for row in tree if (place := int(edges[row][1])) >= 0)

    def _is_linked(self, summit: Summit) -> bool:
        tracked = self._level.find(summit.energy, summit.coordinates)
        return tracked is not None and tracked.id in self._level.links

    def _admit(self, entry: Entry) -> TrackedEntry:
        known = self._level.find(entry.energy, entry.coordinates)
        return known or self._level.add(replace(entry, found_by=FOUND_BY))
