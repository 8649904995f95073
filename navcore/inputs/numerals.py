"""Reads numbers as people and spreadsheets write them. A text that is none raises ValueError."""

import re
import unicodedata
from collections.abc import Iterable

from navcore.errors import InputError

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


def _setting(text: str) -> tuple[str, float]:
    """A name and its number, such as max_speed_kmh=80."""
    parts = re.fullmatch(r"\s*([^=:]*?)\s*[=:](.*)", text, re.DOTALL)
    if not parts:
        raise ValueError(f"{text!r} is not KEY=VALUE, such as max_speed_kmh=80")
    try:
        return parts[1].lower().replace("-", "_"), decimal(parts[2])
    except ValueError as error:
        raise ValueError(f"{parts[1]}: {error}") from None


def settings(texts: Iterable[str]) -> dict[str, float]:
    """Numbers by name, from texts of KEY=VALUE. A name with two numbers is an InputError."""
    numbers: dict[str, float] = {}
    for name, value in map(_setting, filter(None, texts)):
        if numbers.setdefault(name, value) != value:
            raise InputError(f"{name:.60} is given twice, as {numbers[name]:g} and as {value:g}")
    return numbers
