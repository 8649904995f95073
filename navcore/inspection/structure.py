"""Checks that a pack's tables make sense together, a chunk at a time."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from navcore.common.arrays import Array, repeated
from navcore.engine.engine import Engine
from navcore.engine.profiles import CompiledProfile
from navcore.errors import PackError
from navcore.format import schema
from navcore.format.layout import BEND_PLACES, CLASS_COUNT, LISTED
from navcore.format.places import BLOCK, level_sizes, posting_code
from navcore.format.units import BEARINGS
from navcore.maps.scenery import is_sound_block
from navcore.pack.read import Pack
from navcore.pack.tiles import BLOCK_IDS
from navcore.places.groups import FixedGroups
from navcore.places.store import Store

_CHUNK = 1 << 16
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Fibonacci hashing


def _chunks(count: int) -> Iterator[Array]:
    return (np.arange(first, min(count, first + _CHUNK)) for first in range(0, count, _CHUNK))


class _Checker:
    """Checks on the tables under one prefix. Each raises a PackError that names the table."""

    def __init__(self, pack: Pack, prefix: str) -> None:
        self.pack = pack
        self._prefix = prefix

    def require(self, holds: object, table: str, cause: str) -> None:
        if not holds:
            raise PackError(
                f"{self.pack.path}: it is damaged: the array {self._prefix}/{table} {cause}"
            )

    def rows(self, table: str) -> int:
        path = f"{self._prefix}/{table}"
        self.require(self.pack.has(path), table, "is missing")
        return self.pack.manifest.tables[schema.find(path)[0]].rows

    def follows(self, group: schema.Group) -> None:
        """Check all that the schema says of a group's tables."""
        for table in group.tables.values():
            if table.form not in ("", self.pack.form):
                continue
            if table.optional and not self.pack.has(f"{self._prefix}/{table.name}"):
                continue
            for column in table.columns:
                self.pack.column(f"{self._prefix}/{table.name}", column.name)
                values = range(self.rows(column.row_of)) if column.row_of else column.values
                if values is not None:
                    self.within(table.name, column.name, values.stop, values.start)
                if column.offsets_into:
                    self.offsets(table.name, column.name, self.rows(column.offsets_into))

    def rises(self, table: str, column: str, least_step: int = 1) -> None:
        """Check that a column grows by at least `least_step` from row to row."""
        for rows in _chunks(self.rows(table) - 1):
            steps = self.take(table, column, rows + 1) - self.take(table, column, rows)
            self.require(steps.min() >= least_step, table, "is not sorted")

    def has_rows(self, table: str, count: int) -> None:
        self.require(
            self.rows(table) == count, table, f"has {self.rows(table):,} rows, not {count:,}"
        )

    def take(self, table: str, column: str, rows: Array) -> Array:
        return self.pack.column(f"{self._prefix}/{table}", column).take(rows)

    def within(self, table: str, column: str, stop: int, lowest: int = 0) -> None:
        """Check that a column's values lie from `lowest` up to, but not at, `stop`."""
        for rows in _chunks(self.rows(table)):
            values = self.take(table, column, rows)
            self.require(
                lowest <= values.min() and values.max() < stop,
                table,
                f"has a {column} out of range",
            )

    def offsets(self, table: str, column: str, total: int, widest: int | None = None) -> None:
        """Check that a column cuts up to `total` rows into runs, none longer than `widest`."""
        ends = self.take(table, column, np.array([0, self.rows(table) - 1]))
        self.require(
            ends[0] == 0 and ends[1] <= total, table, "has offsets that do not span their array"
        )
        for rows in _chunks(self.rows(table) - 1):
            sizes = self.take(table, column, rows + 1) - self.take(table, column, rows)
            self.require(
                sizes.min() >= 0 and sizes.max() <= (total if widest is None else widest),
                table,
                "has offsets out of order",
            )


def check_roads(pack: Pack) -> None:
    """Check the roads that all profiles share, and their tree of boxes."""
    roads = _Checker(pack, "roads")
    roads.follows(schema.ROADS)
    if pack.form == LISTED:
        roads.offsets("segment", "shape", 8 * roads.rows("shape"))
        roads.rises("way", "id")
    if pack.has("roads/territory"):
        roads.within("kind", "territory", roads.rows("territory"))
    if pack.has("roads/border"):
        roads.rises("border", "junction")
    segments = roads.rows("segment") - 1 if pack.form == LISTED else BLOCK_IDS * roads.rows("block")
    for rows in _chunks(roads.rows("box")):
        stops = np.where(rows < pack.road_facts.leaf_count, segments, rows)
        roads.require(
            (roads.take("box", "first", rows) + roads.take("box", "count", rows) <= stops).all(),
            "box",
            "is not a tree",
        )


def check_ids(pack: Pack) -> None:
    _Checker(pack, "ids").follows(schema.IDS)


