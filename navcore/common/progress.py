"""Progress bars on a terminal; silence anywhere else."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from navcore.common.memory import give_back_freed
from navcore.common.text import printable

Tick = Callable[[float], None]  # takes the share of a stage that is done
_PACE_S = 3600  # the time remaining goes by the pace of so long, which evens the stages out


class Progress:
    """The stages of a long job, shown on Rich's `bars` if there are any."""

    def __init__(self, bars: Any = None) -> None:
        self._bars = bars
        self._weights: Mapping[str, float] = {}
        self._whole: Any = None  # the bar of the whole job
        self._weight_done = 0.0

    def expect(self, weights: Mapping[str, float]) -> None:
        """Show a bar for the whole job, from about how long each of its stages takes, by name."""
        if self._bars is not None:
            self._weights = weights
            self._whole = self._bars.add_task("In all", total=sum(weights.values()))

    @contextlib.contextmanager
    def stage(self, name: str) -> Iterator[Tick]:
        """A bar for one stage, and the function that moves it."""
        give_back_freed()
        if self._bars is None:
            yield lambda _: None
            return
        task = self._bars.add_task(printable(name), total=None)
        weight = self._weights.get(name, 0)

        def show(share: float) -> None:
            self._bars.update(task, total=1, completed=share)
            if weight:
                self._bars.update(self._whole, completed=self._weight_done + share * weight)

        yield lambda share: show(min(share, 0.999))
        show(1)
        self._weight_done += weight

    def finish(self) -> None:
        """Fill the bar of the whole job, as some of the stages that were expected may not come."""
        if self._weights:
            self._bars.update(self._whole, completed=sum(self._weights.values()))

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
        speed_estimate_period=_PACE_S,
    ) as bars:
        shown = Progress(bars)
        yield shown
        shown.finish()
