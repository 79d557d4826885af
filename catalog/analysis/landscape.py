"""The minima of one potential and size, with the transition states between them."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from catalog.analysis import network
from catalog.analysis.harmonic import Vibrations
from catalog.analysis.pathsample import write_pathsample
from catalog.entry import Entry, id_of
from catalog.errors import InputError, NotFoundError, NotSearchedError, StorageError
from catalog.files.atomic import FilePath
from catalog.potentials import parse_potential
from catalog.storage.store import Store
from catalog.support.arguments import Whole, parse_positive, parse_size
from catalog.support.arrays import Integers
from catalog.support.system import shell_quote

_AT = "potential = ? AND N = ?"


@dataclass(frozen=True, eq=False, repr=False)
class Landscape:
    """A network of minima. A lower transition state may be unknown, so barriers are upper bounds.

    `minima` has id, rank, energy, `barrier` (to any other minimum) and `barrier_to_lowest`. Both
    are heights above the minimum's own energy, and NaN where no route is known.
    `transition_states` has id, energy, minimum_a, minimum_b and near_fork, in order of energy.
    The search `found` so many of them, of which a shipped network may hold only a part.
    """

    potential: str
    N: int
    minima: pd.DataFrame
    transition_states: pd.DataFrame
    found: int
    _store: Store = field(kw_only=True)

    def __repr__(self) -> str:
        return (
            f"<Landscape of {self.potential}, N = {self.N}: minima {len(self.minima):,}, "
            f"transition states {len(self.transition_states):,} of {self.found:,} found>"
        )

    @property
    def _ends(self) -> Integers:
        return ends_of(self.minima, self.transition_states)

    @cached_property
    def _vibrations(self) -> list[Vibrations]:
        return [Vibrations.of(each) for each in self._entries("minima", self.minima)]

    def path(self, a: str | Entry, b: str | Entry) -> list[str]:
        """The route from one minimum to another whose highest point is lowest.

        Parameters
        ----------
        a, b : str or Minimum
            The two minima, or their ids.

        Returns
        -------
        list of str
            Ids from a to b: minimum, transition state, minimum, and so on.

        Examples
        --------
        >>> land = catalog.landscape("coulomb", 16)
        >>> len(land.path(*land.minima.id))
        3
        """
        here, goal = self._number(a), self._number(b)
        steps = network.steps_towards(len(self.minima), self._ends, goal)
        minima, saddles = self.minima["id"].tolist(), self.transition_states["id"].tolist()
        if here != goal and here not in steps:
            raise NotFoundError(f"no route from {minima[here]} to {minima[goal]} is known")
        route = [minima[here]]
        while here != goal:
            row, here = steps[here]
            route += [saddles[row], minima[here]]
        return route

    def occupations(self, temperature: float) -> "pd.Series[float]":
        """The share of the time spent in each known minimum, if each is a harmonic well.

        Parameters
        ----------
        temperature : float
            In units of the energy: Boltzmann's constant is 1.

        Returns
        -------
        pandas.Series
            By id, summing to 1. A chiral minimum's share includes its mirror image's.

        Examples
        --------
        >>> catalog.landscape("coulomb", 16).occupations(1e-4).round(6).tolist()
        [1.0, 0.0]
        """
        temperature = parse_positive(temperature, "the temperature")
        gaps = (self.minima["energy"] - self.minima["energy"].min()).to_numpy()
        with np.errstate(over="ignore"):
            logs = -gaps / temperature
        if len(logs) > 1:  # a single minimum holds everything, even if it is degenerate
            logs += [each.log_weight for each in self._vibrations]
        weights = np.exp(logs - logs.max())
        return pd.Series(weights / weights.sum(), pd.Index(self.minima["id"]), name="occupation")

    def save(self, folder: FilePath) -> Path:
        """Write PATHSAMPLE's min.data, ts.data, points.min and points.ts.

        Parameters
        ----------
        folder : str or path
            It is made if need be. Minima are numbered by rank.

        Returns
        -------
        pathlib.Path
            The folder.

        Examples
        --------
        >>> np.loadtxt(catalog.landscape("coulomb", 16).save("net") / "min.data").shape
        (2, 6)
        """
        saddles = [Vibrations.of(each) for each in self._entries("saddles", self.transition_states)]
        return write_pathsample(folder, self._vibrations, saddles, self._ends)

    def _entries(self, table: str, frame: pd.DataFrame) -> list[Entry]:
        span = (self.potential, self.N, self.N)
        held = {each.id: each for each in self._store.fetch(table, span=span)}
        if gone := [key for key in frame["id"] if key not in held]:
            raise StorageError(f"{gone[0]} is gone from {self._store}")
        return [held[key] for key in frame["id"]]

    def _number(self, minimum: str | Entry) -> int:
        ids, key = self.minima["id"].tolist(), id_of(minimum)
        if key not in ids and (key := self._store.by_id(key).id) not in ids:
            raise InputError(f"{key} is no minimum of {self.potential} at N = {self.N}")
        return ids.index(key)


def landscape(store: Store, potential: str, N: Whole) -> Landscape:
    """The network that a catalog holds for one potential and size."""
    name, size = parse_potential(potential).name, parse_size(N)
    [(searched, found)] = store.rows(
        f"SELECT count(*), coalesce(sum(found), 0) FROM transition_searches WHERE {_AT}",
        [name, size],
    )
    states = store.query(
        "SELECT saddle_id AS id, energy, minimum_a, minimum_b, near_fork FROM connections "
        f"LEFT JOIN (SELECT id, energy FROM saddles WHERE {_AT}) ON id = saddle_id "
        f"WHERE {_AT} ORDER BY energy, saddle_id",
        [name, size] * 2,
    )
    if not searched and states.empty:
        start = "" if store.path else " --start-from shipped"
        raise NotSearchedError(
            f"{store} was not searched for the transition states of {name} at N = {size}; build "
            f"them with: sphere-minima build --db {shell_quote(str(store.path or 'mine.duckdb'))} "
            f"--potential {name} --n {size}{start} --transition-states"
        )
    minima = store.frame(name, size)[["id", "rank", "energy"]]
    ends, energies = ends_of(minima, states), states["energy"].to_numpy(float, na_value=np.nan)
    if (broken := (ends < 0).any(axis=1) | ~np.isfinite(energies)).any():
        raise StorageError(
            f"the connection of {states['id'][broken].iloc[0]} in {store} is broken: "
            "see sphere-minima validate"
        )
    exits, passes = np.full((2, len(minima)), np.nan)
    leaves = ends[:, 0] != ends[:, 1]
    np.fmin.at(exits, ends[leaves], energies[leaves, None])
    passes[0] = minima["energy"].iloc[0]
    for k, (row, onward) in network.steps_towards(len(minima), ends, 0).items():
        passes[k] = max(energies[row], passes[onward])
    minima = minima.assign(
        barrier=exits - minima["energy"], barrier_to_lowest=passes - minima["energy"]
    )
    return Landscape(name, size, minima, states, max(found, len(states)), _store=store)


def ends_of(minima: pd.DataFrame, transition_states: pd.DataFrame) -> Integers:
    """The rows of `minima` that each transition state joins, shape (m, 2). −1 for an unknown id."""
    numbers = {key: k for k, key in enumerate(minima["id"])}
    ids = transition_states[["minimum_a", "minimum_b"]].to_numpy().ravel()
    return np.array([numbers.get(key, -1) for key in ids], np.int64).reshape(-1, 2)
