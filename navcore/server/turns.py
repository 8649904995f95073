"""Shares the event loop out among connections, so that a crowd cannot keep a newcomer waiting."""

import selectors
from typing import Any

MOST_REGULARS_IN_A_ROUND = 16

Ready = list[tuple[selectors.SelectorKey, int]]


class TurnTaking(selectors.DefaultSelector):
    """A selector that gives every newcomer that is ready, and the others a few at a time.

    A new connection needs several rounds of the event loop before it is answered. If every
    round served all who are ready, it would wait for the whole crowd each time.
    """

    def __init__(self) -> None:
        super().__init__()
        self._round = 0
        self._last_served: dict[int, int] = {}  # the round, by descriptor; newcomers have none
        self._listeners: set[int] = set()

    def always_serve(self, descriptor: int) -> None:
        self._listeners.add(descriptor)

    def unregister(self, fileobj: Any) -> selectors.SelectorKey:
        key = super().unregister(fileobj)
        self._last_served.pop(key.fd, None)
        return key

    def select(self, timeout: float | None = None) -> Ready:
        ready = super().select(timeout)
        if len(ready) <= MOST_REGULARS_IN_A_ROUND:
            return ready
        self._round += 1
        last_served = self._last_served
        newcomers = [event for event in ready if event[0].fd not in last_served]
        regulars = [event for event in ready if event[0].fd in last_served]
        regulars.sort(key=lambda event: last_served[event[0].fd])
        served = newcomers + regulars[:MOST_REGULARS_IN_A_ROUND]
        for key, _ in served:
            if key.fd not in self._listeners:
                last_served[key.fd] = self._round
        return served
