"""The ways to read a typed text: which words are a house number, and what the rest may be."""

from collections.abc import Iterator
from typing import NamedTuple

from navcore.format.places import REGION_MARK, is_unspaced
from navcore.places import wordlists
from navcore.places.lexicon import NAMED, PLACED, Lexicon

# What each liberty adds to a result's misfit.
SHORTENED = 0.02  # "st" for "street"
REJOINED = 0.1  # a space too many or too few
CATEGORY = 0.2  # a kind of place, not a name
UNFINISHED = 0.3
SLIP = 0.6  # a typing error
LEFT_OUT = 0.6

MOST_READINGS = 8
MOST_MENDED = 6  # words of one text in which slips are looked for
LONGEST_NUMBER = 12  # in words
LONGEST_WORD = 48  # in letters


def has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))


def number_key(words: list[str]) -> str:
    """A house number in a normal form: 12a and 12 A share one, as do 8-12 and "Units 8 to 12"."""
    key = ""
    for word in words:
        if word not in wordlists.BEFORE_NUMBERS and word not in ("to", "and"):
            if key[-1:].isdigit() and word[0].isdigit():
                key += "-"
            key += word
    return key


class Token:
    """One typed word, and those of the pack that it may stand for."""

    def __init__(self, lexicon: Lexicon, text: str, costs: dict[str, float], is_open: bool) -> None:
        self.text = text
        self.is_open = is_open  # it may be unfinished
        known = {word: row for word in costs if (row := lexicon.row_of(word)) is not None}
        self.costs = {word: costs[word] for word in known}
        completions = range(0)
        if is_open:
            completions = lexicon.starting(text)
            if text in known:
                completions = completions[1:]
        # The lexicon's rows of all the words that it may stand for.
        self.spans = [range(row, row + 1) for row in known.values() if row not in completions]
        if completions:
            self.spans.append(completions)
        self.size = sum(
            lexicon.count(kind, rows) for rows in self.spans for kind in (NAMED, PLACED)
        )
        self.locates = any(lexicon.count(PLACED, rows) for rows in self.spans)
        self.is_optional = text in wordlists.FILLERS

    def cost(self, word: str) -> float | None:
        """The misfit of taking the token for a word, or None if it cannot be that word."""
        cost = self.costs.get(word)
        if self.is_open and (cost is None or cost > UNFINISHED) and word.startswith(self.text):
            return UNFINISHED
        return cost


class Reading(NamedTuple):
    """One way to read a text: a house number's key, the other words, and the liberties' cost."""

    number: str
    tokens: list[Token]
    misfit: float


