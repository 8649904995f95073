"""Reads numbers as people and spreadsheets write them. A text that is none raises ValueError."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TypeVar

from navcore.errors import InputError

T = TypeVar("T")

_GROUPING = "[ '\u2019\u00a0\u202f]"


def decimal(text: str) -> float:
    """A number below a thousand, so that a comma can only be a decimal one."""
    plain = (
        unicodedata.normalize("NFKC", text)
        .replace("\u2212", "-")
        .replace(",", ".")
        .lstrip("'")
        .strip()
    )
    if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?", plain):
        raise ValueError(f"{text!r} is not a number" if text else "a number is missing")
    return float(plain)


def identifier(text: str) -> int:
    """A whole number, however a spreadsheet grouped its digits."""
    if text.isascii() and text.isdigit() and len(text) <= 18:
        return int(text)
    plain = re.sub(_GROUPING, "", unicodedata.normalize("NFKC", text).replace("\u2212", "-"))
    if re.fullmatch(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*", plain):
        plain = re.sub("[.,]", "", plain)
    parts = re.fullmatch(r"(?:w|way/)?([-+]?[0-9]{1,18})(?:[.,]0+)?", plain, re.IGNORECASE)
    if parts:
        return int(parts[1])
    if not text:
        raise ValueError("the id is missing")
    message = f"{text!r} is not an id"
    if "e+" in plain.lower():
        message += "; the spreadsheet rounded it, so format that column as text"
    raise ValueError(message)


def _setting(text: str) -> tuple[str, float | str]:
    """A name and its value, such as max_speed_kmh=80. Only that of hazmat is no number."""
    parts = re.fullmatch(r"\s*([^=:]*?)\s*[=:](.*)", text, re.DOTALL)
    if not parts:
        raise ValueError(f"{text!r} is not KEY=VALUE, such as max_speed_kmh=80")
    name = parts[1].lower().replace("-", "_")
    try:
        return name, parts[2].strip() if name == "hazmat" else decimal(parts[2])
    except ValueError as error:
        raise ValueError(f"{parts[1]}: {error}") from None


def _factor(text: str) -> tuple[str, float]:
    """A tag and its factor, such as highway=primary:3."""
    parts = re.fullmatch(r"(.+=.+)[=:]([^=:]*)", text, re.DOTALL)
    if not parts:
        raise ValueError(f"{text!r} is not a tag with a factor, such as highway=primary:3")
    return parts[1].strip(), decimal(parts[2])


def _by_name(pairs: Iterable[tuple[str, T]]) -> dict[str, T]:
    values: dict[str, T] = {}
    for name, value in pairs:
        if values.setdefault(name, value) != value:
            both = (str(one).removesuffix(".0")[:60] for one in (values[name], value))
            raise InputError(f"{name:.60} is given twice, as {' and as '.join(both)}")
    return values


def _items(texts: Iterable[str]) -> Iterator[str]:
    """The items of some lists. A comma before a digit is a decimal one."""
    return filter(None, (item for text in texts for item in re.split(r"[,;]\s*(?!\d)", text)))


def settings(texts: Iterable[str]) -> dict[str, float | str]:
    """A vehicle's values by name, from lists of KEY=VALUE. Two for one name are an InputError."""
    return _by_name(map(_setting, _items(texts)))


def factors(texts: Iterable[str]) -> dict[str, float]:
    """Factors by tag, from lists of TAG:FACTOR."""
    return _by_name(map(_factor, _items(texts)))
