"""A result of a search, which also serves as a point."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Place:
    """What is not known of it is an empty text."""

    label: str
    kind: str  # address, street, point, or the map's own word, such as town or pharmacy
    location: tuple[float, float]
    name: str = ""
    street: str = ""
    number: str = ""
    postcode: str = ""
    town: str = ""
    _access: tuple[float, float] | None = field(default=None, repr=False, compare=False)


def end_of_route(place: Place) -> tuple[float, float]:
    return place._access or place.location


def moved(place: Place, location: tuple[float, float]) -> Place:
    return replace(place, location=location, _access=None)


def as_dict(place: Place) -> dict[str, object]:
    return {name: value for name, value in vars(place).items() if name != "_access"}
