"""Reads OSM XML, with JOSM's edits and Overpass's extras, and change files.

It uses expat itself, as pyosmium cannot see JOSM's action="delete".
"""

import codecs
import re
from xml.parsers import expat

from navcore.common.progress import Tick
from navcore.compiler.readers.osm import stream
from navcore.compiler.readers.osm.elements import MAX_NODES, MAX_TAGS, Relation, check_counts
from navcore.compiler.readers.osm.members import MEMBER_TYPES
from navcore.compiler.readers.source import BLOCK, opened
from navcore.errors import InputError

MAX_TOKEN_BYTES = 1 << 24
MAX_DEPTH = 32
MAX_ATTRIBUTES = 10_000
_OTHER_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"'](?!utf)", re.IGNORECASE)
_ACTIONS = ("create", "modify", "delete")
_CHILDREN = {
    "osm": {*MEMBER_TYPES, "remark"},
    "osmChange": {*_ACTIONS},
    **dict.fromkeys(_ACTIONS, {*MEMBER_TYPES}),
    "node": {"tag"},
    "way": {"tag", "nd"},
    "relation": {"tag", "member"},
    "member": {"nd"},
}
_KNOWN = {"osm", "osmChange"}.union(*_CHILDREN.values()) - {"remark"}
_UNKNOWN = ""  # in place of an element that is passed over


def _place(attributes: dict[str, str]) -> stream.Place:
    return stream.checked_place(float(attributes["lat"]), float(attributes["lon"]))


class XmlFile(stream.StreamFile):
    """Reads OSM XML through expat's callbacks. `_open` holds the elements that it is inside."""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag: check that it belongs here, and collect what it says."""
        parent = self._open[-1] if self._open else None
        self._open.append(name)
        if parent is None:
            self._check_root(name, attributes)
        elif name not in _CHILDREN.get(parent, ()):
            if name in _KNOWN and (parent, name) != (_UNKNOWN, "tag"):
                raise ValueError(
                    f"<{name}> does not belong inside <{parent or 'an unknown element'}>"
                )
            if len(self._open) > MAX_DEPTH:
                raise ValueError(f"its elements are nested deeper than the limit of {MAX_DEPTH}")
            self._open[-1] = _UNKNOWN
            self.pass_over(name)
        elif name == "tag":
            self._tags[attributes["k"]] = attributes.get("v", "")
            self._tag_count += 1
            if self._tag_count > MAX_TAGS:
                check_counts(tags=self._tag_count)
        elif name == "nd" and parent == "way":
            self._refs.append(stream.checked_id(int(attributes["ref"])))
            if len(self._refs) > MAX_NODES:
                check_counts(nodes=len(self._refs))
            if "lat" in attributes:  # Overpass's `out geom`; the node itself wins over this
                self.add_node(self._refs[-1], -1, _place(attributes), {})
        elif name == "member":
            kind = attributes["type"]
            role = attributes.get("role", "")
            self._members.append(stream.checked_member(kind, int(attributes["ref"]), role))
            check_counts(members=len(self._members))
        elif name in _ACTIONS:
            self._is_if_unused = "if-unused" in attributes  # OSM's server ignores its value
            self.pass_over()
        elif parent == "osm" or parent in _ACTIONS:
            self._begin(attributes)
            self._parser.CharacterDataHandler = self._add_remark if name == "remark" else None

    def _begin(self, attributes: dict[str, str]) -> None:
        """Start to collect the tags, nodes and members of an element."""
        self._element = attributes
        self._tags = dict[str, str]()
        self._remark = ""
        self._refs = list[int]()
        self._members = list[tuple[str, int, str]]()
        self._tag_count = 0

    def _add_remark(self, text: str) -> None:
        self._remark = (self._remark + text)[:200]

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        self.is_change = name == "osmChange"
        if name != "osm" and not self.is_change:
            raise ValueError(f"it is not OSM XML: it starts with <{name}>, not <osm>")
        if attributes.get("version", "0.6" if self.is_change else "") != "0.6":
            raise ValueError(f"its OSM version is {attributes.get('version', 'missing')}, not 0.6")

    def _end(self, _: str) -> None:
        """Handle a closing tag, at which a node, a way or a relation is complete."""
        name = self._open.pop()
        if name == "remark":
            stream.check_remark(self._remark)
            self.pass_over()
        if name not in MEMBER_TYPES:
            return
        element = self._element
        tags = self._tags
        identity = stream.checked_id(int(element["id"]))
        version = stream.checked_version(int(element.get("version", 0)))
        gone = element.get("action") == "delete" or element.get("visible") == "false"
        gone |= self._open[-1] == "delete"
        if self._open[-1] == "create" and identity < 0:
            self.edits.created.add((name, identity))
        elif self._open[-1] == "delete" and self._is_if_unused:
            self.edits.deleted_if_unused.add((name, identity))
        if name == "way":
            self.add_way(identity, version, self._refs, tags, is_deleted=gone)
        elif name == "relation":
            self.add_relation(Relation(identity, version, tags, self._members, is_deleted=gone))
        elif gone or "lat" in element or "lon" in element:
            self.add_node(identity, version, None if gone else _place(element), tags)

    @staticmethod
    def _refuse_entity(*_: object) -> None:
        raise ValueError("it declares XML entities, which OSM files never do")

    def parse(self, tick: Tick) -> None:
        self._open: list[str] = []
        with opened(self.path) as source:
            # Expat tells the forms of Unicode apart itself. Editors that save a file in another
            # of them leave its declaration as it was, so that counts only for other encodings.
            encoding = None if _OTHER_ENCODING.match(source.head) else "utf-8"
            parser = self._parser = expat.ParserCreate(encoding)
            parser.StartElementHandler = self._start
            parser.EndElementHandler = self._end
            parser.EntityDeclHandler = self._refuse_entity
            fed = blank_lines = 0
            try:
                while block := source.stream.read(BLOCK):
                    # XML allows nothing before <?xml
                    text = block if fed else block.removeprefix(codecs.BOM_UTF8).lstrip()
                    blank_lines += block.count(b"\n", 0, len(block) - len(text))
                    # Expat collects all of a tag's attributes before it shows any.
                    if b"<" not in text and text.count(b"=") > MAX_ATTRIBUTES:
                        raise ValueError(
                            f"a tag is over the limit of {MAX_ATTRIBUTES:,} attributes"
                        )
                    parser.Parse(text)
                    fed += len(text)
                    if fed - parser.CurrentByteIndex > MAX_TOKEN_BYTES:
                        raise ValueError("a single tag is longer than 16 MiB")
                    tick(source.share_read())
                    self.end_block()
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
            except LookupError as error:
                cause = f"{error}; save it as UTF-8"
            except ValueError as error:
                cause = str(error)[:300]
        raise InputError(f"{self.path}, line {parser.CurrentLineNumber + blank_lines}: {cause}")
