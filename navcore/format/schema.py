"""Every table and column of both pack formats, and the numbers of each index.

The writer, the kernels' binder, `verify` and `info` all go by this. formats/pack.md says what the
values mean, and `manifest.py` has the rest of the manifest.
"""

from typing import Any, NamedTuple

from navcore.format.ids import UPPER_BITS
from navcore.format.layout import IMPLIED, LISTED, MAX_COLUMN_BITS, MOST_CODE_BYTES, SIZES

_COSTS = range(1 << MAX_COLUMN_BITS - 1)


class ColumnSpec(NamedTuple):
    """One column of a table, with what `verify` checks of its values."""

    name: str
    row_of: str = ""  # each value is a row of that table, in the same group
    offsets_into: str = ""  # the values rise, and cut that table into lists
    values: range | None = None  # those that it may hold
    default: int | None = None  # makes it optional: in a pack without it, every row reads as this
    stored_as: str = ""


class TableSpec(NamedTuple):
    """One table of a pack. `stored_as` is its name in the file, where that differs."""

    name: str
    columns: tuple[ColumnSpec, ...]  # in the order in which they are stored
    part: str = ""  # what `info` counts its bytes under, if not its group
    optional: bool = False
    stored_as: str = ""
    form: str = ""  # only a pack of that form has it
    whole_bytes: bool = False  # its rows are padded, so that a new one shifts no bits in a patch
    is_cumulative: bool = False  # its rows are running totals, so a patch compares their steps

    def column(self, name: str) -> ColumnSpec:
        for column in self.columns:
            if column.name == name:
                return column
        raise KeyError(name)


class Group(NamedTuple):
    """Tables whose names share a prefix."""

    name: str
    tables: dict[str, TableSpec]
    numbers: dict[str, str]  # for an index: each one's name, and its key in the manifest


def _table(name: str, *columns: str | ColumnSpec, **facts: Any) -> TableSpec:
    described = tuple(
        ColumnSpec(column) if isinstance(column, str) else column for column in columns
    )
    return TableSpec(name, described, **facts)


def _only(form: str, *tables: TableSpec) -> list[TableSpec]:
    """Tables that only a pack of one form has."""
    return [table._replace(form=form) for table in tables]


def _group(name: str, *tables: TableSpec, numbers: str = "", **renamed: str) -> Group:
    """A group. `numbers` lists its numbers' names; `renamed` gives keys that differ from them."""
    keys = {number: renamed.get(number, number) for number in numbers.split()}
    return Group(name, {table.name: table for table in tables}, keys)


# The sections of a tile. `own` has one row, with the number of rows of each other section.
SECTIONS = {
    "own": (
        "south west junction exit segment passages foreign way style prefix shape "
        "starts_trend exits_trend start_trend shape_trend"
    ).split(),
    "junction": ["lat", "lon", "starts", "exits", "hub"],
    "exit": ["segment"],
    "segment": "start end passages leaving returning length way shape width".split(),
    "passages": ["along", "against"],
    "foreign": ["id"],
    "way": ["id", "prefix", "style"],
    "style": ["kind", "label"],
    "prefix": ["id"],
    "shape": ["byte"],
}
FORMAT_2_SECTIONS = {
    "own": ["south", "west", "junction", "exit", "segment", "foreign", "way", "shape"],
    "junction": ["lat", "lon", "exits", "hub"],
    "exit": ["segment"],
    "segment": "start end along against leaving returning length way shape width".split(),
    "foreign": ["id"],
    "way": ["id", "kind", "label"],
    "shape": ["byte"],
}
# Sections whose rows are shared by those of another, which name them in a column of the same name.
# In format 2, that other section has their columns itself.
SHARED_BY = {"passages": "segment", "style": "way", "prefix": "way"}
NO_PLACE = 0  # in a tile's head: it describes a column that is always 0

