"""Reads the JSON of Overpass and of OpenStreetMap's own API, an element at a time."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from navcore.common.progress import Tick
from navcore.compiler.readers.osm import stream
from navcore.compiler.readers.osm.elements import Relation, check_counts
from navcore.compiler.readers.osm.members import MEMBER_TYPES
from navcore.compiler.readers.source import BLOCK, SourceFile, opened
from navcore.errors import InputError

MAX_VALUE_CHARACTERS = 1 << 24
MAX_VALUE_PARTS = 750_000  # each takes far more memory than its text
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder()
_NOT_OSM = "it is JSON, but has no list of OSM `elements`; GeoJSON cannot be compiled"


class _Text:
    """A window on a JSON file, which holds as much as the value at hand needs."""

    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self._text = ""
        self._place = 0
        self._lines_before = 0
        self.blocks_read = 0

    @property
    def line(self) -> int:
        return self._lines_before + self._text.count("\n", 0, self._place) + 1

    def _more(self) -> bool:
        """Read another block. Returns False at the end of the file."""
        block = self._file.read(BLOCK)
        if block:
            self._lines_before = self.line - 1
            self.blocks_read = self.blocks_read + 1
            self._text = self._text[self._place :] + block
            self._place = 0
        return bool(block)

    def peek(self) -> str:
        """The next character that is no space; none at the end."""
        while True:
            self._place = _SPACE.match(self._text, self._place).end()  # type: ignore[union-attr]
            if self._place < len(self._text) or not self._more():
                return self._text[self._place : self._place + 1]

    def take(self, expected: str) -> str:
        """Take the next character, which must be one of those expected."""
        character = self.peek()
        if not character:
            raise ValueError("it is truncated")
        if character not in expected:
            raise ValueError(f"it is not valid JSON: {character!r} stands for one of {expected!r}")
        self._place += 1
        return character

    def _check_size(self) -> None:
        """Refuse a value that was not whole, before it is decoded again with more text."""
        parts = sum(self._text.count(mark, self._place) for mark in ",[{")
        if len(self._text) - self._place > MAX_VALUE_CHARACTERS or parts > MAX_VALUE_PARTS:
            raise ValueError(
                "it is not valid JSON, or one element is over the limit of 16 MiB "
                f"or {MAX_VALUE_PARTS:,} values"
            )

    def value(self) -> Any:
        """Decode the next whole value."""
        self.peek()
        while True:
            try:
                decoded, end = _DECODER.raw_decode(self._text, self._place)
            except json.JSONDecodeError as error:
                if not self._more():
                    raise ValueError(f"it is truncated, or not valid JSON ({error.msg})") from None
                self._check_size()
                continue
            except RecursionError:
                raise ValueError("its JSON is nested deeper than Python's limit") from None
            if end < len(self._text) - 2 or not self._more():  # a number may go on
                self._place = end
                return decoded

    def items(self, brackets: str) -> Iterator[None]:
        """Yield before each item of a list or an object, which the caller must then take."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self.take(brackets[1])
            return
        yield
        while self.take("," + brackets[1]) == ",":
            yield


def _whole(value: Any) -> int:
    """A JSON value as an integer.

    A table of data may have made 7.0 of 7. From 2^53 on, that may have changed its digits.
    """
    is_inexact = isinstance(value, float) and not (value.is_integer() and abs(value) < 2**53)
    if is_inexact or isinstance(value, bool):
        raise ValueError(f"{value} is not a whole number")
    return int(value)


def _place(point: dict[str, Any]) -> stream.Place:
    return stream.checked_place(float(point["lat"]), float(point["lon"]))


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


class JsonFile(stream.StreamFile):
    """Reads the list `elements` of a JSON object, without holding all of it."""

    def _add(self, element: dict[str, Any]) -> None:
        """Check one item of `elements`, and hand it on."""
        kind = _text(element["type"]).strip().lower()
        if kind not in MEMBER_TYPES:
            if "lat" in element or "nodes" in element:
                raise ValueError(f"an element has the unknown type {kind!r}")
            self.pass_over(kind)
            return
        check_counts(
            nodes=len(element.get("nodes", ())),
            members=len(element.get("members", ())),
            tags=len(element.get("tags") or ()),
        )
        identity = stream.checked_id(_whole(element["id"]))
        gone = element.get("visible") is False
        version = stream.checked_version(_whole(element.get("version", 0)))
        given = element.get("tags") or {}
        tags = {key: _text(value) for key, value in given.items() if value is not None}
        if kind == "way":
            refs = [stream.checked_id(_whole(ref)) for ref in element.get("nodes", ())]
            points = element.get("geometry") or [None] * len(refs)
            if len(points) != len(refs):
                raise ValueError(f"way {identity} lacks its nodes' ids; ask for `out body geom`")
            for ref, point in zip(refs, points, strict=True):
                if point:
                    self.add_node(ref, -1, _place(point), {})
            self.add_way(identity, version, refs, tags, is_deleted=gone)
        elif kind == "relation":
            members = [
                stream.checked_member(
                    member["type"], _whole(member["ref"]), _text(member.get("role", ""))
                )
                for member in element.get("members", ())
            ]
            self.add_relation(Relation(identity, version, tags, members, is_deleted=gone))
        elif gone or "lat" in element or "lon" in element:
            self.add_node(identity, version, None if gone else _place(element), tags)

    def _read(self, text: _Text, source: SourceFile, tick: Tick) -> None:
        """Walk through the top-level object, of which only `elements` and `remark` matter."""
        has_elements = False
        blocks_read = 1
        for _ in text.items("{}") if text.peek() == "{" else ():
            key = text.value()
            text.take(":")
            if key == "features":
                break
            self.pass_over()
            if key != "elements":
                value = text.value()
                stream.check_remark(_text(value)[:200] if key == "remark" else "")
                continue
            has_elements = True
            for _ in text.items("[]"):
                self._add(text.value())
                if text.blocks_read > blocks_read:
                    blocks_read = text.blocks_read
                    tick(source.share_read())
                    self.end_block()
        if not has_elements:
            raise ValueError(_NOT_OSM)
        if text.peek():
            raise ValueError("more follows the JSON; give each answer as a file of its own")

    def parse(self, tick: Tick) -> None:
        with opened(self.path) as source, source.text() as file:
            text = _Text(file)
            try:
                return self._read(text, source, tick)
            except KeyError as error:
                cause = f"an element lacks its {error}"
            except (TypeError, AttributeError, OverflowError, RecursionError):
                cause = "an element does not have the shape of OSM's"
            except UnicodeError:
                raise
            except ValueError as error:
                cause = str(error)[:300]
        raise InputError(f"{self.path}, line {text.line}: {cause}")
