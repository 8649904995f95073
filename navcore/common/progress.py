"""Progress bars on a terminal; silence anywhere else."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from navcore.common.memory import give_back_freed
from navcore.common.text import printable

Tick = Callable[[float], None]  # takes the share of a stage that is done


class Progress:
    """The stages of a long job, shown on Rich's `bars` if there are any."""

    def __init__(self, bars: Any = None) -> None:
        self._bars = bars

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[Tick]:
        """A bar for one stage, and the function that moves it."""
        give_back_freed()
        if self._bars is None:
            yield lambda _: None
            return
        task = self._bars.add_task(printable(name), total=None)
        yield lambda share: self._bars.update(task, total=1, completed=min(share, 0.999))
        self._bars.update(task, total=1, completed=1)

    def say(self, line: str) -> None:
        """Print a line above the bars."""
        if self._bars is not None:
            self._bars.console.print(line, markup=False, highlight=False)


@contextlib.contextmanager
def showing_progress() -> Iterator[Progress]:
    """Progress that shows on standard error if that is a terminal."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield Progress()
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        redirect_stdout=False,
    ) as bars:
        yield Progress(bars)
