"""Turns a track into courses."""

from array import array
from ctypes import sizeof
from typing import NamedTuple

from navcore.kernels.answers.matching import Matching
from navcore.kernels.answers.trace import Degrees, Reply
from navcore.kernels.native.machine import lend
from navcore.query.engine.copies import bytes_of, records_of
from navcore.query.engine.engine import Engine
from navcore.query.engine.requests import Request
from navcore.query.inputs.track_kinds import Track
from navcore.query.routes.course import Course


class Matched(NamedTuple):
    courses: list[Course]
    places: "array[float]"  # latitude and longitude for each fix
    segments: "array[int]"  # -1 for a fix that was not matched
    rivals: "array[int]"
    fixes: list[range]  # of each course


def match(engine: Engine, request: Request, track: Track) -> Matched:
    places, segments = array("d", [0, 0]) * track.size, array("q", [-1]) * track.size
    found = Matched([], places, segments, segments[:], [])
    stretches: list[list[tuple[Course, int, int]]] = []
    with engine.workspace(Matching, request) as space:
        own = space.state
        lend(own.fixes, track.numbers)
        lend(own.places, found.places)
        lend(own.segments, found.segments)
        lend(own.rivals, found.rivals)
        own.next = own.last_weighed = own.first_source = own.is_resumed = own.lattice.step = 0
        space.run()
        for number, piece in enumerate(records_of(own.pieces)):
            own.piece = number
            space.run("trace")
            course = Course(
                engine,
                request,
                (track.point(piece.first_fix), track.point(piece.last_fix)),
                Reply.from_buffer_copy(own.reply),
                bytes_of(own.tracer.geometry)[sizeof(Degrees) * piece.goes_on :],
                bytes_of(own.tracer.traversals),
            )
            stretches += [[]] * (not piece.goes_on)
            stretches[-1].append((course, piece.first_fix, piece.last_fix))
    for pieces in stretches:
        first, last = pieces[0][1], pieces[-1][2]
        if first == last and track.size > 1:  # one fix alone proves nothing
            found.segments[first] = -1
        else:
            found.courses.append(Course.joined([one for one, _, _ in pieces], as_legs=False))
            found.courses[-1].is_track = True
            found.fixes.append(range(first, last + 1))
    return found
