"""The arguments of `Router.search`, checked."""

from navcore.api.results import Route, RouteInternals
from navcore.common.lazy import importing
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.geo import Point, meant_by
from navcore.inputs import arguments
from navcore.inputs.address import Address
from navcore.inputs.place import Place
from navcore.places import search as geocoder
from navcore.places.gazetteer import gazetteer_of
from navcore.places.words import words_in


def checked_near(near: object) -> Point | None:
    return None if near is None else meant_by(arguments.point("near", near))


def search(engine: Engine, text: object, near: object, limit: object, along: object) -> list[Place]:
    """The result of `Router.search`."""
    if not isinstance(text, str):
        raise InputError(f"text must be a string, not {arguments.shown(text)}")
    return search_for(engine, Address(text=text), near, limit, along)


def search_for(
    engine: Engine, address: Address, near: object, limit: object, along: object = None
) -> list[Place]:
    """The same for an address in parts."""
    centre = checked_near(near)
    count = arguments.whole("limit", limit, 1, geocoder.MOST_RESULTS)
    gazetteer = gazetteer_of(engine)
    if along is None:
        return [result.place for result in geocoder.search(gazetteer, address, centre, count)]
    if not isinstance(along, Route):
        raise InputError(f"along must be a Route, not {arguments.shown(along)}")
    road_path = RouteInternals(along).road_path
    if road_path.engine.pack.fingerprint != engine.pack.fingerprint:
        raise InputError("along must be a route on this router's own pack")
    with importing:
        from navcore.places.along import search_along

    return search_along(gazetteer, address, road_path, centre, count)


def check_limits(address: Address) -> None:
    """Raise InputError for an address that is too long to search for."""
    words_in(address)


def meanings(engine: Engine, address: Address, near: Point | None) -> list[Place]:
    """The best match for an address, however poor, and then any that fit as well elsewhere."""
    with engine.pack.watch:
        return geocoder.meanings(gazetteer_of(engine), address, near)
