"""Cuts ways into segments between junctions."""

from dataclasses import dataclass

import numpy as np

from navcore._arrays import Array, find, inverse, offsets, owners, ranges
from navcore.compiler.network import geography
from navcore.readers.osm.elements import MAX_LONGITUDE, Nodes, Ways
from navcore.readers.osm.merge import GAP

DEGREES = 1e-7
BEARING_REACH_M = 12  # a turn is judged by this much road, not by the first kink


@dataclass
class Network:
    """A directed segment is 2 * segment, plus 1 against its way."""

    junction_ids: Array
    junction_lat: Array
    junction_lon: Array
    junction_tags: Array
    ends: Array  # each segment's start and end junction
    way: Array
    position: Array  # ascending along each way
    length_cm: Array
    leaving: Array  # the bearing at which each directed segment starts
    tagged_segments: Array  # with `tagged_sets`, the tagged nodes in mid-segment
    tagged_sets: Array
    tier_ends: list[int]

    @property
    def tails(self) -> Array:
        return self.ends.ravel()

    @property
    def heads(self) -> Array:
        return self.ends[:, ::-1].ravel()

    def road_counts(self) -> Array:
        """For each junction. A loop counts twice."""
        return np.bincount(self.tails, minlength=len(self.junction_ids))

    def turn_angles(self, entering: Array, leaving: Array) -> Array:
        """Degrees to the right, between directed segments."""
        return geography.wrapped(self.leaving[leaving] - self.leaving[entering ^ 1] - 180)


@dataclass
class Shapes:
    """Each segment's points, both junctions included."""

    first: Array
    lat: Array
    lon: Array


def _node_rows(ways: Ways, nodes: Nodes) -> Array:
    rows = np.empty(len(ways.refs), np.int32)
    for first in range(0, len(rows), 1 << 22):
        rows[first : first + (1 << 22)] = find(nodes.ids, ways.refs[first : first + (1 << 22)])
    east, west = (np.flatnonzero(nodes.lon == side * MAX_LONGITUDE) for side in (1, -1))
    if len(east) and len(west):  # +180 and -180 at one latitude are one place
        east = east[np.argsort(nodes.lat[east], kind="stable")]
        twins = find(nodes.lat[east], nodes.lat[west])
        same = np.append(np.arange(len(nodes.ids), dtype=np.int32), np.int32(-1))
        same[west[twins >= 0]] = east[twins[twins >= 0]]
        rows = same[rows]
    return rows


def _runs(ways: Ways, nodes: Nodes) -> tuple[Array, Array, Array, int]:
    """Each point's node, way and whether it joins the next; and how many nodes are missing."""
    rows, way = _node_rows(ways, nodes), owners(offsets(ways.counts))
    missing = len(np.unique(ways.refs[(rows < 0) & (ways.refs != GAP)]))
    fresh = np.append(True, (rows[1:] != rows[:-1]) | (way[1:] != way[:-1]))[: len(rows)]
    rows, way = rows[fresh], way[fresh]
    onward = np.append((way[1:] == way[:-1]) & (rows[1:] >= 0) & (rows[:-1] >= 0), False)[
        : len(rows)
    ]
    kept = onward | np.roll(onward, 1)
    return rows[kept], way[kept], onward[kept], missing


def _distance_along(lat: Array, lon: Array) -> Array:
    steps = np.zeros(len(lat))
    for first in range(0, len(lat) - 1, 1 << 20):
        a, b = (
            lat[first : first + (1 << 20) + 1] * DEGREES,
            lon[first : first + (1 << 20) + 1] * DEGREES,
        )
        steps[first + 1 : first + len(a)] = geography.distances_m(a[:-1], b[:-1], a[1:], b[1:])
    # Whole millimetres add up exactly, so a length does not depend on the ways before it.
    return np.cumsum(np.rint(steps * 1000, out=steps), dtype=np.int64)


def build_network(
    ways: Ways, nodes: Nodes, way_tiers: Array, splitting_tags: Array
) -> tuple[Network, Shapes, int] | None:
    """None if no way has two nodes in a row. Also returns the number of missing nodes."""
    rows, way, onward, missing = _runs(ways, nodes)
    if len(rows) == 0:
        return None
    is_junction = (np.bincount(rows, minlength=len(nodes.ids)) > 1) | splitting_tags[nodes.tag_sets]
    is_junction[rows[~onward | ~np.roll(onward, 1)]] = True
    cuts = np.flatnonzero(is_junction[rows])
    starts, stops = cuts[onward[cuts]], cuts[1:][onward[cuts[:-1]]]
    lat, lon = nodes.lat[rows], nodes.lon[rows]
    middles = (starts + stops) // 2
    tiers = way_tiers[way[starts]]
    keys = geography.hilbert_keys(
        geography.on_plane(lat[middles] * DEGREES, lon[middles] * DEGREES)
    )
    order = np.lexsort((keys, tiers))
    starts, stops = starts[order], stops[order]
    del cuts, middles, keys, order

    # Junctions are numbered as the segments first touch them, so they share the segments' locality.
    junction_rows, earliest, ends = np.unique(
        np.stack([rows[starts], rows[stops]], axis=1).ravel(),
        return_index=True,
        return_inverse=True,
    )
    by_visit = np.argsort(earliest)
    junction_rows, ends = junction_rows[by_visit], inverse(by_visit)[ends].reshape(-1, 2)

    along = _distance_along(lat, lon)
    reach = 1000 * BEARING_REACH_M
    ahead = np.clip(np.searchsorted(along, along[starts] + reach), starts + 1, stops)
    behind = np.clip(np.searchsorted(along, along[stops] - reach, "right") - 1, starts, stops - 1)
    leaving = np.empty((len(starts), 2), np.float32)
    for column, (here, there) in enumerate(((starts, ahead), (stops, behind))):
        leaving[:, column] = geography.bearings(
            *(values * DEGREES for values in (lat[here], lon[here], lat[there], lon[there]))
        )
    length_cm = (along[stops] - along[starts] + 5) // 10
    del along, ahead, behind

    points = ranges(starts, stops - starts + 1)
    shapes = Shapes(offsets(stops - starts + 1), lat[points], lon[points])
    rows = rows[points]
    tagged = np.flatnonzero((nodes.tag_sets[rows] > 0) & ~is_junction[rows])
    network = Network(
        nodes.ids[junction_rows],
        nodes.lat[junction_rows],
        nodes.lon[junction_rows],
        nodes.tag_sets[junction_rows],
        ends,
        way[starts],
        starts,
        length_cm,
        leaving.ravel(),
        np.searchsorted(shapes.first, tagged, "right") - 1,
        nodes.tag_sets[rows[tagged]],
        np.cumsum(np.bincount(tiers, minlength=3)).tolist(),
    )
    return network, shapes, missing
