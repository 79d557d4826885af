"""Doors for well spread points of any number."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Unpack

import numpy as np

from catalog.api.base import Doors, reads_points
from catalog.entry import Minimum, PointSet
from catalog.errors import InputError, NotFoundError
from catalog.formats.reading import Reading, given_options
from catalog.potentials import POTENTIALS, Potential, parse_potential
from catalog.storage import antipodal as shipped_antipodal
from catalog.storage.store import Store
from catalog.support import arguments
from catalog.support.arguments import Whole, parse_integer
from catalog.support.arrays import Floats, Integers
from catalog.support.progress import progress_bar
from catalog.support.workers import worker_count

if TYPE_CHECKING:
    from catalog.formats.readers import Source

_MOST_DIRECTIONS, _MOST_EFFORT = 5000, 1000
# Another potential starts from the lowest minima of these.
_RELATIVES, _RANKS = ("coulomb", "inverse_square", "log"), "1-3"


class Nodes(Doors):
    """Points that are looked up, generated or relaxed."""

    def points(
        self,
        N: Whole,
        potential: str = "coulomb",
        *,
        antipodal: bool = False,
        effort: float = 1.0,
        seed: int = 0,
        workers: int | None = None,
    ) -> PointSet:
        """N well spread points: the catalog's lowest minimum if it has one, or else generated.

        The same arguments give the same points on one machine, whatever `workers` is.

        Parameters
        ----------
        N : int
            The number of points, from 1 to 100,000; or of antipodal directions, to 5,000.
        potential : str, default "coulomb"
            "ne", "nc", "coulomb", "log", "inverse_square" or "riesz:S".
        antipodal : bool, default False
            Directions that are spread together with their opposites, as diffusion MRI needs
            them. They are ordered so that every beginning of the list covers the sphere.
        effort : float, default 1.0
            Scales the work on generated points, up to 1,000. More gives a lower energy.
        seed : int, default 0
            Another gives other generated points, which are about as good.
        workers : int, optional
            The cores to use. All by default.

        Returns
        -------
        PointSet
            Its `source` is "catalog" or "generated". Generated points are not a verified minimum:
            `gradient_norm` says how near to rest they are.

        Examples
        --------
        >>> nodes = catalog.points(500)
        >>> nodes.source, nodes.coordinates.shape, nodes.id == catalog.get("coulomb", 500).id
        ('catalog', (500, 3), True)
        >>> catalog.points(1200).source
        'generated'
        """
        law, effort, workers = parse_potential(potential), _effort(effort), worker_count(workers)
        seed, antipodal = parse_integer(seed, "the seed", least=0), bool(antipodal)
        if antipodal:
            count = parse_integer(N, "the number of antipodal directions", most=_MOST_DIRECTIONS)
            held = shipped_antipodal.read_sets([count]) if count in shipped_antipodal.SIZES else []
            if held and held[0].potential == law.name:
                return held[0]
            starts = [each.coordinates for each in held]
        else:
            count = parse_integer(N, "the size N", most=arguments.MAX_POINTS)
            if found := _lowest({self._store, Store()}, law, count):
                return _as_point_set(found)
            starts = _related_minima(count)
        from catalog.builders.generate.sets import generate

        with progress_bar() as progress:
            return generate(law, count, starts, antipodal, effort, seed, workers, progress)

    @reads_points
    def relax(
        self,
        points: "Source",
        potential: str | None = None,
        *,
        fixed: Whole | Iterable[Whole] | None = None,
        effort: float = 1.0,
        workers: int | None = None,
        **reading: Unpack[Reading],
    ) -> PointSet:
        """Let your own points, up to 100,000, move downhill until they rest.

        Parameters
        ----------
        points : array_like, PointSet, Minimum, str or path
            Points (N, 3), or a file of them. An antipodal PointSet stays antipodal.
        potential : str, optional
            By default, the one that the points or the file name, or else "coulomb".
        fixed : int, iterable of int or mask, optional
            The rows that must not move, counted from 0.
        effort : float, default 1.0
            Scales the limit on the work, which sets above about 7,000 points reach. If they do, a
            warning says so.
        workers : int, optional
            The cores to use. All by default.

        Returns
        -------
        PointSet
            The points in their order. `gradient_norm` is that of the rows that may move.

        Examples
        --------
        >>> moved = catalog.relax([[0, 0, 1], [1, 0, 0]], fixed=[0])
        >>> moved.source, moved.coordinates[:, 2].round(9).tolist()
        ('relaxed', [1.0, -1.0])
        """
        from catalog.formats.given import named_potential
        from catalog.formats.readers import read_centres

        law = None if potential is None else parse_potential(potential)
        effort, workers = _effort(effort), worker_count(workers)
        given = read_centres(points, **given_options(reading))
        law = law or (named_potential(given) if given.claims.potential else POTENTIALS["coulomb"])
        antipodal = isinstance(points, PointSet) and points.antipodal
        rows = _fixed_rows(fixed, len(given.points))
        from catalog.builders.generate.sets import relax

        with progress_bar() as progress:
            return relax(law, given.points, rows, antipodal, effort, workers, progress)


def _effort(value: object) -> float:
    if (effort := arguments.parse_positive(value, "the effort")) > _MOST_EFFORT:
        raise InputError(f"the effort {effort:g} is above the limit of {_MOST_EFFORT:,}")
    return effort


def _lowest(stores: Iterable[Store], potential: Potential, size: int) -> Minimum | None:
    found = []
    for store in stores if arguments.MIN_SIZE <= size <= arguments.MAX_SIZE else ():
        with suppress(NotFoundError):
            found.append(store.get(potential.name, size))
    return min(found, key=lambda entry: (entry.energy, entry.id), default=None)


def _related_minima(size: int) -> list[Floats]:
    if not arguments.MIN_SIZE <= size <= arguments.MAX_SIZE:
        return []
    return [each.coordinates for each in Store().entries(_RELATIVES, size, _RANKS)]


def _as_point_set(entry: Minimum) -> PointSet:
    facts = ("coordinates", "potential", "energy", "gradient_norm", "id")
    return PointSet(source="catalog", **{name: getattr(entry, name) for name in facts})


def _fixed_rows(fixed: object, count: int) -> Integers | None:
    """Indices from 0, where a negative one counts from the end; None if there are none."""
    given = [] if fixed is None else arguments.one_or_many(fixed)
    if given and all(isinstance(each, bool | np.bool_) for each in given):
        if len(given) != count:
            raise InputError(f"the mask of fixed rows has {len(given)} values for {count} points")
        given = np.flatnonzero(given).tolist()
    if not given:
        return None
    rows = np.array(arguments.parse_rows(given, least=-count))
    if rows[-1] >= count:
        raise InputError(
            f"point {rows[-1] + 1:,} (index {rows[-1]:,}) cannot be fixed: there are {count:,}"
        )
    return rows
