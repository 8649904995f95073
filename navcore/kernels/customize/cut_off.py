"""Finds the roads that a larger vehicle's limits cut off, as compiling for that vehicle would.

The compiler marks as *sensitive* the nodes (directed segments) that any vehicle could find cut off,
so only those are looked at. All start with the four flags of CUT_OFF, which `format/edge_flags.py`
defines, and each loses a flag when a neighbour lacks it.

Arcs are listed for ANY_LAYER, where an arc's `turn` is no cost, and only says that the arc is not
public. They include the spare U-turns, which are allowed where a closure makes a dead end.
"""

from navcore.format.edge_flags import (
    CLOSED,
    CUT_OFF,
    HIDDEN,
    NO_WAY_IN,
    NO_WAY_OUT,
    SENSITIVE,
    TRAPPED,
)
from navcore.format.ids import ANY_LAYER
from navcore.kernels.graph.arcs import BACKWARD, FORWARD, WITH_SPARE, Arc
from navcore.kernels.graph.edge_attributes import first_not_below
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import Node, make_vertex, node_of
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED, STEPS_PER_CALL
from navcore.kernels.language.structs import Int32, Link, Struct


class CutOffSearch(Struct):
    """Fills in `cut_off` of a graph whose effects are set."""

    graph: Link[Graph]
    next: int  # the first sensitive node that has not been visited
    waiting: Buffer[Int32]  # places of those to visit again
    ahead: Buffer[Arc]
    behind: Buffer[Arc]

    @entry
    def begin(self) -> int:
        """Mark every sensitive node as cut off in every way."""
        turns = self.graph.turns
        for place in range(turns.cut_off.count):
            turns.cut_off[place] = 0
            flags = turns.flags_of(Node(turns.sensitive_node[place]))
            turns.cut_off[place] = CUT_OFF & ~flags if flags & SENSITIVE else 0
        self.next = 0
        return DONE

    @inlined
    def freed_by(self, arcs: Buffer[Arc], publicly: int, at_all: int) -> int:
        """The flags that neighbours lift: `publicly` by a public arc, `at_all` by any."""
        freed = 0
        for index in range(arcs.count):
            wanted = at_all if arcs[index].turn else at_all | publicly
            freed |= wanted & ~self.graph.turns.flags_of(node_of(arcs[index].other))
        return freed

    @inlined
    def wake(self, arcs: Buffer[Arc]) -> None:
        """Queue the neighbours that are still cut off."""
        turns = self.graph.turns
        waiting = self.waiting
        for index in range(arcs.count):
            node = node_of(arcs[index].other)
            place = min(first_not_below(turns.sensitive_node, node), turns.cut_off.count - 1)
            if turns.cut_off[place] and turns.sensitive_node[place] == node:
                waiting[waiting.count] = place
                waiting.count += 1

    @kernel
    def visit(self, place: int) -> bool:
        """Free a node as far as its neighbours allow. False asks for more room."""
        graph = self.graph
        turns = self.graph.turns
        ahead = self.ahead
        behind = self.behind
        node = Node(turns.sensitive_node[place])
        if not turns.cut_off[place] or turns.flags_of(node) & CLOSED:
            return True
        vertex = make_vertex(node, ANY_LAYER)
        if not graph.list_arcs(vertex, FORWARD, WITH_SPARE, ahead):
            return False
        if not graph.list_arcs(vertex, BACKWARD, WITH_SPARE, behind):
            return False
        if not self.waiting.reserve(ahead.count + behind.count):
            return False
        freed = self.freed_by(ahead, TRAPPED, NO_WAY_OUT) | self.freed_by(behind, HIDDEN, NO_WAY_IN)
        if turns.cut_off[place] & freed:
            turns.cut_off[place] &= ~freed
            self.wake(ahead)
            self.wake(behind)
        return True

    @entry
    def run(self) -> int:
        """Visit the sensitive nodes until none is freed any more."""
        waiting = self.waiting
        for _ in range(STEPS_PER_CALL // 8):
            if waiting.count == 0:
                if self.next == self.graph.turns.cut_off.count:
                    return DONE
                if not waiting.resize(1):
                    return FULL
                waiting[0] = self.next
                self.next += 1
            waiting.count -= 1
            if not self.visit(waiting[waiting.count]):
                waiting.count += 1
                return FULL
        return PAUSED
