"""Finds a name of the map among the words of a query."""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from navcore.format.places import is_unspaced, words_of
from navcore.places.query import REJOINED, Query
from navcore.places.spellings import romanised, spellings
from navcore.places.vocabulary import needs_romanising, vocabulary

# The share of a score that is left after each flaw.
ANOTHER_NAME = 0.99  # not the place's main name
ANY_SHORT_FORM = 0.92  # one that no language's file has, such as "Col." for "Colonel"
REORDERED = 0.98
PARTICLE = 0.99  # a word such as "de", too many or too few
STRAY_CHARACTER = 0.8  # too many or too few, in a script without spaces
STRAY_TITLE = 0.78  # a short form such as "Prof." that the map's name lacks
ACROSS_A_COMMA = 0.8
UNSAID_TYPE = 0.88  # a word such as "street" was not typed
UNSAID_COMPASS = 0.76
UNSAID = 0.6  # any other word was not
LEAST_SAID = 0.5  # however many were not


class Match(NamedTuple):
    """A name in the words from `start` to before `stop`."""

    start: int
    stop: int
    fit: float  # of the words that were typed
    said: float  # the share that is left for the words that were not

    @property
    def score(self) -> float:
        return self.fit * self.said


class Spelling(NamedTuple):
    """One spelling of a name. Its words are known by bits, of which the first is the lowest."""

    words: list[str]
    unsaid: list[float]  # for each word, the share that is left if it is not typed
    telling: int  # the words of which at least one must be typed
    joins: list[tuple[str, int]]  # runs of words without their spaces
    has_comma: bool


@functools.cache
def _generic_shares() -> dict[str, float]:
    """The share that is left without each generic word, also in its romanised form."""
    known = vocabulary()
    shares = dict.fromkeys(known.compass, UNSAID_COMPASS)
    shares |= dict.fromkeys(known.street_types, UNSAID_TYPE)
    shares |= dict.fromkeys(known.particles, PARTICLE)
    return shares | {romanised(word): shares[word] for word in shares if needs_romanising(word)}


def _spelling(words: list[str], implied: list[str], has_comma: bool) -> Spelling:
    generic = _generic_shares()
    unsaid = [generic.get(word, STRAY_CHARACTER if is_unspaced(word) else UNSAID) for word in words]
    telling = sum(1 << at for at, word in enumerate(words) if word not in generic)
    if not telling:  # as in "North Street" and "The Avenue"
        telling = sum(1 << at for at, share in enumerate(unsaid) if share == min(unsaid))
    unsaid = [1.0 if word in implied else share for word, share in zip(words, unsaid, strict=True)]
    joins = [(words[at] + words[at + 1], 3 << at) for at in range(len(words) - 1)]
    if len(words) > 2:
        joins.append(("".join(words), (1 << len(words)) - 1))
    return Spelling(words, unsaid, telling, joins, has_comma)


@functools.lru_cache(512)
def spellings_of(name: str, town: str) -> list[Spelling]:
    """The spellings of a name, prepared for matching. The words of `town` go without saying."""
    return [
        _spelling(words, words_of(town), "," in name or "(" in name) for words in spellings(name)
    ]


_Options = dict[int, list[tuple[int, float, int]]]  # by start: a stop, a fit, and the name's words


def _is_short_for(text: str, word: str) -> bool:
    """Whether a text has a word's first letter, and some of the others in their order."""
    letters = iter(word)
    return text[0] == word[0] and len(text) < len(word) and all(one in letters for one in text)


def _options(query: Query, spelling: Spelling, is_free: Sequence[bool]) -> _Options:
    """The terms that may be words of a name; none unless one of those words is telling."""
    found = [
        (term, fit, 1 << at)
        for at, word in enumerate(spelling.words)
        for term, fit in query.fitting(word)
    ]
    for joined, bits in spelling.joins:
        found += [(term, fit * REJOINED, bits) for term, fit in query.spelling(joined)]
    options: _Options = {}
    if query.is_generic or any(bits & spelling.telling for _, _, bits in found):
        for term in query.shortened:
            text = query.texts[term.start]
            shortens = (at for at, word in enumerate(spelling.words) if _is_short_for(text, word))
            found += [(term, ANY_SHORT_FORM, 1 << at) for at in shortens]
        for term, fit, bits in found:
            if is_free[term.start] and is_free[term.stop - 1]:
                options.setdefault(term.start, []).append((term.stop, fit, bits))
    return options


def _match_from(query: Query, spelling: Spelling, options: _Options, start: int) -> Match | None:
    """The match that takes as many words as it can, from one on."""
    words = query.words
    at = stop = start
    used = last = 0
    fit = gap = 1.0
    while at < len(words):
        if at > start and words[at].clause != words[at - 1].clause and not spelling.has_comma:
            gap *= ACROSS_A_COMMA
        open_options = [option for option in options.get(at, ()) if not option[2] & used]
        if open_options:
            stop, share, bits = max(open_options, key=lambda option: (*option[:2], -option[2]))
            fit *= gap * share * (REORDERED if bits < last else 1)
            used |= bits
            last = bits
            gap = 1.0
            at = stop
        elif words[at].text in vocabulary().particles:
            gap *= PARTICLE
            at += 1
        elif at == stop and is_unspaced(words[at].text):
            gap *= STRAY_CHARACTER
            at += 1
        elif at == stop and any(term.start == at for term in query.shortened):
            gap *= STRAY_TITLE
            at += 1
        else:
            break
    if not (query.is_generic or used & spelling.telling):
        return None
    said = 1.0
    for index, share in enumerate(spelling.unsaid):
        if not used >> index & 1:
            said *= share
    return Match(start, stop, fit, max(said, LEAST_SAID + said / 10))


def _is_within_a_number(query: Query, at: int) -> bool:
    """Whether a word continues a number, as the 11 of 89-11 does."""
    word = query.words[at]
    return at > 0 and word.before in ("-", "/") and word.is_number and query.words[at - 1].is_number


def best_match(
    query: Query, names: Iterable[str], is_free: Sequence[bool], town: str = ""
) -> Match | None:
    """The best match of any of a place's names, among the words that are still free.

    People leave the `town` out of a name such as "Heidelberg Hauptbahnhof".
    """
    best = None
    most = 0.0
    for number, name in enumerate(names):
        for spelling in spellings_of(name, town):
            options = _options(query, spelling, is_free)
            for start in sorted(options):
                if _is_within_a_number(query, start):
                    continue
                match = _match_from(query, spelling, options, start)
                if match and number:
                    match = match._replace(fit=match.fit * ANOTHER_NAME)
                # Of two that fit about as well, the one that explains more words is better.
                if match and (worth := match.score + (match.stop - match.start) / 10) > most:
                    best = match
                    most = worth
        if best and best.score >= ANOTHER_NAME:
            break
    return best
