"""One process's share of the serving: its connections, its log, and a pack that is kept fresh."""

import asyncio
import functools
import socket
import ssl
import sys
import time
from collections.abc import Callable
from typing import Any, TextIO
from urllib.parse import quote

from navcore import InputError, NavcoreError
from navcore._text import printable
from navcore._threads import thread_count
from navcore.server import dispatch, scheduler
from navcore.server.connection import MOST_HEAD_BYTES, STALL_S, Connection
from navcore.server.messages import Asked, Refusal, Reply
from navcore.server.scheduler import Job, Scheduler
from navcore.server.served import Served, stamp_of
from navcore.server.settings import Settings

BACKLOG, TICK_S, GRACE_S, LONGEST_LOGGED = 1024, 0.2, 2.0, 2000
MOST_CONNECTIONS = 500 if sys.platform == "win32" else 1000  # Windows selects among 512 at most
COMPILING_S = 300  # under Numba, a kernel is compiled by the first request that needs it
_STOPPING = Refusal("Unavailable", "The server is stopping", 503)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _opened_log(path: str | None) -> TextIO | None:
    try:
        return open(path, "a", 1, "ascii") if path and path != "-" else sys.stdout if path else None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _encryption(settings: Settings) -> ssl.SSLContext | None:
    if not settings.certificate:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.certificate, settings.key, password="")
    except OSError as error:
        files = " and ".join(filter(None, (settings.certificate, settings.key)))
        wrong = "it must be a certificate and its key, in PEM and with no password"
        cause = wrong if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"{files}: {cause}") from None
    return context


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._served = settings, Served(settings)
        self._tried = self._served.stamp
        self._context, self._log = _encryption(settings), _opened_log(settings.log)
        self.connections, self.is_stopping = set[Connection](), False

    def admit(self, connection: Connection) -> None:
        if len(self.connections) >= MOST_CONNECTIONS:
            min([connection, *self.connections], key=lambda one: one.deadline).end()
        self.connections.add(connection)

    def answer(self, asked: Asked, later: Callable[[Reply], None]) -> Reply | Job:
        work = functools.partial(dispatch.answer, self._served, asked)
        if dispatch.is_quick(self._served, asked) and (reply := scheduler.at_once(work)):
            return reply
        job = Job(work, later)
        # Reading a large body is slow, and cannot be given up half way.
        self._scheduler.start(job, is_slow=len(asked.body) > MOST_HEAD_BYTES)
        return job

    def log(self, peer: str, asked: Asked | None, reply: Reply | None, began: float) -> None:
        if self._log is None:
            return
        method, target = (asked.method, asked.path) if asked else ("-", "-")
        target += f"?{asked.query}" if asked and asked.query else ""
        status, size = (reply.status, len(reply.body)) if reply else (499, 0)
        try:
            self._log.write(
                f"{time.strftime('%Y-%m-%dT%H:%M:%S%z')} {peer} {method} "
                f"{quote(target[:LONGEST_LOGGED], '/,;:=&?()%@')} {status} {size} "
                f"{1000 * (time.monotonic() - began):.1f}\n"
            )
            self._log.flush()
        except OSError as error:
            self._log = None
            say(f"navcore: {self._settings.log}: {error.strerror}; requests are no longer logged")

    def _reopen(self) -> None:
        """Requests that are running keep the old pack."""
        try:
            self._served = Served(self._settings)
            say(f"Now serving the new {self._settings.pack}")
        except NavcoreError as error:
            say(f"navcore: {error}; still serving the old pack")

    async def _serve(self, listener: socket.socket, is_told_to_stop: Callable[[], bool]) -> None:
        loop, settings = asyncio.get_running_loop(), self._settings
        loop.set_exception_handler(_report)
        limit_s = settings.time_limit_s + COMPILING_S * (not self._served.is_native)
        self._scheduler = Scheduler(settings.threads or thread_count(), limit_s)
        # The backlog is also how many connections are taken at once; workers should take turns.
        server = await loop.create_server(
            lambda: Connection(self),
            sock=listener,
            backlog=1,
            ssl=self._context,
            ssl_handshake_timeout=STALL_S if self._context else None,
        )
        listener.listen(BACKLOG)
        reopening: asyncio.Future[None] | None = None
        while not is_told_to_stop():
            await asyncio.sleep(TICK_S)
            for connection in list(self.connections):
                connection.check(time.monotonic())
            stamp = stamp_of(settings.pack)
            if stamp not in (self._tried, None) and (reopening is None or reopening.done()):
                self._tried, reopening = stamp, loop.run_in_executor(None, self._reopen)
        server.close()
        await self._stop()

    async def _stop(self) -> None:
        self.is_stopping, deadline = True, time.monotonic() + GRACE_S
        while self.connections and time.monotonic() < deadline:
            for connection in list(self.connections):
                connection.close_if_idle()
            await asyncio.sleep(0.02)
        for connection in list(self.connections):
            connection.end(_STOPPING.reply)
        await asyncio.sleep(0)
        self._scheduler.close()

    def run(self, listener: socket.socket, is_told_to_stop: Callable[[], bool]) -> None:
        loop = asyncio.SelectorEventLoop()  # on Windows, no other lets processes share a socket
        try:
            loop.run_until_complete(self._serve(listener, is_told_to_stop))
        finally:
            loop.close()


def _report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A client's failed handshake or broken connection is no news."""
    if not isinstance(context.get("exception"), OSError):
        loop.default_exception_handler(context)
