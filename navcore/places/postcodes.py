"""Finds the postcodes in an address, and compares them with the map's."""

from typing import NamedTuple

from navcore.places.gazetteer import Gazetteer
from navcore.places.words import Word, has_digit

_LONGEST = 3  # in words
_SHORTEST_KNOWN = 4  # characters, of a word that is taken for a postcode because the map has it
_SHORTEST_WHOLE = 5  # characters, of the part of a longer postcode that counts as one itself


class Postcode(NamedTuple):
    """The words from `start` to before `stop`, which may be a postcode."""

    start: int
    stop: int
    word: str  # as `postcode_word` gives it


def is_same(typed: str, mapped: str) -> bool:
    """Whether two postcodes are one, though either may have further digits, as ZIP+4 does."""
    shorter, longer = sorted((typed, mapped), key=len)
    return typed == mapped or (len(shorter) >= _SHORTEST_WHOLE and longer.startswith(shorter))


def are_neighbours(typed: str, mapped: str) -> bool:
    """Whether two postcodes begin alike, as those of one town do."""
    half = (min(len(typed), len(mapped)) + 1) // 2
    return typed[:half] == mapped[:half]


def _as_mapped(gazetteer: Gazetteer, word: str) -> str | None:
    """The map's postcode for a word, with the leading zero that a spreadsheet may have dropped."""
    for form in (word, f"0{word}") if word.isdecimal() else (word,):
        if len(word) >= _SHORTEST_KNOWN and gazetteer.is_postcode(form):
            return form
    return None


def _postcode_at(gazetteer: Gazetteer, words: list[Word], start: int) -> Postcode | None:
    """The longest run from a word on that the map has as a postcode, or that looks like one."""
    for stop in range(min(len(words), start + _LONGEST), start, -1):
        first, *rest = words[start:stop]
        joined = first.text + "".join(word.text for word in rest)
        if words[stop - 1].clause != first.clause or not has_digit(joined):
            continue
        if first.field == "postcode":
            return Postcode(start, stop, _as_mapped(gazetteer, joined) or joined)
        written = first.text + "".join(word.before + word.text for word in rest)
        if any(pattern.fullmatch(written) for pattern in gazetteer.postcode_patterns):
            return Postcode(start, stop, joined)
        # Two numbers side by side, such as 114-29, are a house's unless they look like a postcode.
        is_two_numbers = rest and joined.isdecimal()
        if not is_two_numbers and len(rest) < 2 and (mapped := _as_mapped(gazetteer, joined)):
            return Postcode(start, stop, mapped)
    return None


def _is_in_a_longer_number(words: list[Word], postcode: Postcode) -> bool:
    """Whether a long number follows at once, as one does the area code of a telephone number."""
    return postcode.word.isdecimal() and any(
        after.text.isdecimal()
        and len(after.text) > 3
        and after.clause == words[postcode.start].clause
        for after in words[postcode.stop : postcode.stop + 1]
    )


def postcodes_in(gazetteer: Gazetteer, words: list[Word]) -> list[Postcode]:
    """The runs of words that may be postcodes."""
    postcodes: list[Postcode] = []
    for start, word in enumerate(words):
        is_taken = postcodes and start < postcodes[-1].stop
        may_start = len(word.text) <= _SHORTEST_KNOWN or has_digit(word.text)
        if may_start and not is_taken and word.field not in ("number", "unit"):
            postcode = _postcode_at(gazetteer, words, start)
            if postcode and not _is_in_a_longer_number(words, postcode):
                postcodes.append(postcode)
    return postcodes
