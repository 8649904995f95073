"""Shares one query's work, and its memory limit, between threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from navcore.common.threads import in_parallel, thread_count, using_threads
from navcore.engine.engine import Engine

T = TypeVar("T")


def threads_of(engine: Engine) -> int:
    """How many threads may work on one query."""
    with using_threads(engine.threads):
        return thread_count()


def share_out(engine: Engine, work: Callable[[T, int], bool], parts: Sequence[T]) -> list[T]:
    """Do the parts on all threads, and return those that need more than the memory limit.

    `work` does one part within so many bytes, and says whether they sufficed. A part that
    outgrows its thread's share is tried again alone, with the whole limit.
    """
    threads = min(threads_of(engine), len(parts)) if len(parts) > 1 else 1
    if threads > 1:
        with using_threads(engine.threads):
            fits = in_parallel(lambda part: work(part, engine.limit_bytes // threads), parts)
            parts = [part for fitted, part in zip(fits, parts, strict=True) if not fitted]
    return [part for part in parts if not work(part, engine.limit_bytes)]
