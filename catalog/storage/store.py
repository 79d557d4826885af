"""Reading a catalog: a user's file or the shipped one."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, SupportsIndex, cast

import duckdb
import numpy as np

from catalog.arguments import Sizes, format_sizes, parse_integer, parse_size, parse_sizes
from catalog.entry import Entry, Minimum
from catalog.errors import InputError, NotFoundError, NotSearchedError, StorageError
from catalog.potentials import PotentialNames, parse_potential, parse_potentials
from catalog.storage import shipped
from catalog.storage.connection import Connection, first_line, interruptible, reading
from catalog.storage.rows import from_row

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]
Parameters = Sequence[Any] | Mapping[str, Any] | None

# Points that `entries` fetches at a time: about 12 MB.
_CHUNK_POINTS = 500_000


def file_path(path: FilePath) -> Path:
    """A user's path, made absolute so that it survives a change of directory."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path) or not os.fspath(path):
        raise InputError(f"expected the path of a file, not {path!r}")
    return Path(os.path.realpath(os.path.expanduser(path)))


def where_clause(
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    rank: SupportsIndex | None = None,
) -> tuple[str, list[Any]]:
    """A WHERE condition and its parameters for a user's filters. None selects everything."""
    choices: dict[str, Sequence[Any]] = {}
    if potential is not None:
        choices["potential"] = [each.name for each in parse_potentials(potential)]
    if N is not None:
        choices["N"] = parse_sizes(N)
    if rank is not None:
        choices["rank"] = [parse_integer(rank, "the rank")]
    terms = [f"{column} IN ({', '.join('?' * len(values))})" for column, values in choices.items()]
    return " AND ".join(terms) or "true", [v for values in choices.values() for v in values]


def _with_whole_sums(frame: "pd.DataFrame", kinds: Sequence[str]) -> "pd.DataFrame":
    """A sum of integers is a HUGEINT, which would reach pandas as a float."""
    for name, kind in zip(frame.columns, kinds, strict=True):
        if kind == "HUGEINT" and (frame[name].abs() < 2**53).all():
            frame[name] = frame[name].astype("int64")
    return frame


