"""A result of a search, which also serves as a point."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Place:
    """A place from `Router.search` or `Router.reverse`. It may be given wherever a point is.

    label: one line by which to show it.
    kind: "address", "street", "point", or the map's own word, such as "town" or "pharmacy".
    location: (lat, lon) in degrees. A route to it ends on its street, or at its entrance.
    name, street, number, postcode, town: its parts. One that is not known is an empty text.
    """

    label: str
    kind: str
    location: tuple[float, float]
    name: str = ""
    street: str = ""
    number: str = ""
    postcode: str = ""
    town: str = ""
    _access: tuple[float, float] | None = field(default=None, repr=False, compare=False)


def end_of_route(place: Place) -> tuple[float, float]:
    """Where a route to the place ends."""
    return place._access or place.location


def spoken_name(place: Place) -> str:
    """What directions call the place: its name, or its address without the town."""
    if place.name or place.kind == "point":
        return place.name
    return place.label.partition(", ")[0]


def moved(place: Place, location: tuple[float, float]) -> Place:
    """The same place at another location, at which routes to it then end."""
    return replace(place, location=location, _access=None)


def as_dict(place: Place) -> dict[str, object]:
    """The place's public fields."""
    return {name: value for name, value in vars(place).items() if name != "_access"}
