"""Reads OSM XML, with JOSM's edits and Overpass's extras.

It uses expat itself, as pyosmium cannot see JOSM's action="delete".
"""

import codecs
import re
from array import array
from collections.abc import Callable
from xml.parsers import expat

import numpy as np

from navcore._arrays import Array, find
from navcore._errors import InputError
from navcore._progress import Tick
from navcore._text import marked_encoding
from navcore.readers.osm import elements as osm
from navcore.readers.osm.elements import Nodes, Relation, Vocabulary, Ways
from navcore.readers.source import opened

MAX_TOKEN_BYTES = 1 << 24
_CHILDREN = {
    "osm": {
        "node",
        "way",
        "relation",
        "bounds",
        "bound",
        "note",
        "meta",
        "remark",
        "changeset",
        "area",
        "count",
    },
    "node": {"tag"},
    "way": {"tag", "nd", "bounds", "bbox", "center"},
    "relation": {"tag", "member", "bounds", "bbox", "center"},
    "member": {"nd"},
    "changeset": {"tag", "discussion"},
    "area": {"tag"},
    "count": {"tag"},
}
_Way = tuple[int, int, int, list[int]]  # version, tag set, label, nodes


def _encoding(head: bytes) -> str | None:
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", head)
    marked = marked_encoding(head)
    if marked or not declared:
        return marked
    try:
        name = codecs.lookup(declared[1].decode()).name
        b" ".decode(name, "ignore")  # refuses codecs that are not for text
    except LookupError:
        raise UnicodeError(f"{declared[1].decode()} is unknown") from None
    return None if name.startswith("utf-") else name  # it was readable as ASCII, so it is UTF-8


def _id(attributes: dict[str, str], name: str) -> int:
    value = int(attributes[name])
    if abs(value) >= osm.MAX_ID:
        raise ValueError(f"the id {value} is beyond the limit of 2^55")
    return value


