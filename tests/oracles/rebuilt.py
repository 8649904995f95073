"""A pack's graph with changed costs, built from formats/pack.md and searched the plain way."""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import shapely

from tests.oracles.spec_reader import SpecPack

FLAGS = {"toll": 1, "ferry": 2, "motorway": 4, "unpaved": 8}
PENALTY_UNIT = 8192
BOOTH = 1 << 22


@dataclass
class Changed:
    exclude: list = field(default_factory=list)
    avoid_ways: list = field(default_factory=list)
    area: shapely.Geometry = None
    jams: dict = field(default_factory=dict)  # way: (km/h, the centisecond at which it ends)
    max_speed_kmh: float = None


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
        self._lines = None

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

    def _capped(self, changed):
        """The share of each vertex's speed that the vehicle reaches."""
        if not changed.max_speed_kmh:
            return np.ones(self.count)
        cap, time = changed.max_speed_kmh * 100, np.maximum(1, self.time)
        longer = self.length_cm * 360.0 * (1 / cap - 1 / np.maximum(self.speed, 1))
        is_capped = self.is_road & (self.speed > cap) & (self.flags & FLAGS["ferry"] == 0)
        return time / (time + np.where(is_capped, longer, 0))

    def _jammed(self, changed):
        kmh = np.array([changed.jams.get(way, [math.inf])[0] for way in self.way.tolist()])
        return np.where(self.is_road, np.minimum(1, kmh / (np.maximum(self.speed, 1) / 100)), 1)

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
        share = np.minimum(self._capped(changed), self._jammed(changed))
        slowed = (self.weight / np.where(share > 0, share, 1)).astype(np.int64).tolist()
        turns = self.turns(self._is_barred(changed) | (share == 0), "toll" in changed.exclude)
        return {(tail, head): turn + slowed[head] for (tail, head), turn in turns.items()}

    def earliest(self, changed, clock, pairs):
        """With each jam from Monday's midnight to its end, and `clock` after that midnight."""
        leaving = defaultdict(list)
        turns = self.turns(self._is_barred(changed), "toll" in changed.exclude)
        for (tail, head), turn in turns.items():
            leaving[tail].append((head, turn))
        free = self._capped(changed)
        slow, free = np.minimum(free, self._jammed(changed)).tolist(), free.tolist()
        ends = [changed.jams.get(way, (0, 0))[1] for way in self.way.tolist()]
        times = self.time.tolist()

        def search(source, target):
            queue, done = [(0, 0, source)], set()
            while queue:
                cost, elapsed, vertex = heapq.heappop(queue)
                if vertex == target:
                    return cost
                for head, turn in () if vertex in done else leaving[vertex]:
                    now = elapsed + turn % PENALTY_UNIT
                    jammed = max(0, ends[head] - clock - now)
                    if 0 < times[head] <= slow[head] * jammed:
                        time = int(times[head] / slow[head])
                    elif times[head]:
                        time = jammed + int((times[head] - slow[head] * jammed) / free[head])
                    else:
                        time = 0
                    heapq.heappush(queue, (cost + turn + time, now + time, head))
                done.add(vertex)
            return math.inf

        return [search(*pair) for pair in pairs]
