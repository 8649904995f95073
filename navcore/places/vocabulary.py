"""The words of addresses in all languages, from the files in languages/.

Every language counts on every map, as people write of one country in another's language. A word's
role is asked for only once it is known to be no part of a name, so languages seldom collide.
"""

import contextlib
import functools
import os
import tomllib
from collections.abc import Callable, Iterator
from typing import Any

from navcore.common.lazy import importing
from navcore.format.places import CATEGORY_MARK, is_unspaced, words_of

_END_OF_LATIN = "\u0250"
_ENGLISH_ENDINGS = {1: "st", 2: "nd", 3: "rd"}


def data_file(*path: str) -> dict[str, Any]:
    """A TOML file below this package."""
    with open(os.path.join(os.path.dirname(__file__), *path), "rb") as file:
        return tomllib.load(file)


def data_files(folder: str) -> list[str]:
    """The names of the TOML files in a folder of this package."""
    return sorted(os.listdir(os.path.join(os.path.dirname(__file__), folder)))


def needs_romanising(word: str) -> bool:
    """Whether a word has letters of another alphabet than the Latin one."""
    return not word.isascii() and max(word) >= _END_OF_LATIN and not is_unspaced(word)


@functools.cache
def romaniser() -> Callable[[str], str] | None:
    """The function that romanises any alphabet; None on a device that goes without it."""
    with importing, contextlib.suppress(ImportError):
        from anyascii import anyascii

        return anyascii
    return None


def in_latin_letters(word: str) -> str:
    """A word by the usual romanisation of its alphabet, if there is a `romaniser`."""
    romanise = romaniser()
    return "".join(filter(str.isalnum, romanise(word).lower())) if romanise else word


def ordinal_word(number: int) -> str:
    """The one word that stands for an ordinal of any language, such as "21st"."""
    ending = "th" if number % 100 in (11, 12, 13) else _ENGLISH_ENDINGS.get(number % 10, "th")
    return f"{number}{ending}"


class Vocabulary:
    """The languages' words by role, folded as `words_of` folds them. docs/search.md has the roles.

    An entry of several words, such as "c/o", counts as one. `compounds` lists those.
    """

    def __init__(self, languages: list[dict[str, Any]]) -> None:
        self._languages = languages
        self.compounds = set[tuple[str, ...]]()
        self.street_types = self._role("street_types")
        self.compass = self._role("compass")
        self.particles = self._role("particles")
        self.joiners = self._role("joiners")
        self.house_marks = self._role("house_marks")
        self.ranges = self._role("ranges")
        self.number_endings = self._role("number_endings")
        self.units = self._role("units")
        self.floors = self._role("floors")
        self.unit_words = self._role("unit_words")
        self.firms = self._role("firms")
        self.fillers = self._role("fillers") | self.house_marks | self.particles
        self.remarks = (
            self._role("remarks") | self.firms | self.units | self.floors | self.unit_words
        )
        self.generic = self.street_types | self.compass | self.particles
        self.compound_endings = tuple(sorted(self._role("compound_endings")))
        self.number_parts = {
            word: in_latin_letters(group[0])
            for group in self._groups("number_parts")
            for word in group
        }
        self.equivalents = self._equivalents()
        self.ordinals = self._ordinals()
        self.ordinal_starts = {phrase[0] for phrase in self.ordinals}
        self.ordinal_endings = {
            "".join(words_of(text)) for text in self._entries("ordinal_endings")
        }
        self.alike = {
            text: group.split()[0] for group in self._lines("alike") for text in group.split()
        }
        self.digraphs = dict(self._table("digraphs"))
        self._kinds = {
            " ".join(words_of(phrase)): kinds.split()
            for kinds, phrases in self._table("categories")
            for phrase in phrases.split(",")
        }

    def _lines(self, key: str) -> Iterator[str]:
        """What stands between the commas under a key, in all languages."""
        for language in self._languages:
            yield from filter(str.strip, language.get(key, "").split(","))

    def _entries(self, key: str) -> list[str]:
        return " ".join(self._lines(key)).split()

    def _table(self, key: str) -> Iterator[tuple[str, str]]:
        for language in self._languages:
            yield from language.get(key, {}).items()

    def _forms(self, entry: str) -> list[str]:
        """An entry as one word, in its own letters and in Latin ones."""
        forms = [words_of(entry)]
        if any(map(needs_romanising, forms[0])):
            forms.append(list(map(in_latin_letters, forms[0])))
        self.compounds.update(tuple(words) for words in forms if len(words) > 1)
        return ["".join(words) for words in forms]

    def _groups(self, key: str) -> list[list[str]]:
        """Each word under a key, followed by its other forms."""
        return [
            [form for entry in line.split() for form in self._forms(entry)]
            for line in self._lines(key)
        ]

    def _role(self, key: str) -> set[str]:
        return {word for group in self._groups(key) for word in group}

    def _equivalents(self) -> dict[str, set[str]]:
        """Each word's short forms, and each short form's words."""
        equivalents: dict[str, set[str]] = {}
        for key in ("street_types", "abbreviations", "compass"):
            for full, *others in self._groups(key):
                equivalents.setdefault(full, set()).update(others)
                for other in others:
                    equivalents.setdefault(other, set()).add(full)
        return equivalents

    def _ordinals(self) -> dict[tuple[str, ...], int]:
        """The number of each ordinal that is spelt out, such as ("twenty", "first")."""
        ordinals: dict[tuple[str, ...], int] = {}
        for language in self._languages:
            spelt = [tuple(words_of(text)) for text in language.get("ordinals", "").split()]
            ordinals |= {words: number for number, words in enumerate(spelt, 1) if words}
            for tens, line in enumerate(filter(None, language.get("tens", "").split(",")), 2):
                cardinal, ordinal = words_of(line)
                ordinals[ordinal,] = 10 * tens
                for units, words in enumerate(spelt[:9], 1):
                    ordinals[cardinal, *words] = 10 * tens + units
        return ordinals

    def category_words(self, words: list[str]) -> list[str]:
        """The index words of the kinds of place that a phrase may stand for.

        The map's own word for a kind needs no entry in a language's file.
        """
        phrase = " ".join(words)
        singular = phrase[:-3] + "y" if phrase.endswith("ies") else phrase.removesuffix("s")
        kinds = (
            kind
            for form in (phrase, singular)
            for kind in (form.replace(" ", "_"), *self._kinds.get(form, ()))
        )
        return [CATEGORY_MARK + kind for kind in dict.fromkeys(kinds)]


@functools.cache
def vocabulary() -> Vocabulary:
    """The vocabulary, which is read on first use."""
    return Vocabulary([data_file("languages", name) for name in data_files("languages")])
