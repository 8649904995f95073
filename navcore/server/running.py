"""Starts and stops the server: its socket, its signals and its worker processes."""

import contextlib
import multiprocessing
import signal
import socket
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import wait
from typing import Any

from navcore import InputError, NavcoreError
from navcore.server.settings import Settings
from navcore.server.worker import BACKLOG, GRACE_S, TICK_S, Worker, say

RESTART_S = 1.0


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
    except (OSError, UnicodeError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host}:{port}: {cause}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    return listener


@contextlib.contextmanager
def _noting_signals() -> Iterator[Callable[[], bool]]:
    heard: list[int] = []
    before = {
        number: signal.signal(number, lambda number, _: heard.append(number))
        for number in signal.Signals
        if number.name in ("SIGINT", "SIGTERM", "SIGBREAK")
    }
    try:
        yield lambda: bool(heard)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _work(settings: Settings, listener: socket.socket, leash: Any) -> None:
    """In a worker's process, until the parent lets go of the leash, or dies."""
    with _noting_signals() as was_signalled:
        try:
            Worker(settings).run(listener, lambda: was_signalled() or bool(wait([leash], 0)))
        except NavcoreError as error:
            say(f"navcore: {error}")


def _supervise(
    settings: Settings, listener: socket.socket, count: int, was_signalled: Callable[[], bool]
) -> None:
    context, workers = multiprocessing.get_context("spawn"), list[Any]()
    leash, held = context.Pipe(duplex=False)
    with held:
        while not was_signalled():
            for ended in [one for one in workers if not one.is_alive()]:
                say(f"navcore: a worker ended with status {ended.exitcode}; starting another")
                workers.remove(ended)
                time.sleep(RESTART_S)
            while len(workers) < count:
                workers.append(context.Process(target=_work, args=(settings, listener, leash)))
                workers[-1].start()
            time.sleep(TICK_S)
    listener.close()
    for one in workers:
        one.join(3 * GRACE_S)
        one.kill()


def run(settings: Settings, host: str, port: int, workers: int) -> None:
    worker = Worker(settings)  # whatever is wrong is said once, and before it listens
    with _listening(host, port) as listener, _noting_signals() as was_signalled:
        scheme = "https" if settings.certificate else "http"
        name = f"[{host}]" if ":" in host else host
        say(f"Serving on {scheme}://{name}:{listener.getsockname()[1]}/")
        if workers == 1:
            worker.run(listener, was_signalled)
        else:
            del worker
            _supervise(settings, listener, workers, was_signalled)
