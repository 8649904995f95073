"""The pack's sorted words, read in place, and the places that each one names or locates."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from navcore.common.lazy import Recent
from navcore.format.places import posting_code
from navcore.pack.read import Pack

# The two kinds of posting list.
NAMED = "named"  # the places that have the word in their names
PLACED = "placed"  # those that have it in their town, street or postcode
MOST_SCANNED = 4000  # words that one look for a slip goes through
_RUN = 32  # words that are read together
_MOST_RUN_BYTES = 1 << 16
_MOST_REMEMBERED = 1024


def is_slip(typed: str, word: str) -> bool:
    """Whether one letter is wrong, missing or added, or two are swapped."""
    at = next((at for at, (a, b) in enumerate(zip(typed, word, strict=False)) if a != b), None)
    if at is None:
        return abs(len(typed) - len(word)) == 1
    typed_rest = typed[at:]
    word_rest = word[at:]
    return (
        typed_rest[1:] in (word_rest, word_rest[1:])
        or typed_rest == word_rest[1:]
        or typed_rest == word_rest[1::-1] + word_rest[2:]
    )


class Postings(NamedTuple):
    """Where the posting lists of a word lie, or those of several words, end to end."""

    named: range
    placed: range


_NO_POSTINGS = Postings(range(0), range(0))


class Lexicon:
    """The inverted index. A word is known by its row, and the rows are sorted by bytes."""

    def __init__(self, pack: Pack, places: int) -> None:
        self._first = pack.column("places/word", "first")
        self._text = pack.column("places/text", "byte")
        self._rows = range(len(self._first) - 1)
        self._code = posting_code(places)
        self._lists = {
            name: (pack.column("places/word", name), pack.column(f"places/{name}", "byte"))
            for name in (NAMED, PLACED)
        }
        self._heads: Recent[int, bytes] = Recent(_MOST_REMEMBERED)  # the first words of runs
        self._recent: Recent[str, Postings | None] = Recent(_MOST_REMEMBERED)

    def _words(self, first: int, stop: int) -> list[bytes]:
        stop = min(stop, len(self._rows))
        start = self._first[first] + 1
        return self._text.raw(start, min(self._first[stop], start + _MOST_RUN_BYTES)).split(b"\n")

    def _head(self, row: int) -> bytes:
        head = self._heads.get(row)
        if head is None:
            head = self._heads.keep(row, self._words(row, row + 1)[0])
        return head

    def _find(self, key: bytes) -> tuple[int, bool]:
        """The row of the first word that is not less than a key, and whether it is the key."""
        run = bisect_right(self._rows[::_RUN], key, key=self._head) - 1
        if run < 0:
            return 0, False
        words = self._words(run * _RUN, (run + 1) * _RUN)
        at = bisect_left(words, key)
        return run * _RUN + at, words[at : at + 1] == [key]

    def _looked_up(self, word: str) -> Postings | None:
        try:
            return self._recent[word]
        except KeyError:
            row, is_found = self._find(word.encode())
        postings = self.postings_of(range(row, row + 1)) if is_found else None
        return self._recent.keep(word, postings)

    def has(self, word: str) -> bool:
        return self._looked_up(word) is not None

    def postings(self, word: str) -> Postings:
        """A word's lists, which are sorted. They are empty if the pack lacks it."""
        return self._looked_up(word) or _NO_POSTINGS

    def postings_of(self, rows: range) -> Postings:
        """The lists of the words in some rows."""
        named, placed = (first for first, _ in self._lists.values())
        return Postings(
            range(named[rows.start], named[rows.stop]), range(placed[rows.start], placed[rows.stop])
        )

    def starting(self, prefix: str) -> range:
        """The rows of the words that begin with a prefix."""
        key = prefix.encode()
        return range(self._find(key)[0], self._find(key + b"\xff")[0])

    def places(self, kind: str, postings: range) -> Sequence[int]:
        """The places in a part of the posting lists of one kind."""
        size = 2 if self._code == "H" else 4
        data = self._lists[kind][1].raw(size * postings.start, size * postings.stop)
        return memoryview(data[: len(data) // size * size]).cast(self._code)  # type: ignore[call-overload, no-any-return]

    def _ending(self, suffix: str, rows: range) -> Iterator[str]:
        """The words that end in a suffix, and have only a letter or two before it."""
        data = self._text.data
        start = self._text.start
        key = f"{suffix}\n".encode()
        at, stop = (
            start + min(self._first[row] + 1, len(self._text)) for row in (rows.start, rows.stop)
        )
        if not self._text.checks.is_whole:
            self._text.checks.check(max(0, at - start - 9), stop - start)
        for _ in range(MOST_SCANNED):
            if (at := data.find(key, at, stop)) < 0:
                return
            before = data[max(start, at - 9) : at]
            at = at + 1
            if b"\n" in before[-3:] or (b"\n" in before and not before.isascii()):
                yield before.rpartition(b"\n")[2].decode(errors="replace") + suffix

    def slips(self, typed: str) -> set[str]:
        """The words that are one slip away: in the first letter, the second, or a later one."""
        rows = self.starting(typed[:2])
        half = len(typed) // 2
        if len(rows) > 4 * MOST_SCANNED:
            rows = self.starting(typed[:3])[: 4 * MOST_SCANNED]
        text = self._text.raw(self._first[rows.start], self._first[rows.stop]).decode(
            errors="replace"
        )
        head = typed[:half]
        tail = typed[half + 1 :]
        near = [word for word in text.split("\n") if word.startswith(head) or word.endswith(tail)]
        near += self._ending(typed[1:], self._rows)
        near += self._ending(typed[2:], self.starting(typed[0]))
        near += [typed[1::-1] + typed[2:], typed[0] + typed[2:0:-1] + typed[3:]]
        sharp = typed.replace("ss", "ß")  # which was one key to press
        return {
            word
            for word in near
            if abs(len(word) - len(typed)) < 3
            and (is_slip(typed, word) or ("ss" in word and is_slip(sharp, word.replace("ss", "ß"))))
        }
