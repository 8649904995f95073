"""Streams the elements of GPX, TCX and KML, in memory that does not grow with the file."""

import re
from collections.abc import Container, Iterator
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import ErrorString

from navcore.errors import InputError
from navcore.io.tracks.source import TrackSource

DEEPEST = 64
LONGEST_TEXT = 2 << 20
LONGEST_COORDINATES = 32 << 20  # KML has a whole line in one text
SPARE_ELEMENTS = 100_000
ELEMENTS_PER_POINT = 200

_POINTS = {"trkpt", "rtept", "rpt", "wpt", "Trackpoint", "Placemark", "coord", "when"}
_ROOT = re.compile(r"(?:[^<]++|<\?.*?\?>|<!--.*?-->|<!(?!--))*+<([\w.:-]+)[^<>]*>", re.DOTALL)
_NUMERALS = re.compile(r"[-+0-9.,eE\s]*")
# Devices and exporters often use these prefixes without declaring them.
_USUAL_PREFIXES = ("xsi", "gx", "atom", "gpxx", "gpxtpx", "gpxdata", "osmand", "ns2", "ns3")


class XmlTrack:
    """An XML document, read as far as its root."""

    def __init__(self, source: TrackSource) -> None:
        self.name = source.name
        self._texts = source.texts()
        self._blank_lines = 0
        start = ""
        root = None
        for text in self._texts:
            start += text
            root = _ROOT.match(start)
            if root or len(start) > LONGEST_TEXT // 8:
                break
        if "<!ENTITY" in start[: root.end() if root else None]:
            raise InputError(f"{self.name}: it declares XML entities, which tracks never do")
        if root is None:
            raise InputError(f"{self.name}: it is not valid XML, as no root element begins it")
        self.root = root[1].rpartition(":")[2]
        self.root_tag = root[0]  # as it is written, with its attributes
        declarations = "".join(
            f' xmlns:{prefix}="{prefix}"'
            for prefix in _USUAL_PREFIXES
            if not re.search(rf"xmlns:{prefix}\s*=", root[0])
        )
        # XML forbids the spaces that some sports sites put before its declaration.
        self._start = (start[: root.end(1)] + declarations + start[root.end(1) :]).lstrip()
        self._blank_lines = start.count("\n", 0, start.index("<"))

    def _batches(self, opened: list[Element]) -> Iterator[list[Any]]:
        """The parser's events for each block. It is `iterparse`, but waits for no full block."""
        parser: Any = XMLPullParser(("start", "end"))
        unbroken = 0  # characters since the last tag
        for text in chain([self._start], self._texts, [None]):
            events: list[Any] = []
            try:
                if text is None:
                    parser.close()
                else:
                    parser.feed(text)
                events.extend(parser.read_events())
            except ParseError as error:
                yield events
                raise InputError(
                    f"{self.name}, line {error.position[0] + self._blank_lines}: it is cut short, "
                    f"or not valid XML ({ErrorString(error.code)})"
                ) from None
            yield events
            unbroken = 0 if events else unbroken + len(text or "")
            if unbroken > LONGEST_TEXT:
                is_line = bool(opened) and opened[-1].tag.endswith("coordinates")
                is_line = is_line and bool(_NUMERALS.fullmatch(text or ""))
                limit = LONGEST_COORDINATES if is_line else LONGEST_TEXT
                if unbroken > limit:
                    raise self._past(
                        f"one tag or text is longer than the limit of {limit >> 20} MiB"
                    )
            for element in opened:
                del element[:]

    def _past(self, limit: str) -> InputError:
        return InputError(f"{self.name}: {limit}")

    def elements(self, wanted: Container[str]) -> Iterator[tuple[str, Element, str]]:
        """Each wanted element as it ends: its name, itself, and its parent's name.

        Names have no namespace. An element's children have come before it, and may be gone.
        """
        opened: list[Element] = []
        names = [""]
        local_names: dict[str, str] = {}
        allowance = SPARE_ELEMENTS
        for events in self._batches(opened):
            for event, element in events:
                if event == "start":
                    name = local_names.get(element.tag)
                    if name is None:
                        name = local_names[element.tag] = element.tag.rpartition("}")[2]
                    names.append(name)
                    opened.append(element)
                    allowance += ELEMENTS_PER_POINT if name in _POINTS else -1
                    if len(opened) > DEEPEST:
                        raise self._past(f"it nests elements deeper than the limit of {DEEPEST}")
                else:
                    opened.pop()
                    name = names.pop()
                    if name in wanted:
                        yield name, element, names[-1]
            if allowance < 0:
                raise self._past(
                    f"it has more elements than the limit of {SPARE_ELEMENTS:,}, "
                    f"and {ELEMENTS_PER_POINT} for each point"
                )
