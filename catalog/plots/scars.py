"""The picture of one or a few configurations: Voronoi cells, coloured by coordination."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection, PolyCollection
from matplotlib.patches import Circle, Patch

from catalog.entry import Entry, Minimum
from catalog.errors import InputError, NotFoundError
from catalog.formats.given import energy_of
from catalog.formats.readers import Source, read_set
from catalog.geometry.cells import Cell, hemispheres
from catalog.plots.style import as_text, in_words, point_group_symbol
from catalog.potentials import PotentialNames, parse_potentials
from catalog.storage.filters import PointGroups
from catalog.storage.store import Store
from catalog.support.arguments import (
    MAX_SIZE,
    Ranks,
    Sizes,
    one_or_many,
    parse_ranks,
    parse_real,
    parse_sizes,
)
from catalog.support.arrays import Floats
from catalog.support.colours import EDGE_COLOUR, coordination_colour
from catalog.support.tolerances import NEAR_ENERGY

# More spheres than this do not fit across a page.
_MOST_MINIMA = 6
# The distance between the centres of neighbouring unit spheres, and the inches for a radius.
_PITCH, _INCHES = 2.2, 1.45
# Captions of this type size just fill their room at this many inches for a radius.
_POINTS, _LEAST_INCHES = 10, 1.2


def draw_scars(
    ax: Axes,
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: Ranks | None = None,
    id: str | Iterable[str] | None = None,
    energy: float | Iterable[float] | None = None,
    points: Source | None = None,
    reading: Mapping[str, Any] | None = None,
    room: tuple[float, float] | None = None,
    point_group: PointGroups | None = None,
) -> tuple[float, float]:
    """Voronoi cells of a user's points and of entries, from the front and the back.

    The text fits into `room`, in inches. Returns the width and height that suit the picture.
    """
    panels = [] if points is None else [_own_panel(points, potential, reading or {})]
    choices = (N, rank, point_group, id, energy)
    if points is None or any(choice is not None for choice in choices):
        entries = _choose(store, None if panels and id else potential, *choices)
        panels += [(entry.coordinates, _caption(entry)) for entry in entries]
    _check_count(len(panels))
    alone = len(panels) == 1
    right, bottom = (_PITCH, -0.15) if alone else ((len(panels) - 1) * _PITCH, -_PITCH)
    width, height = right + 2.5, 2.85 - bottom
    scale = 1.0 if room is None else min(1, min(room[0] / width, room[1] / height) / _LEAST_INCHES)
    text: dict[str, Any] = {"ha": "center", "size": min(scale * _POINTS, rcParams["font.size"])}

    present: set[int] = set()
    for column, (coordinates, caption) in enumerate(panels):
        x = column * _PITCH
        for side, cells in enumerate(hemispheres(coordinates)):
            centre = (side * _PITCH, 0.0) if alone else (x, -side * _PITCH)
            _draw_cells(ax, cells, centre, len(coordinates), scale)
            present.update(cell.coordination for cell in cells if cell.coordination)
        ax.text(_PITCH / 2 if alone else x, 1.08, caption, va="bottom", **text)
    for side, name in enumerate(("front", "back")):
        x, y = (side * _PITCH, -1.14) if alone else (-1.14, -side * _PITCH)
        ax.text(x, y, name, va="center", rotation=0 if alone else 90, color="0.35", **text)
    ax.set(xlim=(-1.25, right + 1.25), ylim=(bottom - 1.4, 1.45), aspect="equal")
    ax.set_axis_off()
    if present:
        _draw_key(ax, sorted(present), text["size"])
    return width * _INCHES, height * _INCHES


def _own_panel(
    points: Source, potential: PotentialNames | None, reading: Mapping[str, Any]
) -> tuple[Floats, str]:
    """A user's points and their caption, with their energy if one potential is given."""
    if isinstance(points, Entry) and potential is None:
        return points.coordinates, _caption(points)
    given = read_set(points, **reading)
    if (size := len(given.points)) > MAX_SIZE:
        raise InputError(f"{given.where}: {size} points are above a picture's limit of {MAX_SIZE}")
    name = PurePath(points).name if isinstance(points, str | PurePath) else "Your points"
    caption = f"{as_text(name)}, $N$ = {size}"
    if potential is not None and len(chosen := parse_potentials(potential)) == 1:
        caption += f"\n{in_words(chosen[0].name)} energy {_number(energy_of(chosen[0], given))}"
    return given.points, caption


