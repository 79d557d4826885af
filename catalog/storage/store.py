"""Reading a catalog: a user's file or the shipped one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import duckdb
import numpy as np

from catalog.entry import Entry, Minimum, id_of
from catalog.errors import InputError, NotFoundError, NotSearchedError, StorageError
from catalog.files.atomic import FilePath, file_path
from catalog.potentials import PotentialNames, parse_potential, parse_potentials
from catalog.storage import shipped
from catalog.storage.connection import Connection, first_line, interruptible, reading
from catalog.storage.damage import is_whole, refuse_damage
from catalog.storage.filters import Filters, PointGroups, parse_filters
from catalog.storage.manifest import SHIPPED
from catalog.storage.matches import explain_no_match, locate
from catalog.storage.queries import Parameters, run_query
from catalog.storage.recent import Place, Recent, own_copy, recent_entries
from catalog.storage.rows import from_row
from catalog.storage.schema import ENTRY_TABLES
from catalog.support.arguments import (
    MAX_POINTS,
    MAX_SIZE,
    Ranks,
    Sizes,
    Whole,
    format_sizes,
    parse_rank,
    parse_size,
    parse_sizes,
)
from catalog.support.system import shell_quote

if TYPE_CHECKING:
    import pandas as pd

# Points that `entries` fetches at a time: about 12 MB.
_CHUNK_POINTS = 500_000


def where_clause(
    potential: PotentialNames | None = None, N: Sizes | None = None, rank: Ranks | None = None
) -> tuple[str, list[Any]]:
    """A WHERE condition and its parameters for a user's filters. None selects everything."""
    return parse_filters(potential, N, rank).condition()


