"""Every table and column of both pack formats, and the numbers of each index.

The writer, the kernels' binder, `verify` and `info` all go by this. formats/pack.md says what the
values mean, and `manifest.py` has the rest of the manifest.
"""

from typing import Any, NamedTuple

from navcore.format.layout import IMPLIED, LISTED, MAX_COLUMN_BITS, SIZES

_COSTS = range(1 << MAX_COLUMN_BITS - 1)


class Column(NamedTuple):
    name: str
    row_of: str = ""  # each value is a row of that table, in the same group
    offsets_into: str = ""
    values: range | None = None
    default: int | None = None  # makes it optional: in a pack without it, every row reads as this
    stored_as: str = ""


class Table(NamedTuple):
    name: str
    columns: tuple[Column, ...]  # in the order in which they are stored
    part: str = ""  # what `info` counts its bytes under, if not its group
    optional: bool = False
    stored_as: str = ""
    form: str = ""  # only a pack of that form has it
    whole_bytes: bool = False  # its rows are padded, so that a new one shifts no bits in a patch

    def column(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


class Group(NamedTuple):
    """Tables whose names share a prefix."""

    name: str
    tables: dict[str, Table]
    numbers: dict[str, str]  # for an index: each one's name, and its key in the manifest


def _table(name: str, *columns: str | Column, **facts: Any) -> Table:
    described = tuple(Column(one) if isinstance(one, str) else one for one in columns)
    return Table(name, described, **facts)


def _only(form: str, *tables: Table) -> list[Table]:
    return [table._replace(form=form) for table in tables]


def _group(name: str, *tables: Table, numbers: str = "", **renamed: str) -> Group:
    keys = {number: renamed.get(number, number) for number in numbers.split()}
    return Group(name, {table.name: table for table in tables}, keys)


# The sections of a tile. `own` has one row, with the number of rows of each other section.
SECTIONS = {
    "own": ["south", "west", "junction", "exit", "segment", "foreign", "way", "shape"],
    "junction": ["lat", "lon", "exits", "hub"],
    "exit": ["segment"],
    "segment": "start end along against leaving returning length way shape width".split(),
    "foreign": ["id"],
    "way": ["id", "kind", "label"],
    "shape": ["byte"],
}

ROADS = _group(
    "ways and names",
    *_only(
        LISTED,
        _table(
            "junction",
            Column("lat", values=range(-900_000_000, 900_000_001)),
            Column("lon", values=range(-1_800_000_000, 1_800_000_001)),
            part="geometry",
        ),
        _table(
            "segment",
            "shape",
            Column("start", row_of="junction"),
            Column("end", row_of="junction"),
            Column("way", row_of="way"),
            "length",
            Column("width", values=range(1, 34)),
            part="geometry",
        ),
        _table("shape", "byte", part="geometry"),
        _table("way", "id", Column("kind", row_of="kind"), Column("label", row_of="label")),
    ),
    *_only(
        IMPLIED,
        _table("tile", "byte", part="tiles"),
        _table("block", "start", "skip", Column("cell", row_of="cell"), part="tiles"),
        _table("cell", "parent", part="tiles"),
        _table("order", "segment", whole_bytes=True),
    ),
    _table(
        "box",
        *("south", "west", "height", "width", "first", "count", Column("tier", default=0)),
        part="spatial index",
        whole_bytes=True,
    ),
    _table(
        "kind",
        *("flags", "class"),
        *(Column(name, row_of="string", default=0) for name in ("surface", "highway")),
    ),
    _table(
        "label",
        *(Column(name, row_of="string") for name in ("name", "ref", "destination")),
        Column("notes", row_of="string", default=0),
    ),
    _table(
        "sign",
        *(Column("junction", default=0), Column("notes", row_of="string", default=0)),
        optional=True,
        whole_bytes=True,
    ),
    _table("string", Column("first", offsets_into="text"), whole_bytes=True),
    _table("text", "byte"),
)

IDS = _group(
    "ids",
    _table("number", "id", optional=True),
    _table("string", Column("first", offsets_into="text"), optional=True),
    _table("text", "byte", optional=True),
)


HEIGHTS = _group(
    "heights", _table("junction", "height"), _table("bend", "segment", "place", "rise")
)

NODES = _group(
    "node ids",
    _table("segment", Column("first", offsets_into="point"), whole_bytes=True),
    _table("point", "id", whole_bytes=True),
)

PLACES = _group(
    "places",
    _table("place", "lat", "lon", "rank", "words", "reach"),
    _table("box", "south", "west", "north", "east"),
    _table("block", Column("first", offsets_into="record")),
    _table("record", "byte"),
    _table("word", Column("first", offsets_into="text"), "named", "placed"),
    _table("text", "byte"),
    _table("named", "byte"),
    _table("placed", "byte"),
)


def _arcs(direction: str) -> tuple[Table, Table]:
    return (
        _table(f"{direction}/vertex", Column("first", offsets_into=f"{direction}/arc")),
        _table(f"{direction}/arc", Column("other", row_of="vertex"), Column("turn", values=_COSTS)),
    )


def _optional(name: str, columns: str) -> Table:
    return _table(name, *(Column(one, default=0) for one in columns.split()), optional=True)


def _passages(folder: str) -> tuple[Table, ...]:
    cost, terms = Column("cost", row_of=f"{folder}cost"), Column("terms", default=0)
    return (
        _table(f"{folder}passage", "flags", "network", cost, "limits", terms),
        _table(
            f"{folder}cost", *(Column(one, values=_COSTS) for one in ("pace", "factor", "delay"))
        ),
        _table(f"{folder}rule", "turn", "head", "limits", terms, whole_bytes=True),
        _table(f"{folder}copy", "segment", "flags"),
    )


GRAPH = _group(
    "graph",
    *_only(
        LISTED,
        _table(
            "vertex",
            "segment",
            Column("weight", values=_COSTS),
            "preference",
            "network",
            Column("junction", stored_as="site"),
        ),
        *_arcs("forward"),
        *_arcs("backward"),
        _table("segment", Column("first", offsets_into="vertex"), "reach"),
    ),
    *_only(
        IMPLIED,
        *_passages(""),
        *(table._replace(optional=True) for table in _passages("timed/")),
        _table("timed/kind", "forward", "backward", optional=True),
        _table("timed/junction", "id", optional=True),
        _optional("term", "first count wanted limits flags pace posted ends"),
        _optional("clause", "since until weekdays weeks kinds start stop counts"),
        _optional("holiday", "day kind"),
        _table("turn", Column("cost", values=_COSTS)),
        _table("limit", "set", *SIZES, "flags", "pace"),
        _table("sensitive", "node", whole_bytes=True),
        _table("extra", Column("vertex", default=0), optional=True),
        _table("junction", Column("row", default=0), optional=True),
    ),
    _table(
        "kind",
        *(Column(name, default=0) for name in ("forward", "backward")),
        *(Column(name, default=0) for name in ("forward_limit", "backward_limit")),
        optional=True,
    ),
)


def _separators(name: str, *more: Table, numbers: str = "") -> Group:
    return _group(
        name,
        _table("row", "byte"),
        _table("separator", "step"),
        *more,
        numbers="trees depth segments field_bytes fields_per_segment shift tree_bytes "
        f"junction_count {numbers}",
        junction_count="site_count",
    )


_INDEXES = (
    _group(
        "shortcuts",
        _table("vertex", Column("node", row_of="node")),
        _table(
            "node",
            Column("first", offsets_into="arc"),
            "upward",
            Column("junction", stored_as="site"),
        ),
        _table("arc", Column("node", row_of="node"), "weight", "child", "gap"),
        numbers="max_degree",
    ),
    _separators(
        "cells",
        _table("line", "place"),
        _table("vertex", Column("cell", row_of="cell", default=0), optional=True),
        _table(
            "cell",
            "parent",
            "level",
            Column("entries", offsets_into="entry"),
            Column("exits", offsets_into="exit"),
            "first",
            "classes",
            "speed",
            whole_bytes=True,
        ),
        _table("matrix", "start", Column("width", values=range(58)), whole_bytes=True),
        _table("entry", Column("gate", row_of="gate"), whole_bytes=True),
        _table("exit", Column("gate", row_of="gate"), whole_bytes=True),
        _table(
            "gate",
            "vertex",
            Column("source", row_of="cell"),
            Column("target", row_of="cell"),
            Column("ports", offsets_into="port"),
            "border",
            "lead",
        ),
        _table("port", "row", "column", whole_bytes=True),
        _table("cost", "byte"),
        numbers="levels max_gates values max_width",
    ),
    _separators("separators"),
    _separators("flat-separators"),
    _group(
        "regions",
        _table("block", "bits", Column("before", offsets_into="border")),
        _table("border", Column("region", row_of="region")),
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
INDEXES = {index.name: index for index in _INDEXES}
_SHARED = {"roads": ROADS, "ids": IDS, "places": PLACES, "heights": HEIGHTS, "nodes": NODES}


def prefix_of(profile: str, index: str = "") -> str:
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


def find(path: str) -> tuple[str, Table]:
    """A table's name in the file, and its description. Asking for an unknown one is a bug."""
    prefix, group, name = split(path)
    if group is None or name not in group.tables:
        raise LookupError(f"the schema has no table {path}")
    return f"{prefix}/{group.tables[name].stored_as or name}", group.tables[name]


def places_in_head(sections: dict[str, list[str]]) -> dict[str, int]:
    """Where a tile's head describes each `section` and `section_column`; `head` is its size."""
    places, place = dict[str, int](), 1
    for section, columns in sections.items():
        places |= {f"{section}_{name}": at for at, name in enumerate(columns, place)}
        places[section] = place + len(columns)
        place += len(columns) + 4
    return places | {"head": place}
