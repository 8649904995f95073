"""The sections of a trip's line, each of which is worked out only when the traveller nears it.

So a trip of any length starts, and resumes, as quickly as a short one. A section is a leg on the
roads, a part of a long leg, or a stretch of a tour that lies off the map.
"""

import dataclasses
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from navcore.common.lazy import cached
from navcore.engine.routes.cutting import part_of
from navcore.engine.routes.road_path import RoadPath, edge_column
from navcore.format import flags
from navcore.geo import Point, bearing_from, distance_m
from navcore.guidance.angles import modifier, turn_angle
from navcore.guidance.line import Piece, RouteLine
from navcore.guidance.locales import Locale
from navcore.guidance.phrases import Speaker, Wording, sentence
from navcore.guidance.progress import Cue, cues_of
from navcore.guidance.segments import Segment, has_segments, segments_of
from navcore.guidance.steps import Step, spans_of

MOST_EDGES = 800  # in one section
CONTEXT_M = 2000  # of the road before and after a manoeuvre, beyond which nothing bears on it
BEND_REACH_M = 30  # of a drawn line on each side of a bend, by which its angle is judged
TOLD_BEND = 50  # degrees


class Drawn(NamedTuple):
    """A stretch of a tour that lies off the map's roads."""

    points: tuple[Point, ...]
    distance_m: float
    duration_s: float

    @classmethod
    def through(cls, points: list[Point], speed_ms: float) -> "Drawn":
        length = sum(distance_m(*edge) for edge in pairwise(points))
        return cls(tuple(points), length, length / speed_ms)


class Start(NamedTuple):
    """How much of the whole line lies before a section."""

    metres: float
    seconds: float
    points: int


def cue_for(wording: Wording, at: float, location: Point, locale: Locale) -> Cue:
    """A cue that is no step of a route on the roads."""
    step = Step(
        type=wording.type,
        modifier=wording.modifier,
        instruction=sentence(Speaker(locale).phrase(wording)),
        name=wording.name,
        ref=", ".join(wording.refs),
        distance_m=0.0,
        duration_s=0.0,
        location=location,
        exit=None,
    )
    return Cue(step, wording, at, at, wording.bearing)


class RoadSection:
    """Some path edges of one leg. `via_number` is that of the stop at the leg's end, if a via's."""

    is_drawn = False

    def __init__(
        self, leg: RoadPath, edges: range, start: Start, locale: Locale, via_number: int | None
    ) -> None:
        self.leg = leg
        self.edges = edges
        self.start = start
        self._locale = locale
        self._via_number = via_number
        self._segments: dict[int, Segment] = {}

    @cached
    def _is_whole(self) -> bool:
        return len(self.edges) == len(edge_column(self.leg, "points"))

    @cached
    def road_path(self) -> RoadPath:
        return self.leg if self._is_whole else part_of(self.leg, self.edges)

    @cached
    def line(self) -> RouteLine:
        return RouteLine.of(self.road_path, self.start.metres, self.start.seconds)

    def _cues_of(self, road_path: RoadPath, start_m: float) -> list[Cue]:
        is_first = self.start.metres == 0
        return cues_of(spans_of(road_path, self._locale, self._via_number, is_first), start_m)

    @cached
    def cues(self) -> list[Cue]:
        """Its manoeuvres, with the leg's departure and arrival if it has those."""
        if self._is_whole:
            return self._cues_of(self.leg, self.start.metres)
        marks = list(accumulate(edge_column(self.leg, "distance"), initial=0.0))
        count = len(marks) - 1
        low_m = marks[self.edges.start]
        high_m = marks[self.edges.stop]
        first = max(0, bisect_right(marks, low_m - CONTEXT_M) - 1)
        leg_start_m = self.start.metres - low_m
        beyond_m = 2 * CONTEXT_M
        while True:  # until a later manoeuvre is among them, as a step says how far the next is
            stop = min(count, bisect_left(marks, high_m + beyond_m))
            cues = self._cues_of(part_of(self.leg, range(first, stop)), leg_start_m + marks[first])
            if stop == count or any(cue.at - leg_start_m >= high_m for cue in cues[:-1]):
                break
            beyond_m *= 4
        # Sums differ in their last bits, so the border is put just before its junction.
        lowest = -math.inf if self.edges.start == 0 else low_m - 0.001
        highest = math.inf if self.edges.stop == count else high_m - 0.001
        return [cue for cue in cues if lowest <= cue.at - leg_start_m < highest]

    def segment_at(self, along: float) -> Segment | None:
        number = self.line.piece_at(along)
        if number not in self._segments:
            if not has_segments(self.leg):
                return None
            (own,) = segments_of(self.road_path, self._locale.languages, range(number, number + 1))
            first_point = self.start.points + own.first_point
            self._segments[number] = dataclasses.replace(own, first_point=first_point)
        return self._segments[number]

    @cached
    def _tunnels(self) -> bytes:
        """For each path edge, whether it lies in a tunnel; then a 0 for the end."""
        return bytes(road.flags & flags.TUNNEL > 0 for road in self.road_path.roads) + b"\0"

    def tunnel_end(self, along: float) -> float:
        """Where the tunnel at `along` ends, or else this section. In the open, `along` itself."""
        open_piece = self._tunnels.find(0, self.line.piece_at(along))
        return max(along, self.line.start_of(open_piece))


