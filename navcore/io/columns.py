"""What CSV files and data frames share: columns found by their usual names, and rows of text."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from navcore.errors import InputError


def header_key(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


@dataclass(frozen=True)
class Columns:
    """The columns that a reader looks for."""

    spellings: dict[str, tuple[str, ...]]  # each role, and the headers that it may have
    suffice: Callable[[set[str]], bool]  # given the roles that were found
    wanted: str  # for the message if they do not
    ignored: frozenset[str] = frozenset()  # headers that the user wants left out
    guess: Callable[[str], str | None] | None = None  # the role of a header that is not listed

    def without(self, headers: Iterable[str]) -> "Columns":
        return replace(self, ignored=frozenset(header.strip().lower() for header in headers))

    def is_ignored(self, header: str) -> bool:
        return header.strip().lower() in self.ignored

    def is_unknown(self, header: str) -> bool:
        return self.role_of(header) is None and not self.is_ignored(header)

    def role_of(self, header: str) -> str | None:
        if self.is_ignored(header):
            return None
        key = header_key(header)
        listed = next((role for role, names in self.spellings.items() if key in names), None)
        return listed or (self.guess and self.guess(header))

    def places_in(self, header: list[str]) -> dict[str, int] | None:
        """Each role's place, or None if this is not the header."""
        roles = list(map(self.role_of, header))
        places = {role: place for place, role in enumerate(roles) if role}
        if not self.suffice(set(places)):
            return None
        # Beside coordinates, addresses are mere notes, of which there may be several.
        of_addresses = {role for role in places if "address" in role}
        notes = of_addresses if self.suffice(places.keys() - of_addresses) else set()
        for role in places:
            if roles.count(role) > 1 and role not in notes:
                twins = (
                    repr(cell)
                    for cell, its_role in zip(header, roles, strict=True)
                    if its_role == role
                )
                raise ValueError(f"the columns {' and '.join(twins)} mean the same; rename one")
        return places


OnFault = Callable[[InputError], None]


class InputTable(ABC):
    """A user's table, from a CSV file or a data frame, as rows of text."""

    name: str
    labels: list[str]  # of all its columns; "column 3" for one without a header
    places: dict[str, int]  # of the columns that were recognised, by role

    @abstractmethod
    def rows(self, on_fault: OnFault | None = None) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and cells, one at a time. Empty rows are left out.

        A malformed row raises an InputError, or is left out and reported to `on_fault`.
        """

    @abstractmethod
    def unknown_columns(self, most: int) -> dict[str, set[str]]:
        """The columns that are neither read nor ignored, each with about `most` of its values."""

    @abstractmethod
    def error(self, number: int, cause: object) -> InputError:
        """An error that names the row."""

    def cell(self, cells: list[str], role: str) -> str:
        place = self.places.get(role)
        return "" if place is None else cells[place].strip()
