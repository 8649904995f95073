"""Reads the options of a request, from its query or from a JSON body."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from navcore import InputError
from navcore.geo import Point
from navcore.server.messages import Json, Refusal
from navcore.server.osrm import polylines

T = TypeVar("T")

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,20}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_POLYLINE = re.compile(r"polyline(6?)\((.*)\)")
# What parts the items of a body's lists in a query, the outermost first. For others it is ";,".
_SEPARATORS = {"annotations": ",", "exclude": ",", "avoid_areas": "|;,"}
_ALL_IF_EMPTY = ("sources", "destinations", "waypoints")


def number(text: str) -> float:
    """A number as OSRM's grammar has it, so without inf, nan or underscores."""
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    return float(text)


def whole(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise ValueError(text)
    return int(text)


def lon_lat_list(text: str) -> list[Point]:
    pairs = (pair.split(",") for pair in text.split(";"))
    return [(number(lat), number(lon)) for lon, lat in pairs]


def coordinates(text: str, most: int) -> list[Point]:
    """The points of the last part of a URL, as (lat, lon). More than `most` are refused."""
    if text.endswith(".flatbuffers"):
        raise Refusal("InvalidOptions", "The format flatbuffers is not supported")
    text = text.removesuffix(".json")
    encoded = _POLYLINE.fullmatch(text)
    try:
        if text.count(";") >= most or len(text) > 100 * most:  # before the work of reading them
            points = []
        elif encoded:
            points = polylines.decode(encoded[2], int(encoded[1] or 5))
        else:
            points = lon_lat_list(text)
    except ValueError:
        message = "Coordinates must be lon,lat;lon,lat or polyline(...)"
        raise Refusal("InvalidQuery", message) from None
    if not 0 < len(points) <= most:
        raise Refusal("TooBig", f"There are too many coordinates; the limit is {most}")
    if not all(abs(lat) <= 90 and abs(lon) <= 180 for lat, lon in points):
        raise Refusal("InvalidValue", "Invalid coordinate value.")
    return points


def _as_text(name: str, value: Any, separators: str) -> str:
    """A body's member as a query would give it. Each level of lists takes the next separator."""
    if isinstance(value, list) and separators:
        return separators[0].join(_as_text(name, item, separators[1:]) for item in value)
    if isinstance(value, list | dict):
        raise Refusal("InvalidQuery", f"The body's {name[:60]} is nested too deeply")
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else str(value)


def from_body(service: str, body: Json) -> dict[str, str]:
    """A body's members as a query would give them, with `coordinates` among them."""
    if "coordinates" not in body:
        raise Refusal("InvalidQuery", "The body has no coordinates")
    kind = body.pop("format", "json")
    if kind != "json":
        code = "InvalidOptions" if kind == "flatbuffers" else "InvalidQuery"
        raise Refusal(code, f"The format {kind!s:.60} is not supported")
    if service == "match":  # OSRM reads its body as a route's, and makes no use of these
        body.pop("alternatives", None)
        body.pop("continue_straight", None)
    for name in ("vehicle", "cost_factor"):
        if isinstance(body.get(name), dict):
            body[name] = [f"{key}:{value}" for key, value in body[name].items()]
    if body.get("annotations") == []:
        body["annotations"] = False
    if service == "table" and isinstance(body.get("annotations"), bool):
        body["annotations"] = ["duration", "distance"] if body["annotations"] else []
    return {
        name: _as_text(name, value, _SEPARATORS.get(name, ";,"))
        for name, value in body.items()
        if value != [] or name not in _ALL_IF_EMPTY
    }


class Options:
    """The options of one request, as texts. Each method reads one, or refuses it by name."""

    def __init__(self, given: dict[str, str]) -> None:
        self.given = given

    def parsed(self, name: str, parse: Callable[[str], T]) -> T | None:
        """An option's value, or None if it is absent."""
        try:
            return parse(self.given[name]) if name in self.given else None
        except InputError as error:
            raise Refusal("InvalidOptions", f"{name}: {error}") from None
        except ValueError:
            raise Refusal("InvalidQuery", f"The option {name} is malformed") from None

    def per_point(self, name: str, parse: Callable[[str], T], count: int) -> list[T | None]:
        """A value for each of so many points; None where it is left empty."""
        if name not in self.given:
            return [None] * count
        values = self.parsed(
            name, lambda text: [parse(part) if part else None for part in text.split(";")]
        )
        if not values or len(values) != count:
            message = f"Number of elements in {name} does not match number of coordinates"
            raise Refusal("InvalidOptions", message)
        return values

    def choice(self, name: str, *allowed: str) -> str:
        """One of some words. The first of them is the default."""
        value = self.given.get(name, allowed[0])
        if value not in allowed:
            message = f"{name}={value[:60]} is not supported; use {' or '.join(allowed)}"
            raise Refusal("InvalidQuery", message)
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        if name not in self.given:
            return default
        return self.choice(name, "false", "true") == "true"

    def listed(self, name: str, parse: Callable[[str], T], separators: str = ",") -> list[T]:
        if name not in self.given:
            return []
        parts = re.split(f"[{separators}]", self.given[name])
        return self.parsed(name, lambda _: [parse(part) for part in parts if part]) or []

    def among(self, name: str, *allowed: str) -> list[str]:
        """Several of some words, each only once, as each may be much work."""
        named = list(dict.fromkeys(self.listed(name, str)))
        for unknown in set(named) - set(allowed):
            raise Refusal("InvalidQuery", f"{name}={unknown[:60]} is not supported")
        return named

    def count(self, name: str, default: int, most: int, **words: int) -> int:
        """A whole number up to `most`. `words` may stand for some, as true does for 1."""
        count = self.parsed(name, lambda text: words[text] if text in words else whole(text))
        if count is not None and count > most:
            raise Refusal("TooBig", f"{name} is {count}; the limit is {most}")
        return default if count is None else count

    def indices(self, name: str, count: int) -> list[int] | None:
        """A list of numbers of points, each below `count`."""
        chosen = self.parsed(name, lambda text: list(map(whole, text.split(";"))))
        if chosen and max(chosen) >= count:
            raise Refusal("InvalidOptions", f"{name}: an index must be below {count}")
        return chosen
