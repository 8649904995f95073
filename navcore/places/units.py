"""Finds the parts of an address that name a flat, a suite or a floor."""

from typing import NamedTuple

from navcore.places.vocabulary import vocabulary
from navcore.places.words import Word, has_digit

_LONGEST_NAME = 5  # of a unit, in characters


class Unit(NamedTuple):
    """The words from `start` to before `stop`, of which those from `named` on say which unit."""

    start: int
    named: int
    stop: int


def _is_name(words: list[Word], at: int) -> bool:
    """Whether a word can say which unit is meant, after the word that marks one."""
    if at >= len(words) or words[at].clause != words[at - 1].clause:
        return False
    text = words[at].text
    return len(text) == 1 or (has_digit(text) and len(text) <= _LONGEST_NAME)


def _end_of_name(words: list[Word], at: int) -> int:
    """Where a name such as 12, B-1 or 2/1 stops."""
    stop = at + 1
    while _is_name(words, stop) and words[stop].before in ("-", "/", ".", ""):
        stop += 1
    return stop


def _is_counted_before(words: list[Word], at: int) -> bool:
    """Whether the number of a floor stands before its word, as in "2nd floor" and "3. OG"."""
    if at == 0 or not words[at - 1].is_number or words[at - 1].clause != words[at].clause:
        return False
    if not words[at - 1].text.isdecimal() or words[at].before in (".", ""):
        return True
    return not _is_name(words, at + 1)


def _starts_the_street(words: list[Word], at: int) -> bool:
    """Whether the number after "Top Flat" is the house's, as a street's name follows at once."""
    known = vocabulary()
    is_described = at > 0 and words[at - 1].text in known.unit_words | known.floors
    after = _end_of_name(words, at + 1)
    is_followed = after < len(words) and words[after].clause == words[at].clause
    return is_described and is_followed and not words[after].is_number


def _unit_at(words: list[Word], at: int) -> Unit | None:
    """The unit that a word marks, if it marks one."""
    known = vocabulary()
    word = words[at]
    if word.field == "unit":
        stop = sum(other.field == "unit" for other in words)
        return Unit(at, at + (word.text in known.units), stop)
    if word.before.endswith("#"):
        return Unit(at, at, _end_of_name(words, at))
    if word.text in known.floors and _is_counted_before(words, at):
        return Unit(at - 1, at + 1, at + 1)
    if word.text in known.units or word.text in known.floors:
        named = at + 1
        if named + 1 < len(words) and words[named].text in known.house_marks:
            named += words[named + 1].is_number and len(words[named].text) > 1  # "Flat no. 2"
        if _is_name(words, named) and not _starts_the_street(words, at):
            stop = _end_of_name(words, named)
            return Unit(at, stop if word.text in known.floors else named, stop)
    return None


def units_in(words: list[Word]) -> list[Unit]:
    """The phrases that may name a unit. A name of the map that has their words overrules them."""
    units: list[Unit] = []
    for at in range(len(words)):
        taken = units[-1].stop if units else 0
        if at >= taken and (unit := _unit_at(words, at)) and unit.start >= taken:
            units.append(unit)
    return units
