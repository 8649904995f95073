"""Reads a request in OSRM's HTTP API v1, where points are lon,lat."""

import re
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from navcore import InputError, Router
from navcore._lazy import cached
from navcore.query import support
from navcore.query.inputs import arguments, numerals
from navcore.query.inputs.arguments import Point
from navcore.query.map_view import MapView
from navcore.query.support import DEFAULT_RADIUS_M
from navcore.server.osrm import polylines

T = TypeVar("T")
Bearing = tuple[float, float]  # degrees, and how far to either side

MAX_AVOIDED_WAYS = MAX_AVOIDED_CORNERS = 1000
UNLIMITED_M = 20_000_000
_NUMBER = r"[-+]?(?:[0-9]{1,20}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_PROFILE_NAMES = {
    "driving": "car",
    "auto": "car",
    "bike": "bicycle",
    "cycling": "bicycle",
    "walking": "foot",
    "walk": "foot",
}
_GENERAL = {
    "bearings",
    "radiuses",
    "exclude",
    "hints",
    "generate_hints",
    "skip_waypoints",
    "approaches",
    "snapping",
    "avoid_ways",
    "avoid_areas",
    "vehicle",
}


class Refusal(Exception):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def number(text: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(text)
    return float(text)


def _lon_lat_list(text: str) -> list[Point]:
    return [
        (number(lat), number(lon)) for lon, lat in (pair.split(",") for pair in text.split(";"))
    ]


def _coordinates(text: str, most: int) -> list[Point]:
    if text.endswith(".flatbuffers"):
        raise Refusal("InvalidOptions", "The format flatbuffers is not supported")
    text = text.removesuffix(".json")
    encoded = re.fullmatch(r"polyline(6?)\((.*)\)", text)
    try:
        points = (
            polylines.decode(encoded[2], int(encoded[1] or 5)) if encoded else _lon_lat_list(text)
        )
    except ValueError:
        raise Refusal(
            "InvalidQuery", "Coordinates must be lon,lat;lon,lat or polyline(...)"
        ) from None
    if len(points) > most:
        raise Refusal("TooBig", f"Number of coordinates is {len(points)}; the limit is {most}")
    if not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in points):
        raise Refusal("InvalidValue", "Invalid coordinate value.")
    return points


def _bearing(text: str) -> Bearing:
    value, spread = map(number, text.split(","))
    return arguments.number("a bearing", value, 0, 360), arguments.number(
        "a bearing's range", spread, 0, 180
    )


def _radius(text: str) -> float:
    return (
        UNLIMITED_M
        if text == "unlimited"
        else min(arguments.number("a radius", number(text), 0, 1e300), UNLIMITED_M)
    )


class Served:
    """The router, and what every request may ask of its pack."""

    def __init__(self, router: Router, changes: dict[str, Any]) -> None:
        self.router, self.map, self.facts = router, MapView(router), support.describe(router)
        names = router.profiles if any(changes.values()) else []
        self.weightings = {name: router.weighting(name, **changes) for name in names}


class Request:
    def __init__(
        self,
        served: Served,
        profile: str,
        coordinates: str,
        query: str,
        own_options: set[str],
        most: int,
    ) -> None:
        self.served, self.router = served, served.router
        self.points, known = _coordinates(coordinates, most), served.router.profiles
        names = (
            profile,
            _PROFILE_NAMES.get(profile),
            known[0] if profile == "driving" else None,
        )
        self.profile = next(
            (name for name in names if name in known), profile
        )  # "driving" is clients' default
        self._options: dict[str, str] = {}
        for name, value in parse_qsl(query, keep_blank_values=True):
            if name not in _GENERAL | own_options:
                raise Refusal("InvalidQuery", f"The option {name[:60]} is not supported")
            self._options[name] = value
        self.radiuses = [
            DEFAULT_RADIUS_M if radius is None else radius
            for radius in self.per_point("radiuses", _radius)
        ]
        bearings = self.per_point("bearings", _bearing)
        self.has_bearings = any(bearings)
        self.stops = [
            support.facing(point, *bearing) if bearing else point
            for point, bearing in zip(self.points, bearings, strict=True)
        ]
        self.wants_hints, self.skips_waypoints = (
            self.flag("generate_hints", True),
            self.flag("skip_waypoints"),
        )
        self.per_point("hints", str)  # they only ever save time, so they are passed over
        if set(self.per_point("approaches", str)) - {None, "unrestricted"}:
            raise Refusal(
                "InvalidOptions", "The option approaches is not supported, except as unrestricted"
            )
        self.choice("snapping", "default")

    def parsed(self, name: str, parse: Callable[[str], T]) -> T | None:
        try:
            return parse(self._options[name]) if name in self._options else None
        except InputError as error:
            raise Refusal("InvalidOptions", f"{name}: {error}") from None
        except ValueError:
            raise Refusal("InvalidQuery", f"The option {name} is malformed") from None

    def per_point(self, name: str, parse: Callable[[str], T]) -> list[T | None]:
        values = self.parsed(
            name, lambda text: [parse(part) if part else None for part in text.split(";")]
        )
        if values is not None and len(values) != len(self.points):
            raise Refusal(
                "InvalidOptions",
                f"Number of elements in {name} does not match number of coordinates",
            )
        return values or [None] * len(self.points)

    def choice(self, name: str, *allowed: str) -> str:
        """The first is the default."""
        value = self._options.get(name, allowed[0])
        if value not in allowed:
            raise Refusal(
                "InvalidQuery", f"{name}={value[:60]} is not supported; use {' or '.join(allowed)}"
            )
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self.choice(name, *(("true", "false") if default else ("false", "true"))) == "true"

    def listed(self, name: str, parse: Callable[[str], T], separators: str = ",") -> list[T]:
        return (
            self.parsed(
                name,
                lambda text: [parse(part) for part in re.split(f"[{separators}]", text) if part],
            )
            or []
        )

    @cached
    def closures(self) -> dict[str, Any]:
        """Those that are given, as the router's options."""
        ways = self.listed("avoid_ways", int, ",;")
        areas = self.listed("avoid_areas", _lon_lat_list, "|")
        if len(ways) > MAX_AVOIDED_WAYS or sum(map(len, areas)) > MAX_AVOIDED_CORNERS:
            raise Refusal(
                "TooBig",
                f"At most {MAX_AVOIDED_WAYS} ways and {MAX_AVOIDED_CORNERS} corners can be avoided",
            )
        given = {"avoid_ways": ways, "avoid_areas": areas, "exclude": self.listed("exclude", str)}
        more = {
            "vehicle": dict(self.listed("vehicle", numerals.setting, ",;")),
            "weighting": self.served.weightings.get(self.profile),
        }
        return {name: value for name, value in {**given, **more}.items() if value}

    @property
    def snapping(self) -> dict[str, Any]:
        """The options that bear on where a point snaps to."""
        names = ("profile", "radius_m", "avoid_ways", "exclude", "weighting")
        return {name: value for name, value in self.common.items() if name in names}

    @property
    def common(self) -> dict[str, Any]:
        """The options of every call that searches."""
        return {"profile": self.profile, "radius_m": max(self.radiuses), **self.closures}

    @property
    def method(self) -> str:
        return self._options.get("method", "auto")