@dataclass(frozen=True)
class Store:
    """A catalog to read from. It holds no file open between calls.

    `path` is a DuckDB file, or None for the packed catalog in `folder`.
    """

    path: Path | None = None
    folder: Path = SHIPPED

    @classmethod
    def open(cls, path: FilePath | None) -> "Store":
        """The catalog in a file, checked to be one; or the shipped catalog for None."""
        if path is None:
            return cls()
        store = cls(file_path(path))
        with store.connect():
            return store

    def __str__(self) -> str:
        return "the shipped catalog" if self.path is None else str(self.path)

    @contextmanager
    def connect(self, *, views: bool = True) -> Iterator[Connection]:
        """A connection for a few queries. Without `views`, a packed catalog shows no tables."""
        try:
            opened = reading(self.path) if self.path else shipped.connect(self.folder, views=views)
            with interruptible(), opened as connection:
                yield connection
        except duckdb.Error as error:
            raise StorageError(f"cannot read {self}: {first_line(error)}") from error

    def rows(self, sql: str, parameters: Parameters = None) -> list[tuple[Any, ...]]:
        """The result of one of our own queries, without importing pandas."""
        with self.connect() as connection:
            return connection.execute(sql, parameters).fetchall()

    def query(self, sql: str, parameters: Parameters = None) -> "pd.DataFrame":
        """The result of one SELECT statement, which may be a user's."""
        with self.connect() as connection:
            return run_query(connection, sql, parameters)

    @contextmanager
    def checked(
        self,
        condition: str,
        parameters: Sequence[Any],
        tables: Sequence[str] = ENTRY_TABLES,
        *,
        points: bool = False,
    ) -> Iterator[Connection]:
        """A connection, unless an entry that meets a condition is damaged.

        To read the coordinates of these tables, ask for `points`. That takes longer.
        """
        with self.connect() as connection:
            if path := self.path:  # the manifest vouches for a packed catalog
                for table in tables:
                    refuse_damage(connection, path, table, condition, parameters, points=points)
            elif not points:
                shipped.leave_points_out(connection, self.folder, tables)
            yield connection

    def levels(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> list[tuple[str, int]]:
        """Each potential and size of a selection that was searched or holds an entry, in order.

        Raises NotSearchedError if filters are given and there is none.
        """
        filters = parse_filters(potential, N)
        condition, parameters = filters.condition()
        parts = " UNION ".join(
            f"SELECT potential, N FROM {t}" for t in ("searches", "minima", "saddles")
        )
        query = f"SELECT * FROM ({parts}) WHERE {condition} ORDER BY ALL"
        with self.checked(condition, parameters) as connection:
            found = connection.execute(query, parameters).fetchall()
        if not found and parameters:
            raise self.not_searched(filters.potentials, filters.sizes)
        return found

    def not_searched(self, potential: PotentialNames | None, N: Sizes | None) -> NotSearchedError:
        """The error for a selection that nobody has searched, with the command that does it."""
        names = [each.name for each in parse_potentials("ne" if potential is None else potential)]
        sizes = format_sizes(parse_sizes("4-65" if N is None else N))
        what = ", ".join(names) if potential is not None else "any potential"
        what += f" at N = {sizes}" if N is not None else ""
        file = shell_quote(str(self.path or "mine.duckdb"))
        flags = " ".join(f"--potential {name}" for name in names)
        instead = ""
        if self.path is None and potential is not None and sizes.isdigit():
            instead = f"{_generate(sizes)}, or "
        return NotSearchedError(
            f"{self} was not searched for {what}; {instead}build it with: "
            f"sphere-minima build --db {file} {flags} --n {sizes}"
        )

    def no_match(self, filters: Filters) -> NotFoundError:
        """The error for filters that select no minimum, which says what there is instead."""
        try:
            self.levels(filters.potentials, filters.sizes)
        except NotSearchedError as error:
            return error
        with self.connect() as connection:
            return NotFoundError(explain_no_match(connection, str(self), filters))

    def frame(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        point_group: PointGroups | None = None,
        *,
        saddles: bool = False,
    ) -> "pd.DataFrame":
        """A row for each minimum, or each saddle, without the coordinates."""
        filters = parse_filters(potential, N, rank, point_group)
        condition, parameters = filters.condition()
        table = _table(saddles)
        query = f"SELECT COLUMNS(lambda c: c <> 'coordinates') FROM {table} WHERE {condition}"
        with self.checked(condition, parameters, [table]) as connection:
            frame = run_query(connection, f"{query} ORDER BY potential, N, rank", parameters)
        if frame.empty:
            self._check_empty(filters)
        return frame

    def get_all(self, filters: Filters) -> list[Minimum]:
        """The minima that `frame` lists."""
        found = list(self.select(filters))
        if not found:
            self._check_empty(filters)
        return cast(list[Minimum], found)

    def _check_empty(self, filters: Filters) -> None:
        """An empty answer stands only for whole sizes that were searched and hold nothing."""
        if not filters.whole_levels:
            raise self.no_match(filters)
        self.levels(filters.potentials, filters.sizes)

    def entries(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: Ranks | None = None,
        *,
        saddles: bool = False,
    ) -> Iterator[Entry]:
        """As `select`, for filters as a user writes them."""
        return self.select(parse_filters(potential, N, rank), saddles=saddles)

    def select(self, filters: Filters, *, saddles: bool = False) -> Iterator[Entry]:
        """The minima, or else the saddles, in order of potential, size and rank.

        They are fetched some thousands at a time, so one call for many sizes is cheap in memory,
        and quicker than a call for each. An empty selection yields nothing.
        """
        table = _table(saddles)
        condition, parameters = filters.condition()
        with self.checked(condition, parameters, [table]) as connection:
            sizes = connection.execute(
                f"SELECT potential, N, count(*) * N FROM {table} WHERE {condition} "
                "GROUP BY potential, N ORDER BY ALL",
                parameters,
            ).fetchall()
        first, points = 0, 0
        for index, (name, size, count) in enumerate(sizes):
            points += count
            if points > _CHUNK_POINTS or index + 1 == len(sizes) or sizes[index + 1][0] != name:
                yield from self.fetch(table, condition, parameters, (name, sizes[first][1], size))
                first, points = index + 1, 0

    def fetch(
        self,
        table: str,
        condition: str = "true",
        parameters: Sequence[Any] = (),
        span: shipped.Span | None = None,
        *,
        broken_too: bool = False,
    ) -> list[Entry]:
        """The entries of `minima` or `saddles` that meet a condition of ours, within any span."""
        if span:
            condition += " AND potential = ? AND N BETWEEN ? AND ?"
            parameters = [*parameters, *span]
        with self.connect(views=False) as connection:
            if self.path and not broken_too:
                refuse_damage(connection, self.path, table, condition, parameters)
            return _fetch(connection, table, condition, parameters, self._source(table, span))

    def get(
        self,
        potential: str | None = None,
        N: Whole | None = None,
        rank: Whole | None = None,
        id: str | None = None,
        point_group: PointGroups | None = None,
    ) -> Minimum:
        """As `get_entry`, for a caller that can use a minimum only."""
        found = self.get_entry(potential, N, rank, id, point_group)
        if not isinstance(found, Minimum):
            raise NotFoundError(f"{self} has no minimum with the id {id!r}: that is a saddle")
        return found

    def get_entry(
        self,
        potential: str | None = None,
        N: Whole | None = None,
        rank: Whole | None = None,
        id: str | None = None,
        point_group: PointGroups | None = None,
    ) -> Entry:
        """The entry of an id, or the lowest minimum of a potential and size that fits the rest."""
        if id is not None:
            if any(value is not None for value in (potential, N, rank, point_group)):
                raise InputError("give either an id, or a potential and a size N, not both")
            return self.by_id(id)
        if potential is None or N is None:
            raise InputError("give a potential and a size N, or an id")
        name, size = parse_potential(potential).name, parse_size(N, most=MAX_POINTS)
        if size > MAX_SIZE:
            limit = f"the size N = {size} is above the limit of {MAX_SIZE} for a catalog"
            raise InputError(f"{limit}: {_generate(size)}")
        wanted = None if rank is None else parse_rank(rank)
        filters = parse_filters(name, size, wanted, point_group)
        if point_group is not None:
            condition, parameters = filters.condition()
            query = f"SELECT min(rank) FROM minima WHERE {condition}"
            with self.checked(condition, parameters, ["minima"]) as connection:
                [(wanted,)] = connection.execute(query, parameters).fetchall()
            if wanted is None:
                raise self.no_match(filters)
        place, recent = Place("minima", name, size, wanted or 1), self._recent()
        if found := recent.copy_of(place):
            return found
        with self.connect(views=False) as connection:
            for found in self._fetch_near(connection, recent, place, "rank", place.rank):
                return found
        raise self.no_match(filters)

    def by_id(self, id: str | Entry) -> Entry:
        """The minimum or saddle that has an id, in any letter case."""
        id, recent = id_of(id), self._recent()
        if found := recent.copy_of(id):
            return found
        sources = [
            table if self.path else shipped.facts(self.folder, table) for table in ENTRY_TABLES
        ]
        with self.connect(views=False) as connection:
            # With its potential and size, only one part of the coordinates need be read.
            [(stored, place)] = locate(connection, str(self), [id], sources).items()
            for found in self._fetch_near(connection, recent, place, "id", stored):
                return found
        raise StorageError(f"the entry {id!r} of {self} is broken: see sphere-minima validate")

    def _fetch_near(
        self, connection: Connection, recent: Recent, place: Place, column: str, value: object
    ) -> list[Entry]:
        """The entries of a size with this value in a column.

        A query costs as much as a hundred more rows do. So a caller who returns to a size is taken
        to be in a loop, and the ranks around are read too, and remembered for the calls to come.
        """
        table, source = place.table, self._source(place.table, (place.potential, place.N, place.N))
        level, names = "potential = ? AND N = ?", [place.potential, place.N]
        one = f"{level} AND {column} = ?"
        if self.path:
            refuse_damage(connection, self.path, table, one, [*names, value])
        if recent.revisits(place) and place.rank:
            count = max(1, _CHUNK_POINTS // place.N)
            first = place.rank - (place.rank - 1) % count
            ranks = f"{level} AND rank >= ? AND rank - ? < ?"
            if self.path:
                ranks += f" AND {is_whole(table)}"
            entries = _fetch(connection, table, ranks, [*names, first, first, count], source)
        else:
            entries = _fetch(connection, table, one, [*names, value], source, many=False)
        recent.add(entries)
        return [own_copy(entry) for entry in entries if getattr(entry, column) == value]

    def _source(self, table: str, span: shipped.Span | None) -> str:
        """What to select entries from. Of a packed catalog, only the span's files are opened."""
        return table if self.path else f"({shipped.entry_query(self.folder, table, span)})"

    def _recent(self) -> Recent:
        return recent_entries(self.path or self.folder / "minima.parquet")


def _table(saddles: bool) -> str:
    return "saddles" if saddles else "minima"


def _fetch(
    connection: Connection,
    table: str,
    condition: str,
    parameters: Sequence[Any],
    source: str,
    *,
    many: bool = True,
) -> list[Entry]:
    result = connection.execute(
        f"SELECT * REPLACE (flatten(coordinates) AS coordinates) FROM {source} "
        f"WHERE {condition} ORDER BY potential, N, rank",
        parameters,
    )
    names = [column[0] for column in result.description]
    # Arrays are quicker for many rows, but loading NumPy's masks is a tenth of a first lookup.
    rows = _rows_by_arrays(result) if many else result.fetchall()
    entries = []
    for row in rows:
        values = dict(zip(names, row, strict=True))
        high = values["high_coordinations"]
        values["high_coordinations"] = [] if high is None else np.asanyarray(high).tolist()
        entries.append(from_row(table, values))
    return entries


def _rows_by_arrays(result: Connection) -> list[tuple[Any, ...]]:
    columns = {name: np.ma.asarray(each).tolist() for name, each in result.fetchnumpy().items()}
    columns["coordinates"] = [
        None if each is None else np.ma.filled(each, np.nan) for each in columns["coordinates"]
    ]
    return list(zip(*columns.values(), strict=True))


def _generate(size: int | str) -> str:
    return f"generate good points with `points({size})` or `sphere-minima points {size}`"
