"""How long work reports on itself."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Called with what is going on, the steps done and the steps known of so far.
Progress = Callable[[str, int, int], None]


def silent(description: str, done: int, total: int) -> None:
    """Report to nobody."""


@contextmanager
def progress_bar(enabled: bool = True) -> Iterator[Progress]:
    """A bar on standard error, drawn in a terminal or a notebook only."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not (enabled and (console.is_terminal or console.is_jupyter)),
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda description, done, total: bar.update(
            task, description=description, completed=done, total=total
        )
