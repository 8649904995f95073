"""The columns of a sheet that hold an address, under their usual headings."""

import re
from collections.abc import Callable

from navcore.inputs.address import Address
from navcore.io.columns import Columns, header_key

# For each part, its headings. Parts whose names differ only by a digit are joined in order.
_HEADINGS = {
    "text": "address, addr, full address, postal address, Adresse, Anschrift, adres, adresa, "
    "dirección, endereço, morada, indirizzo, адрес, 住所",
    **{
        f"text{line}": f"address {line}, address line {line}, addr {line}, line {line}, "
        f"street {line}, Adresse {line}"
        for line in range(1, 6)
    },
    "street": "street, street name, street address, addr:street, road, Straße, Str, "
    "Straße und Hausnummer, Straße Nr, rue, calle, rua, via, straat, ulica, ulice, улица",
    "number": "house number, house no, house nr, house, street number, street no, "
    "building number, addr:housenumber, Hausnummer, Hausnr, Haus-Nr, Hnr, huisnummer, "
    "numer domu, číslo popisné, civico, porta, nº porta, дом",
    "addition": "addition, suffix, Zusatz, Adresszusatz, Hausnummernzusatz, toevoeging, complément",
    "count": "number, n, no, nr, num, Nummer, numéro, número",  # which may as well count the rows
    "unit": "unit, flat, apartment, apt, suite, addr:unit, Wohnung, квартира",
    "district": "suburb, district, neighbourhood, neighborhood, locality, village, Ortsteil",
    "town1": "town, post town, postal town, town/city, city/town, Ort, Wohnort, commune, "
    "localidad, localidade, plaats, woonplaats, obec, miejscowość, населённый пункт",
    "town2": "city, addr:city, Stadt, ville, ciudad, cidade, città, comune, miasto, město, город",
    "town3": "town and postcode",  # and any other heading that names several such parts
    "region1": "county, Landkreis, concelho",
    "region2": "state, province, region, state/province, Bundesland, область",
    "postcode": "postcode, postal code, zip, zip code, addr:postcode, PLZ, "
    "Postleitzahl, code postal, código postal, cód. postal, CP, CAP, kod pocztowy, PSČ, "
    "Eircode, индекс, 郵便番号",
    "country": "country, country code, Land, pays, país, страна",
}
# What a heading may say beside its part, as in "Ship City" and "Lieferort".
_QUALIFIERS = re.compile(
    r"^(shipto|shipping|ship|deliverto|delivery|customer|recipient|home|liefer|versand|zustell|kunden)"
    r"|(delivraison|deentrega|diconsegna|доставки)$"
)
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


_ROLES = {name: role for role, names in address_roles().items() for name in names}


def guessed_role(header: str) -> str | None:
    """The role of a heading that says more than its part, or names several, as "PLZ/Ort" does."""
    if role := _ROLES.get(_QUALIFIERS.sub("", header_key(header))):
        return None if role == "address_count" else role  # "Customer No" is no house's
    words = (_QUALIFIERS.sub("", header_key(word)) for word in re.split(r"[\W_]+", header))
    roles = [_ROLES.get(word) for word in words if word not in ("", "and", "und", "et")]
    parts = {role.removeprefix("address_").rstrip("12345") for role in roles if role}
    if len(roles) < 2 or None in roles or parts.isdisjoint(_LOCATING):
        return None
    if parts.isdisjoint(("street", "text")):
        return "address_town3"
    return "address_street" if parts <= {"street", "number", "count"} else "address_text5"


ADDRESS_COLUMNS = Columns(address_roles(), has_address, f"the columns {WANTED}", guess=guessed_role)


def address_in(cell: Callable[[str], str], prefix: str = "") -> Address:
    """The address in one row. `cell` gives its text for a role, or an empty one."""
    fields = dict.fromkeys([*Address._fields, "count", "addition"], "")
    for part in _HEADINGS:
        if text := cell(f"{prefix}address_{part}"):
            field = part.rstrip("12345")
            fields[field] = f"{fields[field]}, {text}" if fields[field] else text
    count = fields.pop("count")
    if fields["street"] and not fields["number"]:
        fields["number"] = count
    addition = fields.pop("addition")
    if fields["number"] and re.fullmatch(r"[^\W\d]|bis|ter", addition, re.IGNORECASE):
        fields["number"] += addition
    elif addition:
        fields["text"] = f"{fields['text']} ({addition})"
    return Address(**fields)
