"""A text that is searched for, and the words of the map that each part of it may stand for."""

from typing import NamedTuple

from navcore.format.places import CONSCRIPTION_MARK, is_unspaced, words_of
from navcore.places.gazetteer import Gazetteer
from navcore.places.postcodes import postcodes_in
from navcore.places.spellings import ordinal_at, romanised, without_umlauts
from navcore.places.units import units_in
from navcore.places.vocabulary import ordinal_word, vocabulary
from navcore.places.words import Word, has_digit

# The share of a score that is left after each liberty.
SHORTENED = 0.999  # "st" for "street", or "5th" for "fifth"
ROMANISED = 0.98
BARE_ORDINAL = 0.97  # "47" for "47th"
REJOINED = 0.96  # a space too many or too few
CATEGORY = 0.9  # a kind of place, not a name
UNFINISHED = 0.82
SLIP = 0.75  # a typing error
ANOTHER_WORD = 0.6  # either of the last two, where the map also has the word as it was typed

MOST_MENDED = 6  # words of one text in which slips are looked for
_LONGEST_WORD = 48  # in letters
_LONGEST_CATEGORY = 3  # in words
_LONGEST_ORDINAL = 3  # in digits


class Term(NamedTuple):
    """The words from `start` to before `stop`, taken as one word of the map."""

    start: int
    stop: int
    fits: dict[str, float]  # the words that it may be, each with the share of the score left
    hints: tuple[str, ...] = ()  # further index words that lead to what it may mean