ROADS = _group(
    "ways and names",
    *_only(
        LISTED,
        _table(
            "junction",
            ColumnSpec("lat", values=range(-900_000_000, 900_000_001)),
            ColumnSpec("lon", values=range(-1_800_000_000, 1_800_000_001)),
            part="geometry",
        ),
        _table(
            "segment",
            "shape",
            ColumnSpec("start", row_of="junction"),
            ColumnSpec("end", row_of="junction"),
            ColumnSpec("way", row_of="way"),
            "length",
            ColumnSpec("width", values=range(1, 34)),
            part="geometry",
        ),
        _table("shape", "byte", part="geometry"),
        _table("way", "id", ColumnSpec("kind", row_of="kind"), ColumnSpec("label", row_of="label")),
    ),
    *_only(
        IMPLIED,
        _table("tile", "byte", part="tiles"),
        _table("block", "start", "skip", ColumnSpec("cell", row_of="cell"), part="tiles"),
        _table("cell", "parent", part="tiles"),
        _table("order", "segment", whole_bytes=True),
    ),
    _table(
        "box",
        *("south", "west", "height", "width", "first", "count", ColumnSpec("tier", default=0)),
        ColumnSpec("scale", values=range(32), default=0),
        part="spatial index",
        whole_bytes=True,
    ),
    _table(
        "kind",
        *("flags", "class"),
        *(ColumnSpec(name, row_of="string", default=0) for name in ("surface", "highway", "tags")),
        ColumnSpec("territory", default=0),
    ),
    _table(
        "territory",
        *(ColumnSpec(name, row_of="string", default=0) for name in ("country", "zone")),
        optional=True,
    ),
    _table("border", ColumnSpec("junction", default=0), optional=True),
    _table(
        "label",
        *(ColumnSpec(name, row_of="string") for name in ("name", "ref", "destination")),
        ColumnSpec("notes", row_of="string", default=0),
    ),
    _table(
        "sign",
        *(ColumnSpec("junction", default=0), ColumnSpec("notes", row_of="string", default=0)),
        optional=True,
        whole_bytes=True,
    ),
    _table("string", ColumnSpec("first", offsets_into="text"), whole_bytes=True),
    _table("text", "byte"),
    _table(
        "abbreviation",
        *(ColumnSpec(name, values=range(256), default=0) for name in ("code", "left", "right")),
        optional=True,
    ),
)

IDS = _group(
    "ids",
    _table("number", "id", optional=True),
    _table("string", ColumnSpec("first", offsets_into="text"), optional=True),
    _table("text", "byte", optional=True),
)


HEIGHTS = _group(
    "heights", _table("junction", "height"), _table("bend", "segment", "place", "rise")
)

NODES = _group(
    "node ids",
    _table("segment", ColumnSpec("first", offsets_into="point"), whole_bytes=True),
    _table("point", "id", whole_bytes=True),
)

PLACES = _group(
    "places",
    _table("place", "lat", "lon", "rank", "words", "reach", whole_bytes=True),
    _table(
        "box",
        *("south", "west", "north", "east"),
        *(ColumnSpec(name, default=0) for name in ("stop", "child", "children")),
        whole_bytes=True,
        is_cumulative=True,
    ),
    _table(
        "block",
        ColumnSpec("first", offsets_into="record"),
        ColumnSpec("place", default=0),
        ColumnSpec("shape", default=0),
        whole_bytes=True,
        is_cumulative=True,
    ),
    _table("record", "byte"),
    _table("shape", "byte", optional=True),
    _table(
        "word",
        ColumnSpec("first", offsets_into="text"),
        "named",
        "placed",
        whole_bytes=True,
        is_cumulative=True,
    ),
    _table("text", "byte"),
    _table("named", "byte"),
    _table("placed", "byte"),
)

SCENERY = _group(
    "scenery",
    _table(
        "square",
        "key",
        ColumnSpec("wet", values=range(16)),
        ColumnSpec("first", offsets_into="block"),
        whole_bytes=True,
        is_cumulative=True,
    ),
    _table("block", "byte"),
)


