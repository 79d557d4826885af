"""Starts from folded lattices, which lose their surplus points at the twelve corners.

A corner that loses a point becomes a scar. Where it ends is nearly fixed by the net, so the nets
are tried in turn, in the order of a rough model of their energy.
"""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from catalog.builders.relaxation.relax import Starts
from catalog.builders.strategies import nets
from catalog.builders.strategies.defects import Defects
from catalog.builders.strategies.pattern import Pattern, starts_of
from catalog.builders.strategies.request import Request
from catalog.builders.strategies.scars import scarred_lattices
from catalog.builders.strategies.uniform import random
from catalog.support.arrays import Floats, Integers

# The model below is fitted to short scars. Above this size they are lines, which `scars` cuts.
_RANKED_UP_TO = 2500
# Draws for each order of symmetry, from N = 300 on.
_DRAWS = {1: 16_000, 2: 10_000, 3: 2000, 4: 3000, 5: 200, 6: 800, 10: 200, 12: 200, 60: 50}
# Nets of little symmetry are too many for draws to find the best. So the surroundings of so many
# of the best are searched, so many times over.
_BEAMS, _GENERATIONS, _BEAMS_FROM = {1: 150, 2: 100}, 6, 200
# That finds most of the best few hundred nets, and ever fewer of the rest, where the lowest minimum
# can still lie. So past so many starts a search goes on in a ranking that takes four times as long
# to make: its draws and its beams for those orders are so many times larger.
_QUICK_STARTS, _MORE_DRAWS, _WIDER_BEAMS = 800, 4, 10
# A ranking is cut off here. A search that gets to its end begins again.
_LONGEST = 20_000
# The sizes from which it pays to take a first, second, third and fourth point from each corner.
# One makes a scar 5-7-5, and three make 5-7-5-7-5. Later ones are guessed to follow at even steps.
_ONSETS, _LATER_ONSETS = (450, 950, 950, 1700), 300
# A scar relieves the lattice's stress as much as so many fewer particles would.
_RELIEF = 18
# Surpluses and angles are aimed at as if this were their temperature.
_DRAW_DEPTH = 0.12
# A symmetric net is cheaper to relax, and more often far below the model.
_SYMMETRY_BONUS = 0.13
# The model's error, which is added as noise, so that no kind of net is shut out.
_MODEL_NOISE = 0.03
# Which corners lose a point is left to chance. Such a net gets further tries, this much later each.
_TRIES, _RETRY = 3, 0.12
# How much likelier a corner is to be taken than one of its five neighbours.
_CORNER_FIRST = np.array([10, 1, 1, 1, 1, 1])


@dataclass(frozen=True)
class _Ranking:
    """The nets for one size, the most promising first."""

    nets: nets.Complexes
    orders: Integers  # of the symmetry to keep


def lattice(request: Request) -> Starts:
    """The next nets of the ranking, with their surplus taken away or their lack made up."""
    rng = request.generator()
    if request.N > _RANKED_UP_TO:
        return Starts(np.array(list(islice(scarred_lattices(request.N, rng), request.count))))
    ranking = (_quick if request.starts.stop <= _QUICK_STARTS else _thorough)(request.N)
    if not len(ranking.orders):
        return random(request)
    places = np.array(request.starts) % len(ranking.orders)
    return starts_of(
        [_fitted(*nets.fold(ranking.nets[k], ranking.orders[k]), request.N, rng) for k in places]
    )


