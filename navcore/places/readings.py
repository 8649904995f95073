"""How a text may be read: which words are a house number, and what each other may be."""

from collections.abc import Iterator
from typing import NamedTuple

from navcore.format.places import REGION_MARK, is_unspaced
from navcore.places import wordlists
from navcore.places.lexicon import NAMED, PLACED, Lexicon

# What each liberty adds to a result's misfit.
SHORTENED, REJOINED, CATEGORY, UNFINISHED, SLIP, LEFT_OUT = 0.02, 0.1, 0.2, 0.3, 0.6, 0.6
MOST_READINGS, MOST_MENDED, LONGEST_NUMBER, LONGEST_WORD = 8, 6, 12, 48


def has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))


def number_key(words: list[str]) -> str:
    """12a and 12 A have one key, as do 8-12 and "Units 8 to 12"."""
    key = ""
    for word in words:
        if word not in wordlists.BEFORE_NUMBERS and word not in ("to", "and"):
            key += "-" * (key[-1:].isdigit() and word[0].isdigit()) + word
    return key


class Token:
    """One typed word, and those of the pack that it may stand for."""

    def __init__(self, lexicon: Lexicon, text: str, costs: dict[str, float], is_open: bool) -> None:
        self.text, self.is_open = text, is_open  # it may be unfinished
        known = {word: row for word in costs if (row := lexicon.row_of(word)) is not None}
        self.costs, begun = {word: costs[word] for word in known}, range(0)
        if is_open:
            begun = lexicon.starting(text)[text in known :]
        self.spans = [range(row, row + 1) for row in known.values() if row not in begun]
        self.spans += [begun] * bool(begun)
        self.size = sum(lexicon.count(kind, own) for own in self.spans for kind in (NAMED, PLACED))
        self.locates = any(lexicon.count(PLACED, own) for own in self.spans)
        self.is_optional = text in wordlists.FILLERS

    def cost(self, word: str) -> float | None:
        own = self.costs.get(word)
        if self.is_open and (own is None or own > UNFINISHED) and word.startswith(self.text):
            return UNFINISHED
        return own


class Reading(NamedTuple):
    number: str
    tokens: list[Token]
    misfit: float


