"""Every table and column of pack format 1, and the numbers of each index.

The writer, the kernels' binder, `verify` and `info` all go by this. formats/pack.md says what the
values mean, and `manifest.py` has the rest of the manifest.
"""

from typing import NamedTuple

from navcore.pack.layout import MAX_COLUMN_BITS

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

    def column(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


class Group(NamedTuple):
    """Tables whose names share a prefix."""

    name: str
    tables: dict[str, Table]
    numbers: dict[str, str]  # for an index: each one's name, and its key in the manifest


def _table(
    name: str, *columns: str | Column, part: str = "", optional: bool = False, stored_as: str = ""
) -> Table:
    described = tuple(Column(one) if isinstance(one, str) else one for one in columns)
    return Table(name, described, part, optional, stored_as)


def _group(name: str, *tables: Table, numbers: str = "", **renamed: str) -> Group:
    keys = {number: renamed.get(number, number) for number in numbers.split()}
    return Group(name, {table.name: table for table in tables}, keys)


ROADS = _group(
    "ways and names",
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
    _table("box", "south", "west", "height", "width", "first", "count", part="spatial index"),
    _table("way", "id", Column("kind", row_of="kind"), Column("label", row_of="label")),
    _table("order", Column("segment", row_of="segment", default=0), optional=True),
    _table("kind", "flags", "class"),
    _table("label", *(Column(name, row_of="string") for name in ("name", "ref", "destination"))),
    _table("string", Column("first", offsets_into="text")),
    _table("text", "byte"),
)

IDS = _group(
    "ids",
    _table("number", "id", optional=True),
    _table("string", Column("first", offsets_into="text"), optional=True),
    _table("text", "byte", optional=True),
)


def _arcs(direction: str) -> tuple[Table, Table]:
    return (
        _table(f"{direction}/vertex", Column("first", offsets_into=f"{direction}/arc")),
        _table(f"{direction}/arc", Column("other", row_of="vertex"), Column("turn", values=_COSTS)),
    )


GRAPH = _group(
    "graph",
    _table(
        "vertex",
        "segment",
        Column("weight", values=_COSTS),
        "preference",
        "network",
        Column("junction", stored_as="site"),
        Column("local", default=0),
        Column("reverse", default=0),
        Column("reversal", values=_COSTS, default=0),
    ),
    *_arcs("forward"),
    *_arcs("backward"),
    _table("segment", Column("first", offsets_into="vertex"), "reach"),
    _table("kind", Column("forward", default=0), Column("backward", default=0), optional=True),
)


def _separators(name: str) -> Group:
    return _group(
        name,
        _table("row", "byte"),
        _table("separator", "step"),
        numbers="trees depth segments field_bytes fields_per_segment shift tree_bytes "
        "junction_count",
        junction_count="site_count",
    )


_INDEXES = (
    _group(
        "shortcuts",
        _table("vertex", Column("node", row_of="vertex")),
        _table(
            "node",
            Column("first", offsets_into="arc"),
            "upward",
            Column("junction", stored_as="site"),
        ),
        _table("arc", Column("node", row_of="vertex"), "weight", "child", "gap"),
        numbers="max_degree",
    ),
    _group(
        "cells",
        _table("vertex", Column("cell", row_of="cell")),
        _table(
            "cell",
            "parent",
            "level",
            Column("entries", offsets_into="entry"),
            Column("exits", offsets_into="exit"),
            "matrix",
            "classes",
            "speed",
        ),
        _table("variant", "matrix"),
        _table("entry", Column("gate", row_of="gate")),
        _table("exit", Column("gate", row_of="gate")),
        _table(
            "gate",
            Column("vertex", row_of="vertex"),
            Column("source", row_of="cell"),
            Column("target", row_of="cell"),
            Column("ports", offsets_into="port"),
        ),
        _table("port", "row", "column"),
        _table("cost", "value"),
        numbers="levels max_gates",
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


def prefix_of(profile: str, index: str = "") -> str:
    return f"profiles/{profile}/{index}" if index else f"profiles/{profile}"


def split(path: str) -> tuple[str, Group | None, str]:
    """A table's prefix, its group if this version knows it, and its name in the group."""
    top, _, name = path.partition("/")
    if top != "profiles":
        return top, {"roads": ROADS, "ids": IDS}.get(top), name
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
