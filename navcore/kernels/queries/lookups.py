"""Reads roads and the graph for Python, which so need not know the pack's format."""

from navcore.format.edge_flags import CLOSED
from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.rates import TIME_PER_CM_AT_UNIT_SPEED, WHOLE_ROAD
from navcore.kernels.graph.arcs import WITHOUT_SPARE, Arc
from navcore.kernels.graph.graph import AT_SOME_TIME, Graph
from navcore.kernels.graph.ids import (
    DirectedSegment,
    Segment,
    Vertex,
    is_backward,
    make_directed,
    segment_node,
    segment_of,
)
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, kernel
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.runtime.constants import SLOWDOWN_UNIT, UNREACHED


class Lookup(Struct):
    """Answers a question for every one of `keys`, in `found`. Each entry is one question."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    changes: Link[Changes]
    keys: Borrowed[int]
    found: Borrowed[int]

    @entry
    def ways(self) -> int:
        """The OSM ids of segments' ways."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.way_of(Segment(self.keys[index]))
        return DONE

    @entry
    def describe(self) -> int:
        """Three numbers for each segment: its way's OSM id, its kind and its label."""
        for index in range(self.keys.count):
            segment = Segment(self.keys[index])
            self.found[3 * index] = self.roads.way_of(segment)
            self.found[3 * index + 1] = self.roads.kind_of(segment)
            self.found[3 * index + 2] = self.roads.label_of(segment)
        return DONE

    @entry
    def heads(self) -> int:
        """The junctions that directed segments lead to."""
        for index in range(self.keys.count):
            directed = DirectedSegment(self.keys[index])
            start, end = self.roads.ends_of(segment_of(directed))
            self.found[index] = start if is_backward(directed) else end
        return DONE

    @entry
    def kinds(self) -> int:
        """The kinds of segments."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.kind_of(Segment(self.keys[index]))
        return DONE

    @entry
    def places_of_ways(self) -> int:
        """The places of OSM ids in the list of ways; -1 for one that is not there."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.place_of_way(self.keys[index])
        return DONE

    @entry
    def ways_at(self) -> int:
        """The OSM ids at places in the list of ways."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.way_at(self.keys[index])
        return DONE

    @entry
    def kinds_at(self) -> int:
        """The kinds at places in the list of ways."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.kind_at(self.keys[index])
        return DONE

    @entry
    def segments(self) -> int:
        """The directed segments of vertices."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.directed_of(Vertex(self.keys[index]))
        return DONE

    @entry
    def starts(self) -> int:
        """The vertices at which trips start on directed segments."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.first_vertex(DirectedSegment(self.keys[index]))
        return DONE

    @entry
    def are_shut(self) -> int:
        """Whether vertices are closed as a trip sets out."""
        for index in range(self.keys.count):
            vertex = Vertex(self.keys[index])
            directed = self.graph.directed_of(vertex)
            self.found[index] = directed >= 0 and (
                self.changes.bars(segment_of(directed))
                or self.changes.part_cost(vertex, WHOLE_ROAD, 0) >= UNREACHED
            )
        return DONE

    @entry
    def lengths(self) -> int:
        """The lengths of segments, in centimetres."""
        for index in range(self.keys.count):
            self.found[index] = self.roads.length_cm(Segment(self.keys[index]))
        return DONE

    @entry
    def weights(self) -> int:
        """The compiled weights of vertices."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.weight_of(Vertex(self.keys[index]))
        return DONE

    @entry
    def arc_weights(self) -> int:
        """The compiled weights of a bare graph's arcs, as tail << 32 | head; UNREACHED if none."""
        for index in range(self.keys.count):
            tail = Vertex(self.keys[index] >> 32)
            head = Vertex(self.keys[index] & 0xFFFFFFFF)
            self.found[index] = self.graph.turn_between(tail, head)
        return DONE

    @entry
    def durations(self) -> int:
        """The compiled durations of vertices, in centiseconds."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.costs_of(Vertex(self.keys[index]))[1]
        return DONE

    @entry
    def slowdowns(self) -> int:
        """By how much the query's speeds multiply vertices' durations, in SLOWDOWN_UNITs."""
        changes = self.changes
        for index in range(self.keys.count):
            vertex = Vertex(self.keys[index])
            usual = max(1, changes.usual_duration(vertex, WHOLE_ROAD))
            time = max(1, changes.time_on(vertex, WHOLE_ROAD, 0))
            self.found[index] = SLOWDOWN_UNIT * time // usual
        return DONE

    @entry
    def costs(self) -> int:
        """The costs of vertices as a trip sets out."""
        for index in range(self.keys.count):
            self.found[index] = self.changes.part_cost(Vertex(self.keys[index]), WHOLE_ROAD, 0)
        return DONE

    @kernel
    def mean_speed(self, way: int, against: int) -> int:
        """A way's speed from end to end in 0.01 km/h, with its delays and slopes; 0 if shut."""
        roads = self.roads
        graph = self.graph
        place = roads.place_of_way(way)
        level = (graph.kind_backward if against else graph.kind_forward)[roads.kind_at(place)]
        length = 0.0
        time = 0
        count = 0
        first_tile = -1
        while place >= 0:
            tile, number, first, stop = roads.tiles.way_at_place(place)
            place = roads.next_place_of_way(place, way)
            if tile == first_tile:  # the list may reach it from the way before, and name it too
                continue
            if first_tile < 0:
                first_tile = tile
            for segment in range(first, stop):
                if roads.tiles.way_of_row(tile, segment - first) != number:
                    continue
                directed = make_directed(Segment(segment), against)
                _, duration, length_cm, flags = graph.turns.facts_of(
                    segment_node(directed), directed
                )
                if not flags & CLOSED:
                    length += length_cm * TIME_PER_CM_AT_UNIT_SPEED
                    time += duration
                    count += 1
        # Each segment's time was rounded, and that alone is no reason for another speed.
        if abs(time - length / max(1, level)) <= count:
            return level
        return max(1, int(length / time + 0.5))

    @entry
    def mean_speeds(self) -> int:
        """Two numbers for each OSM id of a way in tiles: its `mean_speed` along, and against."""
        for index in range(2 * self.keys.count):
            self.found[index] = self.mean_speed(self.keys[index >> 1], index & 1)
        return DONE

    @entry
    def reaches(self) -> int:
        """The reaches of segments."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.reach_of(Segment(self.keys[index]), AT_SOME_TIME)
        return DONE

    @entry
    def vertices_in(self) -> int:
        """The vertices of rows of an index."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.vertex_in(self.keys[index])
        return DONE


class Expansion(Struct):
    """The arcs of some vertices as compiled, one vertex after another."""

    graph: Link[Graph]
    backward: int
    vertices: Borrowed[Vertex]
    counts: Borrowed[Int32]
    arcs: Buffer[Arc]
    others: Buffer[Vertex]
    costs: Buffer[int]

    @entry
    def run(self) -> int:
        arcs = self.arcs
        others = self.others
        costs = self.costs
        others.count = 0
        costs.count = 0
        for index in range(self.vertices.count):
            if not self.graph.list_arcs(self.vertices[index], self.backward, WITHOUT_SPARE, arcs):
                return FULL
            first = others.count
            self.counts[index] = arcs.count
            if not (others.resize(first + arcs.count) and costs.resize(first + arcs.count)):
                return FULL
            for number in range(arcs.count):
                others[first + number] = arcs[number].other
                costs[first + number] = arcs[number].cost
        return DONE
