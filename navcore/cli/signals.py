"""Cleans up when the process is told to end."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator

from navcore.common.files import remove_unfinished

_SHOW_CURSOR = b"\x1b[?25h"  # a progress bar hides it


def _end(number: int, _: object) -> None:
    """Clean up and die. It raises nothing, as a finaliser would swallow that and work go on."""
    remove_unfinished()
    with contextlib.suppress(OSError):
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process survives the signal


@contextlib.contextmanager
def leaving_no_partial_files() -> Iterator[None]:
    """Remove unfinished outputs if SIGTERM, SIGHUP or Windows's Ctrl-Break ends the process.

    A signal that is ignored, as under nohup, stays so.
    """
    numbers = [
        number
        for number in signal.Signals
        if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK")
        and signal.getsignal(number) == signal.SIG_DFL
        and threading.current_thread() is threading.main_thread()
    ]
    for number in numbers:
        signal.signal(number, _end)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
