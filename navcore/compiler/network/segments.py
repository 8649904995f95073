"""Cuts ways into segments between junctions.

A junction is a node at which ways meet or end, or whose tags stop some traveller. All other nodes
only give a segment its shape.
"""

import tempfile
from dataclasses import dataclass

import numpy as np

from navcore.common.arrays import MOST_INT32, Array, distinct, find, inverse, offsets
from navcore.compiler.jit import compiled, wide
from navcore.compiler.network import geography
from navcore.compiler.network.geography import bearing, distance_m
from navcore.compiler.readers.osm.elements import GAP, MAX_LONGITUDE, Nodes, Ways
from navcore.errors import TooLarge
from navcore.format.units import BEARINGS

DEGREES = 1e-7  # in a unit of latitude or longitude
BEARING_REACH_M = 12  # a turn is judged by this much road, not by the first kink
LONGEST_CM = 2**32 - 1
_CHUNK = 1 << 20


@dataclass
class Network:
    """The junctions, and the segments of road between them, as one array for each attribute.

    A directed segment is 2 * segment, plus 1 if it runs against its way. So `directed ^ 1` is its
    reverse, and `directed >> 1` its segment.
    """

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
        """For each directed segment, the junction that it leaves."""
        return self.ends.ravel()

    @property
    def heads(self) -> Array:
        """For each directed segment, the junction that it enters."""
        return self.ends[:, ::-1].ravel()

    def road_counts(self) -> Array:
        """How many roads meet at each junction. A loop counts twice."""
        return np.bincount(self.tails, minlength=len(self.junction_ids))

    def bearings(self, directed: Array) -> Array:
        """The degrees from north in which some directed segments start."""
        degrees: Array = self.leaving.ravel()[directed] * (360 / BEARINGS)
        return degrees

    def turn_angles(self, entering: Array, leaving: Array) -> Array:
        """The degrees to the right of the turns between some directed segments."""
        return geography.wrapped(self.bearings(leaving) - self.bearings(entering ^ 1) - 180)

    def positions(self) -> Array:
        """The junctions' (x, y) on a plane."""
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
    """The points along all the ways, one way after another, with their OSM ids if kept."""

    lat: Array
    lon: Array
    ids: Array | None = None

    def put_aside(self, folder: str) -> None:
        """Move the coordinates to a file with no name, where they take no memory until read."""
        with tempfile.TemporaryFile(dir=folder) as file:
            file.writelines([self.lat.data, self.lon.data])
            file.flush()
            self.lat, self.lon = np.asarray(
                np.memmap(file, np.int32, "r", shape=(2, len(self.lat)))
            )


def _node_rows(ways: Ways, nodes: Nodes) -> tuple[Array, int]:
    """Each point's row among the nodes, or -1; and how many nodes are missing."""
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
    """Cut the ways into runs of known nodes, and keep in place the points of runs of two or more.

    Returns how many are kept. `onward` gets whether each point has a next in its run, and `uses`
    how often each node is used, up to 2. A run's ends count as used twice.
    """
    kept = stop = 0
    for way in range(len(first) - 1):
        start = stop
        stop = first[way + 1]
        first[way] = kept
        begun = kept
        for place in range(start, stop + 1):
            row = rows[place] if place < stop else -1
            if row >= 0 and (kept == begun or rows[kept - 1] != row):
                rows[kept] = row
                onward[kept] = True
                kept += 1
            elif row < 0 and kept - begun < 2:
                kept = begun
            elif row < 0:
                for point in range(begun, kept):
                    uses[rows[point]] = min(2, uses[rows[point]] + 1)
                uses[rows[begun]] = uses[rows[kept - 1]] = 2
                onward[kept - 1] = False
                begun = kept
    first[-1] = kept
    return kept


@compiled
def _measure(
    lat: Array, lon: Array, points: Array, length_cm: Array, leaving: Array, steps: Array
) -> None:
    """Fill in each segment's length, and its bearing from each end.

    Lengths are summed in whole millimetres, which add up exactly, and alike from either end.
    `steps` is room for those of the longest segment.
    """
    for segment in range(len(points)):
        start = wide(points[segment, 0])
        count = wide(points[segment, 1] - points[segment, 0])
        for edge in range(count):
            a = start + edge
            b = start + edge + 1
            metres = distance_m(wide(lat[a]), wide(lon[a]), wide(lat[b]), wide(lon[b]))
            steps[edge] = int(1000 * metres + 0.5)
        length_cm[segment] = min((steps[:count].sum() + 5) // 10, LONGEST_CM)
        for against in range(2):
            edges = along = 0
            while edges < count and along < 1000 * BEARING_REACH_M:
                along += steps[count - 1 - edges if against else edges]
                edges += 1
            a = start + count if against else start
            b = a - edges if against else a + edges
            share = bearing(wide(lat[a]), wide(lon[a]), wide(lat[b]), wide(lon[b]))
            leaving[segment, against] = int((share + 1) * BEARINGS + 0.5) % BEARINGS


def build_network(
    ways: Ways, nodes: Nodes, splitting_tags: Array, *, keeps_ids: bool = False
) -> tuple[Network, ShapePoints, int] | None:
    """The network of some ways, its shape points, and the number of missing nodes.

    Returns None if no way has two nodes in a row. `splitting_tags` says for each tag set whether it
    makes a node a junction. To spare memory, the ways' lists of nodes and the nodes are emptied as
    soon as they have been used.
    """
    points_read = max(len(ways.refs), len(nodes.ids))
    if points_read > MOST_INT32:
        raise TooLarge(f"its roads have {points_read:,} points; the limit is {MOST_INT32:,}")
    rows, missing = _node_rows(ways, nodes)
    ways.refs = nodes.versions = np.empty(0, np.int64)
    first = offsets(ways.counts)
    onward = np.empty(len(rows), bool)
    uses = np.zeros(len(nodes.ids), np.int8)
    count = _runs(rows, first, onward, uses)
    if count == 0:
        return None
    rows = rows[:count]
    onward = onward[:count]
    is_junction = (uses > 1) | ((uses > 0) & splitting_tags[nodes.tag_sets])
    ids = nodes.ids[rows] if keeps_ids else None
    junction_ids = nodes.ids[is_junction]
    nodes.ids = nodes.ids[:0].copy()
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
    # `nodes.ids` is empty by this point. Each array is freed before the next is copied.
    nodes.tag_sets = nodes.ids
    lat = nodes.lat[rows]
    nodes.lat = nodes.ids
    lon = nodes.lon[rows]
    nodes.lon = nodes.ids
    steps = np.empty((points[:, 1] - points[:, 0]).max(), np.int64)
    _measure(lat, lon, points, network.length_cm, network.leaving, steps)
    return network, ShapePoints(lat, lon, ids), missing
