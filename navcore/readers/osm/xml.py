"""Reads OSM XML, with JOSM's edits and Overpass's extras, and change files.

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
from navcore.readers.osm.elements import Nodes, Relation, Vocabulary, Ways, joined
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
_ACTIONS = ("create", "modify", "delete")
_CHILDREN |= dict.fromkeys(_ACTIONS, {"node", "way", "relation"})
_CHILDREN["osmChange"] = {*_ACTIONS, "bounds", "note", "meta"}
MOST_HELD_NODES = 1 << 18  # a file with more is read again, once it is known which are wanted
_NO_ROAD, _DELETED = -1, -2  # in place of a way's tag set


def _arrays(codes: str) -> list["array[int]"]:
    return [array(code) for code in codes]


def _columns(arrays: list["array[int]"]) -> list[Array]:
    return [np.frombuffer(one, one.typecode) for one in arrays]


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


def _without_repeats(ways: Ways) -> Ways:
    """A later version replaces a way. A repeat adds only what the first one lacked."""
    if (ways.ids[1:] > ways.ids[:-1]).all():
        return (
            ways if (ways.tag_sets >= 0).all() else ways.select(np.flatnonzero(ways.tag_sets >= 0))
        )
    order = np.argsort(ways.ids, kind="stable")
    starts = np.flatnonzero(np.diff(ways.ids[order], prepend=-osm.MAX_ID, append=osm.MAX_ID))
    tagged = order[starts[:-1]]  # for each id: the row with its tags, and that with its nodes
    listed = tagged.copy()
    for number in np.flatnonzero(np.diff(starts) > 1).tolist():
        old = nodes = -1
        for row in order[starts[number] : starts[number + 1]].tolist():
            version, kind = ways.versions[row], ways.tag_sets[row]
            if old >= 0 and ways.versions[old] > version > 0:
                continue
            if old >= 0 and (kind == _DELETED or version > ways.versions[old] > 0):
                old = -1
            if kind >= 0:
                old, nodes = row, row if ways.counts[row] or old < 0 else nodes
            elif old >= 0 and not ways.counts[nodes]:
                nodes = row
        tagged[number], listed[number] = old, nodes
    is_road = (tagged >= 0) & (ways.tag_sets[tagged] >= 0)
    found, tagged = ways.select(listed[is_road]), tagged[is_road]
    found.versions, found.tag_sets = ways.versions[tagged], ways.tag_sets[tagged]
    found.labels = ways.labels[tagged]
    return found


class XmlReader:
    def __init__(self, path: str, vocabulary: Vocabulary) -> None:
        self._path, self._vocabulary = path, vocabulary
        self._open: list[str] = []
        self._element: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []
        self._members: list[tuple[str, int, str]] = []
        self._nodes, self._ways = _arrays("qiiii"), _arrays("qiiiiq")  # as `Nodes` and `Ways`
        self._node_count = 0
        self._wanted: Array | None = None  # only for the second reading
        self._kept: list[Nodes] = []
        self._last_road, self._has_bare_road = -osm.MAX_ID, False
        self._relations: dict[int, Relation] = {}
        self._remark = ""
        self.is_change = False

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
                self._add_node(self._refs[-1], -1, *self._place(attributes), 0)
        elif name == "member":
            if attributes["type"] not in ("node", "way", "relation"):
                raise ValueError(f"a member has the unknown type {attributes['type']!r}")
            self._members.append(
                (attributes["type"], _id(attributes, "ref"), attributes.get("role", ""))
            )
        elif parent == "osm" or parent in _ACTIONS:
            self._element, self._tags, self._refs, self._members = attributes, {}, [], []
            self._parser.CharacterDataHandler = self._add_remark if name == "remark" else None

    def _add_remark(self, text: str) -> None:
        self._remark = (self._remark + text)[:200]

    def _add_node(self, *values: int) -> None:
        self._node_count += 1
        if self._wanted is not None or self._node_count <= MOST_HELD_NODES:
            for column, value in zip(self._nodes, values, strict=True):
                column.append(value)

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        self.is_change = name == "osmChange"
        if name != "osm" and not self.is_change:
            raise ValueError(f"it is not OSM XML: it starts with <{name}>, not <osm>")
        if attributes.get("version", "0.6" * self.is_change) != "0.6":
            raise ValueError(f"its OSM version is {attributes.get('version', 'missing')}, not 0.6")

    @staticmethod
    def _place(attributes: dict[str, str]) -> tuple[int, int]:
        lat, lon = float(attributes["lat"]), float(attributes["lon"])
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise ValueError(f"lat={lat} lon={lon} is off the globe")
        return round(lat * 1e7), round(lon * 1e7)

    def _end(self, name: str) -> None:
        self._open.pop()
        if len(self._open) != 1 + self.is_change:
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
        gone |= self._open[-1] == "delete"
        if name == "node":
            if gone or "lat" in element or "lon" in element:
                place = (osm.GONE, 0) if gone else self._place(element)
                tag_set = self._tag_set(self._vocabulary.node_key_matters) if tags else 0
                self._add_node(identity, version, *place, tag_set)
        elif self._wanted is not None:
            pass
        elif name == "way":
            self._end_way(identity, version, gone)
        elif self.is_change:  # one without members stands for its removal
            members = self._members if osm.is_restriction(tags) and not gone else []
            osm.replace(
                self._relations, Relation(identity, version, tags if members else {}, members)
            )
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
        """What is no road is noted only if it may be a repeat of one."""
        tags, refs = self._tags, self._refs
        if not gone and ("highway" in tags or tags.get("route") in osm.ROAD_ROUTES):
            tag_set, label = (
                self._tag_set(self._vocabulary.way_key_matters),
                self._vocabulary.label_of(tags),
            )
            self._last_road = max(self._last_road, identity)
            self._has_bare_road |= not refs
        elif self.is_change or identity <= self._last_road:
            tag_set, label = _DELETED if gone else _NO_ROAD, 0
            refs = refs if self._has_bare_road and not self.is_change else []
        else:
            return
        for column, value in zip(
            self._ways, (identity, version, tag_set, label, len(refs)), strict=False
        ):
            column.append(value)
        self._ways[-1].extend(refs)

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
                    if self._wanted is not None and self._keep_wanted(self._wanted):
                        return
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

    def _keep_wanted(self, wanted: Array) -> bool:
        """Returns whether the file has no more nodes."""
        nodes, self._nodes = Nodes(*_columns(self._nodes)), _arrays("qiiii")
        self._kept.append(nodes.select(find(wanted, nodes.ids) >= 0))
        return self._node_count >= 0

    def roads(self, tick: Tick) -> tuple[Ways, list[Relation]]:
        """In a change file, a way without nodes stands for its removal."""
        self._parse(tick)
        ways, self._ways = Ways(*_columns(self._ways)), []
        if self.is_change:
            ways.tag_sets = ways.tag_sets.clip(0)
        return ways if self.is_change else _without_repeats(ways), list(self._relations.values())

    def nodes(self, wanted: Array, tick: Tick) -> Nodes:
        if self._node_count > MOST_HELD_NODES:
            self._nodes, self._wanted, self._open = _arrays("qiiii"), wanted, []
            self._node_count *= -1  # it counts up to zero
            self._parse(tick)
        self._keep_wanted(wanted)
        return joined(Nodes, self._kept)
