"""Everything that one query reads and writes. A thread owns one `Query` at a time."""

from navcore.kernels.data.changes import Changes
from navcore.kernels.data.graph import UNREACHED, Graph
from navcore.kernels.data.heap import Heap
from navcore.kernels.data.labels import Labels
from navcore.kernels.data.roads import Point, Roads
from navcore.kernels.language.buffers import Buffer
from navcore.kernels.language.functions import inlined
from navcore.kernels.language.structs import Int32, Link, Struct

STOP_MAX, STOP_INTERSECTION, STOP_SUM = range(3)
# How much of an answer is wanted.
COST_ONLY, TOTALS, WHOLE = range(3)
OVERDUE = 2 * UNREACHED  # taken off a cost, it gives a key below any other
EXPANSIONS_PER_CALL = 200_000  # then Python gets a turn, so that Ctrl-C works


class Anchor(Struct):
    """A place on a segment."""

    segment: int
    edge: int  # it lies between this point of the shape and the next
    fraction: float  # of the segment's length, from its start
    distance: float  # metres from the point asked for
    lat: int
    lon: int
    junction: int  # -1 in mid-segment
    directions: int  # bit 0: along the segment; bit 1: against it


class Seed(Struct):
    """A vertex where a search starts, with the cost between it and the trip's end."""

    vertex: int
    cost: int
    anchor: int  # -1 if the end is the vertex itself
    piece: int  # for a destination in mid-segment, the vertex that is entered last; else -1
    turn: int  # the cost of the turn into `piece`
    region: int


class Side(Struct):
    """One direction of a search, and the end of the trip that it starts from."""

    backward: int
    anchors: Buffer[Anchor]
    seeds: Buffer[Seed]
    labels: Labels
    heap: Heap
    goal: Buffer[int]  # a bound's own notes on the far end
    lanes: Buffer[Int32]  # the same, for vector instructions
    regions: Buffer[int]  # the far end's regions, each followed by its cost
    next_key: int  # the best new label waits outside the heap, as it is usually the next one taken
    next_label: int
    floor: int  # the highest key taken so far; no path that is still to be found costs less
    expanded: int
    skipped_key: int  # the smallest key that was left out of the heap
    border_cost: int  # the least cost from this end to the border of its region

    @inlined
    def clear(self) -> bool:
        self.labels.clear()
        self.heap.entries.count = self.expanded = 0
        self.skipped_key, self.floor = UNREACHED, -UNREACHED
        self.next_label, self.next_key = -1, UNREACHED
        return self.reserve(self.seeds.count)

    @inlined
    def reserve(self, more: int) -> bool:
        return self.labels.reserve(more) and self.heap.entries.reserve(more + 1)

    @inlined
    def enqueue(self, index: int, cost: int, bound: int) -> None:
        """Labels whose keys are below one already taken go first, by cost (Martelli's rule).

        They all must be expanded anyway, and in that order hardly any is expanded twice.
        """
        key = cost + bound
        key = cost - OVERDUE if key < self.floor else key
        if key < self.next_key:
            key, self.next_key = self.next_key, key
            index, self.next_label = self.next_label, index
        if index >= 0:
            self.heap.push(key, index)

    @inlined
    def smallest_key(self) -> int:
        """The key of the next label, or the floor if that is higher. Drops outdated entries."""
        entries = self.heap.entries
        if self.next_label >= 0:
            if entries.count == 0 or self.next_key <= entries[0].key:
                return max(self.next_key, self.floor)
            self.heap.push(self.next_key, self.next_label)
            self.next_label, self.next_key = -1, UNREACHED
        while entries.count > 0:
            key, label = entries[0].key, self.labels.items[entries[0].item]
            if key == label.cost + label.bound or key == label.cost - OVERDUE:
                return max(key, self.floor)
            self.heap.pop()
        return UNREACHED

    @inlined
    def take(self) -> int:
        """The next label. `smallest_key` must have been called since the last change."""
        if self.next_label >= 0:
            index, self.floor = self.next_label, max(self.floor, self.next_key)
            self.next_label, self.next_key = -1, UNREACHED
            return index
        self.floor = max(self.floor, self.heap.entries[0].key)
        return self.heap.pop()


class Hop(Struct):
    vertex: int
    weight: int  # of the arc into it, as compiled
    next: int  # only while shortcuts are unpacked


class Piece(Struct):
    """The part of a route that lies on one segment."""

    vertex: Int32
    segment: Int32  # directed, as in the graph
    points: Int32  # how many it adds to the geometry
    turn: Int32  # centiseconds of `duration` spent turning into it
    distance: float
    duration: float
    cost: float


class Request(Struct):
    """What changes from call to call. Python writes it in one go."""

    origin_lat: float
    origin_lon: float
    destination_lat: float
    destination_lon: float
    source: int  # a vertex, or -1 to start from the point
    target: int
    searching: int  # set while a paused search waits to go on


class Options(Struct):
    two_sided: int
    stop: int
    tolerance: int
    epsilon: int  # how far short the bound can fall; UNREACHED if that is unknown
    wanted: int
    radius: float
    heading: float  # degrees at the origin, or negative for none
    heading_cosine: float  # of the angle by which a road may differ from it
    arrival: float  # the same at the destination
    arrival_cosine: float
    horizon: int  # explorations stop at this cost


class Reply(Struct):
    cost: int
    lower: int  # no path costs less
    expanded: int
    reached: int
    reopened: int
    distance: float
    duration: float
    first_address: int  # of the vertices, or of the geometry
    first_size: int
    second_address: int  # of the pieces
    second_size: int


class Batch(Struct):
    """Many trips in one call. The buffers are the caller's arrays."""

    origins: Buffer[float]
    destinations: Buffer[float]
    totals: Buffer[float]  # cost, distance and duration for each pair
    statuses: Buffer[int]
    next: int


class Bucket(Struct):
    """How a vertex leads to one destination of a table."""

    vertex: Int32
    column: Int32
    cost: int
    distance: float
    duration: float


class Totals(Struct):
    distance: float
    duration: float


class Query(Struct):
    request: Request
    reply: Reply
    options: Options
    graph: Link[Graph]
    roads: Link[Roads]
    changes: Changes
    batch: Batch
    forward: Side
    backward: Side
    spare: Side  # for the small searches that snapping and bounds make
    memo: Labels
    shape: Buffer[Point]
    hops: Buffer[Hop]
    unpacking: Buffer[Hop]
    pending: Buffer[Int32]
    vertices: Buffer[int]
    geometry: Buffer[float]
    pieces: Buffer[Piece]
    buckets: Buffer[Bucket]
    sorted_buckets: Buffer[Bucket]
    label_totals: Buffer[Totals]
    arc_totals: Buffer[Totals]
    frames: Buffer[Totals]
    best: int  # the cost of the best path so far
    upper: int  # no best path costs more
    meeting_forward: int  # the labels where it passes from one side to the other
    meeting_backward: int
    first_seed: int  # the seeds that it joins
    last_seed: int
    direct: int  # or the vertex on which both ends lie, if the path never leaves it
    first_anchor: int
    last_anchor: int
    first_key: int
    on_scraps: int  # the ends lie on cut-off roads; without a route, larger ones are tried
    touched: int  # the two sides have met
    full: int  # a bound ran out of scratch space