class DrawnSection:
    """A stretch that is followed as it was drawn. Its manoeuvres are its sharp bends."""

    is_drawn = True

    def __init__(self, drawn: Drawn, start: Start, locale: Locale, is_unpowered: bool) -> None:
        self.start = start
        self._drawn = drawn
        self._locale = locale
        self._is_unpowered = is_unpowered

    @cached
    def line(self) -> RouteLine:
        points, length, seconds = self._drawn
        whole = Piece(len(points) - 1, length, seconds)
        return RouteLine(points, [whole], self.start.metres, self.start.seconds)

    def _bearing(self, start: float, stop: float) -> float:
        return bearing_from([self.line.place(start), self.line.place(stop)], math.inf)

    def _cue(self, kind: str, direction: str | None, at: float, bearing: float) -> Cue:
        wording = Wording(kind, direction, None, bearing, "", [], "", "", "")
        wording = wording._replace(is_unpowered=self._is_unpowered)
        return cue_for(wording, at, self.line.place(at), self._locale)

    def _bends(self) -> Iterator[Cue]:
        """A turn at each point where the line bends sharply, and more so than near by."""
        lengths = (distance_m(*edge) for edge in pairwise(self._drawn.points[:-1]))
        marks = list(accumulate(lengths, initial=self.start.metres))[1:]
        angles = [
            turn_angle(self._bearing(at - BEND_REACH_M, at), self._bearing(at, at + BEND_REACH_M))
            for at in marks
        ]
        sharpness = list(map(abs, angles))
        for index, at in enumerate(marks):
            near = range(
                bisect_left(marks, at - BEND_REACH_M), bisect_left(marks, at + BEND_REACH_M)
            )
            if sharpness[index] > TOLD_BEND and index == max(near, key=sharpness.__getitem__):
                after = self._bearing(at, at + BEND_REACH_M)
                yield self._cue("turn", modifier(angles[index]), at, after)

    @cached
    def cues(self) -> list[Cue]:
        start = self.start.metres
        end = self.line.end_m
        return [
            self._cue("depart", None, start, self._bearing(start, start + BEND_REACH_M)),
            *self._bends(),
            self._cue("arrive", None, end, self._bearing(end - BEND_REACH_M, end)),
        ]

    def segment_at(self, along: float) -> Segment | None:
        return None

    def tunnel_end(self, along: float) -> float:
        return along


Section = RoadSection | DrawnSection


def road_sections(
    leg: RoadPath, start: Start, locale: Locale, via_number: int | None
) -> Iterator[RoadSection]:
    """A leg's sections."""
    count = len(edge_column(leg, "points"))
    for first in range(0, count, MOST_EDGES):
        edges = range(first, min(first + MOST_EDGES, count))
        yield RoadSection(leg, edges, start, locale, via_number)
        if edges.stop < count:
            length, seconds, points = (
                sum(edge_column(leg, field)[first : edges.stop])
                for field in ("distance", "duration", "points")
            )
            start = Start(start.metres + length, start.seconds + seconds, start.points + points)