def _arcs(direction: str) -> tuple[TableSpec, TableSpec]:
    """The tables of one direction of a listed graph, in compressed sparse row form."""
    return (
        _table(f"{direction}/vertex", ColumnSpec("first", offsets_into=f"{direction}/arc")),
        _table(
            f"{direction}/arc",
            ColumnSpec("other", row_of="vertex"),
            ColumnSpec("turn", values=_COSTS),
        ),
    )


def _optional(name: str, columns: str) -> TableSpec:
    """A table that a pack may lack, whose columns then read as 0."""
    return _table(
        name, *(ColumnSpec(column, default=0) for column in columns.split()), optional=True
    )


def _edge_attributes(folder: str) -> tuple[TableSpec, ...]:
    """The tables of a profile's edge attributes and turn rules, with or without a clock."""
    cost = ColumnSpec("cost", row_of=f"{folder}cost")
    terms = ColumnSpec("terms", default=0)
    upper = ColumnSpec("upper", values=range(1 << 2 * UPPER_BITS), default=0)
    return (
        _table(f"{folder}passage", "flags", "network", cost, "limits", terms),
        _table(
            f"{folder}cost",
            *(ColumnSpec(column, values=_COSTS) for column in ("pace", "factor", "delay")),
        ),
        _table(f"{folder}rule", "turn", "head", "limits", terms, upper, whole_bytes=True),
        _table(f"{folder}copy", "segment", "flags"),
    )


GRAPH = _group(
    "graph",
    *_only(
        LISTED,
        _table(
            "vertex",
            "segment",
            ColumnSpec("weight", values=_COSTS),
            "preference",
            "network",
            ColumnSpec("junction", stored_as="site"),
        ),
        *_arcs("forward"),
        *_arcs("backward"),
        _table("segment", ColumnSpec("first", offsets_into="vertex"), "reach"),
    ),
    *_only(
        IMPLIED,
        *_edge_attributes(""),
        *(table._replace(optional=True) for table in _edge_attributes("timed/")),
        _table("timed/kind", "forward", "backward", optional=True),
        _table("timed/junction", "id", optional=True),
        _optional("term", "first count wanted limits flags pace posted ends"),
        _optional("clause", "since until weekdays weeks kinds start stop counts"),
        _optional("holiday", "day kind"),
        _optional("traffic/way", "key timetable"),
        _optional("traffic/timetable", "first"),
        _optional("traffic/slot", "start factor"),
        _table("turn", ColumnSpec("cost", values=_COSTS)),
        _table("limit", "set", *SIZES, "flags", "pace"),
        _table("sensitive", "node", whole_bytes=True),
        _table("extra", ColumnSpec("vertex", default=0), optional=True),
        _table("junction", ColumnSpec("row", default=0), optional=True),
    ),
    _table(
        "kind",
        *(ColumnSpec(name, default=0) for name in ("forward", "backward")),
        *(ColumnSpec(name, default=0) for name in ("forward_limit", "backward_limit")),
        optional=True,
    ),
)


def _separators(name: str, *more: TableSpec, numbers: str = "") -> Group:
    """The group of an index that holds separator codes and fields."""
    return _group(
        name,
        _table("row", "byte"),
        _table("separator", "step"),
        *more,
        numbers="trees depth segments field_bytes fields_per_segment shift tree_bytes "
        f"code_bytes junction_count {numbers}",
        junction_count="site_count",
    )


