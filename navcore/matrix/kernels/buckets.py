"""The notes that a table's destinations leave at vertices, for its origins to read."""

from navcore.kernels.graph.ids import Vertex
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import inlined, kernel
from navcore.kernels.language.structs import Int32, Struct
from navcore.kernels.state.labels import Labels, SearchLabel
from navcore.runtime.constants import UNREACHED


class Note(Struct):
    """How a vertex leads to one destination."""

    vertex: Vertex
    column: int
    cost: int
    distance: float
    duration: float


class LastPart(Struct):
    """What lies between a note's vertex and its destination, for a search with a clock."""

    entered: Vertex  # -1 if the destination lies at that vertex
    turn: int
    part: float  # of the road that is entered


class Entry(Struct):
    """What the search from an origin reads of a note. It reads so many that their size counts."""

    cost: int
    column: Int32
    note: Int32


class Best(Struct):
    """The cheapest way so far from the origin at hand to one destination."""

    cost: int
    label: Int32
    note: Int32


class Buckets(Struct):
    """The notes of all destinations, grouped by vertex, and the best costs of one origin."""

    own_notes: Buffer[Note]
    given_notes: Borrowed[Note]  # all of them, where threads have shared out the destinations
    last_parts: Buffer[LastPart]  # for each of its own notes, if costs depend on the clock
    entries: Buffer[Entry]
    groups: Labels  # a vertex's entries run from its label's `bound` to its `cost`
    best: Buffer[Best]
    missing: int  # how many destinations the origin at hand has not reached
    worst: int  # once it has reached all, none costs more

    @inlined
    def note(self, index: int) -> Note:
        return self.given_notes[index] if self.given_notes.count else self.own_notes[index]

    @kernel
    def sort(self) -> bool:
        """Group entries for the notes by vertex, with a counting sort. False asks for more room."""
        count = self.given_notes.count + self.own_notes.count
        groups = self.groups
        groups.clear()
        if not (groups.reserve(1) and self.entries.resize(count)):
            return False
        for index in range(count):
            if not groups.reserve(1):
                return False
            groups.items[groups.add(self.note(index).vertex)].bound += 1
        start = 0
        for index in range(groups.items.count):
            group = groups.items[index]
            size = group.bound
            group.cost = start
            group.bound = start
            start += size
        for index in range(count):
            note = self.note(index)
            group = groups.items[groups.find(note.vertex)]
            entry = self.entries[group.cost]
            entry.cost = note.cost
            entry.column = note.column
            entry.note = index
            group.cost += 1
        return True

    @inlined
    def span(self, vertex: Vertex) -> tuple[int, int]:
        """The range of a vertex's entries."""
        index = self.groups.find(vertex)
        if index < 0:
            return 0, 0
        return self.groups.items[index].bound, self.groups.items[index].cost

    @kernel
    def start_row(self, columns: int) -> bool:
        """Get ready for another origin. False asks for more room."""
        if not self.best.resize(columns):
            return False
        for column in range(columns):
            self.best[column].cost = UNREACHED
        self.missing = columns
        self.worst = UNREACHED
        return True

    @inlined
    def read(self, label: SearchLabel, index: int) -> None:
        """Try the notes at a forward label."""
        first, stop = self.span(label.vertex())
        so_far = label.cost
        newly_reached = 0
        for place in range(first, stop):
            entry = self.entries[place]
            cost = so_far + entry.cost
            best = self.best[entry.column]
            if cost < best.cost:
                newly_reached += best.cost == UNREACHED  # counted without a branch, for speed
                best.cost = cost
                best.label = index
                best.note = entry.note
        self.missing -= newly_reached
        if newly_reached and self.missing == 0:
            self.worst = 0
            for column in range(self.best.count):
                self.worst = max(self.worst, self.best[column].cost)
