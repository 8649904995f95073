"""Places by name, and what lies at a point."""

import contextlib

from navcore import InputError, NoRoute
from navcore.geo import Point, distance_m
from navcore.inputs import arguments
from navcore.inputs.place import SURE, USABLE, Place, end_of_route, spoken_name
from navcore.server.messages import Json
from navcore.server.served import Served

SUGGESTIONS = 6
LABEL_REACH_M = 150


def label_at(served: Served, point: Point) -> str:
    """The address or the street at a point, or an empty text if none is near."""
    place = served.router.reverse(point) if served.has_places else None
    if place is None:
        return ""
    with contextlib.suppress(InputError, NoRoute):
        if distance_m(point, place.location) > LABEL_REACH_M:  # a long street may still be near
            served.router.nearest(point, radius_m=LABEL_REACH_M)
        return place.label
    return ""


def _doubt(place: Place) -> str:
    """What a user should know of a place that is not sure, or an empty text."""
    if place.score >= SURE:
        return ""
    if place.is_estimated:
        return "the map lacks this number, so it lies between its neighbours"
    if place.unmatched:
        return f"the map has no match for “{' '.join(place.unmatched)}”"
    return "it may not be the one that you mean"


def place_reply(place: Place) -> Json:
    """A place as the page offers it, with the point at which a route to it ends."""
    return {
        "label": place.label,
        "name": spoken_name(place),
        "kind": place.kind,
        "at": end_of_route(place),
        "doubt": _doubt(place),
        "isPartial": place.score < SURE and (place.is_estimated or bool(place.unmatched)),
        "isUsable": place.score >= USABLE,
    }


def suggestions(served: Served, body: Json) -> Json:
    """The places that a text may mean."""
    places = served.router.search(body.get("text", ""), body.get("near"), SUGGESTIONS)
    return {"places": list(map(place_reply, places))}


def here(served: Served, body: Json) -> Json:
    """A label for a point, and the road within `radius` of it."""
    point = arguments.point("the point", body.get("at"))
    road = None
    with contextlib.suppress(InputError, NoRoute):
        found = served.router.nearest(
            point, profile=body.get("profile"), radius_m=body.get("radius", 0)
        )
        road = {"id": str(found.way_id), "name": found.name, "at": found.location}
    return {"label": label_at(served, point), "road": road}


def way(served: Served, body: Json) -> Json:
    """The stretch of road that an OSM way is."""
    point = arguments.point("the point", body.get("at"))
    return served.map.stretch(point, way_id(body.get("id")))._asdict()


def way_id(text: object) -> int:
    """An OSM way's id. It travels as text, as JavaScript's numbers cannot hold them all."""
    try:
        return arguments.whole("a way's id", int(str(text)), -(2**62), 2**62)
    except ValueError:
        raise InputError(f"{arguments.shown(text)} is not a way's id") from None
