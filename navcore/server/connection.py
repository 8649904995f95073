"""One client's connection: HTTP/1.1, parsed by llhttp, with one request answered at a time."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, Protocol

import httptools

from navcore.server.messages import Asked, Refusal, Reply, split_target
from navcore.server.scheduler import Job

MOST_HEAD_BYTES, MOST_BODY_BYTES, MOST_WAITING = 1 << 18, 1 << 24, 32
STALL_S, BODY_S = 10, 60  # for a whole head, or any progress in reading a reply; for a whole body
HALF_CLOSED_S = 0.5  # a client that has stopped sending has most likely gone
_HEADS = {
    status.value: f"HTTP/1.1 {status.value} {status.phrase}\r\n"
    "Access-Control-Allow-Origin: *\r\nX-Content-Type-Options: nosniff\r\n"
    for status in HTTPStatus
}
_TOO_LONG = Refusal("TooBig", f"The URL and headers are longer than {MOST_HEAD_BYTES} bytes")
_TOO_LARGE = Refusal("TooBig", f"The body is longer than {MOST_BODY_BYTES} bytes")
_MALFORMED = Refusal("InvalidUrl", "The request is not valid HTTP")


class Site(Protocol):
    connections: set["Connection"]
    is_stopping: bool

    def admit(self, connection: "Connection") -> None: ...
    def answer(self, asked: Asked, later: Callable[[Reply], None]) -> Reply | Job: ...
    def log(self, peer: str, asked: Asked | None, reply: Reply | None, began: float) -> None: ...


class Connection(asyncio.Protocol):
    def __init__(self, site: Site) -> None:
        self._site, self._parser = site, httptools.HttpRequestParser(self)
        # Each with whether the connection stays open after it.
        self._waiting = deque[tuple[Asked | Refusal, bool]]()
        self._job: Job | None = None
        self._current: tuple[Asked | None, bool, float] = None, True, 0.0
        self._is_blocked = self._is_spoilt = self._is_over = False
        self._unsent = 0
        self.deadline = time.monotonic() + STALL_S
        self._begin()

    def _begin(self) -> None:
        self._target, self._body, self._headers = b"", bytearray(), dict[bytes, bytes]()
        self._received, self._is_in_head = 0, True

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.Transport = transport
        self._peer = (transport.get_extra_info("peername") or "-")[0]
        self._site.admit(self)

    def connection_lost(self, _: Exception | None) -> None:
        self._site.connections.discard(self)
        self._is_over = True
        self._waiting.clear()
        if self._job:
            self._job.end()
            self._site.log(self._peer, self._current[0], None, self._current[2])
        self._job = None
        del self._parser  # which holds this

    def eof_received(self) -> bool:
        is_owed = bool(self._job or self._waiting) and self._transport.can_write_eof()
        asyncio.get_running_loop().call_later(HALF_CLOSED_S * is_owed, self._transport.close)
        return is_owed

    def data_received(self, data: bytes) -> None:
        if self._is_spoilt:
            return
        try:
            self._received += len(data)
            self._parse(data)
            if self._received > (MOST_HEAD_BYTES if self._is_in_head else 2 * MOST_BODY_BYTES):
                self._spoil(_TOO_LONG if self._is_in_head else _TOO_LARGE)
        except httptools.HttpParserError as error:
            cause = error.__context__
            self._spoil(cause if isinstance(cause, Refusal) else _MALFORMED)
        if len(self._waiting) > MOST_WAITING:
            self._transport.pause_reading()
        self._advance()

    def _parse(self, data: bytes) -> None:
        """An offer of another protocol is passed over, as Java's client makes one by default.

        llhttp stops at the end of such a head, so it is given the head again without the offer.
        """
        rest = memoryview(data)
        while True:
            try:
                return self._parser.feed_data(rest)
            except httptools.HttpParserUpgrade as offer:
                if self._headers.pop(b"upgrade", None) is None:  # CONNECT, which gets its refusal
                    self._is_spoilt = True
                    return
                head, rest = self._plain_head(), rest[offer.args[0] :]
            self._parser = httptools.HttpRequestParser(self)
            self._begin()
            self._parse(head)

    def _plain_head(self) -> bytes:
        method, version = self._parser.get_method(), self._parser.get_http_version().encode()
        lines = [b"%s: %s\r\n" % header for header in self._headers.items()]
        return b"%s %s HTTP/%s\r\n%s\r\n" % (method, self._target, version, b"".join(lines))

    def _spoil(self, refusal: Refusal) -> None:
        self._is_spoilt = True
        self._waiting.append((refusal, False))
        refusal.__traceback__ = None  # or the shared object would keep every raise's frames

    def _is_offer(self) -> bool:
        return b"upgrade" in self._headers and self._parser.should_upgrade()

    def on_url(self, part: bytes) -> None:
        self._target += part

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers[name.lower()] = value

    def on_headers_complete(self) -> None:
        self._is_in_head, headers = False, self._headers
        if len(self._target) > MOST_HEAD_BYTES:
            raise _TOO_LONG
        if self._is_offer():
            return
        if b"content-length" in headers or b"transfer-encoding" in headers:
            if int(headers.get(b"content-length", 0)) > MOST_BODY_BYTES:
                raise _TOO_LARGE
            self.deadline = time.monotonic() + BODY_S
            if b"expect" in headers and not (self._job or self._waiting):
                self._transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")

    def on_body(self, part: bytes) -> None:
        self._body += part
        if len(self._body) > MOST_BODY_BYTES:
            raise _TOO_LARGE

    def on_message_complete(self) -> None:
        if self._is_offer():
            return
        parser, (path, query) = self._parser, split_target(self._target.decode(errors="replace"))
        asked = Asked(parser.get_method().decode(), path, query, self._headers, bytes(self._body))
        self._waiting.append((asked, parser.should_keep_alive() and not parser.should_upgrade()))
        self._begin()

    def pause_writing(self) -> None:
        self._is_blocked = True

    def resume_writing(self) -> None:
        self._is_blocked = False
        self._advance()

    def _advance(self) -> None:
        if self._job or self._is_blocked or self._is_over or not self._waiting:
            return
        asked, stays_open = self._waiting.popleft()
        if len(self._waiting) == MOST_WAITING:
            self._transport.resume_reading()
        if isinstance(asked, Refusal):
            self._current = None, False, time.monotonic()
            return self._send(asked.reply)
        self._current = asked, stays_open, time.monotonic()
        outcome = self._site.answer(asked, self._send)
        if isinstance(outcome, Job):
            self._job, self.deadline = outcome, math.inf
        else:
            self._send(outcome)

    def _send(self, reply: Reply) -> None:
        (asked, stays_open, began), self._job = self._current, None
        stays_open = stays_open and not self._site.is_stopping
        head = f"{_HEADS[reply.status]}{reply.headers}"
        if reply.status not in (204, 304):
            head += f"Content-Type: {reply.content_type}\r\nContent-Length: {len(reply.body)}\r\n"
        head += "Connection: keep-alive\r\n\r\n" if stays_open else "Connection: close\r\n\r\n"
        body = b"" if asked and asked.method == "HEAD" else reply.body
        self._transport.write(head.encode() + body)
        self._site.log(self._peer, asked, reply, began)
        self._current, self.deadline = (None, True, 0.0), time.monotonic() + STALL_S
        if not stays_open:
            self._finish()
        elif self._waiting:  # the other connections get their turn first
            asyncio.get_running_loop().call_soon(self._advance)

    def _finish(self) -> None:
        self._is_over = True
        if self._is_spoilt and self._transport.can_write_eof():
            # Closing with bytes unread would reset the connection, and lose the reply.
            self._transport.write_eof()
        else:
            self._transport.close()

    def check(self, now: float) -> None:
        """Closes it if it has stalled."""
        unsent = self._transport.get_write_buffer_size()
        if unsent < self._unsent:
            self.deadline = max(self.deadline, now + STALL_S)
        self._unsent = unsent
        if now > self.deadline:
            self._transport.abort()

    def close_if_idle(self) -> None:
        if not (self._job or self._waiting):
            self._transport.close()

    def end(self, reply: Reply | None = None) -> None:
        """`reply` is for the request that is running."""
        if self._job:
            self._job.end(reply)
        self._transport.abort()
