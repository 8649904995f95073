"""Viterbi's algorithm: follows a track through the trellis, and lists the likeliest path.

It works a window at a time, so memory does not grow with the track. A fix that lies close to the
one before is not weighed, and is put on the path afterwards.
"""

from navcore.format.units import COST_PER_SECOND, UNITS_PER_DEGREE
from navcore.kernels.costs.options import Heading
from navcore.kernels.graph.graph import Graph
from navcore.kernels.graph.ids import DirectedSegment, direction_of, segment_of
from navcore.kernels.language.buffers import Borrowed, Buffer
from navcore.kernels.language.functions import entry, inlined, kernel
from navcore.kernels.language.status import DONE, FULL, PAUSED
from navcore.kernels.language.structs import Int32, Link, Struct
from navcore.kernels.queries.trace import Degrees, PathSummary, Tracer
from navcore.kernels.snap.ends import Ends
from navcore.kernels.snap.snap import Snap, copy_snap
from navcore.kernels.state.paths import Hop, VertexPath
from navcore.matching.kernels.trellis import DETOUR_CM, State, Trellis
from navcore.runtime.constants import LEAST_RADIUS_M, RADIUS, UNREACHED

# These count fixes that are weighed.
WINDOW = 400
UNDECIDED = 40  # at the end of a window; they are weighed again in the next
MOST_SKIPPED = 3  # in a row, as outliers

# These are multiples of a fix's error.
THINNING = 2.0  # a fix this near to the last one is not weighed
MARGIN = 3.5  # how much farther than the nearest road a candidate may lie

FASTEST_MS = 70.0
# The path breaks at a gap that is wider than the first, or that exceeds both the others.
WIDEST_GAP_M = 5000.0
LONG_GAP_S = 300.0
LONG_GAP_M = 500.0

# The sides of a stretch of the path, for `is_beyond`.
BEFORE = -1
PAST = 1

FIXES_PER_CALL = 200
RIVAL = 3 * DETOUR_CM  # a twentieth as likely


class Observation(Struct):
    """One fix of a track, with its error in metres."""

    lat: float
    lon: float
    time: float  # NaN if unknown
    error: float


class Piece(Struct):
    """A piece of the path. One starts at a break, and where the traveller turned round."""

    first_hop: int
    stop_hop: int
    goes_on: int  # from the one before
    first_fix: int
    last_fix: int
    start: Snap
    end: Snap