def ranked_lattices(size: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The first starts of `lattice`, over and over, for a caller that keeps no symmetry."""
    ranking = _quick(size)
    for net, order in cycle(zip(ranking.nets, ranking.orders, strict=True)):
        yield _fitted(*nets.fold(net, order), size, rng).points


def _fitted(pattern: Pattern, corners: Floats, size: int, rng: np.random.Generator) -> Pattern:
    surplus = len(pattern.points) - size
    if surplus < 0:
        return Defects(pattern).resized(size, rng)
    # Each class of equivalent corners takes its turn at losing an orbit.
    around = np.argsort(-corners @ pattern.points.T, axis=1)[:, : len(_CORNER_FIRST)]
    around = around[rng.permutation(np.unique(pattern.leaders[around[:, 0]], return_index=True)[1])]
    turns = np.argsort(rng.exponential(size=around.shape) / _CORNER_FIRST, axis=1)
    scarred = pattern.losing(surplus, np.take_along_axis(around, turns, axis=1).T.ravel())
    return scarred or Defects(Pattern.of(pattern.points)).resized(size, rng)


@functools.lru_cache(maxsize=64)
def _quick(size: int) -> _Ranking:
    return _ranking(size, _QUICK_STARTS, wide=False)


@functools.lru_cache(maxsize=8)
def _thorough(size: int) -> _Ranking:
    """The quick ranking, and then what a wider one has besides."""
    head, wide = _quick(size), _ranking(size, _LONGEST, wide=True)
    tried, left = Counter(nets.shape_keys(head.nets).tolist()), []
    for place, key in enumerate(nets.shape_keys(wide.nets).tolist()):
        tried[key] -= 1
        if tried[key] < 0:
            left.append(place)
    return _Ranking(
        np.concatenate([head.nets, wide.nets[left]]),
        np.concatenate([head.orders, wide.orders[left]]),
    )


def _ranking(size: int, length: int, wide: bool) -> _Ranking:
    """The same for every run, so that a later one goes on where the last one stopped."""
    rng = np.random.default_rng(size)
    surpluses, angles = np.mgrid[-6 : 12 * len(_scar_onsets(size)), 0 : np.pi / 6 : 31j].reshape(
        2, -1
    )
    energies = _unstrained_energy(surpluses, angles, size)
    likely = np.exp((energies.min() - energies) / _DRAW_DEPTH)
    found: list[tuple[nets.Complexes, Integers]] = []
    for order in sorted(nets.GROUP_ORDERS, reverse=True):
        count = round(_DRAWS[order] * min(max(size / 300, 0.2), 1) ** 2)
        count *= _MORE_DRAWS if wide and order in _BEAMS else 1
        aims = rng.choice(len(likely), count, p=likely / likely.sum())
        drawn = nets.draw_nets(order, size + surpluses[aims], angles[aims], rng)
        if order in _BEAMS and size >= _BEAMS_FROM:
            drawn = _with_nearby(order, drawn, size, _BEAMS[order] * (_WIDER_BEAMS if wide else 1))
        drawn = drawn[_can_lose(order, nets.point_counts(drawn) - size)]
        found.append((drawn, np.full(len(drawn), order)))
    drawn, orders = (np.concatenate(parts) for parts in zip(*found, strict=True))
    # A net that was drawn in several orientations or groups counts once, in the largest group.
    distinct = np.unique(nets.shape_keys(drawn), return_index=True)[1]
    drawn, orders = drawn[distinct], orders[distinct]
    surplus = nets.point_counts(drawn) - size
    scores = _model_energy(drawn, surplus, size) - _SYMMETRY_BONUS * np.log(orders)
    uneven = np.flatnonzero((surplus != 0) & (surplus != 12))
    tries = np.concatenate([np.arange(len(drawn)), np.tile(uneven, _TRIES - 1)])
    delays = np.repeat(_RETRY * np.arange(_TRIES), [len(drawn), *[len(uneven)] * (_TRIES - 1)])
    ranked = tries[np.argsort(scores[tries] + delays - rng.gumbel(0, _MODEL_NOISE, len(tries)))]
    return _Ranking(drawn[ranked[:length]], orders[ranked[:length]])


def _with_nearby(order: int, drawn: nets.Complexes, size: int, beam: int) -> nets.Complexes:
    """The drawn nets, and those of low energy that short steps reach from the best of them."""

    def energies(some: nets.Complexes) -> Floats:
        return _model_energy(some, nets.point_counts(some) - size, size)

    keys, first = np.unique(nets.shape_keys(drawn), return_index=True)
    found, waiting = [drawn], drawn[first]
    for _ in range(_GENERATIONS):
        waiting = waiting[np.argsort(energies(waiting))[: _GENERATIONS * beam]]
        # In parts, which keeps the arrays of the model small.
        parts = np.array_split(waiting[:beam], beam // _BEAMS[order])
        steps = [nets.nearby_nets(order, part) for part in parts]
        lowest = np.argsort(np.concatenate([energies(step) for step in steps]))[: 10 * beam]
        near = np.concatenate(steps)[lowest]
        new, first = np.unique(nets.shape_keys(near), return_index=True)
        found.append(near[first[~np.isin(new, keys)]])
        keys, waiting = np.union1d(keys, new), np.concatenate([waiting[beam:], found[-1]])
    return np.concatenate(found)


def _can_lose(order: int, surplus: Integers) -> np.ndarray:
    """Whether whole orbits at the corners make up a surplus. Five-fold axes pass through some."""
    rests = {5: (0, 1, 2), 10: (0, 2), 60: (0, 12)}.get(order, (0,))
    return np.where(surplus >= 0, np.isin(surplus % order, rests), surplus % order == 0)


def _scar_onsets(size: int) -> Integers:
    return np.array([*_ONSETS[:-1], *range(_ONSETS[-1], size + 1500, _LATER_ONSETS)])


def _model_energy(drawn: nets.Complexes, surplus: Integers, size: int) -> Floats:
    """Coulomb's energy to about 0.1, less a constant. It is fitted to relaxed nets to N = 1,000.

    The lattice's stress grows with the size, and each scar relieves it.
    The stress makes strain dear, and favours lattice rows at 30° to the edges.
    """
    strain = np.maximum(size - _RELIEF * surplus + 140, 150) / 530 * nets.strains(drawn)
    energies: Floats = strain + _unstrained_energy(surplus, np.angle(drawn.mean(axis=1)), size)
    return energies


def _unstrained_energy(surplus: Floats | Integers, angle: Floats, size: int) -> Floats:
    twist = np.maximum(size - _RELIEF * surplus - 190, 0) / 760 * (1 + np.cos(6 * angle))
    onsets = _scar_onsets(size)
    slopes = (onsets - size) / np.where(onsets == _ONSETS[0], 2000, 4000)
    taken = np.clip(surplus[:, None] - 12 * np.arange(len(onsets)), 0, 12)
    scars = taken @ np.clip(slopes, -0.15, 0.15)
    energies: Floats = twist + scars + 0.12 * np.maximum(-surplus, 0)
    return energies
