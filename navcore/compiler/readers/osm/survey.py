"""Finds the ids of the nodes and ways that lie in an area or near it, in any file and version.

Later passes take only those, so their memory follows the area. `clipping` then cuts exactly.
"""

import numpy as np

from navcore.common.arrays import Array, distinct, find, highest, offsets
from navcore.common.progress import Tick
from navcore.compiler.readers.area import Area
from navcore.compiler.readers.osm.blocks import Block, NodeBlock, Parts, WayBlock
from navcore.compiler.readers.osm.elements import GONE, SETTLEMENTS
from navcore.compiler.readers.osm.map_file import MapFile

# In degrees. A road that crosses the area with no node in it is found if it has one so near.
MARGIN = 0.02
# A house may take its town's name from a settlement so far away.
SETTLEMENT_MARGIN = 0.5
_FAR, _NEAR, _INSIDE = range(3)
_LEVEL_BITS = 2
_FEWEST_WAITING = 1 << 18


class _Levels:
    """How near each of some elements is, at its nearest. What is added counts after `settle`."""

    def __init__(self) -> None:
        self.ids = np.empty(0, np.int64)
        self.levels = np.empty(0, np.int8)
        self.added = 0
        self._waiting: list[Array] = []
        self._waiting_rows = 0

    def add(self, ids: Array, levels: Array) -> None:
        keys = (ids << _LEVEL_BITS | levels)[levels != _FAR]
        self._waiting.append(keys)
        self._waiting_rows += len(keys)
        self.added += len(keys)
        if self._waiting_rows > _FEWEST_WAITING + len(self.ids) // 8:
            self.settle()

    def settle(self) -> None:
        keys = np.concatenate([self.ids << _LEVEL_BITS | self.levels, *self._waiting])
        self._waiting = []
        self._waiting_rows = 0
        keys = distinct(keys, in_place=True)
        keys = keys[np.diff(keys >> _LEVEL_BITS, append=np.iinfo(np.int64).max >> 1) != 0]
        self.ids = keys >> _LEVEL_BITS
        self.levels = (keys & (1 << _LEVEL_BITS) - 1).astype(np.int8)

    def of(self, ids: Array) -> Array:
        levels = np.zeros(len(ids), np.int8)
        if len(self.ids):
            rows = np.flatnonzero((self.ids[0] <= ids) & (ids <= self.ids[-1]))
            places = find(self.ids, ids[rows])
            levels[rows] = np.where(places >= 0, self.levels[places], _FAR)
        return levels


class Survey:
    """One pass over all files, which serves the roads and the places."""

    def __init__(self, area: Area, files: list[MapFile], tick: Tick) -> None:
        self.area = area
        self._near_area = area.widened(MARGIN)
        self._surroundings = area.envelope(SETTLEMENT_MARGIN)
        self._levels = {Parts.NODES: _Levels(), Parts.WAYS: _Levels()}
        self._corners: list[Array] = []
        self._settlements = set[int]()
        nodes = self._levels[Parts.NODES]
        # Ways are judged by the nodes met before them, and again only if more come after. So the
        # change files, which are small, go first.
        known = [(file, self._first_pass(file, tick)) for file in reversed(files)]
        nodes.settle()
        for file, node_count in known:
            if node_count is not None and node_count < nodes.added:
                file.visit({Parts.WAYS: None}, lambda block: self._add_ways(block.ways), tick)
        self._levels[Parts.WAYS].settle()
        self.settlements = np.array(sorted(self._settlements), np.int64)
        nodes.add(self.settlements, np.full(len(self.settlements), _NEAR))
        nodes.settle()

    def _first_pass(self, file: MapFile, tick: Tick) -> int | None:
        """Survey a file. Returns how many nodes were known at its first way, if it has any."""
        nodes = self._levels[Parts.NODES]
        node_count = None

        def take(block: Block) -> None:
            nonlocal node_count
            for part in block.nodes:
                self._add_nodes(part)
            if block.ways and node_count is None:
                nodes.settle()
                node_count = nodes.added
            self._add_ways(block.ways)

        file.visit({Parts.NODES: None, Parts.WAYS: None}, take, tick)
        return node_count

    def _add_nodes(self, nodes: NodeBlock) -> None:
        rows = np.flatnonzero(nodes.lat != GONE)
        if len(rows) == 0:
            return
        lat = nodes.lat[rows]
        lon = nodes.lon[rows]
        self._corners += [np.array([lat.min(), lon.min()]), np.array([lat.max(), lon.max()])]
        rows = rows[self._surroundings.may_hold(lat, lon)]
        if len(rows):
            levels = np.full(len(nodes.ids), _FAR)
            is_settlement = nodes.tags.having_value("place", SETTLEMENTS.__contains__)
            self._settlements.update(nodes.ids[rows[is_settlement[rows]]].tolist())
            for level, area in ((_NEAR, self._near_area), (_INSIDE, self.area)):
                rows = rows[area.holds(nodes.lat[rows], nodes.lon[rows])]
                levels[rows] = level
            self._levels[Parts.NODES].add(nodes.ids, levels)

    def _add_ways(self, ways: WayBlock | None) -> None:
        if ways:
            levels = highest(self._levels[Parts.NODES].of(ways.refs), offsets(ways.counts))
            self._levels[Parts.WAYS].add(ways.ids, levels)

    def extent(self) -> list[float] | None:
        """The (south, west, north, east) of all nodes of the files, in degrees."""
        if not self._corners:
            return None
        sides = np.append(np.min(self._corners, axis=0), np.max(self._corners, axis=0))
        return [side / 1e7 for side in sides.tolist()]

    def near(self, part: Parts) -> Array:
        """The sorted ids of the nodes or the ways that may be of use."""
        return self._levels[part].ids

    def are_near(self, part: Parts, ids: Array) -> Array:
        """Whether each of some nodes or ways may be of use."""
        result: Array = self._levels[part].of(ids) != _FAR
        return result

    def are_inside(self, part: Parts, ids: Array) -> Array:
        """Whether each of some nodes lies in the area, or each of some ways has such a node."""
        result: Array = self._levels[part].of(ids) == _INSIDE
        return result
