"""Reads roads and the graph for Python, which so need not know the pack's format."""

from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import WITHOUT_SPARE, Arc
from navcore.kernels.graph.graph import AT_SOME_TIME, Graph
from navcore.kernels.graph.ids import DirectedSegment, Segment, Vertex, is_backward, segment_of
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry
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
                or self.changes.on_road(vertex, 1, 0) >= UNREACHED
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
        """By how much traffic and the top speed multiply vertices' costs, in SLOWDOWN_UNITs."""
        for index in range(self.keys.count):
            self.found[index] = self.changes.on_road(Vertex(self.keys[index]), SLOWDOWN_UNIT, 0)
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
