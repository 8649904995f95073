"""The columns of a sheet that hold an address, under their usual headings."""

from collections.abc import Callable

from navcore.inputs.address import Address
from navcore.io.columns import Columns, header_key

# For each part, its headings. Parts whose names differ only by a digit are joined in order.
_HEADINGS = {
    "text": "address, addr, full address, delivery address, shipping address, customer address, "
    "postal address, Adresse, Anschrift, Lieferadresse, adres, adresa, dirección, endereço, "
    "morada, indirizzo, адрес, 住所",
    **{
        f"text{line}": f"address {line}, address line {line}, addr {line}, line {line}, "
        f"street {line}, shipping address {line}, Adresse {line}"
        for line in range(1, 6)
    },
    "street": "street, street name, street address, addr:street, road, Straße, Str, "
    "Straße und Hausnummer, Straße Nr, rue, calle, rua, via, straat, ulica, ulice, улица",
    "number": "house number, house no, house nr, house, street number, street no, "
    "building number, addr:housenumber, Hausnummer, Hausnr, Haus-Nr, Hnr, huisnummer, "
    "numer domu, číslo popisné, civico, дом",
    "count": "number, no, nr, num, Nummer, numéro, número",  # which may as well count the rows
    "unit": "unit, flat, apartment, apt, suite, addr:unit, Wohnung, квартира",
    "district": "suburb, district, neighbourhood, neighborhood, locality, village, Ortsteil",
    "town1": "town, post town, postal town, town/city, city/town, Ort, Wohnort, commune, "
    "localidad, localidade, plaats, woonplaats, obec, miejscowość, населённый пункт",
    "town2": "city, shipping city, addr:city, Stadt, ville, ciudad, cidade, città, comune, "
    "miasto, město, город",
    "region1": "county",
    "region2": "state, province, region, state/province, shipping province, Bundesland, область",
    "postcode": "postcode, postal code, zip, zip code, shipping zip, addr:postcode, PLZ, "
    "Postleitzahl, code postal, código postal, CP, CAP, kod pocztowy, PSČ, Eircode, индекс, "
    "郵便番号",
    "country": "country, country code, shipping country, Land, pays, país, страна",
}
_LOCATING = ("text", "street", "town", "postcode")
WANTED = "address, or street, town or postcode"


def address_roles(prefix: str = "") -> dict[str, tuple[str, ...]]:
    """The roles of an address's columns, each with its headings as `Columns` wants them."""
    return {
        f"{prefix}address_{part}": tuple(map(header_key, headings.split(",")))
        for part, headings in _HEADINGS.items()
    }


def has_address(roles: set[str], prefix: str = "") -> bool:
    """Whether some roles can tell where a row lies."""
    starts = tuple(f"{prefix}address_{part}" for part in _LOCATING)
    return any(role.startswith(starts) for role in roles)


ADDRESS_COLUMNS = Columns(address_roles(), has_address, f"the columns {WANTED}")


def address_in(cell: Callable[[str], str], prefix: str = "") -> Address:
    """The address in one row. `cell` gives its text for a role, or an empty one."""
    fields = dict.fromkeys([*Address._fields, "count"], "")
    for part in _HEADINGS:
        if text := cell(f"{prefix}address_{part}"):
            field = part.rstrip("12345")
            fields[field] = f"{fields[field]}, {text}" if fields[field] else text
    count = fields.pop("count")
    if fields["street"] and not fields["number"]:
        fields["number"] = count
    return Address(**fields)
