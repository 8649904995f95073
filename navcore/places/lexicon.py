"""The pack's sorted words, read in place, and the places that each one names or locates."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from navcore.format.places import posting_code
from navcore.pack.read import Pack

NAMED, PLACED = "named", "placed"
MOST_SCANNED = 4000  # words that one look for a slip goes through


def is_slip(typed: str, word: str) -> bool:
    """Whether one letter is wrong, missing or added, or two are swapped."""
    at = next((at for at, (a, b) in enumerate(zip(typed, word, strict=False)) if a != b), None)
    if at is None:
        return abs(len(typed) - len(word)) == 1
    mine, its = typed[at:], word[at:]
    return mine[1:] in (its, its[1:]) or mine == its[1:] or mine == its[1::-1] + its[2:]


class Lexicon:
    def __init__(self, pack: Pack, places: int) -> None:
        self._first, self._text = (
            pack.column("places/word", "first"),
            pack.column("places/text", "byte"),
        )
        self._rows, self._code = range(len(self._first) - 1), posting_code(places)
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
        first = bisect_left(self._rows, key := prefix.encode(), key=self._bytes)
        return range(first, bisect_left(self._rows, key + b"\xff", first, key=self._bytes))

    def count(self, kind: str, rows: range) -> int:
        first = self._lists[kind][0]
        return max(0, first[rows.stop] - first[rows.start])

    def places(self, kind: str, rows: range) -> Sequence[int]:
        """Those of one word are sorted."""
        (first, numbers), size = self._lists[kind], 2 if self._code == "H" else 4
        data = numbers.raw(size * first[rows.start], size * first[rows.stop])
        return memoryview(data[: len(data) // size * size]).cast(self._code)  # type: ignore[call-overload, no-any-return]

    def _ending(self, suffix: str, rows: range) -> Iterator[str]:
        data, start, key = self._text.data, self._text.start, f"{suffix}\n".encode()
        at, stop = (
            start + min(self._first[row] + 1, len(self._text)) for row in (rows.start, rows.stop)
        )
        for _ in range(MOST_SCANNED):
            if (at := data.find(key, at, stop)) < 0:
                return
            before, at = data[max(start, at - 9) : at], at + 1
            if b"\n" in before[-3:] or (b"\n" in before and not before.isascii()):
                yield before.rpartition(b"\n")[2].decode(errors="replace") + suffix

    def slips(self, typed: str) -> set[str]:
        """The words that are one slip away: in the first letter, the second, or a later one."""
        rows, half = self.starting(typed[:2]), len(typed) // 2
        if len(rows) > 4 * MOST_SCANNED:
            rows = self.starting(typed[:3])[: 4 * MOST_SCANNED]
        text = self._text.raw(self._first[rows.start], self._first[rows.stop]).decode(
            errors="replace"
        )
        head, tail = typed[:half], typed[half + 1 :]
        near = [one for one in text.split("\n") if one.startswith(head) or one.endswith(tail)]
        near += self._ending(typed[1:], self._rows)
        near += self._ending(typed[2:], self.starting(typed[0]))
        near += [typed[1::-1] + typed[2:], typed[0] + typed[2:0:-1] + typed[3:]]
        sharp = typed.replace("ss", "ß")  # which was one key to press
        return {
            one
            for one in near
            if abs(len(one) - len(typed)) < 3
            and (is_slip(typed, one) or ("ss" in one and is_slip(sharp, one.replace("ss", "ß"))))
        }