def _choose(
    store: Store,
    potential: PotentialNames | None,
    N: Sizes | None,
    rank: Ranks | None,
    point_group: PointGroups | None,
    id: str | Iterable[str] | None,
    energy: float | Iterable[float] | None,
) -> list[Entry]:
    """The entries by point group or id; or for each potential and size, by rank or energy."""
    if point_group is not None:
        if id is not None or energy is not None:
            raise InputError("a point group goes with a potential, N and rank, not an id or energy")
        return _by_ids(store, list(store.frame(potential, N, rank, point_group)["id"]))
    ids, energies = ([] if each is None else one_or_many(each) for each in (id, energy))
    if ids and potential is None and N is None and rank is None and not energies:
        return _by_ids(store, ids)
    if ids or potential is None or N is None:
        raise InputError("for scars give either an id, or a potential and a size N, or points")
    levels = [(each.name, size) for each in parse_potentials(potential) for size in parse_sizes(N)]
    energies = [parse_real(each, "the energy") for each in energies]
    spans = parse_ranks(rank) if rank is not None else [] if energies else [(1, 1)]
    _check_count(len(levels) * (sum(high - low + 1 for low, high in spans) + len(energies)))
    entries: list[Entry] = []
    for level in levels:
        chosen = [store.get(*level, each) for low, high in spans for each in range(low, high + 1)]
        for each in energies:
            chosen.append(_nearest(store, level, each, [minimum.rank for minimum in chosen]))
        entries += chosen
    return entries


def _by_ids(store: Store, ids: Sequence[str]) -> list[Entry]:
    _check_count(len(ids))
    return [store.by_id(each) for each in ids]


def _nearest(store: Store, level: tuple[str, int], energy: float, taken: list[int]) -> Minimum:
    """The minimum nearest to an energy, among those whose rank is not yet in the picture."""
    table = store.frame(*level)
    ranks = table["rank"].iloc[(table["energy"] - energy).abs().argsort()].tolist()
    # Where none is left, `get` says how many the catalog holds.
    found = store.get(*level, next((rank for rank in ranks if rank not in taken), len(ranks) + 1))
    if abs(found.energy - energy) > max(NEAR_ENERGY[0], NEAR_ENERGY[1] * abs(found.energy)):
        other = "" if found.rank == ranks[0] else "other "
        raise NotFoundError(
            f"no {other}minimum of {level[0]} at N = {level[1]} has an energy near {energy:.10g}: "
            f"the nearest is {found.id}, of rank {found.rank}, with {found.energy:.10g}"
        )
    return found


def _check_count(count: int) -> None:
    if count > _MOST_MINIMA:
        raise InputError(f"one picture shows at most {_MOST_MINIMA} minima, not {count}")


def _caption(entry: Entry) -> str:
    place = f", rank {entry.rank}" if entry.rank else ""
    return (
        f"{in_words(entry.potential)}, $N$ = {entry.N}"
        f"{place if isinstance(entry, Minimum) else ', a saddle'}\n"
        f"energy {_number(entry.energy)}, {point_group_symbol(entry.point_group)}"
    )


def _number(energy: float) -> str:
    return f"{energy:.10g}".replace("-", "−")


def _draw_key(ax: Axes, present: Sequence[int], size: float) -> None:
    """A patch for each colour. The highest coordinations share one."""
    groups: dict[str, list[int]] = {}
    for c in present:
        groups.setdefault(coordination_colour(c), []).append(c)
    keys = [
        Patch(facecolor=colour, edgecolor=EDGE_COLOUR, label=f"{c}{' or more' if more else ''}")
        for colour, (c, *more) in groups.items()
    ]
    ax.legend(
        handles=[Patch(visible=False, label="Neighbours:"), *keys],
        loc="lower center",
        ncols=len(keys) + 1,
        frameon=False,
        fontsize=size,
        borderaxespad=0,
        handlelength=1.2,
        handletextpad=0.4,
        columnspacing=1,
    )


def _draw_cells(
    ax: Axes, cells: Sequence[Cell], centre: tuple[float, float], size: int, scale: float
) -> None:
    spacing = min(size**-0.5, 0.2)
    ax.add_collection(
        PolyCollection(
            [cell.outline + centre for cell in cells],
            facecolors=[coordination_colour(cell.coordination) for cell in cells],
            edgecolors=EDGE_COLOUR,
            linewidths=scale * min(8 * spacing, 0.9),
            joinstyle="round",
        )
    )
    dots = [
        Circle(tuple(cell.particle + centre), 0.13 * spacing)
        for cell in cells
        if cell.particle is not None
    ]
    ax.add_collection(PatchCollection(dots, facecolors=EDGE_COLOUR, linewidths=0))