def _arc_digest(graph: _Checker, direction: str) -> int:
    """A sum over the arcs that does not depend on their order."""
    digest = 0
    for vertices in _chunks(graph.rows(f"{direction}/vertex") - 1):
        first = graph.take(f"{direction}/vertex", "first", np.append(vertices, vertices[-1] + 1))
        arcs = np.arange(first[0], first[-1])
        near = repeated(vertices, np.diff(first))
        far = graph.take(f"{direction}/arc", "other", arcs)
        tails, heads = (near, far) if direction == "forward" else (far, near)
        mixed = np.zeros(len(arcs), np.uint64)
        for values in (tails, heads, graph.take(f"{direction}/arc", "turn", arcs)):
            mixed = (mixed + values.astype(np.uint64) + np.uint64(1)) * _GOLDEN_RATIO
            mixed ^= mixed >> np.uint64(29)
        digest += int(mixed.sum())
    return digest % 2**64


def _check_shortcuts(index: _Checker, vertices: int, nodes: int, widest: int) -> None:
    """Check the contraction hierarchy, in which each shortcut is the sum of its halves."""
    index.has_rows("vertex", vertices)
    index.has_rows("node", nodes + 1)
    index.offsets("node", "first", index.rows("arc"), widest)
    for arcs in _chunks(index.rows("arc")):
        weight, child, gap = (
            index.take("arc", column, arcs) for column in ("weight", "child", "gap")
        )
        in_range = (
            (gap >= 0) & (gap <= child) & (child < np.where(gap > 0, index.rows("arc"), vertices))
        )
        halves = index.take("arc", "weight", child) + index.take("arc", "weight", child - gap)
        index.require(
            (in_range & ((gap == 0) | (halves == weight))).all(),
            "arc",
            "has a shortcut that is not the sum of its halves",
        )


