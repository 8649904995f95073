"""What all services' requests share: the points, how each is to snap, and the closures."""

import re
from collections.abc import Sequence
from typing import Any

from navcore import InputError, Waypoint
from navcore.api import support
from navcore.common.lazy import cached
from navcore.geo import Point
from navcore.inputs import arguments, numerals
from navcore.server.messages import Refusal
from navcore.server.osrm import osrm_view
from navcore.server.osrm.options import Options, lon_lat_list, number, whole
from navcore.server.osrm.osrm_view import Roads, Stop, Wishes
from navcore.server.served import Served

MAX_AVOIDED_WAYS = MAX_AVOIDED_CORNERS = 1000
UNLIMITED_M = 20_040_000  # half way round
_PROFILE_NAMES = {
    **dict.fromkeys(("driving", "auto"), "car"),
    **dict.fromkeys(("bike", "cycling"), "bicycle"),
    **dict.fromkeys(("walking", "walk"), "foot"),
}
_CLOSURES = {"exclude", "avoid_ways", "avoid_areas", "vehicle"}
_SNAPPING = {"bearings", "radiuses", "hints", "approaches", "snapping"}
GENERAL = {"generate_hints", "skip_waypoints", *_SNAPPING, *_CLOSURES}


def profile_named(served: Served, name: str) -> str:
    """`driving` is clients' default, and OSRM takes any name."""
    for one in (name, _PROFILE_NAMES.get(name)):
        if one in served.profiles:
            return one
    return served.profiles[0] if name == "driving" or served.is_strict else name


def _approach(text: str) -> str | None:
    if text not in ("curb", "opposite", "unrestricted"):
        raise ValueError(text)
    return None if text == "unrestricted" else text