class Reader:
    """Makes the readings of one text. They share their tokens, which are costly to look up."""

    def __init__(self, lexicon: Lexicon, words: list[str]) -> None:
        self._lexicon = lexicon
        self._tokens = dict[tuple[str, bool, bool], Token]()
        self._words = self._with_postcodes(words)
        self._mended = 0

    def _with_postcodes(self, words: list[str]) -> list[str]:
        """The words, with the two halves of each known postcode joined."""
        joined = words[:1]
        for words_left, word in zip(range(len(words) - 2, -1, -1), words[1:], strict=True):
            both = joined[-1] + word
            if has_digit(joined[-1]) and len(joined[-1]) > 1 and len(both) > 4 and len(word) < 5:
                is_unfinished = not (words_left or joined[-1].isdigit())
                rows = self._lexicon.starting(both)
                if rows and (is_unfinished or self._lexicon.row_of(both) is not None):
                    joined[-1] = both
                    continue
            joined.append(word)
        return joined

    def _token(self, text: str, *, is_last: bool, is_lenient: bool) -> Token:
        """The token for a word: itself, its long or short forms, and if lenient, its slips."""
        key = text, is_last, is_lenient
        if key not in self._tokens:
            costs = {text: 0.0} | dict.fromkeys(wordlists.EQUIVALENTS.get(text, ()), SHORTENED)
            for ending, rests in wordlists.ENDINGS.items():
                costs |= {text + rest: SHORTENED for rest in rests if text.endswith(ending)}
            is_long = (3 if len(self._words) > 1 else 5) <= len(text) <= LONGEST_WORD
            if is_lenient and is_long and not text.isdigit() and self._mended < MOST_MENDED:
                costs = dict.fromkeys(self._lexicon.slips(text), SLIP) | costs
                self._mended = self._mended + 1
            is_outward = 2 < len(text) < 5 and has_digit(text) and text[0].isalpha()
            is_open = (is_last or is_outward) and not is_unspaced(text)
            self._tokens[key] = Token(self._lexicon, text, costs, is_open)
        return self._tokens[key]

    def _numbers(self, words: list[str]) -> Iterator[tuple[int, int]]:
        """The spans that may be a house number, the longest first."""
        for first in (at for at, word in enumerate(words) if has_digit(word)):
            start = first
            if first > 0 and words[first - 1] in wordlists.BEFORE_NUMBERS:
                start -= 1
            stop = first + 1
            while stop < min(len(words), first + LONGEST_NUMBER) and (
                (words[stop][0].isdigit() and len(words[stop]) < 5)
                or (len(words[stop]) < 3 and not is_unspaced(words[stop]))
                or words[stop] in wordlists.AFTER_NUMBERS
            ):
                stop += 1
            ends = {stop, min(stop, first + 2), first + 1, max(stop - 1, first + 1)}
            yield from ((start, end) for end in sorted(ends, reverse=True))

    def _readings(
        self, words: list[str], misfit: float, *, is_lenient: bool = False
    ) -> Iterator[Reading]:
        """A reading with no house number, and one for each guess at it, if the rest is known."""
        for first, stop in [(0, 0), *self._numbers(words)][: 2 * MOST_READINGS]:
            tokens = []
            for at in (*range(first), *range(stop, len(words))):
                token = self._token(words[at], is_last=at == len(words) - 1, is_lenient=is_lenient)
                if not (token.size or token.is_optional):
                    break
                tokens.append(token)
            else:
                yield Reading(number_key(words[first:stop]), tokens, misfit)

    def category(self, words: list[str]) -> Token | None:
        """The token for a phrase that names a kind of place, if the pack has any of that kind."""
        costs = dict.fromkeys(wordlists.category_words(words), CATEGORY)
        token = Token(self._lexicon, " ".join(words), costs, is_open=False)
        return token if token.size else None

    def _with_category(self) -> Iterator[Reading]:
        """The reading with a kind of place at either end, as in "fuel Caerleon"."""
        words = [word for word in self._words if word not in wordlists.FILLERS]
        if words and has_digit(words[0]):
            return
        for size in range(min(3, len(words) - 1), 0, -1):
            for phrase, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
                if category := self.category(phrase):
                    tokens = [
                        self._token(word, is_last=word is self._words[-1], is_lenient=False)
                        for word in rest
                    ]
                    yield Reading("", [category, *tokens], 0)
                    return

    def strict(self) -> Iterator[Reading]:
        """The readings that take each word as it was typed."""
        yield from self._readings(self._words, 0)
        yield from self._with_category()
        count = len(self._words)
        # Drop a county or a country at the end. The lenient readings do without it too.
        while (
            len(self._words) > 1 and self._lexicon.row_of(REGION_MARK + self._words[-1]) is not None
        ):
            self._words = self._words[:-1]
        if len(self._words) < count:
            yield from self._readings(self._words, REJOINED)

    def lenient(self) -> Iterator[Reading]:
        """The readings with slips, a space too many or too few, or a postcode or character less."""
        words = self._words
        lexicon = self._lexicon
        yield from self._readings(words, 0, is_lenient=True)
        for at, word in enumerate(words[:LONGEST_NUMBER]):
            before = words[:at]
            after = words[at + 1 :]
            if len(word) == 1 and any(map(is_unspaced, words[at : at + 2])):
                if len(words) > 2:
                    yield from self._readings(before + after, LEFT_OUT)
            elif after and lexicon.row_of(word + after[0]) is not None:
                yield from self._readings([*before, word + after[0], *after[1:]], REJOINED)
            elif has_digit(word) and (len(word) > 3 or not word[0].isdigit()) and before + after:
                if after and after[0][0].isdigit() and len(after[0]) == 3:
                    after = after[1:]  # the postcode's second half
                yield from self._readings(before + after, LEFT_OUT)
            elif 4 < len(word) <= LONGEST_WORD // 2 and lexicon.row_of(word) is None:
                for cut in range(2, len(word) - 1):
                    halves = [word[:cut], word[cut:]]
                    if None not in map(lexicon.row_of, halves):
                        yield from self._readings(before + halves + after, REJOINED)
                        break
