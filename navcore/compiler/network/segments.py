"""Cuts ways into segments between junctions."""

import tempfile
from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import Array, distinct, find, inverse, offsets
from navcore.compiler.jit import compiled, wide
from navcore.compiler.network import geography
from navcore.compiler.network.geography import bearing, distance_m
from navcore.compiler.readers.osm.elements import MAX_LONGITUDE, Nodes, Ways
from navcore.compiler.readers.osm.merge import GAP
from navcore.format.units import BEARINGS

DEGREES = 1e-7
BEARING_REACH_M = 12  # a turn is judged by this much road, not by the first kink
LONGEST_CM = 2**32 - 1
_CHUNK = 1 << 20


@dataclass
class Network:
    """A directed segment is 2 * segment, plus 1 against its way."""

    junction_ids: Array
    junction_lat: Array
    junction_lon: Array
    junction_tags: Array
    ends: Array  # each segment's start and end junction
    way: Array
    points: Array  # its first and its last in `ShapePoints`, which ascend along each way
    length_cm: Array
    leaving: Array  # for each of its ends, the bearing from there, in BEARINGS
    tagged_segments: Array  # with `tagged_sets`, the tagged nodes in mid-segment
    tagged_sets: Array

    @property
    def tails(self) -> Array:
        return self.ends.ravel()

    @property
    def heads(self) -> Array:
        return self.ends[:, ::-1].ravel()

    def road_counts(self) -> Array:
        """For each junction. A loop counts twice."""
        return np.bincount(self.tails, minlength=len(self.junction_ids))

    def bearings(self, directed: Array) -> Array:
        degrees: Array = self.leaving.ravel()[directed] * (360 / BEARINGS)
        return degrees

    def turn_angles(self, entering: Array, leaving: Array) -> Array:
        """Degrees to the right, between directed segments."""
        return geography.wrapped(self.bearings(leaving) - self.bearings(entering ^ 1) - 180)

    def positions(self) -> Array:
        return geography.on_plane(self.junction_lat * DEGREES, self.junction_lon * DEGREES)

    def reorder_junctions(self, order: Array) -> None:
        for name in ("junction_ids", "junction_lat", "junction_lon", "junction_tags"):
            setattr(self, name, getattr(self, name)[order])
        self.ends = inverse(order)[self.ends]

    def reorder_segments(self, order: Array) -> None:
        for name in ("ends", "way", "points", "length_cm", "leaving"):
            setattr(self, name, getattr(self, name)[order])
        self.tagged_segments = inverse(order)[self.tagged_segments]


@dataclass
class ShapePoints:
    """Along all the ways, one after another."""

    lat: Array
    lon: Array
    ids: Array | None = None

    def put_aside(self, folder: str) -> None:
        """Into a file with no name, so that they take no memory until they are read again."""
        with tempfile.TemporaryFile(dir=folder) as file:
            file.writelines([self.lat.data, self.lon.data])
            file.flush()
            self.lat, self.lon = np.asarray(
                np.memmap(file, np.int32, "r", shape=(2, len(self.lat)))
            )


def _node_rows(ways: Ways, nodes: Nodes) -> tuple[Array, int]:
    """Each point's node, or -1; and how many nodes are missing."""
    rows = np.empty(len(ways.refs), np.int32)
    for first in range(0, len(rows), _CHUNK):
        rows[first : first + _CHUNK] = find(nodes.ids, ways.refs[first : first + _CHUNK])
    missing = distinct(ways.refs[rows < 0])
    east, west = (np.flatnonzero(nodes.lon == side * MAX_LONGITUDE) for side in (1, -1))
    if len(east) and len(west):  # +180 and -180 at one latitude are one place
        east = east[np.argsort(nodes.lat[east], kind="stable")]
        twins = find(nodes.lat[east], nodes.lat[west])
        same = np.append(np.arange(len(nodes.ids), dtype=np.int32), np.int32(-1))
        same[west[twins >= 0]] = east[twins[twins >= 0]]
        rows = same[rows]
    return rows, int((missing != GAP).sum())


