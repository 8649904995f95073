"""The graph that searches over cells see: vertices in open cells, and gates everywhere else.

A node is a vertex, or -1 minus a gate. A cell is open if it holds an end of the trip or has no
matrix. Each other place is crossed by the matrix of its unit: its highest cell that is not open.
"""

from navcore.kernels.costs.changes import NO_CLOCK, Changes
from navcore.kernels.graph.arcs import Arc
from navcore.kernels.graph.cells import Cells, cost_at
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.state.labels import Labels
from navcore.kernels.state.paths import Seed
from navcore.runtime.constants import UNREACHED

ON_ROADS = -1  # in place of a unit


class Neighbour(Struct):
    cost: int
    node: Int32
    unit: Int32


class BoundaryCosts(Struct):
    """One side's best cost at each gate of the units that it has met, in the matrices' order.

    Most of a matrix's row improves nothing, and this tells so without a look at any label.
    """

    units: Labels  # each one's `cost` is where its gates start
    costs: Buffer[int]

    @inlined
    def clear(self) -> None:
        self.units.clear()
        self.costs.count = 0

    @inlined
    def start_of(self, unit: int, gates: int) -> int:
        """-1 asks for more room."""
        if not self.units.reserve(1):
            return -1
        known = self.units.items[self.units.add(unit)]
        if known.cost == UNREACHED:
            first = self.costs.count
            if not self.costs.resize(first + gates):
                return -1
            for place in range(first, first + gates):
                self.costs[place] = UNREACHED
            known.cost = first
        return known.cost


class Overlay(Struct):
    cells: Link[Cells]
    changes: Link[Changes]
    pinned: Labels  # the cells that are open for this search alone
    depth: int  # or, inside one cell: its level, with all the cells just below it as units
    found: Buffer[Neighbour]
    arcs: Buffer[Arc]

    @inlined
    def roam(self) -> bool:
        """Get ready for a search across the whole map."""
        self.depth = -1
        self.pinned.clear()
        return self.pinned.reserve(1)

    @inlined
    def confine(self, cell: int) -> None:
        """Get ready for a search inside a cell. It must expand no gate that `leaves` the cell."""
        self.depth = max(0, self.cells.cell_level[cell])

    @inlined
    def leaves(self, node: int) -> bool:
        return node < 0 <= self.depth <= self.cells.gate_level(-1 - node)

    @kernel
    def pin(self, seeds: Buffer[Seed]) -> bool:
        cells = self.cells
        for index in range(seeds.count):
            if not self.pinned.reserve(cells.levels):
                return False
            cell = cells.cell_of(self.changes.graph, seeds[index].vertex)
            for _ in range(cells.levels):
                self.pinned.add(cell)
                cell = cells.clamped(max(cell, cells.cell_parent[cell]))
        return True

    @inlined
    def is_open(self, cell: int) -> bool:
        return self.pinned.find(cell) >= 0 or self.changes.cells.opens(self.cells, cell)

    @inlined
    def unit_of(self, lowest: int) -> int:
        cells = self.cells
        if self.depth >= 0:
            return cells.ancestor(lowest, self.depth - 1) if self.depth else ON_ROADS
        unit, cell = ON_ROADS, lowest
        for _ in range(cells.levels):
            if cell < 0 or self.is_open(cells.clamped(cell)):
                break
            unit, cell = cells.clamped(cell), cells.cell_parent[cell]
        return unit

    @inlined
    def vertex_of(self, node: int) -> int:
        return node if node >= 0 else self.cells.gate_vertex[-1 - node]

    @inlined
    def unit_beyond(self, node: int, backward: int) -> int:
        """The unit that a search crosses next."""
        if node >= 0:
            return ON_ROADS
        beyond = self.cells.gate_source if backward else self.cells.gate_target
        return self.unit_of(beyond[-1 - node])

    @inlined
    def look_round(self, node: int, backward: int, unit: int) -> int:
        """The most neighbours that a node has; -1 asks for room. Call it before they are listed."""
        if unit != ON_ROADS:
            most = (self.cells.entries(unit) if backward else self.cells.exits(unit))[1]
        elif node < 0 and not backward:
            most = 1
        elif self.changes.list_arcs(self.vertex_of(node), backward, NO_CLOCK, self.arcs):
            most = self.arcs.count
        else:
            return -1
        self.found.count = 0
        return most if self.found.fit(most) else -1

    @inlined
    def add(self, node: int, cost: int, unit: int) -> None:
        neighbour = self.found.append()
        neighbour.node, neighbour.cost, neighbour.unit = node, cost, unit

    @inlined
    def follow_arcs(self, node: int, backward: int, cost: int) -> None:
        """An arc out of a lowest cell ends at a gate, which leads on to its vertex for nothing."""
        cells, graph, vertex = self.cells, self.changes.graph, self.vertex_of(node)
        if node < 0 and not backward:
            self.add(vertex, cost, ON_ROADS)
            return
        if node >= 0:
            home = cells.cell_of(graph, vertex)
        else:
            home = cells.clamped(cells.gate_source[-1 - node])
        for index in range(self.arcs.count):
            arc = self.arcs[index]
            cell, reached = cells.cell_at(graph, arc.junction), cost + arc.cost
            if backward and cell != home:
                if node >= 0 and arc.other >= 0:
                    self.add(-1 - cells.gate_into(vertex, cell), cost, ON_ROADS)
            elif reached < UNREACHED:
                other = arc.other if cell == home else -1 - cells.gate_into(arc.other, home)
                self.add(other, reached, ON_ROADS)

    @inlined
    def cross(
        self, gate: int, backward: int, unit: int, cost: int, sieve: BoundaryCosts, start: int
    ) -> None:
        """With a negative `start`, the sieve is passed over."""
        cells, best = self.cells, sieve.costs
        values, bit, width = self.changes.cells.matrix(cells, unit)
        port, (first, count) = cells.gate_ports[gate] + cells.cell_level[unit], cells.exits(unit)
        gates, step = cells.exit_gate, width
        if backward:
            gates, step, bit = (
                cells.entry_gate,
                count * width,
                bit + cells.port_column[port] * width,
            )
            first, count = cells.entries(unit)
        else:
            bit += cells.port_row[port] * count * width
        for index in range(count):
            value = cost_at(values, bit + index * step, width)
            reached = cost + value if value >= 0 else UNREACHED
            if reached < (best[start + index] if start >= 0 else UNREACHED):
                if start >= 0:
                    best[start + index] = reached
                self.add(-1 - gates[first + index], reached, unit)

    @kernel
    def list_neighbours(
        self, node: int, backward: int, unit: int, cost: int, sieve: BoundaryCosts
    ) -> bool:
        """Put in `found` those that a side may reach more cheaply from here. False asks for room.

        The sieve then counts them as reached, so the caller must have room for their labels.
        """
        if unit == ON_ROADS:
            self.follow_arcs(node, backward, cost)
            return True
        gates = (self.cells.entries(unit) if backward else self.cells.exits(unit))[1]
        start = sieve.start_of(unit, gates)
        if start >= 0:
            self.cross(-1 - node, backward, unit, cost, sieve, start)
        return start >= 0
