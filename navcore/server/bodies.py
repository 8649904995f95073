"""Receives the bodies of requests, within one budget of memory for all of them."""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from navcore.server.messages import Refusal

Receive = Callable[[], Awaitable[Mapping[str, Any]]]

BUDGET_BYTES = 64 << 20
BODY_S = 60  # for the whole of one to come
DISCARD_S = 10  # for the rest of a refused one
DISCARD_PAUSE_S = 1


class ClientLeft(Exception):
    """Nobody is there to be answered."""


def _ceiling(size: int) -> int:
    """How full a body of that size may make the budget. Large ones leave room for small ones."""
    if size <= 16 << 10:
        return BUDGET_BYTES
    if size <= 1 << 20:
        return BUDGET_BYTES * 3 // 4
    return BUDGET_BYTES // 2


class Budget:
    """Counts the bytes of the bodies that are being received or answered."""

    def __init__(self) -> None:
        self.used = 0


class Upload:
    """The body of one request. It holds its share of the budget until `release`.

    Only bytes that have come count, so clients that promise much and stall keep nobody out.
    """

    def __init__(self, budget: Budget, receive: Receive, headers: dict[bytes, bytes]) -> None:
        length = headers.get(b"content-length", b"0")
        self._promised = int(length) if length.isdigit() and len(length) < 30 else 0
        self._budget = budget
        self._receive = receive
        self._held = 0
        self.is_unfinished = False

    def _check(self, size: int, limit: int) -> None:
        if size > limit:
            message = f"The body is longer than {limit} bytes, the limit for this service"
            raise Refusal("TooBig", message)
        if self._budget.used - self._held + size > _ceiling(size):
            raise Refusal("Unavailable", "The server has too many uploads; try again soon", 503)

    async def _next_part(self) -> bytes:
        message = await self._receive()
        self.is_unfinished = message.get("more_body", False)
        if message["type"] == "http.disconnect":
            raise ClientLeft
        part: bytes = message.get("body", b"")
        return part

    async def read(self, limit: int) -> bytes:
        """The whole body. It is refused as soon as it is known not to fit."""
        self.is_unfinished = True
        self._check(self._promised, limit)
        body = bytearray()
        try:
            async with asyncio.timeout(BODY_S):
                while self.is_unfinished:
                    body += await self._next_part()
                    self._check(len(body), limit)
                    self._budget.used += len(body) - self._held
                    self._held = len(body)
            return bytes(body)
        except TimeoutError:
            raise Refusal("Timeout", f"The body did not come within {BODY_S} s", 408) from None
        finally:
            body.clear()  # or a refusal's traceback would keep it

    def release(self) -> None:
        self._budget.used -= self._held
        self._held = 0

    async def discard_rest(self) -> None:
        """Read on after a refusal, as closing with bytes unread would lose the reply."""
        with contextlib.suppress(TimeoutError, ClientLeft):
            async with asyncio.timeout(DISCARD_S):
                while self.is_unfinished:
                    async with asyncio.timeout(DISCARD_PAUSE_S):
                        await self._next_part()