@compiled
def _runs(rows: Array, first: Array, onward: Array, uses: Array) -> int:
    """Keep, in place, the points that have a neighbour. A run's ends count as used twice."""
    count = stop = 0
    for way in range(len(first) - 1):
        start, stop, first[way] = stop, first[way + 1], count
        begun = count
        for place in range(start, stop + 1):
            row = rows[place] if place < stop else -1
            if row >= 0 and (count == begun or rows[count - 1] != row):
                rows[count], onward[count] = row, True
                count += 1
            elif row < 0 and count - begun < 2:
                count = begun
            elif row < 0:
                for point in range(begun, count):
                    uses[rows[point]] = min(2, uses[rows[point]] + 1)
                uses[rows[begun]] = uses[rows[count - 1]] = 2
                onward[count - 1], begun = False, count
    first[-1] = count
    return count


@compiled
def _measure(lat: Array, lon: Array, points: Array, length_cm: Array, leaving: Array) -> None:
    """Whole millimetres add up exactly, and alike from either end."""
    steps = np.empty((points[:, 1] - points[:, 0]).max(), np.int64)
    for segment in range(len(points)):
        start, count = wide(points[segment, 0]), wide(points[segment, 1] - points[segment, 0])
        for edge in range(count):
            a, b = start + edge, start + edge + 1
            metres = distance_m(wide(lat[a]), wide(lon[a]), wide(lat[b]), wide(lon[b]))
            steps[edge] = int(1000 * metres + 0.5)
        length_cm[segment] = min((steps[:count].sum() + 5) // 10, LONGEST_CM)
        for against in range(2):
            edges = along = 0
            while edges < count and along < 1000 * BEARING_REACH_M:
                along += steps[count - 1 - edges if against else edges]
                edges += 1
            a, b = (start + count, start + count - edges) if against else (start, start + edges)
            share = bearing(wide(lat[a]), wide(lon[a]), wide(lat[b]), wide(lon[b]))
            leaving[segment, against] = int((share + 1) * BEARINGS + 0.5) % BEARINGS


def build_network(
    ways: Ways, nodes: Nodes, splitting_tags: Array, keeps_ids: bool = False
) -> tuple[Network, ShapePoints, int] | None:
    """None if no way has two nodes in a row. Also returns the number of missing nodes.

    It empties the ways' lists of nodes, and the nodes, as soon as it can do without them.
    """
    rows, missing = _node_rows(ways, nodes)
    ways.refs = nodes.versions = np.empty(0, np.int64)
    first, onward = offsets(ways.counts), np.empty(len(rows), bool)
    uses = np.zeros(len(nodes.ids), np.int8)
    count = _runs(rows, first, onward, uses)
    if count == 0:
        return None
    rows, onward = rows[:count], onward[:count]
    is_junction = (uses > 1) | ((uses > 0) & splitting_tags[nodes.tag_sets])
    ids = nodes.ids[rows] if keeps_ids else None
    junction_ids, nodes.ids = nodes.ids[is_junction], nodes.ids[:0].copy()
    at_junction = is_junction[rows]
    cuts = np.flatnonzero(at_junction).astype(np.int32)
    points = np.stack([cuts[onward[cuts]], cuts[1:][onward[cuts[:-1]]]], axis=1)
    tagged = np.flatnonzero((nodes.tag_sets > 0)[rows] & ~at_junction)
    network = Network(
        junction_ids=junction_ids,
        junction_lat=nodes.lat[is_junction],
        junction_lon=nodes.lon[is_junction],
        junction_tags=nodes.tag_sets[is_junction],
        ends=np.cumsum(is_junction, dtype=np.int32)[rows[points]] - 1,
        way=np.searchsorted(first, points[:, 0], "right").astype(np.int32) - 1,
        points=points,
        length_cm=np.empty(len(points), np.uint32),
        leaving=np.empty((len(points), 2), np.uint8),
        tagged_segments=np.searchsorted(points[:, 0], tagged, "right") - 1,
        tagged_sets=nodes.tag_sets[rows[tagged]],
    )
    nodes.tag_sets = nodes.ids
    lat, nodes.lat = nodes.lat[rows], nodes.ids
    lon, nodes.lon = nodes.lon[rows], nodes.ids
    _measure(lat, lon, points, network.length_cm, network.leaving)
    return network, ShapePoints(lat, lon, ids), missing