def _check_regions(index: _Checker, vertices: int, count: int) -> None:
    index.has_rows("pair", (count + 1) ** 2)
    index.has_rows("block", (vertices + 31) // 32)
    index.offsets("block", "before", index.rows("border"), 32)
    index.has_rows("region", count + 1)
    for column in ("start", "end"):
        index.within("pair", column, vertices)


def _check_cells(index: _Checker, vertices: int, numbers: dict[str, int]) -> None:
    """Check that the cells are nested, and that each matrix lies within the stored costs."""
    count = index.rows("cell") - 1
    bits = 8 * index.rows("cost")
    if index.pack.form == LISTED:
        index.has_rows("vertex", vertices)
        index.within("gate", "vertex", vertices)
    index.within("gate", "border", max(1, numbers["junction_count"]))
    index.has_rows("matrix", (CLASS_COUNT + 1) * count)
    index.within("cell", "level", numbers["levels"])
    index.within("gate", "levels", numbers["levels"] + 1)
    if index.pack.major == 2:
        index.offsets("gate", "ports", index.rows("port"), numbers["levels"])
    for column, table in (("entries", "entry"), ("exits", "exit")):
        index.offsets("cell", column, index.rows(table), numbers["max_gates"])
    for cells in _chunks(count):
        parent, level = (index.take("cell", column, cells) for column in ("parent", "level"))
        is_nested = (cells < parent) & (parent < count)
        is_nested &= index.take("cell", "level", np.where(is_nested, parent, 0)) == level + 1
        is_top = (parent == -1) & (level == numbers["levels"] - 1)
        index.require((is_nested | is_top).all(), "cell", "is not nested")
        entries, exits = (
            index.take("cell", column, cells + 1) - index.take("cell", column, cells)
            for column in ("entries", "exits")
        )
        sizes = np.where(index.take("cell", "first", cells) >= 0, entries * exits, 0)
        for variant in range(CLASS_COUNT + 1):
            start, width = (
                index.take("matrix", column, (CLASS_COUNT + 1) * cells + variant)
                for column in ("start", "width")
            )
            if variant and numbers["count_bytes"]:
                width = np.minimum(width, 1)  # the least that it takes, whole or as differences
            fits = (start >= 0) & (8 * start + sizes * width <= bits)
            index.require(fits.all(), "matrix", "has a matrix out of range")


def _check_listed(graph: _Checker, profile: CompiledProfile) -> int:
    """Check a graph that lists its arcs. Returns the rows of a table with one for each vertex."""
    listed = profile.graph.listed
    vertices = profile.graph.vertex_count
    graph.has_rows("vertex", vertices)
    for direction in ("forward", "backward"):
        graph.has_rows(f"{direction}/vertex", vertices + 1)
        graph.offsets(
            f"{direction}/vertex",
            "first",
            graph.rows(f"{direction}/arc"),
            getattr(listed, direction).max_degree,
        )
    graph.require(
        _arc_digest(graph, "forward") == _arc_digest(graph, "backward"),
        "backward/arc",
        "disagrees with the forward graph",
    )
    if profile.roads.leaf_count:
        segments = _Checker(graph.pack, "roads").rows("segment")
        graph.has_rows("segment", segments)
        graph.offsets("segment", "first", vertices, listed.max_copies)
        graph.within("vertex", "segment", 2 * (segments - 1), -1)
    return vertices


def _check_implied(graph: _Checker, profile: CompiledProfile) -> int:
    """Check a graph whose arcs follow from its junctions. Returns as `_check_listed` does."""
    graph.has_rows("turn", BEARINGS)
    graph.has_rows("kind", _Checker(graph.pack, "roads").rows("kind"))
    graph.rises("rule", "turn", 0)
    graph.rises("copy", "segment", 0)
    graph.rises("sensitive", "node")
    graph.rises("limit", "set", 0)
    sets = 1 + int(graph.take("limit", "set", np.array([graph.rows("limit") - 1]))[0])
    for table in ("passage", "rule"):
        graph.within(table, "limits", sets)
    return profile.graph.rows.first_extra + len(profile.column("extra", "vertex"))


def check_profile(profile: CompiledProfile) -> None:
    """Check one profile's graph, and each of its indexes."""
    pack = profile.pack
    prefix = f"profiles/{profile.name}"
    graph = _Checker(pack, prefix)
    indexes = profile.entry.indexes
    graph.follows(schema.GRAPH)
    for name in indexes.keys() & schema.INDEXES.keys():
        _Checker(pack, schema.prefix_of(profile.name, name)).follows(schema.INDEXES[name])
    is_listed = pack.form == LISTED
    rows = _check_listed(graph, profile) if is_listed else _check_implied(graph, profile)
    for name in indexes.keys() & {"separators", "flat-separators"}:
        table, column = ("vertex", "junction") if is_listed else ("junction", "row")
        graph.within(table, column, indexes[name].numbers["junction_count"])
    if "shortcuts" in indexes:
        widest = indexes["shortcuts"].numbers["max_degree"]
        nodes = profile.graph.vertex_count
        _check_shortcuts(_Checker(pack, f"{prefix}/shortcuts"), rows, nodes, widest)
    if "cells" in indexes:
        _check_cells(_Checker(pack, f"{prefix}/cells"), rows, indexes["cells"].numbers)
    if "regions" in indexes:
        _check_regions(
            _Checker(pack, f"{prefix}/regions"), rows, indexes["regions"].numbers["count"]
        )


def _check_place_groups(places: _Checker, store: Store) -> None:
    """Check that the blocks hold all places, and that each box's children come before it."""
    count = store.count
    if isinstance(store.groups, FixedGroups):
        places.has_rows("box", sum(level_sizes(count)))
        places.has_rows("block", 2 * -(-count // BLOCK) + 1)
        return
    places.offsets("block", "place", count)
    places.offsets("block", "shape", places.rows("shape"))
    places.within("box", "stop", count + 1)
    for rows in _chunks(places.rows("box")):
        ends = places.take("box", "child", rows) + places.take("box", "children", rows)
        places.require((ends <= rows).all(), "box", "has children out of order")


def check_places(pack: Pack) -> None:
    """Check the word index, and unpack every place."""
    places = _Checker(pack, "places")
    store = Store(pack)
    places.follows(schema.PLACES)
    _check_place_groups(places, store)
    size = np.dtype(posting_code(store.count))
    for name in ("named", "placed"):
        places.offsets("word", name, places.rows(name) // size.itemsize)
        for start in range(0, places.rows(name), _CHUNK):
            data = pack.column(f"places/{name}", "byte").raw(start, start + _CHUNK)
            numbers = np.frombuffer(data, size, len(data) // size.itemsize)
            places.require((numbers < store.count).all(), name, "has a place out of range")
    text = pack.column("places/text", "byte")
    first = pack.column("places/word", "first")
    words = (text.raw(first[row], first[row + 1]) for row in range(len(first) - 1))
    places.require(all(a < b for a, b in pairwise(words)), "text", "is not sorted")
    for place in range(store.count):
        try:
            postcodes = range(len(store.record(place).postcodes) + 1)
            is_sound = all(postcode in postcodes for postcode in store.houses(place).postcodes)
            store.shapes(place)
        except PackError:
            is_sound = False
        places.require(is_sound, "record", "has a malformed place")


def check_heights(pack: Pack) -> None:
    heights = _Checker(pack, "heights")
    heights.follows(schema.HEIGHTS)
    heights.rises("bend", "segment", 0)
    heights.within("bend", "place", BEND_PLACES, 1)


def check_scenery(engine: Engine) -> None:
    """Check the list of squares, and unpack every block."""
    squares = _Checker(engine.pack, "scenery")
    squares.follows(schema.SCENERY)
    count = squares.rows("square") - 1
    keys = engine.pack.column("scenery/square", "key")
    wet = engine.pack.column("scenery/square", "wet")
    after = 1
    for row in range(count):
        squares.require(keys[row] >= after, "square", "is not sorted")
        after = keys[row] + 4 ** max(0, wet[row] - 1)
        squares.require(wet[row] or is_sound_block(engine, row), "block", "cannot be unpacked")


def check_node_ids(pack: Pack) -> None:
    _Checker(pack, "nodes").follows(schema.NODES)