@dataclass(frozen=True)
class Store:
    """A catalog to read from. It holds no file open between calls.

    `path` is a DuckDB file, or None for the packed catalog in `folder`.
    """

    path: Path | None = None
    folder: Path = shipped.SHIPPED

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
    def connect(self) -> Iterator[Connection]:
        """A connection for a few queries."""
        try:
            opened = shipped.connect(self.folder) if self.path is None else reading(self.path)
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
        if not isinstance(sql, str):
            raise InputError(f"the query must be SQL text, not {sql!r}")
        with self.connect() as connection:
            try:
                statements = connection.extract_statements(sql)
                if [each.type for each in statements] != [duckdb.StatementType.SELECT]:
                    raise InputError(
                        "give one SELECT statement (a PIVOT needs an IN list): "
                        "a query cannot change the catalog"
                    )
                with interruptible():
                    result = connection.execute(sql, parameters)
                    kinds = [str(column[1]) for column in result.description]
                    return _with_whole_sums(result.df(), kinds)
            except duckdb.Error as error:
                raise InputError(f"the query failed: {str(error).strip()}") from error

    def levels(
        self, potential: PotentialNames | None = None, N: Sizes | None = None
    ) -> list[tuple[str, int]]:
        """Each potential and size of a selection that was searched or holds an entry, in order.

        Raises NotSearchedError if filters are given and there is none.
        """
        condition, parameters = where_clause(potential, N)
        parts = " UNION ".join(
            f"SELECT potential, N FROM {t}" for t in ("searches", "minima", "saddles")
        )
        found = self.rows(f"SELECT * FROM ({parts}) WHERE {condition} ORDER BY ALL", parameters)
        if not found and parameters:
            raise self.not_searched(potential, N)
        return found

    def not_searched(self, potential: PotentialNames | None, N: Sizes | None) -> NotSearchedError:
        """The error for a selection that nobody has searched, with the command that does it."""
        names = [each.name for each in parse_potentials("ne" if potential is None else potential)]
        sizes = format_sizes(parse_sizes("4-65" if N is None else N))
        what = ", ".join(names) if potential is not None else "any potential"
        what += f" at N = {sizes}" if N is not None else ""
        file = shlex.quote(str(self.path or "mine.duckdb"))
        flags = " ".join(f"--potential {name}" for name in names)
        return NotSearchedError(
            f"{self} was not searched for {what}; build it with: "
            f"sphere-minima build --db {file} {flags} --n {sizes}"
        )

    def frame(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        *,
        saddles: bool = False,
    ) -> "pd.DataFrame":
        """A row for each minimum, or each saddle, without the coordinates."""
        condition, parameters = where_clause(potential, N)
        table = "saddles" if saddles else "minima"
        frame = self.query(
            f"SELECT * EXCLUDE (coordinates) FROM {table} WHERE {condition} "
            "ORDER BY potential, N, rank",
            parameters,
        )
        if frame.empty:
            self.levels(potential, N)
        return frame

    def entries(
        self,
        potential: PotentialNames | None = None,
        N: Sizes | None = None,
        rank: SupportsIndex | None = None,
        *,
        saddles: bool = False,
    ) -> Iterator[Entry]:
        """The minima, or else the saddles, in order of potential, size and rank.

        They are fetched some thousands at a time, so one call for many sizes is cheap in memory,
        and quicker than a call for each. An empty selection yields nothing.
        """
        table = "saddles" if saddles else "minima"
        condition, parameters = where_clause(potential, N, rank)
        sizes = self.rows(
            f"SELECT potential, N, count(*) * N FROM {table} WHERE {condition} "
            "GROUP BY potential, N ORDER BY ALL",
            parameters,
        )
        if any(size is None for _, size, _ in sizes):
            raise StorageError(f"{self.path} has a row of {table} with no N: validate names it")
        condition += " AND potential IS NOT DISTINCT FROM ? AND N BETWEEN ? AND ?"
        first, points = 0, 0
        for index, (name, size, count) in enumerate(sizes):
            points += count
            if points > _CHUNK_POINTS or index + 1 == len(sizes) or sizes[index + 1][0] != name:
                yield from self.fetch(table, condition, [*parameters, name, sizes[first][1], size])
                first, points = index + 1, 0

    def fetch(self, table: str, condition: str, parameters: Sequence[Any]) -> list[Entry]:
        """The entries of `minima` or `saddles` that meet a condition of ours."""
        with self.connect() as connection:
            columns = connection.execute(
                f"SELECT * REPLACE (flatten(coordinates) AS coordinates) FROM {table} "
                f"WHERE {condition} ORDER BY potential, N, rank",
                parameters,
            ).fetchnumpy()
        values = {name: np.ma.asarray(column).tolist() for name, column in columns.items()}
        values["high_coordinations"] = [
            [] if v is None else v.tolist() for v in values["high_coordinations"]
        ]
        return [
            from_row(table, dict(zip(values, row, strict=True)))
            for row in zip(*values.values(), strict=True)
        ]

    def get(
        self,
        potential: str | None = None,
        N: SupportsIndex | None = None,
        rank: SupportsIndex | None = None,
        id: str | None = None,
    ) -> Minimum:
        """One minimum: by potential, size and rank (the lowest by default), or by id."""
        if id is None:
            if potential is None or N is None:
                raise InputError("give a potential and a size N, or an id")
            return self._by_rank(
                parse_potential(potential).name, parse_size(N), 1 if rank is None else rank
            )
        if any(value is not None for value in (potential, N, rank)):
            raise InputError("give either an id, or a potential and a size N, not both")
        # With its potential and size, only one part of the coordinates need be read.
        for place in self.rows("SELECT potential, N, id FROM minima WHERE id = ?", [str(id)]):
            for found in self.fetch("minima", "potential = ? AND N = ? AND id = ?", place):
                return cast(Minimum, found)
        raise NotFoundError(f"{self} has no minimum with the id {id!r}")

    def _by_rank(self, potential: str, size: int, rank: SupportsIndex) -> Minimum:
        if found := self.fetch("minima", *where_clause(potential, size, rank)):
            return cast(Minimum, found[0])
        self.levels(potential, size)
        condition, parameters = where_clause(potential, size)
        status = self.rows(f"SELECT minima, status FROM coverage WHERE {condition}", parameters)
        count, scope = status[0] if status else (0, "not searched")
        raise NotFoundError(
            f"no minimum of rank {rank} for {potential} at N = {size}: {self} holds {count} "
            f"(search status: {scope})"
        )