_INDEXES = (
    _group(
        "shortcuts",
        _table("vertex", ColumnSpec("node", row_of="node")),
        _table(
            "node",
            ColumnSpec("first", offsets_into="arc"),
            "upward",
            ColumnSpec("junction", stored_as="site"),
        ),
        _table("arc", ColumnSpec("node", row_of="node"), "weight", "child", "gap"),
        _table(
            "total",
            ColumnSpec("length", default=0),
            ColumnSpec("surplus", default=0),
            optional=True,
        ),
        numbers="max_degree",
    ),
    _separators(
        "cells",
        _table("line", "place"),
        _table("vertex", ColumnSpec("cell", row_of="cell", default=0), optional=True),
        _table(
            "cell",
            "parent",
            "level",
            ColumnSpec("entries", offsets_into="entry"),
            ColumnSpec("exits", offsets_into="exit"),
            "first",
            "classes",
            "speed",
            whole_bytes=True,
        ),
        _table("matrix", "start", ColumnSpec("width", values=range(58)), whole_bytes=True),
        _table("entry", ColumnSpec("gate", row_of="gate"), whole_bytes=True),
        _table("exit", ColumnSpec("gate", row_of="gate"), whole_bytes=True),
        _table(
            "gate",
            "vertex",
            ColumnSpec("source", row_of="cell"),
            ColumnSpec("target", row_of="cell"),
            ColumnSpec("levels", default=0),
            ColumnSpec("ports", default=0),  # in place of `levels`, in format 2
            "border",
            "lead",
        ),
        _table("port", "row", "column", optional=True),
        _table("cost", "byte"),
        numbers="levels max_gates values max_width count_bytes",
    ),
    _separators("separators"),
    _separators("flat-separators"),
    _group(
        "regions",
        _table("block", "bits", ColumnSpec("before", offsets_into="border")),
        _table("border", ColumnSpec("region", row_of="region")),
        _table("region", "diameter"),
        _table("pair", "cost", "start", "end"),
        numbers="count epsilon",
    ),
    _group("landmarks", _table("field", "value"), numbers="fields"),
    _group(
        "dual-landmarks",
        _table("junction", "landmark", "to", "from", stored_as="site"),
        _table("pair", "cost"),
        numbers="count",
    ),
)
# The numbers of indexes that formats 1 and 2 lack, and what they are there.
LATER_NUMBERS = {"count_bytes": 0, "code_bytes": MOST_CODE_BYTES}
INDEXES = {index.name: index for index in _INDEXES}
_SHARED = {
    "roads": ROADS,
    "ids": IDS,
    "places": PLACES,
    "heights": HEIGHTS,
    "nodes": NODES,
    "scenery": SCENERY,
}


def prefix_of(profile: str, index: str = "") -> str:
    """The start of the names of a profile's tables, or of those of one of its indexes."""
    return f"profiles/{profile}/{index}" if index else f"profiles/{profile}"


def split(path: str) -> tuple[str, Group | None, str]:
    """A table's prefix, its group if this version knows it, and its name in the group."""
    top, _, name = path.partition("/")
    if top != "profiles":
        return top, _SHARED.get(top), name
    profile, _, name = name.partition("/")
    index, _, rest = name.partition("/")
    if index in INDEXES:
        return prefix_of(profile, index), INDEXES[index], rest
    return prefix_of(profile), GRAPH if name in GRAPH.tables else None, name


def find(path: str) -> tuple[str, TableSpec]:
    """A table's name in the file, and its description. Asking for an unknown one is a bug."""
    prefix, group, name = split(path)
    if group is None or name not in group.tables:
        raise LookupError(f"the schema has no table {path}")
    return f"{prefix}/{group.tables[name].stored_as or name}", group.tables[name]


def places_in_head(sections: dict[str, list[str]]) -> dict[str, int]:
    """Where a tile's head describes each `section` and `section_column`; `head` is its size."""
    places = dict[str, int]()
    place = 1
    for section, columns in sections.items():
        places |= {f"{section}_{name}": at for at, name in enumerate(columns, place)}
        places[section] = place + len(columns)
        place += len(columns) + 4
    return places | {"head": place}


def places_to_read(sections: dict[str, list[str]]) -> dict[str, int]:
    """As `places_in_head`, but with a place for all of SECTIONS, even in format 2."""
    places = dict.fromkeys(places_in_head(SECTIONS), NO_PLACE) | places_in_head(sections)
    for shared in ("passages", "style"):
        if shared not in sections:
            for column in SECTIONS[shared]:
                places[f"{shared}_{column}"] = places.get(f"{SHARED_BY[shared]}_{column}", NO_PLACE)
    return places
