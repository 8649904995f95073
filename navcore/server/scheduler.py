"""Decides where each request's work runs, so that slow ones never hold up quick ones.

Work is tried on the event loop if it looks quick, then briefly on a thread, and only then on one
of the threads for slow work. Each attempt starts afresh, which wastes at most its few moments.
"""

import asyncio
import contextlib
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from navcore._threads import Abandoned, unless_abandoned
from navcore.server.messages import Refusal, Reply

ON_LOOP_S, BRIEFLY_S = 0.01, 0.1


class Job:
    def __init__(self, work: Callable[[], Reply], done: Callable[[Reply], None]) -> None:
        self.work, self.done, self.is_over = work, done, False
        self.timer: asyncio.TimerHandle | None = None

    def end(self, reply: Reply | None = None) -> None:
        """Its thread notices soon. Without a reply, nobody is told."""
        was_over, self.is_over = self.is_over, True
        if self.timer:
            self.timer.cancel()
        if reply and not was_over:
            self.done(reply)


def _attempt(work: Callable[[], Reply], gives_up: Callable[[], bool]) -> Reply | None:
    try:
        return unless_abandoned(gives_up, work)
    except Abandoned:
        return None
    except Exception:  # a bug must not cost the other clients their server
        traceback.print_exc()
        return Refusal("InternalError", "The server failed; its output says how", 500).reply


def at_once(work: Callable[[], Reply]) -> Reply | None:
    """None if it takes too long for the event loop."""
    deadline = time.monotonic() + ON_LOOP_S
    return _attempt(work, lambda: time.monotonic() > deadline)


class Scheduler:
    def __init__(self, threads: int, time_limit_s: float) -> None:
        self._loop, self._time_limit_s = asyncio.get_running_loop(), time_limit_s
        self._brief, self._slow = (ThreadPoolExecutor(threads, name) for name in ("brief", "slow"))
        self._fresh: list[Job] = []
        message = f"The request needs more than the time limit of {time_limit_s:g} s"
        self._too_slow = Refusal("TooBig", message).reply

    def start(self, job: Job, is_slow: bool) -> None:
        job.timer = self._loop.call_later(self._time_limit_s, job.end, self._too_slow)
        if is_slow:
            self._queue_as_slow(job)
        else:
            self._fresh.append(job)
            self._brief.submit(self._try_newest)

    def _queue_as_slow(self, job: Job) -> None:
        with contextlib.suppress(RuntimeError):  # the server is stopping
            self._slow.submit(self._run, job, lambda: job.is_over)

    def _try_newest(self) -> None:
        """The newest, or a quick request would wait for a whole burst of slow ones to be tried."""
        job, deadline = self._fresh.pop(), time.monotonic() + BRIEFLY_S
        if not self._run(job, lambda: job.is_over or time.monotonic() > deadline):
            self._queue_as_slow(job)

    def _run(self, job: Job, gives_up: Callable[[], bool]) -> bool:
        """Whether that was the end of it."""
        reply = None if job.is_over else _attempt(job.work, gives_up)
        if reply:
            self._loop.call_soon_threadsafe(job.end, reply)
        return job.is_over or reply is not None

    def close(self) -> None:
        for pool in (self._brief, self._slow):
            pool.shutdown(cancel_futures=True)
