"""Follows a track through the lattice, a window at a time, and lists the likeliest path."""

from navcore.format.units import UNITS_PER_DEGREE
from navcore.kernels.costs.options import Heading
from navcore.kernels.graph.graph import Graph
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

WINDOW, UNDECIDED, MOST_SKIPPED = 400, 40, 3  # fixes that are weighed
THINNING = 2.0  # in errors of a fix
MARGIN = 3.5  # in errors of a fix
FASTEST_MS = 70.0
WIDEST_GAP_M = 5000.0
LONG_GAP_S, LONG_GAP_M = 300.0, 500.0
FIXES_PER_CALL = 200
RIVAL = 3 * DETOUR_CM  # a twentieth as likely


class Observation(Struct):
    lat: float
    lon: float
    time: float  # NaN if unknown
    error: float


class Piece(Struct):
    """Of the path. One starts at a break, and where the traveller turned round in the road."""

    first_hop: int
    stop_hop: int
    goes_on: int  # from the one before
    first_fix: int
    last_fix: int
    start: Snap
    end: Snap


class Matching(Struct):
    graph: Link[Graph]
    fixes: Borrowed[Observation]
    headings: Borrowed[Heading]  # one for each fix, or none
    places: Borrowed[Degrees]  # where each fix was matched
    segments: Borrowed[int]  # and on which; the caller fills it with -1
    rivals: Borrowed[int]  # how many other states were nearly as likely, when it was the latest
    next: int  # fix; these four start at 0
    last_weighed: int
    first_source: int  # state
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
        return max(LEAST_RADIUS_M, RADIUS * self.fixes[fix].error)

    @inlined
    def distance_to(self, fix: int) -> float:
        own, snapper = self.fixes[fix], self.trellis.vicinity.snapper
        return snapper.distance_to(int(own.lat * UNITS_PER_DEGREE), int(own.lon * UNITS_PER_DEGREE))

    @inlined
    def put(self, fix: int, snap: Snap) -> None:
        place, self.segments[fix] = self.places[fix], snap.segment
        place.lat, place.lon = snap.lat / UNITS_PER_DEGREE, snap.lon / UNITS_PER_DEGREE

    @inlined
    def is_beyond(self, end: Snap, directed: int, sign: int, fix: int) -> bool:
        """Whether the trial place lies past (1) or before (-1) an end, and the fix far from it."""
        vicinity = self.trellis.vicinity
        ahead = vicinity.trial.progress(directed & 1) - end.progress(directed & 1)
        is_far = vicinity.snapper.distance_to(end.lat, end.lon) > self.radius(fix)
        return sign * ahead > 0 and is_far

    @kernel
    def place_between(self, piece: Piece, state: State, first_hop: int) -> None:
        """Fixes that were not weighed go to the nearest place from the piece's end to a state."""
        vicinity = self.trellis.vicinity
        for fix in range(piece.last_fix + 1, state.fix):
            vicinity.look_from(self.fixes[fix].lat, self.fixes[fix].lon)
            least = self.radius(fix)
            for hop in range(first_hop, self.hops.count):
                directed = self.graph.segment_of(self.hops[hop].vertex)
                if directed < 0:
                    continue
                vicinity.snapper.locate(vicinity.trial, directed >> 1)
                if hop == first_hop and self.is_beyond(piece.end, directed, -1, fix):
                    continue
                if hop == self.hops.count - 1 and self.is_beyond(state.snap, directed, 1, fix):
                    continue
                if vicinity.trial.distance < least:
                    least = vicinity.trial.distance
                    self.put(fix, vicinity.trial)

    @kernel
    def take(self, state: State) -> None:
        hops, came = self.hops, self.hops.count - 1
        if state.parent < 0 or state.has_turned:
            new, hop = self.pieces.append(), hops.append()
            new.first_hop, new.goes_on, new.first_fix = came + 1, state.has_turned, state.fix
            new.last_fix, hop.vertex, hop.cost = state.fix, state.vertex, 0
            copy_snap(new.start, state.snap)
        for place in range(state.first_hop, state.first_hop + state.hops):
            hop, old = hops.append(), self.trellis.hops[place]
            hop.vertex, hop.cost = old.vertex, old.cost
        piece = self.pieces[self.pieces.count - 1]
        self.place_between(piece, state, came)
        piece.stop_hop, piece.last_fix = hops.count, state.fix
        copy_snap(piece.end, state.snap)
        self.put(state.fix, state.snap)

    @kernel
    def decide(self, undecided: int) -> bool:
        """Adds the likeliest chain to the path. With some `undecided`, it goes on from there."""
        trellis, chain, states = self.trellis, self.chain, self.trellis.states
        chain.count, number, hops = 0, self.likeliest, 0
        while number >= self.is_resumed:
            if not chain.reserve(1):
                return False
            chain[chain.count], hops = number, hops + states[number].hops + 1
            chain.count, number = chain.count + 1, min(states[number].parent, number - 1)
        fits = self.hops.reserve(hops) and self.pieces.reserve(chain.count)
        if not (fits and trellis.vicinity.snapper.shape.prepare()):
            return False
        kept = min(undecided, max(0, chain.count - 1))
        for place in range(chain.count - 1, kept - 1, -1):
            self.take(states[chain[place]])
        last, first = states[chain[kept] if chain.count else 0], states[0]
        copy_snap(first.snap, last.snap)
        first.vertex, first.score, first.fix, first.step = last.vertex, 0, last.fix, 0
        self.next, self.last_weighed, self.is_resumed = first.fix + 1, first.fix, undecided > 0
        states.count, trellis.step = self.is_resumed, self.is_resumed
        trellis.hops.count = self.first_source = self.likeliest = 0
        self.last_seen = first.fix
        return True

    @kernel
    def is_too_fast(self, fix: int, other: int) -> bool:
        """Whether no vehicle gets between the fix at hand and another in the time between them."""
        seconds = self.fixes[max(fix, other)].time - self.fixes[min(fix, other)].time
        return seconds > 0 and self.distance_to(other) > FASTEST_MS * seconds + 2 * self.radius(fix)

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
        trellis, states, own = self.trellis, self.trellis.states, self.fixes[fix]
        trellis.vicinity.heading.degrees = -1.0
        if self.headings.count:
            trellis.vicinity.heading.degrees = self.headings[fix].degrees
            trellis.vicinity.heading.cosine = self.headings[fix].cosine
        status = trellis.vicinity.gather(self.radius(fix), MARGIN * own.error)
        if status != DONE:
            return status
        trellis.error, trellis.fix, trellis.first_new = own.error, fix, states.count
        trellis.best, hops, has_room = UNREACHED, trellis.hops.count, True
        if states.count == 0:
            has_room = trellis.begin()
        elif trellis.vicinity.snaps.count:
            apart = self.distance_to(states[self.likeliest].fix)
            seconds = own.time - self.fixes[self.last_seen].time
            is_gap = apart > WIDEST_GAP_M or (seconds > LONG_GAP_S and apart > LONG_GAP_M)
            trellis.apart = min(apart, self.distance_to(self.last_weighed))
            farthest = 2 * apart + 300 + (min(20 * seconds, 1200) if seconds > 0 else 200)
            if not (is_gap or self.is_jump(fix)):
                has_room = trellis.advance(self.first_source, self.likeliest, farthest)
        if not has_room:
            states.count, trellis.hops.count = trellis.first_new, hops
            return FULL
        likely = 0
        for number in range(trellis.first_new, states.count):
            self.likeliest = number if states[number].score == trellis.best else self.likeliest
            likely += states[number].score < trellis.best + RIVAL
        self.rivals[fix] = max(0, likely - 1)
        trellis.step, self.last_weighed = trellis.step + (states.count > 0), fix
        while self.first_source < states.count and (
            trellis.step - states[self.first_source].step > MOST_SKIPPED + 1
        ):
            self.first_source += 1
        return DONE

    @entry
    def run(self) -> int:
        trellis, fixes = self.trellis, self.fixes
        for _ in range(FIXES_PER_CALL):
            is_open, fix = trellis.states.count > 0, self.next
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
        piece, ends, hops, tracer = self.pieces[self.piece], self.ends, self.path.hops, self.tracer
        fits = ends.origin.snaps.resize(1) and ends.destination.snaps.resize(1)
        if not (fits and hops.resize(piece.stop_hop - piece.first_hop)):
            return FULL
        for place in range(hops.count):
            old = self.hops[piece.first_hop + place]
            hops[place].vertex, hops[place].cost = old.vertex, old.cost
        against = self.graph.segment_of(hops[0].vertex) & 1
        is_back = hops.count == 1 and piece.end.progress(against) < piece.start.progress(against)
        copy_snap(ends.origin.snaps[0], piece.start)
        copy_snap(ends.destination.snaps[0], piece.start if is_back else piece.end)
        tracer.first_snap = tracer.last_snap = tracer.geometry.count = self.path.has_whole_arcs = 0
        is_done = tracer.measure(ends, self.path, self.reply) and tracer.draw(ends, self.path)
        cost = 0.0
        for place in range(tracer.path_edges.count if is_done else 0):
            cost += tracer.path_edges[place].cost
        self.reply.cost = self.reply.lower = int(100 * cost + 0.5)
        return DONE if is_done else FULL
