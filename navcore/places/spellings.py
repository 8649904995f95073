"""The forms under which a name is found. The compiler indexes them, and a search compares them."""

import functools
import re
import unicodedata
from collections.abc import Iterator, Sequence

from navcore.format.places import ROMANISED_MARK, words_of
from navcore.places.vocabulary import in_latin_letters, needs_romanising, ordinal_word, vocabulary

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
ELISION = re.compile(r"\b([dl]|dell|sant)['\u2019](?=\w\w)", re.IGNORECASE)  # as in l'Orme
_DIGITS = re.compile(r"([0-9]{1,4})(\D*)")
_DOUBLED = re.compile(r"(\D)\1+")
_LONGEST_ORDINAL = 3  # in words


@functools.cache
def _alike_letters() -> re.Pattern[str]:
    return re.compile("|".join(sorted(vocabulary().alike, key=len, reverse=True)))


def romanised(word: str) -> str:
    """The index word that a word of another alphabet shares with its usual romanisations."""
    known = vocabulary()
    if not word.isascii():
        for letters, latin in known.digraphs.items():
            word = word.replace(letters, latin)
        word = in_latin_letters(word)
    for _ in range(2):  # the first round can make new pairs, as "ye" gives "ie"
        word = _alike_letters().sub(lambda letters: known.alike[letters[0]], word)
    return ROMANISED_MARK + _DOUBLED.sub(r"\1", word)


def without_umlauts(text: str) -> str:
    """A text in lower case, with "ue" for "ü" and the like."""
    return unicodedata.normalize("NFC", text).lower().translate(_UMLAUTS)


def ordinal_at(words: Sequence[str], start: int) -> tuple[str, int] | None:
    """The `ordinal_word` for an ordinal that starts at some word, and where it stops."""
    known = vocabulary()
    stops = range(min(len(words), start + _LONGEST_ORDINAL), start, -1)
    if words[start] in known.ordinal_starts:
        for stop in stops:
            if number := known.ordinals.get(tuple(words[start:stop])):
                return ordinal_word(number), stop
    elif parts := _DIGITS.fullmatch(words[start]):
        for stop in stops:
            if "".join([parts[2], *words[start + 1 : stop]]) in known.ordinal_endings:
                return ordinal_word(int(parts[1])), stop
    return None


def _with_ordinal_words(words: list[str]) -> list[str]:
    replaced = []
    start = 0
    while start < len(words):
        word, start = ordinal_at(words, start) or (words[start], start + 1)
        replaced.append(word)
    return replaced


def _compounds(words: list[str]) -> Iterator[list[str]]:
    """The words with "Haupt" and "straße" parted if they are joined, or else joined."""
    endings = vocabulary().compound_endings
    if words and words[-1].endswith(endings):
        *rest, last = words
        ending = next(suffix for suffix in endings if last.endswith(suffix))
        if last != ending:
            yield [*rest, last.removesuffix(ending), ending]
        elif rest:
            yield [*rest[:-1], rest[-1] + last]


def spellings(name: str) -> list[list[str]]:
    """The lists of words by which a name is found, its own first.

    The others have "ue" for "ü", an elided article apart, a compound parted or joined, ordinals
    as digits, or Latin letters.
    """
    variants = [words_of(name)]
    if not name.isascii():
        variants.append(words_of(without_umlauts(name)))
    if ELISION.search(name):
        variants.append(words_of(ELISION.sub(r"\1 ", name)))
    variants += [other for words in variants for other in _compounds(words)]
    numbered = _with_ordinal_words(variants[0])
    variants.append(numbered)
    if any(map(needs_romanising, numbered)):
        variants.append([romanised(word) if needs_romanising(word) else word for word in numbered])
    return [
        words for place, words in enumerate(variants) if words and words not in variants[:place]
    ]