class Request:
    def __init__(self, served: Served, profile: str, points: list[Point], options: Options) -> None:
        self.served, self.router, self.is_strict = served, served.router, served.is_strict
        self.profile, self.points, self.options = profile_named(served, profile), points, options
        self.wants_hints = options.flag("generate_hints", True)
        self.skips_waypoints = options.flag("skip_waypoints")
        usual_m = UNLIMITED_M if self.is_strict else support.DEFAULT_RADIUS_M
        self.given_radiuses = options.per_point("radiuses", self._radius, len(points))
        self.radiuses = [usual_m if one is None else one for one in self.given_radiuses]
        self._facing, self._wishes = points, [Wishes()] * len(points)
        self.has_directions = self._is_choosy = False
        if not _SNAPPING.isdisjoint(options.given):
            self._read_wishes()
        self.warnings: list[str] = []
        self.closures = self._closures()
        self.common = {"profile": self.profile, "radius_m": max(self.radiuses), **self.closures}

    def _radius(self, text: str) -> float:
        metres = UNLIMITED_M if text == "unlimited" else number(text)
        if self.is_strict and metres < 0:
            raise Refusal("NoSegment", "No road lies within a negative radius")
        return min(arguments.number("a radius", metres, 0, 1e300), UNLIMITED_M)

    def _bearing(self, text: str) -> tuple[float, float]:
        value, spread = map(whole if self.is_strict else number, text.split(","))
        degrees = arguments.number("a bearing", value, 0, 360)
        return degrees, arguments.number("a bearing's range", spread, 0, 180)

    def _hint(self, text: str) -> None:
        """Hints only ever save time, so they are passed over."""
        if self.is_strict and not re.fullmatch("[A-Za-z0-9_=-]{64,}", text):
            raise ValueError(text)

    def _read_wishes(self) -> None:
        options, count = self.options, len(self.points)
        options.per_point("hints", self._hint, count)
        bearings = options.per_point("bearings", self._bearing, count)
        approaches = options.per_point("approaches", _approach, count)
        any_road = options.choice("snapping", "default", "any") == "any"
        self._facing = [
            support.facing(point, *bearing) if bearing else point
            for point, bearing in zip(self.points, bearings, strict=True)
        ]
        self._wishes = [Wishes(one, any_road, must_face=self.is_strict) for one in approaches]
        self.has_directions = any(bearings) or any(approaches)
        self._is_choosy = any_road or any(approaches) or (self.is_strict and any(bearings))

    def _closures(self) -> dict[str, Any]:
        """Those that are given, as the router's options."""
        options, weighting = self.options, self.served.weightings.get(self.profile)
        if _CLOSURES.isdisjoint(options.given):
            return {"weighting": weighting} if weighting else {}
        ways = options.listed("avoid_ways", int, ",;")
        areas = options.listed("avoid_areas", lon_lat_list, "|")
        if len(ways) > MAX_AVOIDED_WAYS or sum(map(len, areas)) > MAX_AVOIDED_CORNERS:
            most = f"{MAX_AVOIDED_WAYS} ways and {MAX_AVOIDED_CORNERS} corners"
            raise Refusal("TooBig", f"At most {most} can be avoided")
        if unknown := support.unknown_ways(self.router, ways):
            self.warnings.append(support.unknown_ways_text(unknown))
        given = {
            "avoid_ways": list(set(ways).difference(unknown)),
            "avoid_areas": areas,
            "exclude": options.listed("exclude", str),
            "vehicle": options.parsed(
                "vehicle", lambda text: numerals.settings(re.split("[,;]", text))
            ),
            "weighting": weighting,
        }
        return {name: value for name, value in given.items() if value}

    @property
    def locale(self) -> dict[str, Any]:
        return {
            "language": self.options.given.get("language") or "en",
            "units": self.options.choice("units", "metric", "imperial"),
        }

    def fixes(self) -> list[Point]:
        """The points of a track, with their bearings."""
        if any(wishes.approach for wishes in self._wishes):
            message = "approaches is not supported by match, as a fix does not show its kerb"
            raise Refusal("InvalidOptions", message)
        return self._facing

    def need_two_points(self) -> None:
        if len(self.points) < 2:
            raise Refusal("InvalidOptions", "Number of coordinates needs to be at least two.")

    def roads(self, also_closed: Sequence[int] = ()) -> Roads:
        """Under the closures that bear on where a point snaps to."""
        closures = {name: self.closures.get(name) for name in ("exclude", "vehicle", "weighting")}
        ways = [*self.closures.get("avoid_ways", ()), *also_closed]
        return Roads(self.router, self.profile, avoid_ways=ways, **closures)

    @cached
    def _roads(self) -> Roads:
        return self.roads()

    def stop(self, index: int, roads: Roads | None = None) -> Stop:
        own = roads or self._roads
        found = own.stop(self._facing[index], self.radiuses[index], self._wishes[index])
        if found is None:
            message = f"Could not find a matching segment for coordinate {index}"
            raise Refusal("NoSegment", message)
        return found

    def waypoint_as(self, index: int, reach: int) -> Waypoint:
        """Where a point snaps to as an origin or as a destination, if it must move for that."""
        wishes = self._wishes[index]._replace(reach=reach)
        found = self._roads.stop(self._facing[index], self.common["radius_m"], wishes)
        return (found or self.stop(index)).waypoint

    def stops_of_a_tour(self) -> list[Point]:
        stops = self.stops()
        if self.has_directions:
            return stops
        return self._roads.on_one_network(stops, self.common["radius_m"])

    def stops(self) -> list[Point]:
        """The points as the router is to get them."""
        if self._is_choosy:
            return [self.stop(index).point for index in range(len(self.points))]
        for index, radius in enumerate(self.radiuses):
            if radius < self.common["radius_m"]:
                self.stop(index)
        return self._facing

    def move_to_large_networks(self) -> bool:
        """What OSRM does when small networks keep points apart. False if it cannot help."""
        if not self.is_strict or self._wishes[0].on_large_network:
            return False
        self._wishes = [one._replace(on_large_network=True) for one in self._wishes]
        self._is_choosy = True
        return True

    def blame(self, error: Exception) -> None:
        """Raises if a point or an option is the cause of a search's error."""
        for index in range(len(self.points)):
            self.stop(index)
        if isinstance(error, InputError):
            raise error

    def waypoint(self, index: int, found: Waypoint) -> Waypoint:
        """With its distance from the point that was given, which the router may not have seen."""
        if not self._is_choosy:
            return found
        return found._replace(distance_m=osrm_view.distance_m(self.points[index], found.location))