class Query:
    """The words of a text, with its terms, and with the parts that may be units and postcodes.

    A lenient query also allows typing errors. `prefix` is the last word, which may be unfinished.
    """

    def __init__(self, gazetteer: Gazetteer, words: list[Word], is_lenient: bool = False) -> None:
        self._gazetteer = gazetteer
        self._lexicon = gazetteer.lexicon
        self.words = words
        self.texts = [word.text for word in words]
        self.is_lenient = is_lenient
        self.has_numbers = any(map(has_digit, self.texts))
        self.is_generic = vocabulary().generic.issuperset(self.texts)  # as "road" is
        self.units = units_in(words)
        self.postcodes = postcodes_in(gazetteer, words)
        self._mendable = self._words_to_mend() if is_lenient else []
        self.terms = [self._term(at) for at in range(len(words))]
        self.shortened = [self.terms[at] for at in range(len(words)) if self._is_shortened(at)]
        self._add_phrases()
        self._add_categories()
        last = words[-1]
        is_open = last.field == "text" and not (last.text.isdecimal() or is_unspaced(last.text))
        self.prefix = last.text if is_open else ""
        self._prefix_fit = ANOTHER_WORD if self._lexicon.has(last.text) else UNFINISHED
        self._by_word: dict[str, list[tuple[Term, float]]] = {}
        for term in self.terms:
            for word, fit in term.fits.items():
                self._by_word.setdefault(word, []).append((term, fit))

    def spelling(self, word: str) -> list[tuple[Term, float]]:
        """The terms that spell out a word of the map, each with how well."""
        return self._by_word.get(word, [])

    def fitting(self, word: str) -> list[tuple[Term, float]]:
        """The same, and the last term if the word completes it."""
        found = self._by_word.get(word, [])
        if self.prefix and word.startswith(self.prefix) and word != self.prefix:
            return [*found, (self.terms[len(self.words) - 1], self._prefix_fit)]
        return found

    def _is_shortened(self, at: int) -> bool:
        """Whether a full stop follows a word, which is not the "St." that ends a name."""
        word, *after = self.words[at : at + 2]
        if not (after and after[0].before.startswith(".") and word.text.isalpha()):
            return False
        before = self.words[max(0, at - 1)]
        follows_a_word = at > 0 and before.clause == word.clause and not before.is_number
        return not (follows_a_word and word.text in vocabulary().street_types)

    def _words_to_mend(self) -> list[int]:
        """Where to look for slips: first in the words that the map lacks."""
        shortest = 3 if len(self.words) > 1 else 5
        remarks = vocabulary().remarks
        places = [
            at
            for at, text in enumerate(self.texts)
            if shortest <= len(text) <= _LONGEST_WORD and not text[0].isdecimal()
        ]
        places.sort(key=lambda at: (self._lexicon.has(self.texts[at]), self.texts[at] in remarks))
        return places[:MOST_MENDED]

    def _fits(self, text: str, fit: float) -> dict[str, float]:
        """A word, with its long or short forms, and those in another alphabet."""
        known = vocabulary()
        fits = dict.fromkeys(known.equivalents.get(text, ()), fit * SHORTENED)
        for ending in known.compound_endings:
            for short in known.equivalents.get(ending, ()):
                if len(text) > len(short) > 1 and text.endswith(short):
                    fits[text.removesuffix(short) + ending] = fit * SHORTENED
        fits[text] = fit
        if self._gazetteer.has_other_alphabets and text.isalpha():
            fits |= {romanised(word): share * ROMANISED for word, share in fits.items()}
        return fits

    def _slips(self, text: str) -> dict[str, float]:
        """The words that are one typing error away."""
        is_a_word = self._lexicon.has(text)
        slips = self._lexicon.slips(text)
        if self._gazetteer.has_other_alphabets and text.isascii() and not is_a_word:
            is_a_word = self._lexicon.has(romanised(text))
            slips |= self._lexicon.slips(romanised(text))
        for whole in self._fits(text, 1):
            if whole.endswith(vocabulary().compound_endings) and whole != text:
                is_a_word = is_a_word or self._lexicon.has(whole)
                slips |= self._lexicon.slips(whole)
        return dict.fromkeys(slips, ANOTHER_WORD if is_a_word else SLIP)

    def _halves(self, text: str) -> tuple[str, ...]:
        """Two words of the map that a word may be, with the space between them left out."""
        for cut in range(1, len(text)) if not self._lexicon.has(text) else ():
            if self._lexicon.has(text[:cut]) and self._lexicon.has(text[cut:]):
                return text[:cut], text[cut:]
        return ()

    def _term(self, at: int) -> Term:
        """The term for one word."""
        word = self.words[at]
        text = word.text
        if text.isdecimal():
            fits = {text: 1.0}
            if len(text) <= _LONGEST_ORDINAL:
                fits[ordinal_word(int(text))] = BARE_ORDINAL
            return Term(at, at + 1, fits, (CONSCRIPTION_MARK + text,))
        fits = self._fits(text, 1)
        if not word.typed.isascii():  # the map may have "ue" for the "ü" that was typed
            for other in words_of(without_umlauts(word.typed)):
                if other != text and other.replace("e", "") == text.replace("e", ""):
                    fits = self._fits(other, SHORTENED) | fits
        if bare := word.without_article:
            fits.setdefault(bare, REJOINED)
        if at in self._mendable:
            return Term(at, at + 1, self._slips(text) | fits, self._halves(text))
        return Term(at, at + 1, fits)

    def _add_phrases(self) -> None:
        """Add the terms for ordinals and postcodes, and for pairs that the map has as one word."""
        words = self.words
        for at, word in enumerate(words):
            ordinal = ordinal_at(self.texts, at)
            # In "115 Rd" a space parts the number from the street's type.
            if ordinal and not (
                word.is_number and " " in (one.before for one in words[at + 1 : ordinal[1]])
            ):
                self.terms.append(Term(at, ordinal[1], {ordinal[0]: SHORTENED}))
            if at and words[at - 1].clause == word.clause:
                joined = words[at - 1].text + word.text
                if not joined.isdecimal() and self._lexicon.has(joined):
                    fits = self._fits(joined, REJOINED if word.before else 1)
                    self.terms.append(Term(at - 1, at + 1, fits))
        for start, stop, postcode in self.postcodes:
            fits = {postcode: 1.0}
            if stop - start > 1:  # the map may have only the first part
                fits.setdefault(self.texts[start], SHORTENED)
            self.terms.append(Term(start, stop, fits))

    def _add_categories(self) -> None:
        """Add a term for a kind of place at either end, as in "fuel Caerleon"."""
        said = [at for at, text in enumerate(self.texts) if text not in vocabulary().fillers]
        if any(word.is_number for word in self.words):
            return
        for size in range(1, min(_LONGEST_CATEGORY, len(said)) + 1):
            for start, last in {(said[0], said[size - 1]), (said[-size], said[-1])}:
                kinds = vocabulary().category_words(self.texts[start : last + 1])
                if fits := {kind: CATEGORY for kind in kinds if self._lexicon.has(kind)}:
                    self.terms.append(Term(start, last + 1, fits))
