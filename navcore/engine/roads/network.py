"""The one reader of the columns that describe roads: texts, labels, kinds, node ids and heights."""

from collections.abc import Iterable
from typing import NamedTuple

from navcore.common.lazy import Recent, cached
from navcore.engine.roads.labels import Label
from navcore.format import flags
from navcore.format.layout import NOTE_SEPARATOR
from navcore.pack.read import Pack, PackColumn
from navcore.runtime.binding import bind_group
from navcore.runtime.layouts import HeightsView

_MOST_REMEMBERED = 1024  # rows of each table
_MOST_NODE_NOTES = 64
_LONGEST_TEXT = 4096  # bytes
_EMPTY_STRING = 0
_BYTE_VALUES = 256
_MOST_TERRITORIES = 1 << 15


class Territory(NamedTuple):
    """Where a road lies. What is not known is empty."""

    country: str  # its two-letter ISO code
    zone: str  # the IANA name of its time zone


class RoadKind(NamedTuple):
    """What the roads of one kind have in common, whatever the profile."""

    flags: int
    highway: str  # their class, such as "primary" or "ferry"
    surface: str | None
    country: str | None
    tags: dict[str, str]  # those that the pack keeps; they must not be changed


class RoadNetwork:
    """What a pack says of its roads, whatever the profile. It is `Engine.network`.

    Counts that are read from the pack are capped by its size, so that damage cannot make a loop
    endless.
    """

    def __init__(self, pack: Pack) -> None:
        self._pack = pack
        self._labels: Recent[int, Label] = Recent(_MOST_REMEMBERED)
        self._names: Recent[int, str] = Recent(_MOST_REMEMBERED)
        self._kinds: Recent[int, RoadKind] = Recent(_MOST_REMEMBERED)
        self._node_notes: Recent[int, dict[str, str]] = Recent(_MOST_NODE_NOTES)

    def text(self, string: int) -> str:
        """A text of the pack's string table, by its number."""
        if string == _EMPTY_STRING:
            return ""
        firsts = self._pack.column("roads/string", "first")
        first = firsts[string]
        stop = min(firsts[string + 1], first + _LONGEST_TEXT)
        stored = self._pack.column("roads/text", "byte").raw(first, stop)
        whole = b"".join(map(self._meanings.__getitem__, stored))
        return whole[:_LONGEST_TEXT].decode(errors="replace")

    @cached
    def _meanings(self) -> list[bytes]:
        """What each byte of the strings stands for: itself, unless it is an abbreviation."""
        meanings = [bytes([byte]) for byte in range(_BYTE_VALUES)]
        columns = [
            self._pack.column("roads/abbreviation", key) for key in ("code", "left", "right")
        ]
        for row in range(min(len(columns[0]), _BYTE_VALUES)):
            code, left, right = (column[row] % _BYTE_VALUES for column in columns)
            meanings[code] = (meanings[left] + meanings[right])[:_LONGEST_TEXT]
        return meanings

    def notes(self, string: int) -> dict[str, str]:
        """The tags that a text of the string table lists as key=value."""
        if string == _EMPTY_STRING:
            return {}
        tags = (note.partition("=") for note in self.text(string).split(NOTE_SEPARATOR))
        return {key: value for key, _, value in tags}

    def node_notes(self, string: int) -> dict[str, str]:
        """The `notes` of a junction, which many share. The caller must not change them."""
        notes = self._node_notes.get(string)
        if notes is None:
            notes = self._node_notes.keep(string, self.notes(string))
        return notes

    def name(self, label: int) -> str:
        """The name alone in a row of the table of labels."""
        name = self._names.get(label)
        if name is None:
            string = self._pack.column("roads/label", "name")[label]
            name = self._names.keep(label, self.text(string))
        return name

    def label(self, row: int) -> Label:
        """The names and signs in a row of the table of labels."""
        label = self._labels.get(row)
        if label is None:
            column = self._pack.column
            label = Label(
                name=self.name(row),
                ref=self.text(column("roads/label", "ref")[row]),
                destination=self.text(column("roads/label", "destination")[row]),
                notes=self.notes(column("roads/label", "notes")[row]),
            )
            self._labels.keep(row, label)
        return label

    def labels(self, rows: Iterable[int]) -> list[Label]:
        """The `label` of each of some rows."""
        known = self._labels.get
        return [self.label(row) if (label := known(row)) is None else label for row in rows]

    def kinds(self, attribute: str) -> PackColumn:
        """One attribute of every kind of road, such as its `flags` or its `class`."""
        return self._pack.column("roads/kind", attribute)

    def kind(self, row: int) -> RoadKind:
        """A row of the table of kinds."""
        kind = self._kinds.get(row)
        if kind is None:
            named = {key: self.text(self.kinds(key)[row]) for key in ("highway", "surface")}
            tags = {key: value for key, value in named.items() if value}
            tags |= self.notes(self.kinds("tags")[row])
            kind = RoadKind(
                flags=self.kinds("flags")[row],
                highway=tags.get("highway", ""),
                surface=tags.get("surface"),
                country=self.territory(row).country or None,
                tags=tags,
            )
            self._kinds.keep(row, kind)
        return kind

    @property
    def kind_count(self) -> int:
        return max(1, min(len(self.kinds("class")), self._pack.size))

    @cached
    def kinds_by_tag(self) -> dict[str, list[int]]:
        """The kinds of road that have each tag, as key=value. Each of a list of values counts."""
        found: dict[str, list[int]] = {}
        for name in ("highway", "surface", "tags"):
            strings = self.kinds(name)
            by_string: dict[int, list[int]] = {}
            for kind in range(self.kind_count):
                by_string.setdefault(strings[kind], []).append(kind)
            for string, kinds in by_string.items():
                tags = self.notes(string) if name == "tags" else {name: self.text(string)}
                for key, values in tags.items():
                    for value in {part.strip() for part in values.split(";")} - {""}:
                        found.setdefault(f"{key}={value}", []).extend(kinds)
        return found

    def tags(self, kind: int) -> dict[str, str]:
        """The tags that are kept for a kind of road. The caller must not change them."""
        return self.kind(kind).tags

    def highway(self, kind: int) -> str:
        """The class of a kind of road, such as "primary" or "ferry"."""
        return self.kind(kind).highway

    @cached
    def territories(self) -> list[Territory]:
        """The map's territories, that with the most roads first. An older pack has just one."""
        pack = self._pack
        if not pack.has("roads/territory"):
            return [Territory(str(pack.manifest.country or ""), str(pack.manifest.timezone or ""))]
        countries = pack.column("roads/territory", "country")
        zones = pack.column("roads/territory", "zone")
        rows = range(min(max(1, len(zones)), _MOST_TERRITORIES))
        return [Territory(self.text(countries[row]), self.text(zones[row])) for row in rows]

    def territory(self, kind: int) -> Territory:
        """The territory of a kind of road."""
        number = self.kinds("territory")[kind]
        if not 0 <= number < len(self.territories):
            raise self._pack.damage()
        return self.territories[number]

    def border_junctions(self) -> list[int]:
        """The junctions at which roads of two countries meet."""
        junctions = self._pack.column("roads/border", "junction")
        return [junctions[row] for row in range(min(len(junctions), self._pack.size))]

    @cached
    def tiers(self) -> bytes:
        """For each kind of road, its tier: the lower, the sooner a map draws it."""
        kind_flags = self.kinds("flags")
        classes = self.kinds("class")
        return bytes(flags.tier(kind_flags[kind], classes[kind]) for kind in range(self.kind_count))

    def segments_of_leaf(self, leaf: int) -> tuple[int, int]:
        """The first segment in a leaf of the spatial index, and how many the leaf holds."""
        column = self._pack.column
        return column("roads/box", "first")[leaf], column("roads/box", "count")[leaf]

    @property
    def has_node_ids(self) -> bool:
        """Whether the pack keeps the OSM ids of its roads' points."""
        return self._pack.has("nodes/point")

    def node_ids(self, directed: int) -> list[int]:
        """The OSM id of each point of a directed segment, in the order of travel."""
        firsts = self._pack.column("nodes/segment", "first")
        ids = self._pack.column("nodes/point", "id")
        segment, is_backward = divmod(directed, 2)
        first = firsts[segment]
        stop = firsts[segment + 1]
        if not 0 <= first < stop - 1 < min(len(ids), self._pack.size):
            raise self._pack.damage()
        node_ids = [ids[row] for row in range(first, stop)]
        if is_backward:
            node_ids.reverse()
        return node_ids

    @property
    def has_heights(self) -> bool:
        """Whether the pack was compiled with elevation."""
        return self._pack.has("heights/junction")

    @property
    def has_bends(self) -> bool:
        """Whether any segment's heights differ from a straight slope."""
        return len(self._pack.column("heights/bend", "segment")) > 0

    @cached
    def heights(self) -> HeightsView:
        """The heights as kernels read them. The pack must have some."""
        return bind_group(self._pack, HeightsView, "heights")
