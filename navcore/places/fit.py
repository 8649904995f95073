"""How well a place fits a reading. A misfit of 0 is perfect."""

import functools
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from navcore.format import places
from navcore.format.places import Record
from navcore.places.readings import SLIP, Reading, Token, has_digit, number_key
from navcore.places.store import House
from navcore.places.wordlists import GENERIC

ANOTHER_NAME, REORDERED, AROUND, UNSAID_GENERIC, UNSAID, MOST_UNSAID = (
    0.03,
    0.04,
    0.1,
    0.25,
    0.4,
    0.9,
)
# A street that lacks the number still comes before one with another name that has it.
AMONG_NUMBERS, NO_POSTCODE, OTHER_POSTCODE, NO_SUCH_NUMBER = 0.05, 0.08, 0.15, 0.22
MOST_SLIPS, WIDEST_RANGE = 2, 50

_spellings = functools.lru_cache(512)(places.spellings)
_postcode_word = functools.lru_cache(512)(places.postcode_word)


def _least(token: Token, words: list[str]) -> tuple[float, int] | None:
    """The cost of the word that fits best, and its place."""
    costs = [(cost, at) for at, word in enumerate(words) if (cost := token.cost(word)) is not None]
    return min(costs, default=None)


def _is_in_runs(tokens: list[Token], texts: list[str]) -> bool:
    """Characters of a script without spaces must mostly follow each other as they do on the map."""
    pairs = [
        a.text + b.text for a, b in pairwise(tokens) if places.is_unspaced(a.text + b.text[1:])
    ]
    whole = " ".join("".join(own) for text in texts for own in _spellings(text)) if pairs else ""
    return 2 * sum(pair in whole for pair in pairs) >= len(pairs) - 2 * (len(pairs) > 2)


def _of_name(
    words: list[str], around: list[float | None], tokens: list[Token], kind: str
) -> float | None:
    left, costs, order, is_kind = list(words), [], [], False
    for token, elsewhere in zip(tokens, around, strict=True):
        found = _least(token, left)
        if kind in token.costs:
            is_kind = True
            costs.append(token.costs[kind])
        elif found and (elsewhere is None or found[0] <= elsewhere + UNSAID):
            costs.append(found[0])
            order.append(found[1])
            left[found[1]] = ""
        elif elsewhere is None:
            return None
        else:
            costs.append(elsewhere)
    slips = sum(cost >= SLIP for cost in costs)
    if not (order or is_kind):  # a postcode alone gives its streets
        return (
            sum(costs) + MOST_UNSAID
            if not slips and any(has_digit(one.text) for one in tokens)
            else None
        )
    unsaid = sum(
        UNSAID_GENERIC if one in GENERIC or places.is_unspaced(one) else UNSAID
        for one in left
        if one
    )
    unsaid = 0 if is_kind else unsaid
    is_a_guess = slips >= len(order) > 0 and unsaid > UNSAID * (slips == 1)
    if slips > MOST_SLIPS or is_a_guess:
        return None
    return (
        sum(costs) + min(unsaid, MOST_UNSAID + unsaid / 10) + REORDERED * (order != sorted(order))
    )


def misfit(record: Record, reading: Reading) -> float | None:
    """But for the house number; None if it does not fit at all."""
    names, areas = [record.name, *record.others], [record.town, record.street, *record.districts]
    words = [word for text in areas for own in _spellings(text) for word in own]
    if any(has_digit(one.text) for one in reading.tokens):
        words += map(_postcode_word, record.postcodes)
    around = [
        found[0] + AROUND
        if (found := _least(token, words))
        else AROUND
        if token.is_optional
        else None
        for token in reading.tokens
    ]
    fits = [
        own + ANOTHER_NAME * (number > 0)
        for number, name in enumerate(names)
        for spelling in _spellings(name) or [[]]
        if (own := _of_name(spelling, around, reading.tokens, places.CATEGORY_MARK + record.kind))
        is not None
    ]
    if not fits:
        return None
    if _is_in_runs(reading.tokens, names + areas):
        return min(fits) + reading.misfit
    return min(fits) + SLIP if min(fits) < UNSAID and not reading.misfit else None


def number_misfit(number: str, key: str) -> float | None:
    """A mapped "12;14" or "10-16" also stands for 14."""
    own = number_key(places.words_of(number))
    parts = own.split("-")
    if own == key:
        return AMONG_NUMBERS / 2 * number[0].isalpha()
    if (
        len(parts) == 2
        and ("-" in number or " to " in number)
        and f"{key}{parts[0]}{parts[1]}".isdecimal()
    ):
        low, high, wanted = (int(one[:12] or 0) for one in (*parts, key))
        is_between = low < wanted < high <= low + WIDEST_RANGE and (
            (high - low) % 2 or (wanted - low) % 2 == 0
        )
        if is_between:
            return 2 * AMONG_NUMBERS
    return AMONG_NUMBERS if key in parts else None


def houses_with(
    record: Record, columns: list[list[Any]], reading: Reading
) -> Iterator[tuple[float, House]]:
    key = reading.number
    plain = int(key) if key.isdecimal() and len(key) < 10 else None
    postcodes = [one for one in reading.tokens if has_digit(one.text)]
    postcodes = [
        one for one in postcodes if _least(one, list(map(_postcode_word, record.postcodes)))
    ]
    for row, number in enumerate(columns[0]):
        cost = 0 if number == plain else number_misfit(number, key) if type(number) is str else None
        if cost is not None:
            house = House(*(column[row] for column in columns))
            own = [
                _postcode_word(one) for one in record.postcodes[house.postcode - 1 : house.postcode]
            ]
            if any((_least(one, own) or (SLIP,))[0] >= SLIP for one in postcodes):
                cost += OTHER_POSTCODE if own else NO_POSTCODE
            yield cost, house
