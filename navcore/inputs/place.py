"""A result of a search, which also serves as a point."""

from dataclasses import dataclass, field, replace

SURE = 0.8  # the score from which a place may be used without a word
USABLE = 0.5  # below this, it is taken as not found


@dataclass(frozen=True)
class Place:
    """A place from `Router.search` or `Router.reverse`. It may be given wherever a point is.

    label: one line by which to show it.
    kind: "address", "street", "junction", "postcode", "point", or the map's own word, such as
        "town" or "pharmacy".
    location: (lat, lon) in degrees. A route to it ends on its street, or at its entrance.
    name, street, number, unit, postcode, town: its parts. One that is not known is an empty text.
    score: how well it fits what was asked for, from 0 to 1. It is sure from 0.8.
    unmatched: the words of the text that did not fit, as they were typed.
    is_estimated: the map lacks this house, so it was put between its neighbours.
    along_m, detour_s: from a search along a route, the metres from the start to where the route
        passes it, and the seconds that a visit adds. Otherwise None.
    """

    label: str
    kind: str
    location: tuple[float, float]
    name: str = ""
    street: str = ""
    number: str = ""
    postcode: str = ""
    town: str = ""
    unit: str = ""
    score: float = field(default=1.0, compare=False)
    unmatched: tuple[str, ...] = field(default=(), compare=False)
    is_estimated: bool = False
    along_m: float | None = field(default=None, compare=False)
    detour_s: float | None = field(default=None, compare=False)
    _access: tuple[float, float] | None = field(default=None, repr=False, compare=False)


def end_of_route(place: Place) -> tuple[float, float]:
    """Where a route to the place ends."""
    return place._access or place.location


def spoken_name(place: Place) -> str:
    """What directions call the place: its name, or its address without the town."""
    if place.name or place.kind == "point":
        return place.name
    return place.label.partition(", ")[0]


def doubt_about(place: Place) -> str:
    """Why a place is not sure, as a clause; or an empty text if it is."""
    if place.score >= SURE:
        return ""
    causes = [f"score {place.score:.2f}"]
    if place.is_estimated:
        causes.append("its position is estimated")
    elif place.unmatched:
        causes.append(f"no match for {' '.join(place.unmatched)!r}")
    return ", ".join(causes)


def moved(place: Place, location: tuple[float, float]) -> Place:
    """The same place at another location, at which routes to it then end."""
    return replace(place, location=location, _access=None)


def as_dict(place: Place) -> dict[str, object]:
    """The place's public fields."""
    return {name: value for name, value in vars(place).items() if name != "_access"}
