"""Finds the house that a typed number means, among those of a street."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from navcore.format.places import BETWEEN_STREETS, CONSCRIBED, INFERRED, REPEATED
from navcore.places.numbers import Number, number_key
from navcore.places.postal_rules import PostalRules
from navcore.places.store import House, HouseColumns

# The share of a score that is left after each flaw.
LABELLED = 0.97  # the map has "Unit 9" for 9
LISTED = 0.97  # it has "12;14" for 14, or another way of writing the number
WITHIN_RANGE = 0.94  # it has "10-16" for 14
PART = 0.92  # it has 21 for "21-23", or 44 for "5/44"
OTHER_LETTER = 0.75  # it has 12 for 12b, or the reverse
ESTIMATED = 0.7
NO_SUCH_NUMBER = 0.68
INFERRED_STREET = 0.92
UNSURE_STREET = 0.75

WIDEST_RANGE = 50  # of house numbers on one building
WIDEST_GAP = 100  # of numbers between two houses, within which a third is estimated
FARTHEST_NEIGHBOUR = 900  # units between those two
_MOST_HOUSES = 100
_LEADING_DIGITS = re.compile(r"\d+")
_LIST_SEPARATOR = re.compile(r"[;,&+]| and ")
_RANGE = re.compile(r"(\d{1,6})-(\d{1,6})")


class Found(NamedTuple):
    """A house for a typed number."""

    share: float
    house: House
    unit: str = ""  # the key of a part of the number that names a unit
    is_estimated: bool = False


def _is_range(low: int, high: int) -> bool:
    return low < high <= low + WIDEST_RANGE


def _listed_fit(text: str, key: str, rules: PostalRules, has_ranges: bool) -> float:
    """How well one mapped number, which may be a range or have two parts, stands for a key."""
    mapped = number_key(text)
    if mapped == key:
        return LABELLED if text[0].isalpha() and key[0].isdecimal() else 1.0
    if "/" in text:
        parts = mapped.split("-")
        return LISTED if key in (parts[-1:] if rules.unit_first else parts) else 0.0
    ends = _RANGE.fullmatch(mapped)
    if not (ends and has_ranges and key.isdecimal()):
        return 0.0
    low, high = map(int, ends.groups())
    wanted = int(key)
    if wanted in (low, high) and low < high:
        return LISTED
    is_on_its_side = (high - low) % 2 or (wanted - low) % 2 == 0
    return WITHIN_RANGE if _is_range(low, high) and low < wanted < high and is_on_its_side else 0.0


def number_fit(text: str, key: str, rules: PostalRules, has_ranges: bool = True) -> float:
    """How well a mapped house number stands for a typed one's key; 0 if it does not."""
    listed = list(filter(str.strip, _LIST_SEPARATOR.split(text)))
    if len(listed) < 2 or number_key(text) == key:
        return _listed_fit(text, key, rules, has_ranges)
    return LISTED * max(_listed_fit(item.strip(), key, rules, has_ranges) for item in listed)


