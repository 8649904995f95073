"""What the writer and the reader of places agree on: their records, and how text makes words."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

UNITS_PER_DEGREE = 100_000
# Formats 1 and 2 group their places by these fixed numbers.
BLOCK = 64  # places whose records are compressed together
FAN = 16  # places in a lowest box, and boxes in a higher one

MOST_WORDS = 15  # that the column `words` counts
STREET = "street"  # the kind of a place that has houses
POSTCODE = "postcode"  # the kind of the middle of a postcode's houses
STREET_RANK = 6  # no other kind has it
LEAST_TOWN_RANK = 8  # from there up, places are stored by falling rank, before all others
OUTLINE_STEPS = 4  # in a unit, for the corners of buildings

# These start the index words that are no plain words of a name.
CATEGORY_MARK = "#"
REGION_MARK = "!"
CONSCRIPTION_MARK = "="
ROMANISED_MARK = "~"

# The flags of a house.
INFERRED = 1  # it has no street on the map, and was given the nearest
BETWEEN_STREETS = 2  # another is about as near
CONSCRIBED = 4  # its number starts with a conscription number, which is unique in its town
REPEATED = 8  # another has its address, and it is listed only for its outline

# Thai, Lao, Burmese, Khmer, Japanese and Chinese, which put no spaces between words.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
_UNSPACED_CHARACTER = re.compile(f"[{_UNSPACED}]")
WORD = re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]|[\u0900-\u0963\u0981-\u0dff])+")
# What is dropped or replaced, so that a name is found however it is typed.
_FOLDS = {
    **dict.fromkeys([*range(0x300, 0x370), *range(0x591, 0x5BE), *range(0x64B, 0x660)], ""),
    **dict.fromkeys(map(ord, "'`\u2018\u2019\u02bc\u00ad\u3099\u309a"), ""),
    **{ord(letter): plain for letter, plain in zip("øłđðħıŧ", "olddhit", strict=True)},
    **{ord("æ"): "ae", ord("œ"): "oe", ord("þ"): "th", ord("&"): " and ", ord("・"): " "},
    **{katakana: chr(katakana - 0x60) for katakana in range(0x30A1, 0x30F7)},
}


class Record(NamedTuple):
    """The texts of one place, as they are stored."""

    kind: str
    name: str
    town: str
    others: list[str]  # names
    districts: list[str]  # the first is for its label
    street: str
    number: str
    postcodes: list[str]
    access: list[int]  # north and east to where a route ends
    region: str = ""  # its state or province


class Houses(NamedTuple):
    """The houses of a street. Each whole number is a step from the one before, at first 0."""

    numbers: list[int]
    texts: list[str]  # the numbers of the houses after those
    postcode: list[int]  # one of the street's, from 1
    north: list[int]  # of the street's own point
    east: list[int]
    access_north: list[int]  # of the house
    access_east: list[int]
    flags: Sequence[int] = ()  # these two are empty if no house has any
    units: Sequence[str] = ()
    extent: int = 0  # no corner of an outline lies as far from its house, on either axis


class Shapes(NamedTuple):
    """The outlines of a place or of its houses, and the ends and junctions of a street."""

    counts: list[int]  # of each outline's corners; empty if there is no outline
    corners: list[int]  # north and east of the house or the place in turn, in `OUTLINE_STEPS`
    junctions: list[int]  # north and east of the place in turn


def posting_code(places: int) -> str:
    """The `array` type code of a word's list of places, in a pack with so many."""
    return "H" if places <= 1 << 16 else "I"


def level_sizes(places: int) -> list[int]:
    """How many boxes there are on each level, from the lowest, in formats 1 and 2."""
    sizes = [-(-places // FAN)]
    while sizes[-1] > 1:
        sizes.append(-(-sizes[-1] // FAN))
    return sizes


def is_unspaced(word: str) -> bool:
    return len(word) == 1 and not word.isascii() and bool(_UNSPACED_CHARACTER.match(word))


def folded(text: str) -> str:
    """A text without case and accents."""
    return unicodedata.normalize("NFKD", text).casefold().translate(_FOLDS)


def words_of(text: str) -> list[str]:
    """The folded words of a text. In a script without spaces, each character is a word."""
    return WORD.findall(folded(text))


def postcode_word(postcode: str) -> str:
    """A postcode as one word, so that its spaces do not matter."""
    return "".join(words_of(postcode))
