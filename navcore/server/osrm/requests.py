"""What all services' requests share: the points, how each is to snap, and the closures."""

import re
from datetime import datetime
from typing import Any

from navcore import InputError, Waypoint
from navcore.api.cost_arguments import unknown_ways_text
from navcore.common.lazy import cached
from navcore.engine.requests import DEFAULT_RADIUS_M
from navcore.geo import Bearing, Facing, Point, distance_m
from navcore.inputs import arguments, numerals
from navcore.server.messages import Refusal
from navcore.server.osrm.options import Options, lon_lat_list, number, whole
from navcore.server.osrm.stops import OpenRoads, SnappedStop, Wishes
from navcore.server.served import Served

MAX_AVOIDED_WAYS = MAX_AVOIDED_CORNERS = 1000
UNLIMITED_M = 20_040_000  # half way round
_PROFILE_NAMES = {
    **dict.fromkeys(("driving", "auto"), "car"),
    **dict.fromkeys(("bike", "cycling"), "bicycle"),
    **dict.fromkeys(("walking", "walk"), "foot"),
}
_CLOSURES = {"exclude", "avoid_ways", "avoid_areas", "vehicle"}
_CLOSURES |= {"cost_factor", "speed_factor", "minimise"}
_SNAPPING = {"bearings", "radiuses", "hints", "approaches", "snapping"}
GENERAL = {"generate_hints", "skip_waypoints", *_SNAPPING, *_CLOSURES}


def profile_named(served: Served, name: str) -> str:
    """The profile that a URL means. `driving` is clients' default, and OSRM takes any name."""
    for candidate in (name, _PROFILE_NAMES.get(name)):
        if candidate in served.profiles:
            return candidate
    return served.profiles[0] if name == "driving" or served.is_strict else name


def _approach(text: str) -> str | None:
    if text not in ("curb", "opposite", "unrestricted"):
        raise ValueError(text)
    return None if text == "unrestricted" else text


