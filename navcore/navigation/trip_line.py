"""The line that the traveller follows now, with its stops and manoeuvres by their distance.

It is made of *stretches*, each a path on the roads or a drawn line. On a route each ends at a stop.
On a tour only the last does.
"""

import dataclasses
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from ctypes import sizeof
from itertools import chain
from typing import NamedTuple

from navcore.common.lazy import cached
from navcore.engine.routes.road_path import RoadPath, joined_lines
from navcore.geo import Point, meant_by
from navcore.guidance.angles import modifier, turn_angle
from navcore.guidance.line import Projection, RouteLine
from navcore.guidance.locales import Locale
from navcore.guidance.phrases import LEAVES_ROADS, Wording
from navcore.guidance.progress import Cue
from navcore.guidance.segments import Segment
from navcore.navigation.motion import metres
from navcore.navigation.sections import (
    Drawn,
    DrawnSection,
    RoadSection,
    Section,
    Start,
    cue_for,
    road_sections,
)
from navcore.runtime.layouts import Degrees
from navcore.runtime.turns import SLIGHT

Stretch = RoadPath | Drawn

UTURN_FROM = 170  # degrees
TURN_AT_STOP_M = 15  # the turn that leaves a stop is shown for so far
SLOWEST_MS = 0.5

_LONGEST_RING_M = 500
_PASS_STEP_M = 100  # of the line, that is looked at in one go for passes


class Stop(NamedTuple):
    """A via point or the destination, as the line passes it."""

    at: float
    location: Point  # on the line
    point: Point  # as it was asked for
    section: int  # the one that ends there


class _NextCues(NamedTuple):
    """The next two cues for a traveller who makes for some stop, from some distance on."""

    stop: int
    start: float
    first: Cue
    second: Cue | None


def _packed(stretch: Stretch) -> bytes:
    if isinstance(stretch, Drawn):
        return array("d", chain.from_iterable(stretch.points)).tobytes()
    return stretch.geometry


def length_of(stretch: Stretch) -> float:
    return stretch.distance_m if isinstance(stretch, Drawn) else stretch.reply.distance


def _duration_of(stretch: Stretch) -> float:
    return stretch.duration_s if isinstance(stretch, Drawn) else stretch.reply.duration


def _stop_after(stretch: Stretch, at: float, section: int) -> Stop:
    if isinstance(stretch, Drawn):
        return Stop(at, stretch.points[-1], stretch.points[-1], section)
    return Stop(at, stretch.last_point, meant_by(stretch.requested[1]), section)