class Matching(Struct):
    """Matches one track. Python calls `run`, and then `trace` for each piece."""

    graph: Link[Graph]
    fixes: Borrowed[Observation]
    headings: Borrowed[Heading]  # one for each fix, or none
    places: Borrowed[Degrees]  # where each fix was matched
    segments: Borrowed[int]  # and on which; the caller fills it with -1
    rivals: Borrowed[int]  # how many other states were nearly as likely, when it was the latest
    next: int  # the fix at hand; this and the next three start at 0
    last_weighed: int
    first_source: int  # the first state that is recent enough to go on from
    is_resumed: int  # state 0 is where the last window was cut, and is in the path
    likeliest: int  # of the latest states
    last_seen: int  # the latest fix at its place, though it may have been too near to be weighed
    trellis: Trellis
    chain: Buffer[Int32]
    hops: Buffer[Hop]
    pieces: Buffer[Piece]
    piece: int  # this and the rest are for `trace`
    ends: Ends
    path: VertexPath
    tracer: Tracer
    reply: PathSummary

    @inlined
    def radius(self, fix: int) -> float:
        """The metres from a fix within which its road may lie."""
        return max(LEAST_RADIUS_M, RADIUS * self.fixes[fix].error)

    @inlined
    def distance_to(self, fix: int) -> float:
        """The metres from the fix at hand to another."""
        position = self.fixes[fix]
        snapper = self.trellis.vicinity.snapper
        return snapper.distance_to(
            int(position.lat * UNITS_PER_DEGREE), int(position.lon * UNITS_PER_DEGREE)
        )

    @inlined
    def put(self, fix: int, snap: Snap) -> None:
        """Record where a fix was matched."""
        place = self.places[fix]
        self.segments[fix] = snap.segment
        place.lat = snap.lat / UNITS_PER_DEGREE
        place.lon = snap.lon / UNITS_PER_DEGREE

    @inlined
    def is_beyond(self, end: Snap, directed: DirectedSegment, sign: int, fix: int) -> bool:
        """Whether the trial place lies PAST or BEFORE an end, and the fix far from that."""
        vicinity = self.trellis.vicinity
        ahead = vicinity.trial.progress(direction_of(directed)) - end.progress(
            direction_of(directed)
        )
        is_far = vicinity.snapper.distance_to(end.lat, end.lon) > self.radius(fix)
        return sign * ahead > 0 and is_far

    @kernel
    def place_between(self, piece: Piece, state: State, first_hop: int) -> None:
        """Put each fix that was not weighed on the path from a piece's end to a state."""
        vicinity = self.trellis.vicinity
        for fix in range(piece.last_fix + 1, state.fix):
            vicinity.look_from(self.fixes[fix].lat, self.fixes[fix].lon)
            least = self.radius(fix)
            for hop in range(first_hop, self.hops.count):
                directed = self.graph.directed_of(self.hops[hop].vertex)
                if directed < 0:
                    continue
                vicinity.snapper.locate(vicinity.trial, segment_of(directed))
                if hop == first_hop and self.is_beyond(piece.end, directed, BEFORE, fix):
                    continue
                if hop == self.hops.count - 1 and self.is_beyond(state.snap, directed, PAST, fix):
                    continue
                if vicinity.trial.distance < least:
                    least = vicinity.trial.distance
                    self.put(fix, vicinity.trial)

    @kernel
    def take(self, state: State) -> None:
        """Add a state, and the hops that lead to it, to the path."""
        hops = self.hops
        last_hop = self.hops.count - 1
        if state.parent < 0 or state.has_turned:
            new = self.pieces.append()
            hop = hops.append()
            new.first_hop = last_hop + 1
            new.goes_on = state.has_turned
            new.first_fix = state.fix
            new.last_fix = state.fix
            hop.vertex = state.vertex
            hop.cost = 0
            copy_snap(new.start, state.snap)
        for place in range(state.first_hop, state.first_hop + state.hops):
            hop = hops.append()
            old = self.trellis.hops[place]
            hop.vertex = old.vertex
            hop.cost = old.cost
        piece = self.pieces[self.pieces.count - 1]
        self.place_between(piece, state, last_hop)
        piece.stop_hop = hops.count
        piece.last_fix = state.fix
        copy_snap(piece.end, state.snap)
        self.put(state.fix, state.snap)

    @kernel
    def decide(self, undecided: int) -> bool:
        """Add the likeliest chain of states to the path, but for its last `undecided`.

        If there are any of those, matching goes on from the last state added. False asks for more
        room.
        """
        trellis = self.trellis
        chain = self.chain
        states = self.trellis.states
        chain.count = 0
        number = self.likeliest
        hops = 0
        while number >= self.is_resumed:
            if not chain.reserve(1):
                return False
            chain[chain.count] = number
            chain.count += 1
            hops += states[number].hops + 1
            number = min(states[number].parent, number - 1)
        fits = self.hops.reserve(hops) and self.pieces.reserve(chain.count)
        if not (fits and trellis.vicinity.snapper.shape.prepare()):
            return False
        kept = min(undecided, max(0, chain.count - 1))
        for place in range(chain.count - 1, kept - 1, -1):
            self.take(states[chain[place]])
        last = states[chain[kept] if chain.count else 0]
        first = states[0]
        copy_snap(first.snap, last.snap)
        first.vertex = last.vertex
        first.score = 0
        first.fix = last.fix
        first.step = 0
        self.next = first.fix + 1
        self.last_weighed = first.fix
        self.is_resumed = undecided > 0
        states.count = self.is_resumed
        trellis.step = self.is_resumed
        trellis.hops.count = 0
        self.first_source = 0
        self.likeliest = 0
        self.last_seen = first.fix
        return True

    @kernel
    def is_too_fast(self, fix: int, other_fix: int) -> bool:
        """Whether no vehicle gets between the fix at hand and another in the time between them."""
        seconds = self.fixes[max(fix, other_fix)].time - self.fixes[min(fix, other_fix)].time
        farthest = FASTEST_MS * seconds + 2 * self.radius(fix)
        return seconds > 0 and self.distance_to(other_fix) > farthest

    @kernel
    def is_jump(self, fix: int) -> bool:
        """Whether the fix at hand is out of reach, or part of a leap that soon comes back."""
        if self.is_too_fast(fix, self.last_seen):
            return True
        if fix == self.last_seen + 1 or self.is_too_fast(fix, fix - 1):
            return False
        for later in range(fix + 1, min(self.last_seen + MOST_SKIPPED + 2, self.fixes.count)):
            if self.is_too_fast(fix, later):
                return True
        return False

    @kernel
    def weigh(self, fix: int) -> int:
        """Add a fix's states to the trellis. After FULL, the trellis is as it was."""
        trellis = self.trellis
        states = self.trellis.states
        observation = self.fixes[fix]
        trellis.vicinity.heading.degrees = -1.0
        if self.headings.count:
            trellis.vicinity.heading.degrees = self.headings[fix].degrees
            trellis.vicinity.heading.cosine = self.headings[fix].cosine
        status = trellis.vicinity.gather(self.radius(fix), MARGIN * observation.error)
        if status != DONE:
            return status
        trellis.error = observation.error
        trellis.fix = fix
        trellis.first_new = states.count
        trellis.best = UNREACHED
        hops = trellis.hops.count
        has_room = True
        if states.count == 0:
            has_room = trellis.begin()
        elif trellis.vicinity.snaps.count:
            apart = self.distance_to(states[self.likeliest].fix)
            seconds = observation.time - self.fixes[self.last_seen].time
            is_gap = apart > WIDEST_GAP_M or (seconds > LONG_GAP_S and apart > LONG_GAP_M)
            trellis.apart = min(apart, self.distance_to(self.last_weighed))
            farthest = 2 * apart + 300 + (min(20 * seconds, 1200) if seconds > 0 else 200)
            if not (is_gap or self.is_jump(fix)):
                has_room = trellis.advance(self.first_source, self.likeliest, farthest)
        if not has_room:
            states.count = trellis.first_new
            trellis.hops.count = hops
            return FULL
        likely = 0
        for number in range(trellis.first_new, states.count):
            if states[number].score == trellis.best:
                self.likeliest = number
            if states[number].score < trellis.best + RIVAL:
                likely += 1
        self.rivals[fix] = max(0, likely - 1)
        if states.count:
            trellis.step += 1
        self.last_weighed = fix
        while self.first_source < states.count and (
            trellis.step - states[self.first_source].step > MOST_SKIPPED + 1
        ):
            self.first_source += 1
        return DONE

    @entry
    def run(self) -> int:
        """Weigh the fixes from `next` on, and decide at each break and each window's end."""
        trellis = self.trellis
        fixes = self.fixes
        for _ in range(FIXES_PER_CALL):
            is_open = trellis.states.count > 0
            fix = self.next
            is_broken = fix >= fixes.count or self.first_source == trellis.states.count
            if is_open and (is_broken or trellis.step > WINDOW):
                if not self.decide(0 if is_broken else UNDECIDED):
                    return FULL
                continue
            if fix >= fixes.count:
                return DONE
            trellis.vicinity.look_from(fixes[fix].lat, fixes[fix].lon)
            is_near = is_open and self.distance_to(self.last_weighed) < THINNING * fixes[fix].error
            status = DONE if is_near and fix + 1 < fixes.count else self.weigh(fix)
            if status != DONE:
                return status
            if trellis.states.count and trellis.states[self.likeliest].fix == self.last_weighed:
                self.last_seen = fix
            self.rivals[fix] = self.rivals[self.last_weighed]
            self.next += 1
        return PAUSED

    @entry
    def trace(self) -> int:
        """Measure and draw the piece whose number is `piece`."""
        piece = self.pieces[self.piece]
        ends = self.ends
        hops = self.path.hops
        tracer = self.tracer
        fits = ends.origin.snaps.resize(1) and ends.destination.snaps.resize(1)
        if not (fits and hops.resize(piece.stop_hop - piece.first_hop)):
            return FULL
        for place in range(hops.count):
            old = self.hops[piece.first_hop + place]
            hops[place].vertex = old.vertex
            hops[place].cost = old.cost
        against = direction_of(self.graph.directed_of(hops[0].vertex))
        is_back = hops.count == 1 and piece.end.progress(against) < piece.start.progress(against)
        copy_snap(ends.origin.snaps[0], piece.start)
        copy_snap(ends.destination.snaps[0], piece.start if is_back else piece.end)
        tracer.first_snap = 0
        tracer.last_snap = 0
        tracer.geometry.count = 0
        self.path.has_whole_arcs = 0
        if not (tracer.measure(ends, self.path, self.reply) and tracer.draw(ends, self.path)):
            return FULL
        cost = 0.0
        for place in range(tracer.path_edges.count):
            cost += tracer.path_edges[place].cost
        self.reply.cost = int(COST_PER_SECOND * cost + 0.5)
        self.reply.lower = self.reply.cost
        return DONE
