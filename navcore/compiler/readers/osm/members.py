"""The members of relations, kept in large arrays, as a country's routes have millions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from navcore.common.arrays import Array

MEMBER_TYPES = ("node", "way", "relation")
Member = tuple[str, int, str]  # one of MEMBER_TYPES, an id, and a role

_TYPE_BITS = 2
_TYPE_MASK = (1 << _TYPE_BITS) - 1
_PAGE_ROWS = 1 << 18


class Members(Sequence[Member]):
    """One relation's members: some rows of a `MemberStore`, which are read as tuples."""

    __slots__ = ("_count", "_first", "_page", "_roles")

    def __init__(self, page: Array, first: int, count: int, roles: list[str]) -> None:
        self._page = page
        self._first = first
        self._count = count
        self._roles = roles

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Member]:
        for ref, code in self._page[self._first : self._first + self._count].tolist():
            yield MEMBER_TYPES[code & _TYPE_MASK], ref, self._roles[code >> _TYPE_BITS]

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


class MemberStore:
    """Pages with a row for each member: its id, and its role's number and type together."""

    def __init__(self) -> None:
        self._page = np.empty((0, 2), np.int64)
        self._used = 0
        self._roles: list[str] = []
        self._role_numbers: dict[str, int] = {}

    def role_number(self, role: str) -> int:
        if role not in self._role_numbers:
            self._role_numbers[role] = len(self._roles)
            self._roles.append(role)
        return self._role_numbers[role]

    def add(self, types: Array, refs: Array, roles: Array) -> Members:
        """Keep one relation's members, given as numbers."""
        count = len(refs)
        if self._used + count > len(self._page):
            self._page = np.empty((max(count, _PAGE_ROWS), 2), np.int64)
            self._used = 0
        rows = self._page[self._used : self._used + count]
        rows[:, 0] = refs
        rows[:, 1] = roles << _TYPE_BITS | types
        self._used += count
        return Members(self._page, self._used - count, count, self._roles)
