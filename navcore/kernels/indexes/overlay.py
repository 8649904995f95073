"""The graph that searches over cells see: vertices in open cells, and boundary vertices elsewhere.

A node of the overlay is a vertex, or a negative number that stands for a boundary vertex. A cell is
open if it holds an end of the trip or has no matrix. Each other place is crossed by the matrix of
its unit: its highest cell that is not open.
"""

from navcore.kernels.costs.changes import Changes
from navcore.kernels.costs.rates import NO_CLOCK
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.cells import WHOLE, Cells, cost_at
from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.paths import Seed
from navcore.runtime.constants import UNREACHED

ON_ROADS = -1  # in place of a unit


@inlined
def boundary_node(boundary: int) -> Vertex:
    """The overlay's node for a boundary vertex."""
    return Vertex(~boundary)


@inlined
def boundary_of(node: Vertex) -> int:
    """The boundary vertex that a negative node stands for."""
    return ~node


class Neighbour(Struct):
    """A node that is reached at this cost, across this unit or ON_ROADS."""

    cost: int
    node: Vertex
    unit: int


class BoundaryCosts(Struct):
    """One side's best cost at each boundary vertex of the units that it has met.

    They lie in the order of the matrices. Most of a matrix's row improves nothing, and this tells
    so without a look at any label.
    """

    units: Labels  # each one's `cost` is where its part of `costs` starts
    costs: Buffer[int]

    @inlined
    def clear(self) -> None:
        self.units.clear()
        self.costs.count = 0

    @inlined
    def start_of(self, unit: int, count: int) -> int:
        """Where a unit's costs start, which are made on first use. -1 asks for more room."""
        if not self.units.reserve(1):
            return -1
        known = self.units.items[self.units.add_key(unit)]
        if known.cost == UNREACHED:
            first = self.costs.count
            if not self.costs.resize(first + count):
                return -1
            for place in range(first, first + count):
                self.costs[place] = UNREACHED
            known.cost = first
        return known.cost