class Reader:
    def __init__(self, lexicon: Lexicon, words: list[str]) -> None:
        self._lexicon, self._tokens = lexicon, dict[tuple[str, bool, bool], Token]()
        self._words, self._mended = self._with_postcodes(words), 0

    def _with_postcodes(self, words: list[str]) -> list[str]:
        """The halves of one are joined."""
        found = words[:1]
        for left, word in zip(range(len(words) - 2, -1, -1), words[1:], strict=True):
            both = found[-1] + word
            if has_digit(found[-1]) and len(found[-1]) > 1 and len(both) > 4 and len(word) < 5:
                is_unfinished = not (left or found[-1].isdigit())
                rows = self._lexicon.starting(both)
                if rows and (is_unfinished or self._lexicon.row_of(both) is not None):
                    found[-1] = both
                    continue
            found.append(word)
        return found

    def _token(self, text: str, is_last: bool, is_lenient: bool) -> Token:
        key = text, is_last, is_lenient
        if key not in self._tokens:
            costs = {text: 0.0} | dict.fromkeys(wordlists.EQUIVALENTS.get(text, ()), SHORTENED)
            for ending, rests in wordlists.ENDINGS.items():
                costs |= {text + rest: SHORTENED for rest in rests if text.endswith(ending)}
            is_long = (3 if len(self._words) > 1 else 5) <= len(text) <= LONGEST_WORD
            if is_lenient and is_long and not text.isdigit() and self._mended < MOST_MENDED:
                costs, self._mended = (
                    dict.fromkeys(self._lexicon.slips(text), SLIP) | costs,
                    self._mended + 1,
                )
            is_outward = 2 < len(text) < 5 and has_digit(text) and text[0].isalpha()
            is_open = (is_last or is_outward) and not is_unspaced(text)
            self._tokens[key] = Token(self._lexicon, text, costs, is_open)
        return self._tokens[key]

    def _numbers(self, words: list[str]) -> Iterator[tuple[int, int]]:
        """The spans that may be a house number, the longest first."""
        for first in (at for at, word in enumerate(words) if has_digit(word)):
            stop, start = (
                first + 1,
                first - (first > 0 and words[first - 1] in wordlists.BEFORE_NUMBERS),
            )
            while stop < min(len(words), first + LONGEST_NUMBER) and (
                (words[stop][0].isdigit() and len(words[stop]) < 5)
                or (len(words[stop]) < 3 and not is_unspaced(words[stop]))
                or words[stop] in wordlists.AFTER_NUMBERS
            ):
                stop += 1
            ends = {stop, min(stop, first + 2), first + 1, max(stop - 1, first + 1)}
            yield from ((start, end) for end in sorted(ends, reverse=True))

    def _readings(self, words: list[str], is_lenient: bool, misfit: float) -> Iterator[Reading]:
        for first, stop in [(0, 0), *self._numbers(words)][: 2 * MOST_READINGS]:
            tokens = []
            for at in (*range(first), *range(stop, len(words))):
                tokens.append(self._token(words[at], at == len(words) - 1, is_lenient))
                if not (tokens[-1].size or tokens[-1].is_optional):
                    break
            else:
                yield Reading(number_key(words[first:stop]), tokens, misfit)

    def category(self, words: list[str]) -> Token | None:
        costs = dict.fromkeys(wordlists.category_words(words), CATEGORY)
        token = Token(self._lexicon, " ".join(words), costs, False)
        return token if token.size else None

    def _with_category(self) -> Iterator[Reading]:
        """A kind of place at either end, as in "fuel Caerleon"."""
        words = [one for one in self._words if one not in wordlists.FILLERS]
        for size in range(min(3, len(words) - 1) * (not has_digit("".join(words[:1]))), 0, -1):
            for phrase, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
                if token := self.category(phrase):
                    own = [self._token(one, one is self._words[-1], False) for one in rest]
                    yield Reading("", [token, *own], 0)
                    return

    def strict(self) -> Iterator[Reading]:
        yield from self._readings(self._words, False, 0)
        yield from self._with_category()
        count = len(self._words)
        while (
            len(self._words) > 1 and self._lexicon.row_of(REGION_MARK + self._words[-1]) is not None
        ):
            self._words = self._words[
                :-1
            ]  # a county or a country; what follows does without it too
        if len(self._words) < count:
            yield from self._readings(self._words, False, REJOINED)

    def lenient(self) -> Iterator[Reading]:
        """With slips; with a space too many or too few; or without a postcode or one character."""
        words, lexicon = self._words, self._lexicon
        yield from self._readings(words, True, 0)
        for at, word in enumerate(words[:LONGEST_NUMBER]):
            before, after = words[:at], words[at + 1 :]
            if len(word) == 1 and any(map(is_unspaced, words[at : at + 2])):
                if len(words) > 2:
                    yield from self._readings(before + after, False, LEFT_OUT)
            elif after and lexicon.row_of(word + after[0]) is not None:
                yield from self._readings([*before, word + after[0], *after[1:]], False, REJOINED)
            elif has_digit(word) and (len(word) > 3 or not word[0].isdigit()) and before + after:
                has_half = after and after[0][0].isdigit() and len(after[0]) == 3
                yield from self._readings(before + after[bool(has_half) :], False, LEFT_OUT)
            elif 4 < len(word) <= LONGEST_WORD // 2 and lexicon.row_of(word) is None:
                halves = ([word[:cut], word[cut:]] for cut in range(2, len(word) - 1))
                for own in (own for own in halves if None not in map(lexicon.row_of, own)):
                    yield from self._readings(before + own + after, False, REJOINED)
                    break
