"""Work on several cores. The work itself is compiled code, which runs without the GIL."""

from __future__ import annotations

import contextlib
import functools
import operator
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, Any, TypeVar

from navcore.common.lazy import importing
from navcore.errors import InputError

if TYPE_CHECKING:  # these import logging, which a single route should not wait for
    from concurrent.futures import Future, ThreadPoolExecutor

T = TypeVar("T")
R = TypeVar("R")

MAX_THREADS = 1024
_threads: ContextVar[int | None] = ContextVar("threads", default=None)
_abandoned: ContextVar[Callable[[], bool] | None] = ContextVar("abandoned", default=None)


class Abandoned(Exception):
    """Nobody waits for this work any more."""


def checked_threads(threads: Any) -> int | None:
    """A caller's `threads=`. None stands for one on each core."""
    if threads is None:
        return None
    with contextlib.suppress(TypeError):
        if not isinstance(threads, bool) and 1 <= operator.index(threads) <= MAX_THREADS:
            return operator.index(threads)
    raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS:,}, or None")


@contextlib.contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Set how many threads `in_parallel` uses inside the block. None is one on each core."""
    token = _threads.set(threads)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    """How many threads `in_parallel` would use here."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


@functools.cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """The pool of so many threads. Each process has its own, as threads do not survive a fork."""
    with importing:
        from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(threads, "navcore")


def stop_if_abandoned() -> None:
    """Raise Abandoned if nobody waits any more.

    Long work calls this now and then, as Ctrl-C reaches only the main thread.
    """
    abandoned = _abandoned.get()
    if abandoned is not None and abandoned():
        raise Abandoned


def unless_abandoned(is_abandoned: Callable[[], bool], work: Callable[[], R]) -> R:
    """Do `work`. Its queries, on any thread, raise Abandoned soon after `is_abandoned` says so."""
    token = _abandoned.set(is_abandoned)
    try:
        return work()
    finally:
        _abandoned.reset(token)


def _result(future: Future[R]) -> R:
    """Wait for a future's result. Ctrl-C does not end a wait on Windows, so there each is short."""
    while sys.platform == "win32" and not future.done():
        with contextlib.suppress(TimeoutError):
            future.exception(0.1)
    try:
        return future.result()
    finally:
        del future  # or an error and its traceback form a cycle, which keeps the pack mapped


def in_parallel(
    work: Callable[[T], R], items: Iterable[T], *, is_brief: bool = False
) -> Iterator[R]:
    """`map(work, items)` on several threads, with the results in order.

    Few items are in flight, so memory stays low and Ctrl-C acts at once. If each item's work
    `is_brief`, an error waits for those under way, so that none runs on behind it.
    """
    threads = thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    with importing:
        from threading import Event

    abandoned = Event()
    by_caller = _abandoned.get() or bool  # which, called, gives False

    def run(item: T) -> R:
        _abandoned.set(lambda: abandoned.is_set() or by_caller())
        return work(item)

    running: deque[Future[R]] = deque()
    try:
        for item in items:
            running.append(_pool(os.getpid(), threads).submit(copy_context().run, run, item))
            if len(running) > 4 * threads:
                yield _result(running.popleft())
        while running:
            yield _result(running.popleft())
    finally:
        abandoned.set()
        for future in running:
            future.cancel()
        for future in running if is_brief else ():
            if not future.cancelled():
                future.exception()
