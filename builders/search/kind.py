"""What a kind of search gives a build. A new one is a folder, and a row in `run.KINDS`."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from catalog.builders.search.level import Level, Levels
from catalog.builders.search.policy import Plan
from catalog.builders.search.settings import Settings
from catalog.storage.connection import Connection
from catalog.support.workers import Executor

Step = Callable[[Plan, Level], None]  # adds to a round what is left to do at a level
Tick = Callable[[Level], None]  # reports a finished job


class Kind(ABC):
    """One kind of search, for the length of a run."""

    def __init__(self, settings: Settings, seed: int, levels: Levels) -> None:
        self.settings, self.levels = settings, levels

    @abstractmethod
    def steps(self, level: Level) -> list[tuple[int, Step]]:
        """Its steps at a level, if any, each with the number of sizes by which it lags behind."""

    @abstractmethod
    def run(self, plan: Plan, executor: Executor, tick: Tick) -> None:
        """Do its part of a round. Count the results in the planned order, whoever ends first."""

    @abstractmethod
    def write(self, connection: Connection, run: int, finished: bool) -> None:
        """Add its own tables' rows to a commit."""
