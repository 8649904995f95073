"""What the writer and the reader of places agree on: their records, and how text makes words."""

import re
import unicodedata
from typing import NamedTuple

UNITS_PER_DEGREE = 100_000
BLOCK = 64  # places whose records are compressed together
FAN = 16  # places in a lowest box, and boxes in a higher one
MOST_WORDS = 15  # that the column `words` counts
STREET, CATEGORY_MARK, REGION_MARK = "street", "#", "!"

_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
_WORD = re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]|[\u0900-\u0963\u0981-\u0dff])+")
_FOLDS = {
    **dict.fromkeys([*range(0x300, 0x370), *range(0x591, 0x5BE), *range(0x64B, 0x660)], ""),
    **dict.fromkeys(map(ord, "'`\u2018\u2019\u02bc\u00ad\u3099\u309a"), ""),
    **{ord(own): plain for own, plain in zip("øłđðħıŧ", "olddhit", strict=True)},
    **{ord("æ"): "ae", ord("œ"): "oe", ord("þ"): "th", ord("&"): " and ", ord("・"): " "},
    **{katakana: chr(katakana - 0x60) for katakana in range(0x30A1, 0x30F7)},
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ENDINGS = ("strasse", "platz", "gasse", "allee", "weg", "straat", "laan", "plein", "gatan", "vej")


class Record(NamedTuple):
    kind: str
    name: str
    town: str
    others: list[str]  # names
    districts: list[str]  # the first is for its label
    street: str
    number: str
    postcodes: list[str]
    access: list[int]  # north and east to where a route ends


class Houses(NamedTuple):
    """A street's. Each whole number is a step from the one before, which at first is 0."""

    numbers: list[int]
    texts: list[str]  # the numbers of the houses after those
    postcode: list[int]  # one of the street's, from 1
    north: list[int]  # of the street's own point
    east: list[int]
    access_north: list[int]  # of the house
    access_east: list[int]


def posting_code(places: int) -> str:
    """For `array`."""
    return "H" if places <= 1 << 16 else "I"


def level_sizes(places: int) -> list[int]:
    """How many boxes there are on each level, from the lowest."""
    sizes = [-(-places // FAN)]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // FAN))
    return sizes


def is_unspaced(word: str) -> bool:
    return len(word) == 1 and bool(re.match(f"[{_UNSPACED}]", word))


def words_of(text: str) -> list[str]:
    """Without case and accents. In a script without spaces, each character is a word."""
    return _WORD.findall(unicodedata.normalize("NFKD", text).casefold().translate(_FOLDS))


def postcode_word(postcode: str) -> str:
    return "".join(words_of(postcode))


def spellings(name: str) -> list[list[str]]:
    """Its words; and those with "ue" for "ü", and with "Haupt" and "straße" parted or joined."""
    found = [words_of(name)]
    if not name.isascii():
        found.append(words_of(unicodedata.normalize("NFC", name).lower().translate(_UMLAUTS)))
    for *rest, last in [own for own in found if own and own[-1].endswith(_ENDINGS)]:
        ending = next(one for one in _ENDINGS if last.endswith(one))
        if last != ending:
            found.append([*rest, last.removesuffix(ending), ending])
        elif rest:
            found.append([*rest[:-1], rest[-1] + last])
    return [own for place, own in enumerate(found) if own and own not in found[:place]]