class ServiceRequest:
    """A request to one of OSRM's services, with the options that all of them take.

    `common` has the keywords that any call of the router is to get, and `closures` those of them
    that change costs. Points are snapped only when a service asks, as the router mostly does it.
    """

    def __init__(self, served: Served, profile: str, points: list[Point], options: Options) -> None:
        self.served = served
        self.router = served.router
        self.is_strict = served.is_strict
        self.profile = profile_named(served, profile)
        self.points = points
        self.options = options
        self.wants_hints = options.flag("generate_hints", True)
        self.skips_waypoints = options.flag("skip_waypoints")
        usual_m = UNLIMITED_M if self.is_strict else DEFAULT_RADIUS_M
        self.given_radiuses = options.per_point("radiuses", self._radius, len(points))
        self.radiuses = [usual_m if given is None else given for given in self.given_radiuses]
        self.has_directions = False  # whether any point has a bearing or an approach
        self._facing = points  # with their bearings
        self._wishes = [Wishes()] * len(points)
        self._snaps_itself = False  # for wishes that the router has no words for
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
        """Check a hint. It is not used, as hints only ever save time."""
        if self.is_strict and not re.fullmatch("[A-Za-z0-9_=-]{64,}", text):
            raise ValueError(text)

    def _read_wishes(self) -> None:
        options = self.options
        count = len(self.points)
        options.per_point("hints", self._hint, count)
        bearings = options.per_point("bearings", self._bearing, count)
        approaches = options.per_point("approaches", _approach, count)
        any_road = options.choice("snapping", "default", "any") == "any"
        self._facing = [
            Facing(point, Bearing.within(*bearing)) if bearing else point
            for point, bearing in zip(self.points, bearings, strict=True)
        ]
        self._wishes = [Wishes(side, any_road, must_face=self.is_strict) for side in approaches]
        self.has_directions = any(bearings) or any(approaches)
        self._snaps_itself = any_road or any(approaches) or (self.is_strict and any(bearings))

    def _closures(self) -> dict[str, Any]:
        """The options that change costs, as the router's keywords. Absent ones are left out."""
        options = self.options
        weighting = self.served.weightings.get(self.profile)
        if _CLOSURES.isdisjoint(options.given):
            return {"weighting": weighting} if weighting else {}
        ways = options.listed("avoid_ways", int, ",;")
        areas = options.listed("avoid_areas", lon_lat_list, "|")
        if len(ways) > MAX_AVOIDED_WAYS or sum(map(len, areas)) > MAX_AVOIDED_CORNERS:
            most = f"{MAX_AVOIDED_WAYS} ways and {MAX_AVOIDED_CORNERS} corners"
            raise Refusal("TooBig", f"At most {most} can be avoided")
        if unknown := self.served.unknown_ways(ways):
            self.warnings.append(unknown_ways_text(unknown))
        given = {
            "avoid_ways": list(set(ways).difference(unknown)),
            "avoid_areas": areas,
            "exclude": options.listed("exclude", str),
            "vehicle": options.parsed(
                "vehicle", lambda text: numerals.settings(re.split("[,;]", text))
            ),
            "cost_factor": options.parsed("cost_factor", lambda text: numerals.factors([text])),
            "speed_factor": options.parsed("speed_factor", number),
            "minimise": options.given.get("minimise"),
            "weighting": weighting,
        }
        return {name: value for name, value in given.items() if value not in (None, [], {})}

    @property
    def depart_at(self) -> datetime | None:
        return self.options.parsed("depart_at", datetime.fromisoformat)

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

    def kept_points(self) -> list[int] | None:
        """The numbers of the points at which legs end, by `waypoints`; None for all of them."""
        kept = self.options.indices("waypoints", len(self.points))
        if not kept:
            return None
        if kept[0] != 0 or kept[-1] != len(self.points) - 1:
            message = "First and last coordinates must be specified as waypoints."
            raise Refusal("InvalidValue", message)
        return sorted(set(kept))

    def need_two_points(self) -> None:
        if len(self.points) < 2:
            raise Refusal("InvalidOptions", "Number of coordinates needs to be at least two.")

    @cached
    def roads(self) -> OpenRoads:
        """The open roads, under those of the closures that bear on where a point snaps to."""
        names = ("avoid_ways", "exclude", "vehicle", "weighting")
        closures = {name: self.closures[name] for name in names if name in self.closures}
        return OpenRoads(self.served.engine, self.profile, **closures)

    def stops_near(self, index: int, count: int) -> list[SnappedStop]:
        """`stop`, and then the nearest place on other ways, up to `count` in all."""
        point = self._facing[index]
        found = self.roads.stops(point, self.radiuses[index], self._wishes[index], count)
        if not found:
            message = f"Could not find a matching segment for coordinate {index}"
            raise Refusal("NoSegment", message)
        return found

    def stop(self, index: int) -> SnappedStop:
        """Where the point of that number snaps to. It is refused if no road will do."""
        return self.stops_near(index, 1)[0]

    def waypoint_as(self, index: int, reach: int) -> Waypoint:
        """Where a point snaps to as an origin or as a destination, if it must move for that."""
        wishes = self._wishes[index]._replace(reach=reach)
        found = self.roads.stops(self._facing[index], self.common["radius_m"], wishes)
        return (found[0] if found else self.stop(index)).waypoint

    def stops_of_a_tour(self) -> list[Point]:
        """The points, moved where need be so that one tour can visit them all."""
        stops = self.stops()
        if self.has_directions:
            return stops
        return self.roads.on_one_network(stops, self.common["radius_m"])

    def stops(self) -> list[Point]:
        """The points as the router is to get them."""
        if self._snaps_itself:
            return [self.stop(index).point for index in range(len(self.points))]
        for index, radius in enumerate(self.radiuses):
            if radius < self.common["radius_m"]:
                self.stop(index)
        return self._facing

    def move_to_large_networks(self) -> bool:
        """Snap to large networks from now on, as OSRM does. False if that cannot help."""
        if not self.is_strict or self._wishes[0].on_large_network:
            return False
        self._wishes = [wishes._replace(on_large_network=True) for wishes in self._wishes]
        self._snaps_itself = True
        return True

    def blame(self, error: Exception) -> None:
        """After a failed search, raise the error of the point or the option at fault, if any."""
        for index in range(len(self.points)):
            self.stop(index)
        if isinstance(error, InputError):
            raise error

    def waypoint(self, index: int, found: Waypoint) -> Waypoint:
        """A route's waypoint, measured from the given point, which the router may not have seen."""
        if not self._snaps_itself:
            return found
        return found._replace(distance_m=distance_m(self.points[index], found.location))
