"""What uvicorn's fastest protocol lacks, added to it.

As it comes, it refuses a URL of more than 64 KiB, loses the body of a request that offers an
upgrade, and has no limit on the size of a head, on pipelining, or on a client's silence.
"""

import asyncio
import time
from collections import deque
from typing import Any

import httptools
from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

from navcore.server.crowd import Crowd
from navcore.server.messages import JSON_TYPE, Refusal

MOST_HEAD_BYTES = 1 << 18
MOST_HEADERS = 200
MOST_PIPELINED = 4  # reading pauses while more requests wait
STALL_S = 10  # for a whole head, or for any progress in reading a reply
HALF_CLOSED_S = 0.5  # a client that has stopped sending has most likely gone
REQUEST_BYTES = 4096  # of memory, that a request takes beside the copies of its head
HEAD_COPIES = 4

# Every connection that is ready is read before any request runs, so each read must be small.
_read_buffer = memoryview(bytearray(1 << 14))


class _BoundedFlow(FlowControl):
    """Reading stays paused while the pipeline is long."""

    def __init__(self, transport: asyncio.Transport, pipeline: deque[Any]) -> None:
        super().__init__(transport)
        self._pipeline = pipeline

    def resume_reading(self) -> None:
        if len(self._pipeline) <= MOST_PIPELINED:
            super().resume_reading()


class GuardedProtocol(HttpToolsProtocol, asyncio.BufferedProtocol):
    """One client's connection."""

    def __init__(self, crowd: Crowd, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._crowd = crowd
        self._running: RequestResponseCycle | None = None  # `cycle` is the last in the pipeline
        self._head_bytes = 0  # that have come since the last head ended, or any body
        self._request_bytes = deque[int]()  # for each request that has yet to be answered
        self._unsent = 0
        self._stalls_at = time.monotonic() + STALL_S
        self._is_spoilt = False  # nothing more that it sends can be read

    # Limits

    @property
    def is_being_answered(self) -> bool:
        return self._running is not None and not self._running.more_body and not self._unsent

    def _note_progress(self) -> None:
        if self.parser is None:
            return
        self._unsent = self.transport.get_write_buffer_size()
        held = HEAD_COPIES * self._head_bytes + sum(self._request_bytes) + self._unsent
        self._crowd.note_progress(self, held)

    def drop(self) -> None:
        self.transport.abort()

    def drop_if_stalled(self) -> None:
        """A request that is running has the application's own time limits."""
        unsent = self.transport.get_write_buffer_size()
        if unsent < self._unsent:
            self._note_progress()
        elif unsent or self._running is None:
            if time.monotonic() > self._stalls_at:
                self.drop()
            return
        self._stalls_at = time.monotonic() + STALL_S

    def timeout_keep_alive_handler(self) -> None:
        """`drop_if_stalled` closes an idle connection, and not one whose next head is coming."""

    # The transport's events

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self.flow = _BoundedFlow(transport, self.pipeline)
        self._note_progress()

    def connection_lost(self, exc: Exception | None) -> None:
        self._crowd.forget(self)
        self._abandon_running()
        self.pipeline.clear()
        self._unset_keepalive_if_required()
        super().connection_lost(exc)

    def _abandon_running(self) -> None:
        if self._running:
            self._running.disconnected = True
            self._running.message_event.set()
        self._running = None

    def eof_received(self) -> bool:  # type: ignore[override]
        """Whether to stay open for a moment, for a reply that is owed."""
        is_owed = self.is_being_answered and self.transport.can_write_eof()
        if is_owed:
            self.loop.call_later(HALF_CLOSED_S, self.transport.close)
        return is_owed

    def get_buffer(self, sizehint: int) -> memoryview:
        return _read_buffer

    def buffer_updated(self, nbytes: int) -> None:
        if self._is_spoilt:
            return
        self._head_bytes += nbytes
        try:
            self._parse(bytes(_read_buffer[:nbytes]))
            self._check_head()
        except Refusal as refusal:
            self._refuse(refusal)
        except httptools.HttpParserError as error:
            if isinstance(error.__context__, Refusal):
                self._refuse(error.__context__)
            else:
                self._refuse(Refusal("InvalidUrl", "The request is not valid HTTP"))
        self._note_progress()

    # Parsing

    def _parse(self, data: bytes) -> None:
        """An offer of another protocol is passed over, as Java's client makes one by default.

        llhttp stops at the end of such a head, so it is given the head again without the offer.
        """
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as offer:
                if not self._is_offer():  # CONNECT, which the application refuses
                    self._is_spoilt = True
                    self.cycle.keep_alive = False
                    return
                data = self._head_without_offer() + data[offer.args[0] :]
            self.parser = httptools.HttpRequestParser(self)

    def _is_offer(self) -> bool:
        return self.parser.should_upgrade() and b"upgrade" in dict(self.headers)

    def _head_without_offer(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%s %s HTTP/%s" % (self.parser.get_method(), self.url, version)]
        lines += [b"%s: %s" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join(lines) + b"\r\n\r\n"

    def _check_head(self) -> None:
        if self._head_bytes > MOST_HEAD_BYTES or len(self.headers or ()) > MOST_HEADERS:
            limits = f"{MOST_HEAD_BYTES} bytes or {MOST_HEADERS} lines"
            raise Refusal("TooBig", f"The URL and headers are longer than {limits}")

    def _refuse(self, refusal: Refusal) -> None:
        """End a connection whose last request cannot be read."""
        self._is_spoilt = True
        if self.pipeline or self.is_being_answered:  # earlier requests get their replies
            self.cycle.keep_alive = False
            return
        has_replied = self._running is not None and self._running.response_started
        self._abandon_running()
        if not has_replied:
            body = refusal.reply.body
            head = (
                f"HTTP/1.1 400 Bad Request\r\ncontent-type: {JSON_TYPE}\r\n"
                f"content-length: {len(body)}\r\nconnection: close\r\n\r\n"
            )
            self.transport.write(head.encode() + body)
        if self.transport.can_write_eof():
            self.transport.write_eof()  # closing with bytes unread would lose the reply
        else:
            self.transport.close()

    def on_headers_complete(self) -> None:
        self._check_head()
        if self._is_offer():
            return
        target = self.url
        self.url = b"/"  # uvicorn would parse it, with offsets of 16 bits
        super().on_headers_complete()
        path, _, query = target.partition(b"?")
        self.scope["raw_path"] = path if query else target  # --strict refuses a lone `?`
        self.scope["query_string"] = query
        self._running = self._running or self.cycle
        self._request_bytes.append(REQUEST_BYTES + HEAD_COPIES * self._head_bytes)
        self._head_bytes = 0

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._is_offer():
            super().on_message_complete()

    def on_response_complete(self) -> None:
        self._request_bytes.popleft()
        is_next_started = self.pipeline and not self.transport.is_closing()
        self._running = self.pipeline[-1][0] if is_next_started else None
        super().on_response_complete()
        self._stalls_at = time.monotonic() + STALL_S
        self._note_progress()
