"""Splits an address into words, and keeps what stood between them."""

import re
from typing import NamedTuple

from navcore.errors import InputError
from navcore.format.places import WORD, folded, is_unspaced, words_of
from navcore.inputs.address import Address
from navcore.places.spellings import ELISION
from navcore.places.vocabulary import vocabulary

LONGEST_TEXT = 500
MOST_WORDS = 40
_CHARACTERS_IN_A_WORD = 4  # of a script without spaces, for that limit
_LONGEST_LABEL = 3  # in words

_BREAKS = ",;\n\r\t|()[]\u00b7\u2022\u3001\uff0c\uff08\uff09"
_CHUNK = re.compile(f"([{re.escape(_BREAKS)}])|[^\\s{re.escape(_BREAKS)}]+")
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-") | {0x2044: "/"}
_PUNCTUATION = ".:!?\"'-/"
_LETTERS_THEN_NUMBER = re.compile(r"(\D+)(\d.*)")
_NUMBER_THEN_WORD = re.compile(r"(\d+)(\D{4,})")


class Word(NamedTuple):
    """One word of an address."""

    text: str  # folded
    typed: str  # as the user wrote it
    before: str  # what parts it from the word before: nothing, a space, or marks such as "-"
    clause: int  # the number of the stretch between commas or the like that it stands in
    field: str  # of `Address`
    is_aside: bool  # it stands in brackets
    is_label: bool = False  # it is of a form's label, such as "Ship to:"

    @property
    def is_number(self) -> bool:
        return self.text[0].isdecimal()

    @property
    def without_article(self) -> str:
        """The word without an article that an apostrophe joins to it."""
        return "".join(words_of(ELISION.sub("", self.typed))) if ELISION.match(self.typed) else ""


def has_digit(word: str) -> bool:
    return any(map(str.isdecimal, word))


def _parted(text: str) -> list[str]:
    """A word, or two if a space was left out beside a number, as in "Apt4" and "12High"."""
    if text.isalpha() or text.isdecimal():
        return [text]
    if parts := _NUMBER_THEN_WORD.fullmatch(text):
        return list(parts.groups())
    if parts := _LETTERS_THEN_NUMBER.fullmatch(text):
        known = vocabulary()
        if len(parts[1]) > 2 or parts[1] in known.units or parts[1] in known.house_marks:
            return list(parts.groups())
    return [text]


def _mark_label(words: list[Word], clause: int) -> bool:
    """Mark the words of a clause that ends in a colon, unless they are many, or say more."""
    label = [at for at, word in enumerate(words) if word.clause == clause]
    if len(label) > _LONGEST_LABEL or any(words[at].text in vocabulary().remarks for at in label):
        return False
    for at in label:
        words[at] = words[at]._replace(is_label=True)
    return True


def _add_words(words: list[Word], field: str, text: str) -> None:
    """Add the words of one field, in new clauses."""
    clause = words[-1].clause + 1 if words else 0
    is_aside = False
    marks = ""
    for chunk in _CHUNK.finditer(text):
        if chunk[1]:
            clause += 1
            is_aside = chunk[1] in "([\uff08" or (is_aside and chunk[1] not in ")]\uff09")
            marks = ""
            continue
        plain = folded(chunk[0]).translate(_DASHES)
        typed = chunk[0].strip(_PUNCTUATION)
        marks += " "
        end = 0
        for found in WORD.finditer(plain):
            marks += plain[end : found.start()]
            end = found.end()
            if marks == " - " and words and not (words[-1].is_number and found[0].isdecimal()):
                clause += 1
            for part in _parted(found[0]):
                shown = part if is_unspaced(part) else typed
                words.append(Word(part, shown, marks.strip() or marks[:1], clause, field, is_aside))
                marks = ""
        marks += plain[end:]
        if marks.endswith(":") and _mark_label(words, clause):
            clause += 1


def _with_compounds(words: list[Word]) -> list[Word]:
    """The words, with those of an entry of the vocabulary such as "c/o" or "N.W." joined."""
    compounds = vocabulary().compounds
    joined: list[Word] = []
    for word in words:
        joined.append(word)
        for size in (3, 2) if word.before.strip() else ():
            parts = joined[-size:]
            texts = tuple(part.text for part in parts)
            if texts in compounds:
                typed = " ".join(dict.fromkeys(part.typed for part in parts))
                joined[-size:] = [parts[0]._replace(text="".join(texts), typed=typed)]
                break
    return joined


def words_in(address: Address) -> list[Word]:
    """The words of all an address's fields. It raises InputError if they are past a limit."""
    length = sum(map(len, address))
    if length > LONGEST_TEXT:
        raise InputError(f"text has {length:,} characters, and may have at most {LONGEST_TEXT}")
    words: list[Word] = []
    for field, text in zip(Address._fields, address, strict=True):
        if text:
            _add_words(words, field, text)
    if len(words) > MOST_WORDS:
        unspaced = sum(is_unspaced(word.text) for word in words)
        count = len(words) - unspaced + unspaced // _CHARACTERS_IN_A_WORD
        if count > MOST_WORDS:
            raise InputError(f"text has {count} words, and may have at most {MOST_WORDS}")
    return _with_compounds(words)