class XmlReader:
    def __init__(self, path: str, vocabulary: Vocabulary) -> None:
        self._path, self._vocabulary = path, vocabulary
        self._open: list[str] = []
        self._element: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []
        self._members: list[tuple[str, int, str]] = []
        self._nodes = array("q")  # id, version, lat, lon, tag set
        self._ways: dict[int, _Way] = {}
        self._relations: dict[int, Relation] = {}
        self._remark = ""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1] if self._open else None
        self._open.append(name)
        if parent is None:
            self._check_root(name, attributes)
        elif name not in _CHILDREN.get(parent, ()):
            raise ValueError(f"<{name}> does not belong inside <{parent}>")
        elif name == "tag":
            self._tags[attributes["k"]] = attributes.get("v", "")
        elif name == "nd" and parent == "way":
            self._refs.append(_id(attributes, "ref"))
            if "lat" in attributes:  # Overpass's `out geom`; the node itself wins over this
                self._nodes.extend((self._refs[-1], -1, *self._place(attributes), 0))
        elif name == "member":
            if attributes["type"] not in ("node", "way", "relation"):
                raise ValueError(f"a member has the unknown type {attributes['type']!r}")
            self._members.append(
                (attributes["type"], _id(attributes, "ref"), attributes.get("role", ""))
            )
        elif parent == "osm":
            self._element, self._tags, self._refs, self._members = attributes, {}, [], []
            self._parser.CharacterDataHandler = self._add_remark if name == "remark" else None

    def _add_remark(self, text: str) -> None:
        self._remark = (self._remark + text)[:200]

    @staticmethod
    def _check_root(name: str, attributes: dict[str, str]) -> None:
        if name == "osmChange":
            raise ValueError("it is a change file, not a map; apply it with osmium apply-changes")
        if name != "osm":
            raise ValueError(f"it is not OSM XML: it starts with <{name}>, not <osm>")
        if attributes.get("version") != "0.6":
            raise ValueError(f"its OSM version is {attributes.get('version', 'missing')}, not 0.6")

    @staticmethod
    def _place(attributes: dict[str, str]) -> tuple[int, int]:
        lat, lon = float(attributes["lat"]), float(attributes["lon"])
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise ValueError(f"lat={lat} lon={lon} is off the globe")
        return round(lat * 1e7), round(lon * 1e7)

    def _end(self, name: str) -> None:
        self._open.pop()
        if len(self._open) != 1:
            return
        if name == "remark" and "error" in self._remark:
            raise ValueError(f"the Overpass query did not finish: {self._remark.strip()}")
        if name not in ("node", "way", "relation"):
            return
        element, tags = self._element, self._tags
        identity, version = (
            _id(element, "id"),
            min(max(int(element.get("version", 0)), 0), 2**31 - 1),
        )
        gone = element.get("action") == "delete" or element.get("visible") == "false"
        if name == "node":
            if gone or "lat" in element or "lon" in element:
                place = (osm.GONE, 0) if gone else self._place(element)
                tag_set = self._tag_set(self._vocabulary.node_key_matters) if tags else 0
                self._nodes.extend((identity, version, *place, tag_set))
        elif name == "way":
            self._end_way(identity, version, gone)
        else:
            old = self._relations.get(identity)
            if old and (version > old.version or (gone and version == old.version)):
                del self._relations[identity]
            if not gone and osm.is_restriction(tags) and self._members:
                self._relations.setdefault(
                    identity, Relation(identity, version, tags, self._members)
                )

    def _tag_set(self, matters: Callable[[str], bool]) -> int:
        return self._vocabulary.tag_sets(
            tuple(sorted(tag for tag in self._tags.items() if matters(tag[0])))
        )

    def _end_way(self, identity: int, version: int, gone: bool) -> None:
        """A later version replaces a way. A repeat adds only what the first one lacked."""
        tags, old = self._tags, self._ways.get(identity)
        if old and old[0] > version > 0:
            return
        if old and (gone or version > old[0] > 0):
            del self._ways[identity]
            old = None
        if not gone and ("highway" in tags or tags.get("route") in osm.ROAD_ROUTES):
            tag_set = self._tag_set(self._vocabulary.way_key_matters)
            refs = self._refs or (old[3] if old else [])
            self._ways[identity] = (version, tag_set, self._vocabulary.label_of(tags), refs)
        elif old and not old[3]:
            self._ways[identity] = (*old[:3], self._refs)

    @staticmethod
    def _refuse_entity(*_: object) -> None:
        raise ValueError("it declares XML entities, which OSM files never do")

    def _parse(self, tick: Tick) -> None:
        parser = self._parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._refuse_entity
        with opened(self._path) as source:
            fed = blank_lines = 0
            try:
                for block in source.blocks(_encoding(source.head)):
                    text = block if fed else block.lstrip()  # XML allows nothing before <?xml
                    blank_lines += block.count(b"\n", 0, len(block) - len(text))
                    parser.Parse(text)
                    fed += len(text)
                    if fed - parser.CurrentByteIndex > MAX_TOKEN_BYTES:
                        raise ValueError("a single tag is longer than 16 MiB")
                    tick(source.share_read())
                parser.Parse(b"", True)
                return
            except expat.ExpatError as error:
                cut = expat.ErrorString(error.code).startswith(("no element", "unclosed"))
                cause = (
                    "it is truncated"
                    if cut
                    else f"it is not valid XML or UTF-8 ({expat.ErrorString(error.code)})"
                )
            except KeyError as error:
                cause = f"an element lacks its attribute {error}"
            except UnicodeError:
                raise
            except ValueError as error:
                cause = str(error)[:300]
        raise InputError(f"{self._path}, line {parser.CurrentLineNumber + blank_lines}: {cause}")

    def roads(self, tick: Tick) -> tuple[Ways, list[Relation]]:
        self._parse(tick)
        rows = [(identity, *way[:3], len(way[3])) for identity, way in self._ways.items()]
        refs = np.fromiter((ref for way in self._ways.values() for ref in way[3]), np.int64)
        self._ways = {}
        columns = np.array(rows, np.int64).reshape(-1, 5).T
        return Ways(columns[0], columns[1], columns[2], columns[3], columns[4], refs), list(
            self._relations.values()
        )

    def nodes(self, wanted: Array, tick: Tick) -> Nodes:
        nodes = Nodes(*np.array(self._nodes, np.int64).reshape(-1, 5).T)
        self._nodes = array("q")
        return nodes.select(find(wanted, nodes.ids) >= 0)