class Overlay(Struct):
    """Lists the neighbours of nodes, across the whole map or inside one cell."""

    cells: Link[Cells]
    changes: Link[Changes]
    pinned: Labels  # the cells that are open for this search alone
    depth: int  # or, inside one cell: its level, with all the cells just below it as units
    neighbours: Buffer[Neighbour]
    arcs: Buffer[Arc]

    @inlined
    def roam(self) -> bool:
        """Get ready for a search across the whole map."""
        self.depth = -1
        self.pinned.clear()
        return self.pinned.reserve(1)

    @inlined
    def confine(self, cell: int) -> None:
        """Get ready for a search inside a cell. It must expand no node that `leaves` it."""
        self.depth = max(0, self.cells.cell_level[cell])

    @inlined
    def leaves(self, node: Vertex) -> bool:
        """Whether a node is an exit of the cell that the search is confined to."""
        return node < 0 <= self.depth <= self.cells.boundary_level(boundary_of(node))

    @kernel
    def pin(self, seeds: Buffer[Seed]) -> bool:
        """Open the cells that hold the seeds, at every level. False asks for more room."""
        cells = self.cells
        for index in range(seeds.count):
            if not self.pinned.reserve(cells.levels):
                return False
            cell = cells.cell_of(self.changes.graph, seeds[index].vertex)
            for _ in range(cells.levels):
                self.pinned.add_key(cell)
                cell = cells.clamped(max(cell, cells.cell_parent[cell]))
        return True

    @inlined
    def is_open(self, cell: int) -> bool:
        return self.pinned.find_key(cell) >= 0 or self.changes.cells.opens(self.cells, cell)

    @inlined
    def unit_of(self, lowest: int) -> int:
        """The unit by which a lowest cell is crossed, or ON_ROADS if that cell is open."""
        cells = self.cells
        if self.depth >= 0:
            return cells.ancestor(lowest, self.depth - 1) if self.depth else ON_ROADS
        unit = ON_ROADS
        cell = lowest
        for _ in range(cells.levels):
            if cell < 0 or self.is_open(cells.clamped(cell)):
                break
            unit = cells.clamped(cell)
            cell = cells.cell_parent[cell]
        return unit

    @inlined
    def vertex_of(self, node: Vertex) -> Vertex:
        return node if node >= 0 else Vertex(self.cells.gate_vertex[boundary_of(node)])

    @inlined
    def unit_beyond(self, node: Vertex, backward: int) -> int:
        """The unit that a search crosses next."""
        if node >= 0:
            return ON_ROADS
        beyond = self.cells.gate_source if backward else self.cells.gate_target
        return self.unit_of(beyond[boundary_of(node)])

    @inlined
    def look_round(self, node: Vertex, backward: int, unit: int) -> int:
        """The most neighbours that a node has; -1 asks for room. Call it before they are listed."""
        if unit != ON_ROADS:
            most = (self.cells.entries(unit) if backward else self.cells.exits(unit))[1]
        elif node < 0 and not backward:
            most = 1
        elif self.changes.list_arcs(self.vertex_of(node), backward, NO_CLOCK, self.arcs):
            most = self.arcs.count
        else:
            return -1
        self.neighbours.count = 0
        return most if self.neighbours.fit(most) else -1

    @inlined
    def add(self, node: Vertex, cost: int, unit: int) -> None:
        neighbour = self.neighbours.append()
        neighbour.node = node
        neighbour.cost = cost
        neighbour.unit = unit

    @inlined
    def follow_arcs(self, node: Vertex, backward: int, cost: int) -> None:
        """List the neighbours along the graph's own arcs.

        An arc out of a lowest cell ends at a boundary vertex, which leads on to its vertex for
        nothing.
        """
        cells = self.cells
        graph = self.changes.graph
        vertex = self.vertex_of(node)
        if node < 0 and not backward:
            self.add(vertex, cost, ON_ROADS)
            return
        if node >= 0:
            home = cells.cell_of(graph, vertex)
        else:
            home = cells.clamped(cells.gate_source[boundary_of(node)])
        for index in range(self.arcs.count):
            arc = self.arcs[index]
            cell = cells.cell_at(graph, arc.junction)
            reached = cost + arc.cost
            if backward and cell != home:
                if node >= 0 and arc.other >= 0:
                    self.add(boundary_node(cells.boundary_into(vertex, cell)), cost, ON_ROADS)
            elif reached < UNREACHED:
                head = arc.other
                if cell != home:
                    head = boundary_node(cells.boundary_into(arc.other, home))
                self.add(head, reached, ON_ROADS)

    @inlined
    def cross(
        self,
        boundary: int,
        backward: int,
        unit: int,
        cost: int,
        boundary_costs: BoundaryCosts,
        start: int,
    ) -> None:
        """List the neighbours across a unit: a row of its matrix, or going backward a column.

        `start` is the unit's place in `boundary_costs`. If it is negative, all are listed.
        """
        cells = self.cells
        best = boundary_costs.costs
        values, bit, width, differences, other_width = self.changes.cells.matrix(cells, unit)
        first, count = cells.exits(unit)
        size = count * cells.entries(unit)[1]
        if backward:
            boundaries = cells.entry_gate
            step = count
            place = cells.column_of(boundary, unit)
            first, count = cells.entries(unit)
        else:
            boundaries = cells.exit_gate
            step = 1
            place = cells.row_of(boundary, unit) * count
        for index in range(count):
            value = cost_at(values, bit + place * width, width)
            if differences != WHOLE:
                value = cells.cost_without_class(differences, size, other_width, place, value)
            place += step
            reached = cost + value if value >= 0 else UNREACHED
            if reached < (best[start + index] if start >= 0 else UNREACHED):
                if start >= 0:
                    best[start + index] = reached
                self.add(boundary_node(boundaries[first + index]), reached, unit)

    @kernel
    def list_neighbours(
        self, node: Vertex, backward: int, unit: int, cost: int, boundary_costs: BoundaryCosts
    ) -> bool:
        """List the neighbours that a side may reach more cheaply from here.

        False asks for room. `boundary_costs` counts them as reached, so the caller must have room
        for their labels.
        """
        if unit == ON_ROADS:
            self.follow_arcs(node, backward, cost)
            return True
        count = (self.cells.entries(unit) if backward else self.cells.exits(unit))[1]
        start = boundary_costs.start_of(unit, count)
        if start >= 0:
            self.cross(boundary_of(node), backward, unit, cost, boundary_costs, start)
        return start >= 0
