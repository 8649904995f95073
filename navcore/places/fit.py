"""Scores how well a place fits a reading. The score is a misfit: 0 is perfect."""

import functools
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from navcore.format import places
from navcore.format.places import Record
from navcore.places.readings import SLIP, Reading, Token, has_digit, number_key
from navcore.places.store import House
from navcore.places.wordlists import GENERIC

# What each flaw adds to the misfit.
ANOTHER_NAME = 0.03  # not the place's main name
REORDERED = 0.04
AROUND = 0.1  # a typed word is in the place's town, street or postcode, not in its name
UNSAID_GENERIC = 0.25  # a word of the name such as "street" was not typed
UNSAID = 0.4  # any other was not
MOST_UNSAID = 0.9
# A street that lacks the number still comes before one with another name that has it.
AMONG_NUMBERS = 0.05
NO_POSTCODE = 0.08
OTHER_POSTCODE = 0.15
NO_SUCH_NUMBER = 0.22

MOST_SLIPS = 2
WIDEST_RANGE = 50  # of house numbers on one building

_spellings = functools.lru_cache(512)(places.spellings)
_postcode_word = functools.lru_cache(512)(places.postcode_word)


def _least(token: Token, words: list[str]) -> tuple[float, int] | None:
    """The cost and the index of the word that fits a token best. None if none fits."""
    costs = [(cost, at) for at, word in enumerate(words) if (cost := token.cost(word)) is not None]
    return min(costs, default=None)


def _is_in_runs(tokens: list[Token], texts: list[str]) -> bool:
    """Whether characters of a script without spaces mostly follow each other as on the map."""
    pairs = [
        a.text + b.text for a, b in pairwise(tokens) if places.is_unspaced(a.text + b.text[1:])
    ]
    if not pairs:
        return True
    whole = " ".join("".join(spelling) for text in texts for spelling in _spellings(text))
    allowance = 2 if len(pairs) > 2 else 0
    return 2 * sum(pair in whole for pair in pairs) >= len(pairs) - allowance


def _name_misfit(
    words: list[str], around: list[float | None], tokens: list[Token], kind: str
) -> float | None:
    """The misfit of one spelling of a name, or None if it does not fit.

    `around` has each token's cost if it is taken as part of the place's surroundings instead.
    """
    unused = list(words)
    costs = []
    order = []
    is_kind = False
    for token, elsewhere in zip(tokens, around, strict=True):
        best = _least(token, unused)
        if kind in token.costs:
            is_kind = True
            costs.append(token.costs[kind])
        elif best and (elsewhere is None or best[0] <= elsewhere + UNSAID):
            cost, index = best
            costs.append(cost)
            order.append(index)
            unused[index] = ""
        elif elsewhere is None:
            return None
        else:
            costs.append(elsewhere)
    slips = sum(cost >= SLIP for cost in costs)
    if not (order or is_kind):
        if not slips and any(has_digit(token.text) for token in tokens):
            return sum(costs) + MOST_UNSAID  # a postcode alone gives its streets
        return None
    unsaid = 0.0
    if not is_kind:
        unsaid = sum(
            UNSAID_GENERIC if word in GENERIC or places.is_unspaced(word) else UNSAID
            for word in unused
            if word
        )
    is_a_guess = slips >= len(order) > 0 and unsaid > (UNSAID if slips == 1 else 0)
    if slips > MOST_SLIPS or is_a_guess:
        return None
    total = sum(costs) + min(unsaid, MOST_UNSAID + unsaid / 10)
    return total if order == sorted(order) else total + REORDERED


def misfit(record: Record, reading: Reading) -> float | None:
    """A place's misfit, leaving aside the house number. None if it does not fit at all."""
    names = [record.name, *record.others]
    areas = [record.town, record.street, *record.districts]
    words = [word for text in areas for spelling in _spellings(text) for word in spelling]
    if any(has_digit(token.text) for token in reading.tokens):
        words += map(_postcode_word, record.postcodes)
    around: list[float | None] = []
    for token in reading.tokens:
        if best := _least(token, words):
            around.append(best[0] + AROUND)
        else:
            around.append(AROUND if token.is_optional else None)
    kind = places.CATEGORY_MARK + record.kind
    misfits = []
    for number, name in enumerate(names):
        for spelling in _spellings(name) or [[]]:
            cost = _name_misfit(spelling, around, reading.tokens, kind)
            if cost is not None:
                misfits.append(cost + ANOTHER_NAME if number else cost)
    if not misfits:
        return None
    least = min(misfits)
    if _is_in_runs(reading.tokens, names + areas):
        return least + reading.misfit
    return least + SLIP if least < UNSAID and not reading.misfit else None


def number_misfit(number: str, key: str) -> float | None:
    """The misfit of a mapped house number against a typed one's key. None if they differ.

    A mapped "12;14" or "10-16" also stands for 14.
    """
    mapped_key = number_key(places.words_of(number))
    parts = mapped_key.split("-")
    if mapped_key == key:
        return AMONG_NUMBERS / 2 if number[0].isalpha() else 0.0
    is_range = len(parts) == 2 and ("-" in number or " to " in number)
    if is_range and f"{key}{parts[0]}{parts[1]}".isdecimal():
        low, high, wanted = (int(digits[:12] or 0) for digits in (*parts, key))
        is_on_its_side = (high - low) % 2 or (wanted - low) % 2 == 0
        if low < wanted < high <= low + WIDEST_RANGE and is_on_its_side:
            return 2 * AMONG_NUMBERS
    return AMONG_NUMBERS if key in parts else None


def houses_with(
    record: Record, columns: list[list[Any]], reading: Reading
) -> Iterator[tuple[float, House]]:
    """The houses of a street that have the typed number, each after its misfit."""
    key = reading.number
    plain = int(key) if key.isdecimal() and len(key) < 10 else None
    typed_postcodes = [
        token
        for token in reading.tokens
        if has_digit(token.text) and _least(token, list(map(_postcode_word, record.postcodes)))
    ]
    for row, number in enumerate(columns[0]):
        cost: float | None = None
        if number == plain:
            cost = 0
        elif type(number) is str:
            cost = number_misfit(number, key)
        if cost is None:
            continue
        house = House(*(column[row] for column in columns))
        mapped = list(map(_postcode_word, record.postcodes[house.postcode - 1 : house.postcode]))
        fits = (_least(token, mapped) for token in typed_postcodes)
        if any(best is None or best[0] >= SLIP for best in fits):
            cost += OTHER_POSTCODE if mapped else NO_POSTCODE
        yield cost, house
