"""Reads o5m files, and their change files, as osmconvert writes them.

The `osmium` package is not used, as it misreads some damaged files: see docs/architecture.md.
"""

from collections import Counter, deque
from collections.abc import Iterator

from navcore.common.progress import Tick
from navcore.compiler.readers.osm import stream
from navcore.compiler.readers.osm.elements import Relation, check_counts
from navcore.compiler.readers.osm.members import MEMBER_TYPES
from navcore.compiler.readers.source import SourceFile, opened
from navcore.errors import InputError

MAX_RECORD_BYTES = 1 << 24
_NODE = 0x10
_WAY = 0x11
_RELATION = 0x12
_HEADER = 0xE0
_END = 0xFE
_RESET = 0xFF
_FIRST_BARE = 0xF0  # from here on a record is its one byte
_REMEMBERED = 15_000  # texts that a later record may refer to
_LONGEST_REMEMBERED = 250  # bytes
_RECORDS_AT_ONCE = 1 << 16


def _records(source: SourceFile) -> Iterator[tuple[int, bytes]]:
    """Each record's type and content."""
    read = source.stream.read
    kind = 0
    while first := read(1):
        kind = first[0]
        size = 0
        shift = 0
        byte = 128
        while kind < _FIRST_BARE and byte > 127:
            byte = (read(1) or b"\xff")[0]
            size = size | (byte & 127) << shift
            shift = shift + 7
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
        self.data = b""
        self.place = 0
        self._last = Counter[str]()
        self._texts = deque[list[str]](maxlen=_REMEMBERED)

    def number(self) -> int:
        """The next unsigned varint."""
        value = 0
        for shift in range(0, 70, 7):
            byte = self.data[self.place]
            value = value | (byte & 127) << shift
            self.place = self.place + 1
            if byte < 128:
                return value
        raise ValueError("a number is too long")

    def step(self, name: str) -> int:
        """The next value of a counter that is stored as signed differences."""
        value = self.number()
        self._last[name] += ~(value >> 1) if value & 1 else value >> 1
        return self._last[name]

    def position(self, name: str) -> float:
        """The next coordinate in degrees. Its steps wrap at 32 bits, to cross longitude 180."""
        return ((self.step(name) + 2**31) % 2**32 - 2**31) / 1e7

    def texts(self, count: int) -> list[str]:
        """The next one or two strings, written out or as a reference to earlier ones."""
        if back := self.number():
            return self._texts[-back]
        start = self.place
        strings = []
        for _ in range(count):
            stop = self.data.find(0, self.place)
            if stop < 0:
                raise ValueError("a text has no end")
            strings.append(self.data[self.place : stop].decode(errors="replace"))
            self.place = stop + 1
        if self.place - start - count <= _LONGEST_REMEMBERED:
            self._texts.append(strings)
        return strings

    def version(self) -> int:
        """An element's version. Its time, changeset and author are read and dropped."""
        version = self.number()
        if version and self.step("time"):
            self.step("changeset")
            if self.place < len(self.data):
                self.texts(2)
        return stream.checked_version(version)

    def part(self, items: str) -> Iterator[None]:
        """Yield before each node or member of a list, which starts with its length in bytes."""
        stop = self.number() + self.place if self.place < len(self.data) else 0
        count = 0
        while self.place < stop:
            count += 1
            check_counts(**{items: count})
            yield

    def member(self) -> tuple[str, int, str]:
        step = self.number()
        (text,) = self.texts(1)
        kind = MEMBER_TYPES["012".index(text[0])]
        self._last[kind] += ~(step >> 1) if step & 1 else step >> 1
        return stream.checked_member(kind, self._last[kind], text[1:])

    def tags(self) -> dict[str, str]:
        tags = {}
        count = 0
        while self.place < len(self.data):
            key, value = self.texts(2)
            tags[key] = value
            count += 1
            check_counts(tags=count)
        return tags


class O5mFile(stream.StreamFile):
    """Reads o5m, in which an element without content is a deletion."""

    def _add(self, kind: int, cursor: _Cursor) -> None:
        identity = stream.checked_id(cursor.step("id"))
        version = cursor.version() if cursor.place < len(cursor.data) else 0
        gone = cursor.place == len(cursor.data)
        if kind == _WAY:
            refs = [stream.checked_id(cursor.step("node")) for _ in cursor.part("nodes")]
            self.add_way(identity, version, refs, cursor.tags(), is_deleted=gone)
        elif kind == _RELATION:
            members = [cursor.member() for _ in cursor.part("members")]
            self.add_relation(Relation(identity, version, cursor.tags(), members, is_deleted=gone))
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
                    cursor.data = content
                    cursor.place = 0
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
                        self.end_block()
                return
            except IndexError:
                cause = "a record points outside itself"
            except ValueError as error:
                cause = str(error)[:300]
        raise InputError(f"{self.path}: it is a damaged o5m file: {cause}")
