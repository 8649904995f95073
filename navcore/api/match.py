"""`Match`, the result of map matching, and what `Router` and `Cluster` share to make one."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from navcore.api.cost_arguments import CostArguments
from navcore.api.results import Route
from navcore.api.watching import reads_pack
from navcore.common.lazy import cached, importing
from navcore.common.threads import in_parallel, using_threads
from navcore.engine.costs.metric import Metric
from navcore.engine.engine import Engine
from navcore.engine.requests import DEFAULT_RADIUS_M, Request
from navcore.engine.roads.ways import roads_of
from navcore.engine.routes.snapping import Waypoint
from navcore.errors import InputError, warn
from navcore.geo import Point, distance_m
from navcore.guidance.locales import Locale, checked_locale
from navcore.matching import matcher as matching
from navcore.matching.matcher import UNMATCHED, Matched
from navcore.matching.track import Recording, Track, track_of, tracks_of
from navcore.pack.watch import FileWatch

_MOST_NAMED_IN_A_WARNING = 5


class Match:
    """The roads that a GPS track followed, made by `Router.match` or `Router.match_many`.

    A track that breaks off, or leaves the roads, gives several routes.

        found = router.match("drive.gpx")
        if not found.routes:
            print(found.cause)
    """

    def __init__(
        self, engine: Engine, profile: str, track: Track, matched: Matched, locale: Locale
    ) -> None:
        self._engine = engine
        self._profile = profile
        self._track = track
        self._matched = matched
        self._routes = [Route(road_path, None, locale) for road_path in matched.road_paths]

    @property
    def routes(self) -> list[Route]:
        """A route for each unbroken stretch, in the order of travel. There may be none."""
        return list(self._routes)

    @property
    def _watch(self) -> FileWatch:
        return self._engine.pack.watch

    @cached
    def _waypoints(self) -> list[Waypoint | None]:
        track = self._track
        used = list({*self._matched.segments} - {UNMATCHED})
        roads = dict(zip(used, roads_of(self._engine, used), strict=True))
        waypoints: list[Waypoint | None] = [None] * track.row_count
        for fix, segment in enumerate(self._matched.segments):
            if road := roads.get(segment):
                place = self._matched.place(fix)
                away = distance_m(track.point(fix), place)
                waypoints[track.rows[fix]] = Waypoint(place, away, road.way_id, road.label.name)
        return waypoints

    @property
    @reads_pack
    def waypoints(self) -> list[Waypoint | None]:
        """For each point or row of the input, in its order: where it was matched, or None."""
        return list(self._waypoints)

    def _unmatched_fixes(self) -> list[int]:
        return [fix for fix, segment in enumerate(self._matched.segments) if segment == UNMATCHED]

    @property
    def unmatched(self) -> dict[int, Point]:
        """The points that follow no route, by their index in `waypoints`; not the lost fixes."""
        track = self._track
        return dict(sorted((track.rows[fix], track.point(fix)) for fix in self._unmatched_fixes()))

    @cached
    @reads_pack
    def cause(self) -> str | None:
        """Why most of the unmatched points are so, such as a closed road; None without any."""
        with importing:
            from navcore.matching.mismatches import cause_of

        fixes = self._unmatched_fixes()
        request = Request(self._engine.profiles[self._profile])
        return cause_of(self._engine, request, self._track, fixes) if fixes else None

    @cached
    def confidence(self) -> float:
        """From 0 to 1: the share of points matched, each counting less beyond its error."""
        return matching.confidence_of(self._track, self._matched, range(self._track.size))

    def __repr__(self) -> str:
        return f"<Match of {self._track.size:,} points: {len(self._routes)} routes>"


def matching_of(match: Match) -> tuple[Track, Matched]:
    """What a match is made of: the one way from a public match to the engine API."""
    return match._track, match._matched


class Matcher(NamedTuple):
    """The checked options of one call that matches. It can be sent to another process."""

    engine: Engine
    profile: str
    locale: Locale
    changes: Metric | None = None

    @classmethod
    def checked(
        cls,
        engine: Engine,
        profile: object,
        language: object,
        units: object,
        costs: CostArguments | None = None,
    ) -> "Matcher":
        """A matcher from a caller's arguments."""
        request = (costs or CostArguments()).request(
            engine, profile, DEFAULT_RADIUS_M, searches=False
        )
        locale = checked_locale(language, units, engine.pack.manifest.languages)
        return cls(engine, request.profile.name, locale, request.changes)

    def match(self, track: Track) -> Match:
        request = Request(self.engine.profiles[self.profile], changes=self.changes)
        matched = matching.match(self.engine, request, track)
        return Match(self.engine, self.profile, track, matched, self.locale)

    def match_whole(self, recording: Recording) -> Match:
        """One match for a whole recording, though its rows may be of several vehicles."""
        return self.match(track_of(recording.fixes, recording.errors))

    def match_each(self, tracks: Mapping[Hashable, Track]) -> dict[Hashable, Match]:
        """A match for each track, found on all threads."""
        with using_threads(self.engine.threads):
            return dict(zip(tracks, in_parallel(self.match, tracks.values()), strict=True))


def named_tracks(recording: Recording) -> dict[Hashable, Track]:
    """The track of each id. It is an error if there are fixes but no ids."""
    tracks = tracks_of(recording)
    if None in tracks:
        raise InputError(
            f"{recording.name}: it has no column of vehicle or trip ids; name one with `by`, "
            "or use `match`"
        )
    return tracks


def _warn(messages: list[str], count: int) -> None:
    """Give one warning, with the first few of `count` messages."""
    named = messages[:_MOST_NAMED_IN_A_WARNING]
    if count > len(named):
        named.append(f"and {count - len(named):,} more")
    if named:
        warn("; ".join(named))


def warn_of_losses(recording: Recording, matches: Mapping[Hashable, Match]) -> None:
    """Name the rows that were skipped, and say why a track has no route."""
    _warn([f"skipped {message}" for message in recording.skipped.messages], recording.skipped.count)
    failed = [key for key, match in matches.items() if not match.routes and match.unmatched]
    messages = []
    for key in failed[:_MOST_NAMED_IN_A_WARNING]:
        whose = "its points" if key is None else f"the points of {key}"
        messages.append(f"{recording.name}: {whose} make no route: {matches[key].cause}")
    _warn(messages, len(failed))
