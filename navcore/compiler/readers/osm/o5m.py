"""Reads o5m files, and their change files, as osmconvert writes them."""

from collections import Counter, deque
from collections.abc import Iterator

from navcore.common.progress import Tick
from navcore.compiler.readers.osm import stream
from navcore.compiler.readers.osm.elements import Relation, check_counts
from navcore.compiler.readers.source import SourceFile, opened
from navcore.errors import InputError

MAX_RECORD_BYTES = 1 << 24
_NODE, _WAY, _RELATION, _HEADER, _END, _RESET = 0x10, 0x11, 0x12, 0xE0, 0xFE, 0xFF
_FIRST_BARE = 0xF0  # from here on a record is its one byte
_REMEMBERED, _LONGEST_REMEMBERED = 15_000, 250
_RECORDS_AT_ONCE = 1 << 16


def _records(source: SourceFile) -> Iterator[tuple[int, bytes]]:
    read, kind = source.stream.read, 0
    while first := read(1):
        kind, size, shift, byte = first[0], 0, 0, 128
        while kind < _FIRST_BARE and byte > 127:
            byte = (read(1) or b"\xff")[0]
            size, shift = size | (byte & 127) << shift, shift + 7
            if size > MAX_RECORD_BYTES or shift > 35:
                raise ValueError("a record is cut short, or over the limit of 16 MiB")
        if len(content := read(size)) < size:
            raise EOFError
        yield kind, content
    if kind != _END:
        raise EOFError


class _Cursor:
    """Reads records. Their numbers and texts refer to earlier ones, until a reset."""

    def __init__(self) -> None:
        self.data, self.place = b"", 0
        self._last = Counter[str]()
        self._texts = deque[list[str]](maxlen=_REMEMBERED)

    def number(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self.data[self.place]
            value, self.place = value | (byte & 127) << shift, self.place + 1
            if byte < 128:
                return value
        raise ValueError("a number is too long")

    def step(self, name: str) -> int:
        value = self.number()
        self._last[name] += ~(value >> 1) if value & 1 else value >> 1
        return self._last[name]

    def position(self, name: str) -> float:
        """Its steps wrap at 32 bits, so that longitude 180 can be crossed."""
        return ((self.step(name) + 2**31) % 2**32 - 2**31) / 1e7

    def texts(self, count: int) -> list[str]:
        if back := self.number():
            return self._texts[-back]
        start, found = self.place, []
        for _ in range(count):
            stop = self.data.find(0, self.place)
            if stop < 0:
                raise ValueError("a text has no end")
            found.append(self.data[self.place : stop].decode(errors="replace"))
            self.place = stop + 1
        if self.place - start - count <= _LONGEST_REMEMBERED:
            self._texts.append(found)
        return found

    def version(self) -> int:
        version = self.number()
        if version and self.step("time"):
            self.step("changeset")
            if self.place < len(self.data):
                self.texts(2)
        return stream.checked_version(version)

    def part(self, items: str) -> Iterator[None]:
        """Stops before each of the nodes or members of a list, which starts with its bytes."""
        stop = self.number() + self.place if self.place < len(self.data) else 0
        count = 0
        while self.place < stop:
            count += 1
            check_counts(**{items: count})
            yield

    def member(self) -> tuple[str, int, str]:
        step, (text,) = self.number(), self.texts(1)
        kind = stream.MEMBER_TYPES["012".index(text[0])]
        self._last[kind] += ~(step >> 1) if step & 1 else step >> 1
        return stream.checked_member(kind, self._last[kind], text[1:])

    def tags(self) -> dict[str, str]:
        tags = {}
        count = 0
        while self.place < len(self.data):
            key, tags[key] = self.texts(2)
            count += 1
            check_counts(tags=count)
        return tags


class O5mReader(stream.StreamReader):
    def _add(self, kind: int, cursor: _Cursor) -> None:
        identity = stream.checked_id(cursor.step("id"))
        version = cursor.version() if cursor.place < len(cursor.data) else 0
        gone = cursor.place == len(cursor.data)
        if kind == _WAY:
            refs = [stream.checked_id(cursor.step("node")) for _ in cursor.part("nodes")]
            self.add_way(identity, version, refs, cursor.tags(), gone)
        elif kind == _RELATION:
            members = [cursor.member() for _ in cursor.part("members")]
            self.add_relation(Relation(identity, version, cursor.tags(), members, gone))
        elif gone:
            self.add_node(identity, version, None, {})
        else:
            lon, lat = cursor.position("lon"), cursor.position("lat")
            self.add_node(identity, version, stream.checked_place(lat, lon), cursor.tags())

    def parse(self, tick: Tick) -> None:
        with opened(self.path) as source:
            cursor = _Cursor()
            try:
                for number, (kind, content) in enumerate(_records(source), 1):
                    cursor.data, cursor.place = content, 0
                    if not _NODE <= kind <= _RELATION:
                        self.pass_over()
                    if kind == _RESET:
                        cursor = _Cursor()
                    elif kind == _HEADER:
                        self.is_change = content == b"o5c2"
                    elif _NODE <= kind <= _RELATION:
                        self._add(kind, cursor)
                    if number % _RECORDS_AT_ONCE == 0:
                        tick(source.share_read())
                        if self.has_enough():
                            return
                return
            except IndexError:
                cause = "a record points outside itself"
            except ValueError as error:
                cause = str(error)[:300]
        raise InputError(f"{self.path}: it is a damaged o5m file: {cause}")
