"""Texts by number, kept as UTF-8 in one large array. Number 0 is the empty text."""

from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np

from navcore.common.arrays import Array, numbered, offsets
from navcore.compiler.places.columns import Growing, Lists, are_first

_MOST_REMEMBERED = 1 << 15
_TEXTS_AT_ONCE = 1 << 12
_KEY_BYTES = 7  # of a text, in one key to sort by; the key's last byte says how many there are
_KEY_MASKS = np.array([2**64 - 2 ** (64 - 8 * min(n, _KEY_BYTES)) for n in range(9)], np.uint64)


class Texts:
    """Distinct texts in the order of their bytes, so their numbers compare as they do."""

    def __init__(self, encoded: Lists) -> None:
        self.encoded = encoded

    def __len__(self) -> int:
        return len(self.encoded.counts)

    def take(self, numbers: Array) -> list[str]:
        """The texts of a few numbers."""
        data = self.encoded.items.data
        starts = self.encoded.starts[numbers].tolist()
        counts = self.encoded.counts[numbers].tolist()
        return [
            str(data[start : start + count], "utf-8") if count else ""
            for start, count in zip(starts, counts, strict=True)
        ]

    def each(self, numbers: Array) -> Iterator[str]:
        """The texts of any amount of numbers."""
        for first in range(0, len(numbers), _TEXTS_AT_ONCE):
            yield from self.take(numbers[first : first + _TEXTS_AT_ONCE])

    def number_of(self, text: str) -> int:
        """A text's number, or -1."""
        numbers = range(len(self))
        number = bisect_left(numbers, text, key=self._text)
        return number if number in numbers and self._text(number) == text else -1

    def distinct(self, numbers: Array) -> tuple[Iterator[str], Array]:
        """The distinct texts of some numbers, and each number's place among them."""
        is_used = np.zeros(len(self), bool)
        is_used[numbers] = True
        places = np.cumsum(is_used, dtype=np.int32) - 1
        return self.each(np.flatnonzero(is_used)), places[numbers]

    def mapped(self, numbers: Array, function: Callable[[str], int]) -> Array:
        """A function's result for the text of each number. It is asked once for each text."""
        texts, places = self.distinct(numbers)
        results: Array = np.fromiter(map(function, texts), np.int32)[places]
        return results

    def _text(self, number: int) -> str:
        return self.take(np.array([number]))[0]


class TextPool:
    """Collects texts. It remembers only recent ones, so a text may get several numbers."""

    def __init__(self) -> None:
        self._recent = {"": 0}
        self._bytes = Growing("B")
        self._first = Growing("q")
        self._first.extend((0, 0))

    def __call__(self, text: str) -> int:
        number = self._recent.get(text)
        if number is None:
            if len(self._recent) > _MOST_REMEMBERED:
                self._recent = {"": 0}
            number = self._recent[text] = len(self._first) - 1
            self._bytes.extend(text.encode())
            self._first.extend((len(self._bytes),))
        return number

    def text(self, number: int) -> str:
        start, stop = self._first.values()[number : number + 2]
        return self._bytes.values()[start:stop].tobytes().decode()

    def finish(self) -> tuple[Texts, Array]:
        """The distinct texts, and for each number that was given out, the one that it has there."""
        self._bytes.extend(bytes(8))
        data = self._bytes.values()
        first = self._first.values()
        ranks, numbers = numbered(_ranks(data, first))
        examples = np.empty(len(ranks), np.int64)
        examples[numbers] = np.arange(len(numbers))
        return Texts(Lists(first[:-1], np.diff(first), data)[examples]), numbers


def _run_starts(is_first: Array) -> Array:
    """For each item, where its run starts."""
    starts: Array = np.flatnonzero(is_first)[offsets(is_first)[1:] - 1]
    return starts


def _ranks(data: Array, first: Array) -> Array:
    """How many texts sort before each, by a radix sort from their first bytes to their last."""
    eights = np.ndarray(len(data) - 7, ">u8", data, 0, (1,))  # one at every byte
    ranks = np.zeros(len(first) - 1, np.int64)
    tied = np.arange(len(ranks))
    depth = 0
    while len(tied):
        starts = first[tied] + depth
        left = np.minimum(first[tied + 1] - starts, _KEY_BYTES + 1).astype(np.uint8)
        keys = eights[starts] & _KEY_MASKS[left] | left
        order = np.lexsort((keys, ranks[tied]))
        tied = tied[order]
        was_first = are_first(ranks[tied])
        is_first = was_first | are_first(keys[order])
        ranks[tied] += _run_starts(is_first) - _run_starts(was_first)
        is_alone = is_first & np.append(is_first[1:], True)
        tied = tied[~is_alone & (left[order] > _KEY_BYTES)]
        depth += _KEY_BYTES
    return ranks