class Street:
    """The houses of one street, and the ways in which they answer to a number."""

    def __init__(self, columns: HouseColumns, rules: PostalRules) -> None:
        self._columns = columns
        self._rules = rules
        self._texts: list[str] = columns.numbers[columns.plain_count :]
        # As in Queens and in Japan, where 89-11 is one house: the eleventh of its block.
        sample = [_RANGE.fullmatch(text) for text in self._texts[:: len(self._texts) // 8 + 1]]
        no_ranges = sum(not _is_range(*map(int, ends.groups())) for ends in sample if ends)
        self._has_blocks = len(self._texts) > columns.plain_count and 3 * no_ranges > len(sample)

    def _found(self, row: int, share: float) -> Found:
        house = self._columns.house(row)
        if house.flags & INFERRED:
            share *= UNSURE_STREET if house.flags & BETWEEN_STREETS else INFERRED_STREET
        return Found(share, house)

    def having(self, key: str) -> list[Found]:
        """The houses that have a number, by its key."""
        columns = self._columns
        fits = []
        if key.isdecimal() and (wanted := int(key)) in columns.numbers:
            fits = [(row, 1.0) for row, number in enumerate(columns.numbers) if number == wanted]
        digits = _LEADING_DIGITS.search(key)
        stem = digits[0] if digits else ""
        has_ranges = not self._has_blocks
        for row, text in enumerate(self._texts, columns.plain_count):
            if stem in text or not text.isascii() or (has_ranges and not text.isalnum()):
                if fit := number_fit(text, key, self._rules, has_ranges):
                    fits.append((row, fit))
        rows = [(row, fit) for row, fit in fits if not columns.flags[row] & REPEATED]
        return [self._found(row, fit) for row, fit in rows[:_MOST_HOUSES]]

    def conscribed(self, key: str) -> list[Found]:
        """The houses with a conscription number, which needs no street."""
        return [
            found
            for found in self.having(key)
            if found.house.flags & CONSCRIBED and str(found.house.number).split("/")[0] == key
        ]

    def _other_keys(self, number: Number) -> Iterator[tuple[str, float, str]]:
        """What else a number may mean, the likeliest first: a key, its share, and any unit."""
        first, *rest = number.parts
        if self._has_blocks:
            if digits := re.fullmatch(r"(\d+)([a-z]?)", number.key):  # its hyphen was left out
                for cut in (-2, -3, -1):
                    yield number_key(f"{digits[1][:cut]}-{digits[1][cut:]}{digits[2]}"), LISTED, ""
            if len(rest) > 1:
                yield "-".join(number.parts[:2]), PART, rest[1]
        elif len(rest) == 1 and (ends := _RANGE.fullmatch(number.key)):
            low, high = map(int, ends.groups())
            if _is_range(low, high) and not number.has_slash:
                step = 1 if (high - low) % 2 else 2
                yield from ((str(each), PART, "") for each in (low, high, *range(low, high, step)))
                return
        if rest and not self._has_blocks:
            if self._rules.unit_first:
                yield rest[-1], PART, first
                return
            if number.has_slash:
                yield f"{first}k{rest[0]}", LISTED, ""  # the block of a house, as Russian has it
                yield f"{rest[0]}-{first}", LISTED, ""  # Czech has its two numbers in either order
            is_usual = number.has_slash or self._rules.unit_after_hyphen
            yield first, PART if is_usual else OTHER_LETTER, rest[-1]

    def _with_other_letter(self, key: str) -> list[Found]:
        """The houses whose numbers differ from a key only after the digits, as 12 and 12b do."""
        stem = re.match(r"[\d-]*", key)[0]  # type: ignore[index]
        if not stem:
            return []
        if stem != key and (houses := self._lettered(stem, key)):  # as 4bis is for 4b
            return houses
        if stem != key and (houses := self.having(stem)):
            return [found._replace(unit=key.removeprefix(stem)) for found in houses]
        return self._lettered(stem, stem)

    def _lettered(self, stem: str, start: str) -> list[Found]:
        """The first house whose key has a further letter after some start, which has that stem."""
        lettered = re.compile(re.escape(start) + "[a-z]")
        rows = (
            row
            for row, text in enumerate(self._texts, self._columns.plain_count)
            if stem.partition("-")[0] in text and lettered.match(number_key(text))
        )
        return [self._found(row, 1) for row in rows][:1]

    def _between_neighbours(self, key: str) -> list[Found]:
        """A house that is estimated from the nearest numbers on its own side of the street."""
        parts = re.fullmatch(r"(\d+-)?(\d{1,6})[a-z]?", key)
        if not parts or bool(parts[1]) != self._has_blocks:
            return []
        block = parts[1] or ""
        wanted = int(parts[2])
        side: dict[int, int] = {}  # the row of each number
        for row, number in enumerate(self._columns.numbers):
            if str(number).startswith(block) and (
                digits := re.fullmatch(r"(\d{1,6}) ?\w?", str(number).removeprefix(block))
            ):
                if (int(digits[1]) - wanted) % 2 == 0:
                    side.setdefault(int(digits[1]), row)
        low = max((number for number in side if number < wanted), default=None)
        high = min((number for number in side if number > wanted), default=None)
        if low is None or high is None or high - low > WIDEST_GAP:
            return []
        near, far = (self._columns.house(side[end]) for end in (low, high))
        if math.hypot(far.north - near.north, far.east - near.east) > FARTHEST_NEIGHBOUR:
            return []
        share = (wanted - low) / (high - low)
        north, east, *access = (
            round(start + share * (stop - start))
            for start, stop in zip(near[2:6], far[2:6], strict=True)
        )
        postcode = near.postcode if near.postcode == far.postcode else 0
        text = f"{block}{wanted:02}" if block else key
        return [
            Found(
                ESTIMATED,
                House(text, postcode, north, east, access[0], access[1]),
                is_estimated=True,
            )
        ]

    def best_for(self, number: Number) -> list[Found]:
        """The houses that a number most likely means. It may be none."""
        if houses := self.having(number.key):
            return houses
        for key, share, unit in self._other_keys(number):
            if houses := self.having(key):
                return [found._replace(share=found.share * share, unit=unit) for found in houses]
        return [
            found._replace(share=found.share * (LISTED if has_unit(found) else OTHER_LETTER))
            for found in self._with_other_letter(number.key)
        ] or self._between_neighbours(number.key)


def unit_of(house: House, key: str) -> str:
    """That one of a house's units which has a key, or an empty text."""
    units = (unit.strip() for unit in house.unit.split(";") if key)
    return next((unit for unit in units if number_key(unit) == key), "")


def has_unit(found: Found) -> bool:
    """Whether the unit that was typed with a number is one of the house's."""
    return bool(unit_of(found.house, found.unit))
