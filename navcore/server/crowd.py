"""The limits on all of a process's connections together."""

import sys
from typing import Protocol

MOST_CONNECTIONS = 500 if sys.platform == "win32" else 1000  # Windows selects among 512 at most
MOST_HELD_BYTES = 32 << 20  # in requests' heads, and in replies that wait to be read
MOST_COUNTED_BYTES = MOST_HELD_BYTES // 8  # so that one large reply is not dropped for its size
LITTLE_BYTES = MOST_HELD_BYTES // 2 // MOST_CONNECTIONS  # dropping one that holds less is no help


class Member(Protocol):
    """What the crowd needs of a connection."""

    @property
    def is_being_answered(self) -> bool: ...
    def drop(self) -> None: ...
    def drop_if_stalled(self) -> None: ...


class Crowd:
    """All open connections. Past a limit, the one quiet longest goes, and never a newcomer."""

    def __init__(self) -> None:
        self._held: dict[Member, int] = {}  # bytes; the one that moved last is at the end
        self._total = 0

    def note_progress(self, member: Member, held_bytes: int) -> None:
        self.forget(member)
        self._held[member] = min(held_bytes, MOST_COUNTED_BYTES)
        self._total += self._held[member]
        if len(self._held) > MOST_CONNECTIONS:
            self._drop_stalest(member, least_bytes=0)
        while self._total > MOST_HELD_BYTES:
            self._drop_stalest(member, least_bytes=LITTLE_BYTES)

    def _drop_stalest(self, spared: Member, least_bytes: int) -> None:
        """Drop the one that has been quiet longest, sparing those that wait for an answer."""
        stalest = None
        for member, held in self._held.items():
            if member is spared or held < least_bytes:
                continue
            if not member.is_being_answered:
                stalest = member
                break
            stalest = stalest or member
        assert stalest  # as no limit can be passed by one, or by little ones alone
        self.forget(stalest)
        stalest.drop()

    @property
    def is_idle(self) -> bool:
        return not any(member.is_being_answered for member in self._held)

    def forget(self, member: Member) -> None:
        self._total -= self._held.pop(member, 0)

    def drop_stalled(self) -> None:
        for member in list(self._held):
            member.drop_if_stalled()
