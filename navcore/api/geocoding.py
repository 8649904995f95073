"""The arguments of `Router.geocode`, checked."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from navcore.api.searching import checked_near
from navcore.engine.engine import Engine
from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs import arguments
from navcore.inputs.address import Address
from navcore.inputs.place import Place
from navcore.io.address_columns import ADDRESS_COLUMNS, address_in
from navcore.io.frame_tables import cell_text
from navcore.places import search as geocoder
from navcore.places.gazetteer import gazetteer_of


@functools.lru_cache(16)
def _places_of(headings: tuple[str, ...]) -> dict[str, int]:
    """Where each part of an address stands among some headings. It raises ValueError if none."""
    places = ADDRESS_COLUMNS.places_in(list(headings))
    if places is None:
        raise ValueError(f"it needs {ADDRESS_COLUMNS.wanted}, and has {', '.join(headings):.200}")
    return places


def _from_row(headings: tuple[str, ...], values: Sequence[Any]) -> Address:
    cells = {role: cell_text(values[at]).strip() for role, at in _places_of(headings).items()}
    return address_in(lambda role: cells.get(role, ""))


def _address(value: Any) -> Address:
    """One item of `addresses`. A missing one is empty. It raises ValueError for a wrong one."""
    if isinstance(value, str):
        return Address(text=value)
    if isinstance(value, Address):
        return value
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping) or hasattr(value, "iloc"):
        headings, values = zip(*value.items(), strict=True) if len(value) else ((), ())
        return _from_row(tuple(map(str, headings)), values) if headings else Address()
    if not cell_text(value):
        return Address()
    raise ValueError(f"it must be a text or a mapping, not {arguments.shown(value)}")


def checked_addresses(addresses: Any) -> Iterator[Address]:
    """The argument `addresses`, an item or a row at a time."""
    if hasattr(addresses, "columns"):
        headings = tuple(map(str, addresses.columns))
        try:
            wanted = sorted(_places_of(headings).values())
        except ValueError as error:
            raise InputError(f"the data frame: {error}") from None
        columns = (addresses[addresses.columns[at]] for at in wanted)
        kept = [headings[at] for at in wanted]
        addresses = (dict(zip(kept, row, strict=True)) for row in zip(*columns, strict=True))
    for number, value in enumerate(arguments.items("addresses", addresses)):
        try:
            address = _address(value)
        except ValueError as error:
            raise InputError(f"addresses[{number}]: {error}") from None
        yield address


def geocode_each(
    engine: Engine, addresses: Sequence[Address], near: Point | None, first: int = 0
) -> list[Place | None]:
    """The place of each address. Errors count the addresses from `first`."""
    gazetteer = gazetteer_of(engine)
    places: dict[Address, Place | None] = {}
    for number, address in enumerate(addresses, first):
        if address not in places:
            try:
                places[address] = geocoder.geocode(gazetteer, address, near)
            except InputError as error:
                raise InputError(f"addresses[{number}]: {error}") from None
    return [places[address] for address in addresses]


def geocode(engine: Engine, addresses: object, near: object) -> list[Place | None]:
    """The result of `Router.geocode`."""
    return geocode_each(engine, list(checked_addresses(addresses)), checked_near(near))