class TripLine:
    """A line to follow. Distances are metres from its start, and times are as they were planned.

    is_tour: it is followed for its own sake, and has no stop but its end.
    finish_from: the distance from which merely being at its end counts as arriving.
    """

    def __init__(
        self, stretches: Sequence[Stretch], locale: Locale, is_tour: bool, finish_from: float = 0
    ) -> None:
        self.stretches = stretches
        self.locale = locale
        self.is_tour = is_tour
        self.finish_from = finish_from
        self.legs = [stretch for stretch in stretches if isinstance(stretch, RoadPath)]
        self.profile = self.legs[0].request.profile
        self.sections: list[Section] = []
        self.stops: list[Stop] = []
        self._cues: dict[int, list[Cue]] = {}
        self._next_cues: _NextCues | None = None
        start = Start(0.0, 0.0, 0)
        last_point = b""
        for number, stretch in enumerate(stretches):
            geometry = _packed(stretch)
            if last_point and geometry.startswith(last_point):
                start = Start(start.metres, start.seconds, start.points - 1)
            last_point = geometry[-sizeof(Degrees) :]
            is_last = number == len(stretches) - 1
            if isinstance(stretch, Drawn):
                self.sections.append(
                    DrawnSection(stretch, start, locale, self.profile.is_unpowered)
                )
            else:
                via_number = None if is_last or is_tour else locale.via_number(number)
                self.sections += road_sections(stretch, start, locale, via_number)
            start = Start(
                start.metres + length_of(stretch),
                start.seconds + _duration_of(stretch),
                start.points + len(geometry) // sizeof(Degrees),
            )
            if is_last or not is_tour:
                self.stops.append(_stop_after(stretch, start.metres, len(self.sections) - 1))
        self.length = start.metres
        self.duration = start.seconds
        self._starts = [section.start.metres for section in self.sections]

    @cached
    def origin(self) -> Point:
        """The point from which it was asked for."""
        first = self.stretches[0]
        return first.points[0] if isinstance(first, Drawn) else meant_by(first.requested[0])

    @cached
    def road_path(self) -> RoadPath:
        """All of it as one path. What is drawn is in its line and its totals, but in no leg."""
        if len(self.stretches) == 1:
            return self.legs[0]
        whole = RoadPath.joined(self.legs, as_legs=True)
        if len(self.legs) < len(self.stretches):
            whole.geometry = joined_lines(list(map(_packed, self.stretches)))
            whole.reply.distance = self.length
            whole.reply.duration = self.duration
        whole.is_track = self.is_tour
        return whole

    # Geometry

    def _number_at(self, along: float) -> int:
        return bisect_right(self._starts, along, 1) - 1

    def section_at(self, along: float) -> Section:
        return self.sections[bisect_right(self._starts, along, 1) - 1]

    def line_at(self, along: float) -> RouteLine:
        return self.sections[bisect_right(self._starts, along, 1) - 1].line

    def place(self, along: float) -> Point:
        return self.line_at(along).place(along)

    def bearing_at(self, along: float) -> float:
        return self.line_at(along).bearing_at(along)

    def elapsed(self, along: float) -> float:
        return self.line_at(along).elapsed(along)

    def speed(self, along: float) -> float:
        speed = self.sections[bisect_right(self._starts, along, 1) - 1].line.speed(along)
        return speed if speed > SLOWEST_MS else SLOWEST_MS

    def segment_at(self, along: float) -> Segment | None:
        return self.section_at(along).segment_at(along)

    def directed_at(self, along: float) -> int:
        """The directed segment at a distance along a route."""
        section = self.section_at(along)
        assert isinstance(section, RoadSection)
        return section.road_path.path_edges[section.line.piece_at(along)].segment

    def tunnel_end(self, along: float) -> float:
        """The distance at which the tunnel at `along` ends. In the open, `along` itself."""
        while (end := self.section_at(along).tunnel_end(along)) > along:
            along = end
        return along

    def nearest(self, point: Point, start: float, stop: float) -> Iterator[Projection]:
        """A point's projection on each edge between two distances."""
        first = self._number_at(start)
        last = self._number_at(stop)
        if first == last:
            return self.sections[first].line.nearest(point, start, stop)
        near = self.sections[first : last + 1]
        return chain.from_iterable(section.line.nearest(point, start, stop) for section in near)

    def passes(self, point: Point, radius: float, start: float, stop: float) -> list[Projection]:
        """A point's projections on the edges within a radius of it, between two distances."""
        found = []
        along = max(0.0, start)
        stop = min(stop, self.length)
        while along <= stop:
            # The line cannot come near sooner than if it made straight for the point.
            clear_m = 0.9 * (metres(self.place(along), point) - radius)
            if clear_m < _PASS_STEP_M:
                near = self.nearest(point, along, min(stop, along + _PASS_STEP_M))
                found += [place for place in near if place.away <= radius]
            along += max(clear_m, _PASS_STEP_M)
        return found

    # Manoeuvres

    @property
    def departure(self) -> Wording:
        return self.sections[0].cues[0].wording

    def arrival(self, stop: Stop) -> Cue:
        return self.sections[stop.section].cues[-1]

    def _turn_into(self, number: int, departure: Cue) -> list[Cue]:
        """The manoeuvre from the stretch before into one that begins a section, if there is one."""
        section = self.sections[number]
        angle = turn_angle(
            self.sections[number - 1].cues[-1].bearing_before, departure.wording.bearing
        )
        is_turn = abs(angle) > SLIGHT
        if not (is_turn or self.is_tour):
            return []
        is_uturn = abs(angle) > UTURN_FROM
        wording = departure.wording._replace(
            type="turn" if is_turn else "notification",
            modifier="uturn" if is_uturn else modifier(angle),
            change=LEAVES_ROADS if section.is_drawn else departure.wording.change,
        )
        cue = cue_for(wording, departure.at, departure.step.location, self.locale)
        onward = departure.step
        step = dataclasses.replace(
            cue.step, distance_m=onward.distance_m, duration_s=onward.duration_s
        )
        shown_m = 0 if self.is_tour else min(TURN_AT_STOP_M, onward.distance_m / 2)
        return [cue._replace(step=step, until=cue.at + shown_m)]

    def _cues_in(self, number: int) -> list[Cue]:
        """A section's cues as they are shown and said. Arrivals are those at stops alone."""
        if number not in self._cues:
            cues = list(self.sections[number].cues)
            if cues and cues[0].step.type == "depart":
                cues[:1] = self._turn_into(number, cues[0]) if number else []
            is_inner = self.is_tour and number < len(self.sections) - 1
            if is_inner and cues and cues[-1].step.type == "arrive":
                cues.pop()
            self._cues[number] = cues
        return self._cues[number]

    def next_cues(self, along: float, stop: int) -> tuple[Cue, Cue | None]:
        """The first two of `cues_after`. They are kept, as they hold for many fixes."""
        kept = self._next_cues
        if kept is None or stop != kept.stop or not kept.start <= along < kept.first.until:
            cues = self.cues_after(along, stop)
            kept = self._next_cues = _NextCues(stop, along, next(cues), next(cues, None))
        return kept.first, kept.second

    def cues_after(self, along: float, stop: int) -> Iterator[Cue]:
        """The cues that are still to be shown, for one who makes for the stop of that number.

        The arrival there stays, however far the traveller has got.
        """
        goal = self.stops[stop]
        first = self.stops[stop - 1].section + 1 if stop else 0
        # A roundabout may reach into the section after its own.
        first = max(first, min(self._number_at(along - _LONGEST_RING_M), goal.section))
        for number in range(first, len(self.sections)):
            for cue in self._cues_in(number):
                if cue.until > along or number > goal.section or cue.step.type == "arrive":
                    yield cue
