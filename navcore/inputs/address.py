"""An address to look for, as one text or in parts."""

from typing import NamedTuple


class Address(NamedTuple):
    """The fields of an address, of which any may be empty. `text` may hold any of the others."""

    unit: str = ""
    number: str = ""
    street: str = ""
    text: str = ""
    district: str = ""
    town: str = ""
    region: str = ""
    postcode: str = ""
    country: str = ""

    def __str__(self) -> str:
        line = " ".join(filter(None, (self.number, self.street)))
        return ", ".join(filter(None, (self.unit, line, *self[3:])))
