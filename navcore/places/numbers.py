"""House numbers: their normal form, and which words of a text are one."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from navcore.format.places import is_unspaced, words_of
from navcore.places.query import Query
from navcore.places.reading import Reading
from navcore.places.vocabulary import in_latin_letters, vocabulary
from navcore.places.words import Word

# The share of a score that is left, by where the number stands.
APART = 0.98  # beyond a comma, a unit or another number
PARTED = 0.78  # beyond a town or a district, which may be a part of another name
ASTRAY = 0.5  # among words that nothing explains, so it may be another street's

_LONGEST = 6  # digits; more make a telephone number
_PIECES = re.compile(r"\d+|\D+")
_LETTER_AND_DIGITS = re.compile(r"\D\d{1,4}")


class Number(NamedTuple):
    """The words from `start` to before `stop`, as a house number."""

    start: int
    stop: int
    key: str
    parts: list[str]  # the keys of what its slashes and hyphens part
    has_slash: bool
    is_loose: bool = False  # it counts only if the street has it, as its words may not be one


def _key(words: Iterable[str]) -> str:
    known = vocabulary()
    key = ""
    for word in words:
        for piece in _PIECES.findall(word):
            if piece.isdecimal():
                key += f"-{int(piece)}" if key[-1:].isdecimal() else str(int(piece))
            elif piece in known.number_parts:
                key += known.number_parts[piece]
            elif piece not in known.number_endings and piece not in known.ranges:
                is_label = not key and len(piece) > 1
                if not (is_label and (piece in known.units or piece in known.house_marks)):
                    key += piece if piece.isascii() else in_latin_letters(piece)
    return key


@functools.lru_cache(1024)
def number_key(text: str) -> str:
    """A number in a normal form. 12a and 12 А share one, as do 8-12, 8/12 and "Units 8 to 12"."""
    return _key(words_of(text))


def _is_letter(words: list[Word], at: int) -> bool:
    """Whether a word is a letter that may end the number before it, and is not that of D-80331."""
    word = words[at]
    if len(word.text) > 1 or word.is_number or is_unspaced(word.text):
        return False
    is_a_prefix = any(
        after.before == "-" and len(after.text) > 3 for after in words[at + 1 : at + 2]
    )
    return word.clause == words[at - 1].clause and not is_a_prefix


def _may_start(word: Word) -> bool:
    if len(word.text) > _LONGEST or word.before.endswith("+"):
        return False
    if word.is_number:
        return word.text.lstrip("0123456789") not in ("st", "nd", "rd", "th")
    return bool(_LETTER_AND_DIGITS.fullmatch(word.text))


def _continuation(words: list[Word], is_free: list[bool], at: int) -> int:
    """How many words from `at` on surely belong to the number before them."""
    known = vocabulary()
    if at >= len(words) or not is_free[at]:
        return 0
    word = words[at]
    is_counted = at + 1 < len(words) and is_free[at + 1] and words[at + 1].is_number
    if word.text in known.number_parts and is_counted:
        return 2
    if word.text.rstrip("0123456789") in known.number_parts and len(word.text) > 1:
        return 1
    if word.clause != words[at - 1].clause:
        return 0
    if word.text in known.ranges and is_counted:
        return 2
    if word.is_number:
        return int(word.before in ("-", "/", "") and len(word.text) <= _LONGEST)
    if _is_letter(words, at):
        is_filler = word.text in known.fillers and word.text not in known.particles
        return int(word.before != " " or not (is_filler or word.text in known.compass))
    return int(word.text in known.number_endings)


def _number(words: list[Word], start: int, stop: int, is_loose: bool = False) -> Number:
    parts: list[list[str]] = []
    for word in words[start:stop]:
        is_parted = word.is_number and parts and parts[-1][-1] not in vocabulary().number_parts
        if is_parted or not parts:
            parts.append([])
        parts[-1].append(word.text)
    key = _key(word.text for word in words[start:stop])
    has_slash = any(word.before == "/" for word in words[start + 1 : stop])
    return Number(start, stop, key, list(map(_key, parts)), has_slash, is_loose)


def numbers_in(words: list[Word], is_free: list[bool]) -> Iterator[Number]:
    """The runs of free words that may be a house number."""
    stop = 0
    before: Number | None = None
    for start, word in enumerate(words):
        if start < stop or not is_free[start] or not _may_start(word):
            continue
        stop = start + 1
        while more := _continuation(words, is_free, stop):
            stop += more
        if before and before.stop == start:  # as in "89 11" and "330, 331"
            yield _number(words, before.start, stop, is_loose=True)
        if stop < len(words) and is_free[stop] and _is_letter(words, stop):  # as in "12 E"
            yield _number(words, start, stop + 1, is_loose=True)
        before = _number(words, start, stop)
        yield before


def _are_unexplained(query: Query, reading: Reading, places: Iterable[int]) -> bool:
    known = vocabulary()
    return any(
        reading.is_free[at]
        and not _may_start(query.words[at])
        and query.texts[at] not in known.fillers
        and query.texts[at] not in known.compass
        for at in places
    )


def standing_of(query: Query, reading: Reading, number: Number) -> float:
    """The share of the score that is left if a number is the house's, by where it stands."""
    words = query.words
    name = reading.name
    if words[number.start].field == "number" or name is None:
        return 1.0
    is_before = number.stop <= name.start
    between = range(number.stop, name.start) if is_before else range(name.stop, number.start)
    if _are_unexplained(query, reading, between):
        return ASTRAY
    share: float = APART ** sum(reading.is_free[at] and words[at].is_number for at in between)
    clause = words[number.start].clause
    if clause == words[name.start].clause:
        if any(not reading.is_free[at] and words[at].text.isalpha() for at in between):
            is_unit = any(start in between for start, _, _ in query.units)
            return share * (APART if is_unit else PARTED)
        return share
    beside = (number.start - 1, number.stop)
    if _are_unexplained(
        query, reading, (at for at in beside if 0 <= at < len(words) and words[at].clause == clause)
    ):
        return ASTRAY
    return share * APART


def likeliest(
    query: Query, reading: Reading, numbers: Iterable[Number]
) -> tuple[Number, float] | None:
    """The number that stands best, with its `standing_of`.

    Of equals it is one that is written with the street, on the side that is usual in its country.
    """

    def merit(number: Number) -> tuple[float, ...]:
        is_before = reading.name is not None and number.stop <= reading.name.start
        is_in_its_own_field = query.words[number.start].field == "number"
        is_on_its_side = is_before == reading.rules.number_first
        return (
            standing_of(query, reading, number),
            not is_in_its_own_field,
            is_on_its_side,
            number.is_loose,
        )

    best = max(numbers, key=merit, default=None)
    return best and (best, standing_of(query, reading, best))
