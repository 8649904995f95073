"""Reads roads and the graph for Python, which so need not know the pack's format."""

from navcore.kernels.costs.changes import Changes
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.roads import RoadsView
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry
from navcore.kernels.language.status import DONE, FULL
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.runtime.constants import SLOWDOWN_UNIT, UNREACHED


class Lookup(Struct):
    """Each entry answers for every one of `keys`, in `found`."""

    graph: Link[Graph]
    roads: Link[RoadsView]
    changes: Link[Changes]
    keys: Borrowed[int]
    found: Borrowed[int]

    @entry
    def ways(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.roads.way_of(self.keys[index])
        return DONE

    @entry
    def heads(self) -> int:
        """Of directed segments."""
        for index in range(self.keys.count):
            start, end = self.roads.ends_of(self.keys[index] >> 1)
            self.found[index] = start if self.keys[index] & 1 else end
        return DONE

    @entry
    def kinds(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.roads.kind_of(self.keys[index])
        return DONE

    @entry
    def labels(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.roads.label_of(self.keys[index])
        return DONE

    @entry
    def places_of_ways(self) -> int:
        """In the list of ways; -1 for an id that is not there."""
        for index in range(self.keys.count):
            place = self.roads.place_of_way(self.keys[index])
            self.found[index] = place if self.roads.way_at(place) == self.keys[index] else -1
        return DONE

    @entry
    def ways_at(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.roads.way_at(self.keys[index])
        return DONE

    @entry
    def kinds_at(self) -> int:
        roads = self.roads
        for index in range(self.keys.count):
            if roads.is_tiled:
                self.found[index] = roads.kind_of(roads.tiles.order_segment[self.keys[index]])
            else:
                self.found[index] = roads.rows.way_kind[self.keys[index]]
        return DONE

    @entry
    def segments(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.graph.segment_of(self.keys[index])
        return DONE

    @entry
    def starts(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.graph.next_vertex(self.keys[index], -1)
        return DONE

    @entry
    def are_shut(self) -> int:
        """Whether vertices are closed as a trip sets out."""
        for index in range(self.keys.count):
            vertex = self.keys[index]
            directed = self.graph.segment_of(vertex)
            self.found[index] = directed >= 0 and (
                self.changes.bars(directed >> 1) or self.changes.on_road(vertex, 1, 0) >= UNREACHED
            )
        return DONE

    @entry
    def lengths(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.roads.length_cm(self.keys[index])
        return DONE

    @entry
    def weights(self) -> int:
        """Of vertices, as compiled."""
        for index in range(self.keys.count):
            self.found[index] = self.graph.weight_of(self.keys[index])
        return DONE

    @entry
    def durations(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.graph.costs_of(self.keys[index])[1]
        return DONE

    @entry
    def slowdowns(self) -> int:
        """By how much traffic and the top speed multiply vertices' costs, in SLOWDOWN_UNITs."""
        for index in range(self.keys.count):
            self.found[index] = self.changes.on_road(self.keys[index], SLOWDOWN_UNIT, 0)
        return DONE

    @entry
    def reaches(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.graph.reach_of(self.keys[index], False)
        return DONE

    @entry
    def vertices_in(self) -> int:
        for index in range(self.keys.count):
            self.found[index] = self.graph.vertex_in(self.keys[index])
        return DONE


class Expansion(Struct):
    """The arcs of some vertices as compiled, one vertex after another."""

    graph: Link[Graph]
    backward: int
    vertices: Borrowed[int]
    counts: Borrowed[Int32]
    arcs: Buffer[Arc]
    others: Buffer[int]
    costs: Buffer[int]

    @entry
    def run(self) -> int:
        arcs, others, costs = self.arcs, self.others, self.costs
        others.count = costs.count = 0
        for index in range(self.vertices.count):
            if not self.graph.list_arcs(self.vertices[index], self.backward, False, arcs):
                return FULL
            first, self.counts[index] = others.count, arcs.count
            if not (others.resize(first + arcs.count) and costs.resize(first + arcs.count)):
                return FULL
            for number in range(arcs.count):
                others[first + number], costs[first + number] = (
                    arcs[number].other,
                    arcs[number].cost,
                )
        return DONE
