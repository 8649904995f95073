"""The pack's sorted words, read in place, and the places that each one names or locates."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from navcore.format.places import posting_code
from navcore.pack.read import Pack

# The two kinds of posting list.
NAMED = "named"  # the places that have the word in their names
PLACED = "placed"  # those that have it in their town, street or postcode
MOST_SCANNED = 4000  # words that one look for a slip goes through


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

    def _bytes(self, row: int) -> bytes:
        start = self._first[row] + 1
        return self._text.raw(start, start + 1024).partition(b"\n")[0]

    def row_of(self, word: str) -> int | None:
        row = bisect_left(self._rows, key := word.encode(), key=self._bytes)
        return row if row in self._rows and self._bytes(row) == key else None

    def starting(self, prefix: str) -> range:
        """The rows of the words that begin with a prefix."""
        first = bisect_left(self._rows, key := prefix.encode(), key=self._bytes)
        return range(first, bisect_left(self._rows, key + b"\xff", first, key=self._bytes))

    def count(self, kind: str, rows: range) -> int:
        """The length of these words' posting lists of one kind."""
        first = self._lists[kind][0]
        return max(0, first[rows.stop] - first[rows.start])

    def places(self, kind: str, rows: range) -> Sequence[int]:
        """The posting lists of these words, end to end. Each word's list is sorted."""
        first, numbers = self._lists[kind]
        size = 2 if self._code == "H" else 4
        data = numbers.raw(size * first[rows.start], size * first[rows.stop])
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
