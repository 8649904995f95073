"""What the writer and the reader of places agree on: their records, and how text makes words."""

import re
import unicodedata
from typing import NamedTuple

UNITS_PER_DEGREE = 100_000
# Formats 1 and 2 group their places by these fixed numbers.
BLOCK = 64  # places whose records are compressed together
FAN = 16  # places in a lowest box, and boxes in a higher one

MOST_WORDS = 15  # that the column `words` counts
STREET = "street"  # the kind of a place that has houses
CATEGORY_MARK = "#"
REGION_MARK = "!"

# Thai, Lao, Burmese, Khmer, Japanese and Chinese, which put no spaces between words.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
_WORD = re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]|[\u0900-\u0963\u0981-\u0dff])+")
# What is dropped or replaced, so that a name is found however it is typed.
_FOLDS = {
    **dict.fromkeys([*range(0x300, 0x370), *range(0x591, 0x5BE), *range(0x64B, 0x660)], ""),
    **dict.fromkeys(map(ord, "'`\u2018\u2019\u02bc\u00ad\u3099\u309a"), ""),
    **{ord(letter): plain for letter, plain in zip("øłđðħıŧ", "olddhit", strict=True)},
    **{ord("æ"): "ae", ord("œ"): "oe", ord("þ"): "th", ord("&"): " and ", ord("・"): " "},
    **{katakana: chr(katakana - 0x60) for katakana in range(0x30A1, 0x30F7)},
}
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ENDINGS = ("strasse", "platz", "gasse", "allee", "weg", "straat", "laan", "plein", "gatan", "vej")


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


class Houses(NamedTuple):
    """The houses of a street. Each whole number is a step from the one before, at first 0."""

    numbers: list[int]
    texts: list[str]  # the numbers of the houses after those
    postcode: list[int]  # one of the street's, from 1
    north: list[int]  # of the street's own point
    east: list[int]
    access_north: list[int]  # of the house
    access_east: list[int]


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
    return len(word) == 1 and bool(re.match(f"[{_UNSPACED}]", word))


def words_of(text: str) -> list[str]:
    """The words of a text, without case and accents.

    In a script without spaces, each character is a word.
    """
    return _WORD.findall(unicodedata.normalize("NFKD", text).casefold().translate(_FOLDS))


def postcode_word(postcode: str) -> str:
    """A postcode as one word, so that its spaces do not matter."""
    return "".join(words_of(postcode))


def spellings(name: str) -> list[list[str]]:
    """The lists of words by which a name is found.

    These are its own words; those with "ue" for "ü"; and those with "Haupt" and "straße" parted
    or joined.
    """
    variants = [words_of(name)]
    if not name.isascii():
        variants.append(words_of(unicodedata.normalize("NFC", name).lower().translate(_UMLAUTS)))
    for *rest, last in [words for words in variants if words and words[-1].endswith(_ENDINGS)]:
        ending = next(suffix for suffix in _ENDINGS if last.endswith(suffix))
        if last != ending:
            variants.append([*rest, last.removesuffix(ending), ending])
        elif rest:
            variants.append([*rest[:-1], rest[-1] + last])
    return [
        words for place, words in enumerate(variants) if words and words not in variants[:place]
    ]
