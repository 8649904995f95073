"""Decides where each request's work runs, so that slow ones never hold up quick ones.

Work is tried on the event loop if it looks quick, then briefly on a thread, and only then on one
of the threads for slow work. Each attempt starts afresh, which wastes at most its few moments.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from navcore.common.threads import Abandoned, unless_abandoned
from navcore.server.messages import Refusal, Reply

ON_LOOP_S = 0.01
BRIEFLY_S = 0.1

Work = Callable[[], Reply]
_log = logging.getLogger("navcore.server")


def _attempt(work: Work, gives_up: Callable[[], bool]) -> Reply | None:
    try:
        return unless_abandoned(gives_up, work)
    except Abandoned:
        return None
    except Exception:  # a bug must not cost the other clients their server
        _log.exception("navcore: a request failed")
        return Refusal("InternalError", "The server failed; its output says how", 500).reply


def at_once(work: Work) -> Reply | None:
    """The reply, or None if it takes too long for the event loop."""
    deadline = time.monotonic() + ON_LOOP_S
    return _attempt(work, lambda: time.monotonic() > deadline)


class Job:
    """Work for a thread. It is made and ended on the event loop, where `outcome` is awaited."""

    def __init__(self, work: Work) -> None:
        self._work: Work | None = work
        self._loop = asyncio.get_running_loop()
        self.outcome: asyncio.Future[Reply | None] = self._loop.create_future()

    def end(self, reply: Reply | None = None) -> None:
        """Settle the outcome, if it is still open. A thread that is at work notices soon."""
        self._work = None  # with the request's body, as the job may long stay in a queue
        if not self.outcome.done():
            self.outcome.set_result(reply)

    def run(self, deadline: float = float("inf")) -> bool:
        """Do the work, on this thread. False if the deadline came first."""
        work = self._work
        if work is None:
            return True
        reply = _attempt(work, lambda: self._work is None or time.monotonic() > deadline)
        if reply is None:
            return self._work is None
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self.end, reply)
        return True


class Scheduler:
    """Two pools of threads: one tries each job briefly, and one finishes those that are slow."""

    def __init__(self, threads: int) -> None:
        self._brief = ThreadPoolExecutor(threads, "brief")
        self._slow = ThreadPoolExecutor(threads, "slow")
        self._untried: list[Job] = []

    def start(self, job: Job, is_slow: bool) -> None:
        if is_slow:
            self._queue_as_slow(job)
        else:
            self._untried.append(job)
            self._brief.submit(self._try_newest)

    def _queue_as_slow(self, job: Job) -> None:
        with contextlib.suppress(RuntimeError):  # the process is ending
            self._slow.submit(job.run)

    def _try_newest(self) -> None:
        """The newest, or a quick request would wait for a whole burst of slow ones to be tried."""
        job = self._untried.pop()
        if not job.run(deadline=time.monotonic() + BRIEFLY_S):
            self._queue_as_slow(job)
