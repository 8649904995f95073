"""A pack's graph with changed costs, built from formats/pack.md and searched the plain way."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import shapely

from tests.oracles.spec_reader import SpecPack

FLAGS = {"toll": 1, "ferry": 2, "motorway": 4, "unpaved": 8, "tunnel": 256}
PENALTY_UNIT = 8192
BOOTH = 1 << 22


@dataclass
class Changed:
    exclude: list = field(default_factory=list)
    avoid_ways: list = field(default_factory=list)
    area: shapely.Geometry = None
    jams: dict = field(default_factory=dict)  # way: (km/h, the centisecond at which it ends)
    max_speed_kmh: float = None
    by_highway: dict = field(default_factory=dict)  # a factor on the cost of each such road
    speed_factor: float = 1
    by_distance: bool = False


def towards(usual, exact):
    """A changed cost is rounded towards the compiled one."""
    return usual + int(exact - usual)


class RoadGraph:
    def __init__(self, path, profile):
        self.pack = pack = SpecPack(path)
        self.compiled, self.count = pack.arcs(profile)
        self.graph = graph = pack.graph(profile)
        self.ids, self.is_road = graph.ids, graph.segment >= 0
        self.segment = np.where(self.is_road, graph.segment, graph.segment.max()) >> 1
        self.way, kinds, self.length_cm = (
            np.array([getattr(pack.roads[1][one], name) for one in self.segment.tolist()])
            for name in ("way", "kind", "length")
        )
        self.flags, speeds = (
            pack.table("roads/kind")["flags"][kinds],
            pack.table(f"profiles/{profile}/kind"),
        )
        self.speed = np.where(
            graph.segment & 1, speeds["backward"][kinds], speeds["forward"][kinds]
        )
        self.weight, self.time = graph.weight, graph.time
        self.toll = pack.manifest["profiles"][profile]["toll_flag"]
        self.top_speed_kmh = pack.manifest["profiles"][profile]["top_speed_kmh"]
        self.goes_faster = profile == "car"  # where traffic names no traveller
        highways = pack.table("roads/kind")["highway"][kinds]
        self.highway = np.array([pack.text(number) for number in highways.tolist()])
        self.is_ferry = self.flags & FLAGS["ferry"] > 0
        self.mean_kmh = self._mean_speeds()
        self._lines = None

    def _mean_speeds(self):
        """For each vertex, the km/h along its whole way in its direction, with the delays."""
        keys = list(zip(self.way.tolist(), (self.graph.segment & 1).tolist(), strict=True))
        parts = defaultdict(dict)
        for vertex in np.flatnonzero(self.is_road).tolist():
            parts[keys[vertex]][self.segment[vertex]] = vertex
        speeds = defaultdict(lambda: 1)
        for key, of_way in parts.items():
            vertices = list(of_way.values())
            length, time = 360 * self.length_cm[vertices].sum(), self.time[vertices].sum()
            level = self.speed[vertices[0]]
            is_level = abs(time - length / max(1, level)) <= len(vertices)
            speeds[key] = (level if is_level else max(1, int(length / time + 0.5))) / 100
        return np.array([speeds[key] for key in keys])

    def _is_barred(self, changed):
        barred = np.isin(self.way, changed.avoid_ways)
        for name in changed.exclude:
            barred |= self.flags & (self.toll if name == "toll" else FLAGS[name]) > 0
        if changed.area is not None:
            if self._lines is None:
                shapes = map(self.pack.shape, self.segment.tolist())
                self._lines = np.array([shapely.LineString(np.fliplr(one) / 1e7) for one in shapes])
            barred |= shapely.intersects(self._lines, changed.area)
        return barred & self.is_road

    def _own(self, changed):
        """The traveller's factor on each vertex's speed."""
        return np.where(self.is_road & ~self.is_ferry, changed.speed_factor, 1.0)

    def _most(self, changed):
        """The most that the vehicle's top speed lets traffic multiply each vertex's speed by."""
        if not changed.max_speed_kmh:
            return np.full(self.count, math.inf)
        cap, time = changed.max_speed_kmh * 100, np.maximum(1, self.time)
        capped = time + self.length_cm * 360.0 * (1 / cap - 1 / np.maximum(self.speed, 1))
        binds = self.is_road & ~self.is_ferry & (capped > 0)
        return np.where(binds, time / np.where(binds, capped, 1), math.inf) / self._own(changed)

    def _jammed(self, changed):
        """The factor that traffic puts on each vertex's speed."""
        kmh = np.array([changed.jams.get(way, [math.nan])[0] for way in self.way.tolist()])
        most = np.maximum(self.mean_kmh, self.top_speed_kmh * self.goes_faster)
        return np.where(self.is_road & ~np.isnan(kmh), np.minimum(most, kmh) / self.mean_kmh, 1)

    def _cost(self, changed, vertex, share):
        """That of a vertex which is travelled at this share of its speed."""
        usual = int(self.weight[vertex])
        if not self.is_road[vertex]:
            return usual
        if changed.by_distance:
            usual, share = max(1, int(self.length_cm[vertex])), 1
        return towards(usual, usual * changed.by_highway.get(self.highway[vertex], 1) / share)

    @staticmethod
    def _turn(changed, turn):
        """The cost and the time of a turn."""
        usual = turn % PENALTY_UNIT
        time = towards(usual, usual / changed.speed_factor)
        return turn - usual + (0 if changed.by_distance else time), time

    def turns(self, is_shut, shuts_booths):
        """The arcs that stay open, and the U-turns at new dead ends."""
        shut = is_shut.tolist()
        turns = dict(self.graph.turns)
        segments = self.graph.segment.tolist()
        booths = set(np.flatnonzero(self.graph.flags & BOOTH).tolist()) if shuts_booths else ()
        for arc, turn in self.graph.spare.items():
            if arc[0] in booths or all(shut[head] for head in self.graph.ways_on[arc[0]]):
                turns[arc] = turn
        return {
            (tail, head): turn
            for (tail, head), turn in turns.items()
            if not shut[head] and (tail not in booths or segments[head] == segments[tail] ^ 1)
        }

    def arcs(self, changed):
        share = self._own(changed) * np.minimum(self._most(changed), self._jammed(changed))
        costs = [self._cost(changed, vertex, own or 1) for vertex, own in enumerate(share.tolist())]
        turns = self.turns(self._is_barred(changed) | (share == 0), "toll" in changed.exclude)
        return {arc: self._turn(changed, turn)[0] + costs[arc[1]] for arc, turn in turns.items()}

    def with_clock(self, changed, clock, pairs):
        """Dijkstra's search, in which each vertex has the clock of the cheapest way to it.

        Each jam lasts from Monday's midnight to its end, and `clock` counts from that midnight.
        """
        leaving = defaultdict(list)
        turns = self.turns(self._is_barred(changed), "toll" in changed.exclude)
        for (tail, head), turn in turns.items():
            leaving[tail].append((head, *self._turn(changed, turn)))
        own, most = self._own(changed).tolist(), self._most(changed)
        slow, free = np.minimum(most, self._jammed(changed)).tolist(), np.minimum(most, 1).tolist()
        ends = [changed.jams.get(way, (0, 0))[1] for way in self.way.tolist()]
        times = self.time.tolist()

        def share_at(vertex, now):
            jammed, usual = ends[vertex] - clock - now, max(1, times[vertex]) / own[vertex]
            if jammed <= 0:
                return own[vertex] * free[vertex]
            if usual <= slow[vertex] * jammed or (changed.by_distance and not slow[vertex]):
                return own[vertex] * slow[vertex]
            time = jammed + int((usual - slow[vertex] * jammed) / free[vertex])
            return own[vertex] * min(max(slow[vertex], free[vertex]), usual / (time + 0.5))

        def search(source, target):
            queue, done = [(0, 0, source)], set()
            while queue:
                cost, elapsed, vertex = heapq.heappop(queue)
                if vertex == target:
                    return cost
                for head, turn_cost, turn_time in () if vertex in done else leaving[vertex]:
                    now = elapsed + turn_time
                    if share := share_at(head, now):
                        onward = cost + turn_cost + self._cost(changed, head, share)
                        now += towards(times[head], times[head] / share)
                        heapq.heappush(queue, (onward, now, head))
                done.add(vertex)
            return math.inf

        return [search(*pair) for pair in pairs]
